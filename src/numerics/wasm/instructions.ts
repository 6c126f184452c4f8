/** The few WebAssembly instructions that we need, as functions from the code of their operands to their own. */

/** Bytes, nested in any way. */
export type Code = readonly (number | Code)[];

export function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

const plain =
  (...opcode: number[]) =>
  (...operands: Code[]): Code => [operands, opcode];
const simd = (opcode: number): ((...operands: Code[]) => Code) => plain(0xfd, ...unsigned(opcode));

/** 32-bit integers, which are also addresses in bytes. */
export const int = {
  of: (value: number): Code => [0x41, signed(value)],
  load: (address: Code, offset = 0): Code => [address, 0x28, 2, unsigned(offset)],
  store: (address: Code, offset: number, value: Code): Code => [address, value, 0x36, 2, unsigned(offset)],
  less: plain(0x48),
  add: plain(0x6a),
  sub: plain(0x6b),
  mul: plain(0x6c),
  and: plain(0x71),
  shiftRight: plain(0x76),
};

export const double = (value: number): Code => [0x44, [...new Uint8Array(Float64Array.of(value).buffer)]];

/** Pairs of doubles. A comparison gives a mask, in which a lane has every bit set or none. */
export const pair = {
  load: (address: Code, offset = 0): Code => [address, 0xfd, 0, 3, unsigned(offset)],
  /** One double into both lanes. */
  loadOne: (address: Code, offset = 0): Code => [address, 0xfd, 10, 3, unsigned(offset)],
  /** `value`, with one double in place of its second lane. */
  loadSecond: (address: Code, offset: number, value: Code): Code => [address, value, 0xfd, 87, 3, unsigned(offset), 1],
  store: (address: Code, offset: number, value: Code): Code => [address, value, 0xfd, 11, 3, unsigned(offset)],
  storeFirst: (address: Code, offset: number, value: Code): Code => [address, value, 0xfd, 91, 3, unsigned(offset), 0],
  lane: (value: Code, lane: number): Code => [value, 0xfd, 33, lane],
  /** The lowest 32 bits of a lane, as an integer. */
  lowWord: (value: Code, lane: number): Code => [value, 0xfd, 27, 2 * lane],
  withLane: (value: Code, lane: number, double: Code): Code => [value, double, 0xfd, 34, lane],
  /** The second lane of a, then the first of b. */
  straddle: (a: Code, b: Code): Code => [a, b, 0xfd, 13, Array.from({ length: 16 }, (_, k) => 8 + k)],
  zero: [0xfd, 12, new Array<number>(16).fill(0)] as Code,
  splat: simd(20),
  eq: simd(71),
  ne: simd(72),
  lt: simd(73),
  le: simd(75),
  and: simd(78),
  andNot: simd(79),
  or: simd(80),
  /** Takes (yes, no, mask). */
  select: simd(82),
  any: simd(83),
  floor: simd(117),
  /** Bit k is set where lane k's mask is. */
  bits: simd(196),
  shiftLeft: simd(203),
  shiftRight: simd(205),
  addBits: simd(206),
  subBits: simd(209),
  abs: simd(236),
  neg: simd(237),
  sqrt: simd(239),
  add: simd(240),
  sub: simd(241),
  mul: simd(242),
  div: simd(243),
  min: simd(244),
  max: simd(245),
  /** These keep their first operand unless the second is beyond it, so a NaN there stays and one here is passed over. */
  atMost: simd(246),
  atLeast: simd(247),
};

/** Takes (yes, no, test), for any type. */
export const either = plain(0x1b);
export const when = (test: Code, body: Code, otherwise?: Code): Code => [
  test,
  0x04,
  0x40,
  body,
  otherwise ? [0x05, otherwise] : [],
  0x0b,
];
export const doWhile = (body: Code, test: Code): Code => [0x03, 0x40, body, test, 0x0d, 0, 0x0b];
export const call = (index: number, ...operands: Code[]): Code => [operands, 0x10, unsigned(index)];

export interface Local {
  readonly get: Code;
  set(value: Code): Code;
}

export const advance = (local: Local, by: number | Code): Code =>
  local.set(int.add(local.get, typeof by === "number" ? int.of(by) : by));
export const accumulate = (local: Local, value: Code): Code => local.set(pair.add(local.get, value));

/** `to` is computed in every round, so give it as a local or a constant. */
export function count(counter: Local, from: Code, to: Code, step: number, body: Code): Code {
  const goesOn = int.less(counter.get, to);
  return [counter.set(from), when(goesOn, doWhile([body, advance(counter, step)], goesOn))];
}

/** The sum of the two lanes, in both. */
export const across = (local: Local): Code => pair.add(local.get, pair.straddle(local.get, local.get));
