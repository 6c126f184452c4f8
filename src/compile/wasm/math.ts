/** Elementary functions on pairs of doubles, as inline code. Each is good to a few units in the last place. */
import { int, pair, type Code, type Local } from "../../numerics/wasm/instructions.ts";
import type { Procedure } from "../../numerics/wasm/procedure.ts";

const { add, sub, mul, div, select, lt, eq } = pair;

/** log 2 in two parts, of which the first times any exponent is exact. */
const LN2_HIGH = Math.round(Math.LN2 * 2 ** 32) / 2 ** 32;
const LN2_LOW = Math.LN2 - LN2_HIGH + 2.3190468138462996e-17;
/** Adding this rounds a number to a whole one, and leaves it in the lowest bits. */
const ROUNDER = 1.5 * 2 ** 52;
const ONE_BITS = 0x3ff0000000000000n;
const ROOT_HALF_BITS = 0x3fe6a09e667f3bcdn;
/** Within this of 0, the series of exp is used as it is. */
const SERIES = Math.LN2 / 2;

const STEP_BITS = 8;
const STEPS = 2 ** STEP_BITS;
/** The power of 2 that `exp` leaves to its last factor. */
const RESERVE = 100n;

let powers: BigUint64Array | undefined;

/** The bits of 2^(k / STEPS), less `RESERVE` and what k adds to them when `exp` shifts n into the exponent. */
const tableOfPowers = (): BigUint64Array =>
  (powers ??= new BigUint64Array(new Float64Array(STEPS).map((_, k) => 2 ** (k / STEPS)).buffer).map(
    (bits, k) => bits - (BigInt(k) << BigInt(52 - STEP_BITS)) - (RESERVE << 52n),
  ));

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
const EXP_TERMS = Array.from({ length: 12 }, (_, k) => 1 / factorial(k + 2));
const LOG_TERMS = Array.from({ length: 10 }, (_, k) => 2 / (2 * k + 3));

/** Writes statements into `code`, and returns expressions that are cheap to repeat. */
export class WasmMath {
  code: Code[] = [];
  private readonly procedure: Procedure;
  /** Loading a constant is quicker than building it, so they are kept at this byte address. */
  private readonly poolAddress: number;
  private readonly places = new Map<number | bigint | symbol, number>();

  constructor(procedure: Procedure, poolAddress: number) {
    this.procedure = procedure;
    this.poolAddress = poolAddress;
  }

  /** The table of `exp`; then the constants that have been asked for, each twice, and room for the slots. */
  pool(): Float64Array {
    const doubles = new Float64Array(STEPS + 2 * this.places.size);
    const bits = new BigUint64Array(doubles.buffer);
    bits.set(tableOfPowers());
    for (const [value, k] of this.places) {
      const at = STEPS + 2 * k;
      if (typeof value === "bigint") bits.fill(value, at, at + 2);
      else if (typeof value === "number") doubles.fill(value, at, at + 2);
    }
    return doubles;
  }

  /** A bigint gives the bits. */
  constant(value: number | bigint): Code {
    return pair.load(int.of(0), this.placeOf(value));
  }

  /** A variable in memory. The optimiser would otherwise move its computation to where it is used, even into a loop. */
  slot(): Local {
    const place = this.placeOf(Symbol());
    return { get: pair.load(int.of(0), place), set: (value) => pair.store(int.of(0), place, value) };
  }

  keep(value: Code): Code {
    const local = this.procedure.pair();
    this.code.push(local.set(value));
    return local.get;
  }

  /**
   * e^x = 2^(n / STEPS) · e^r, with the power's fraction from a table and r so small that four terms do. The power is applied
   * in two factors, so that it can overflow and underflow.
   */
  exp(x: Code): Code {
    const clamped = this.keep(pair.atMost(pair.atLeast(x, this.constant(-746)), this.constant(710)));
    const rounded = this.keep(add(mul(clamped, this.constant(STEPS * Math.LOG2E)), this.constant(ROUNDER)));
    const n = this.keep(sub(rounded, this.constant(ROUNDER)));
    const r = this.keep(
      sub(sub(clamped, mul(n, this.constant(LN2_HIGH / STEPS))), mul(n, this.constant(LN2_LOW / STEPS))),
    );
    const entry = (lane: number): Code => int.mul(int.and(pair.lowWord(rounded, lane), int.of(STEPS - 1)), int.of(8));
    const fraction = pair.loadSecond(entry(1), this.poolAddress, pair.loadOne(entry(0), this.poolAddress));
    const lift = this.keep(pair.and(lt(clamped, pair.zero), this.constant((2n * RESERVE) << 52n)));
    const power = this.keep(
      pair.addBits(fraction, pair.addBits(pair.shiftLeft(rounded, int.of(52 - STEP_BITS)), lift)),
    );
    const square = this.keep(mul(r, r));
    const [second, third, fourth] = EXP_TERMS.slice(0, 3).map((term) => this.constant(term));
    const rest = add(r, mul(square, add(add(second, mul(third, r)), mul(fourth, square))));
    return this.keep(mul(add(power, mul(power, rest)), pair.subBits(this.constant(ONE_BITS + (RESERVE << 52n)), lift)));
  }

  expm1(x: Code): Code {
    return this.keep(
      select(this.series(x), sub(this.exp(x), this.constant(1)), lt(pair.abs(x), this.constant(SERIES))),
    );
  }

  /** x = 2^n · (1 + f) with 1 + f near 1, and log(1 + f) = 2 artanh(s) for s = f / (2 + f). */
  log(x: Code): Code {
    const isSubnormal = this.keep(lt(x, this.constant(2 ** -1022)));
    const normal = select(mul(x, this.constant(2 ** 54)), x, isSubnormal);
    const bits = this.keep(pair.addBits(normal, this.constant(ONE_BITS - ROOT_HALF_BITS)));
    const biased = sub(
      pair.or(pair.shiftRight(bits, int.of(52)), this.constant(2 ** 52)),
      this.constant(2 ** 52 + 1023),
    );
    const n = this.keep(sub(biased, pair.and(this.constant(54), isSubnormal)));
    const f = this.keep(
      sub(pair.addBits(pair.and(bits, this.constant(2n ** 52n - 1n)), this.constant(ROOT_HALF_BITS)), this.constant(1)),
    );
    const s = this.keep(div(f, add(f, this.constant(2))));
    const square = this.keep(mul(s, s));
    const rest = mul(s, sub(f, mul(square, this.polynomial(square, LOG_TERMS))));
    const value = add(mul(n, this.constant(LN2_HIGH)), sub(f, sub(rest, mul(n, this.constant(LN2_LOW)))));
    const positive = select(value, x, lt(x, this.constant(Infinity)));
    return this.keep(
      select(positive, select(this.constant(-Infinity), this.constant(NaN), eq(x, pair.zero)), lt(pair.zero, x)),
    );
  }

  log1p(x: Code): Code {
    const sum = this.keep(add(this.constant(1), x));
    return this.corrected(sum, sub(x, sub(sum, this.constant(1))));
  }

  log1pexp(x: Code): Code {
    return add(pair.max(x, pair.zero), this.log1p(this.exp(pair.neg(pair.abs(x)))));
  }

  log1mexp(x: Code): Code {
    const [power, isNear] = [this.exp(x), this.keep(lt(pair.abs(x), this.constant(SERIES)))];
    const rest = this.keep(select(pair.neg(this.series(x)), sub(this.constant(1), power), isNear));
    return this.corrected(rest, pair.andNot(sub(sub(this.constant(1), rest), power), isNear));
  }

  private placeOf(key: number | bigint | symbol): number {
    if (!this.places.has(key)) this.places.set(key, this.places.size);
    return this.poolAddress + 8 * STEPS + 16 * (this.places.get(key) as number);
  }

  /** log(x + lost), where `lost` is what rounding took from x. */
  private corrected(x: Code, lost: Code): Code {
    const correction = this.keep(div(lost, x));
    return this.keep(add(this.log(x), pair.and(correction, lt(pair.abs(correction), this.constant(1)))));
  }

  /** e^r − 1 for a small r. */
  private series(r: Code): Code {
    return add(r, mul(mul(r, r), this.polynomial(r, EXP_TERMS)));
  }

  /** By pairs of terms (Estrin's scheme), whose products do not wait for one another. */
  private polynomial(x: Code, coefficients: readonly number[]): Code {
    let terms = coefficients.map((value) => this.constant(value));
    for (let power = x; terms.length > 1; power = terms.length > 1 ? this.keep(mul(power, power)) : power) {
      terms = terms.flatMap((term, k, all) =>
        k % 2 === 1 ? [] : [k + 1 < all.length ? add(term, mul(all[k + 1], power)) : term],
      );
    }
    return terms[0];
  }
}
