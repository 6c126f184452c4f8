/**
 * Builds one WebAssembly function, and holds the memory that all of them share.
 *
 * The memory is scratch space of a fixed size: a caller copies its inputs in and its results out. The lower half may be
 * overwritten by any call. The upper half is for totals that last through one sweep.
 */
import { unsigned, type Code, type Local } from "./instructions.ts";

/** In doubles. */
export const HALF = 1 << 21;

export interface Heap {
  readonly memory: WebAssembly.Memory;
  readonly doubles: Float64Array;
  readonly ints: Int32Array;
}

const [INT, DOUBLE, PAIR] = [0x7f, 0x7c, 0x7b];
const PREAMBLE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

function flatten(code: Code, bytes: number[] = []): number[] {
  for (let k = 0; k < code.length; k++) {
    const part = code[k];
    if (typeof part === "number") bytes.push(part);
    else flatten(part, bytes);
  }
  return bytes;
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const name = (text: string): Code => list(Array.from(text, (letter) => [letter.charCodeAt(0)]));

function sized(code: Code): Code {
  const bytes = flatten(code);
  return [unsigned(bytes.length), bytes];
}

let shared: Heap | null | undefined;

/** Null where there is no WebAssembly with SIMD, or a page's policy forbids it. */
export function heap(): Heap | null {
  if (shared !== undefined) return shared;
  try {
    const pages = (2 * HALF * 8) / 65_536;
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const probe = new Procedure(0);
    probe.pair();
    shared = { memory, doubles: new Float64Array(memory.buffer), ints: new Int32Array(memory.buffer) };
    probe.link([]);
  } catch {
    shared = null;
  }
  return shared;
}

export type Linked = (...args: number[]) => void;
type Imported = (...args: number[]) => number;

export class Procedure {
  /** They are integers. */
  readonly parameters: readonly Local[];
  private readonly types: number[] = [];
  private readonly imports: Imported[] = [];

  constructor(parameters: number) {
    this.parameters = Array.from({ length: parameters }, () => this.int());
  }

  int(): Local {
    return this.local(INT);
  }

  pair(): Local {
    return this.local(PAIR);
  }

  /** The index by which to call a JavaScript function of `length` doubles. */
  import(compute: Imported): number {
    return this.imports.includes(compute) ? this.imports.indexOf(compute) : this.imports.push(compute) - 1;
  }

  link(body: Code): Linked {
    const { imports, types, parameters } = this;
    const { memory } = shared as Heap;
    const signature = (count: number, type: number, results: Code[]): Code => [
      0x60,
      list(Array.from({ length: count }, () => [type])),
      list(results),
    ];
    const own = unsigned(imports.length);
    const sections: [id: number, entries: Code[]][] = [
      [
        1,
        [...imports.map(({ length }) => signature(length, DOUBLE, [[DOUBLE]])), signature(parameters.length, INT, [])],
      ],
      [
        2,
        [
          ...imports.map((_, k) => [name("in"), name(`${k}`), 0, unsigned(k)]),
          [name("in"), name("memory"), 2, 0, unsigned((2 * HALF * 8) / 65_536)],
        ],
      ],
      [3, [own]],
      [7, [[name("run"), 0, own]]],
      [10, [sized([list(types.slice(parameters.length).map((type) => [1, type])), body, 0x0b])]],
    ];
    const bytes = Uint8Array.from(flatten([PREAMBLE, sections.map(([id, entries]) => [id, sized(list(entries))])]));
    const given = { in: { ...Object.fromEntries(imports.entries()), memory } };
    return new WebAssembly.Instance(new WebAssembly.Module(bytes), given).exports.run as Linked;
  }

  private local(type: number): Local {
    const index = unsigned(this.types.push(type) - 1);
    return { get: [0x20, index], set: (value) => [value, 0x21, index] };
  }
}

/** A procedure that is built when it is first called. */
export function lazily(parameters: number, write: (procedure: Procedure) => Code): () => Linked {
  let linked: Linked | undefined;
  return () => {
    if (linked) return linked;
    const procedure = new Procedure(parameters);
    return (linked = procedure.link(write(procedure)));
  };
}
