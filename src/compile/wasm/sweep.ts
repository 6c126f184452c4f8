/**
 * The loops of a sweep in WebAssembly: two rows at a time, or with latents, two points of the last latent.
 *
 * A row's cells take two passes. The first leaves a record for each pair of cells; the second scales and sums them. One
 * pass would be slower, as a processor cannot overlap two long chains of dependent steps, such as exp after exp.
 */
import {
  accumulate,
  across,
  advance,
  count,
  either,
  int,
  pair,
  type Code,
  type Local,
} from "../../numerics/wasm/instructions.ts";
import { Procedure, type Linked } from "../../numerics/wasm/procedure.ts";
import { HIGHEST, type Input, type SweepPlan } from "../backend.ts";
import { CAPACITY, MemoryLayout, WORDS } from "./layout.ts";
import { WasmMath } from "./math.ts";
import { WasmSteps } from "./steps.ts";

const { add, sub, mul, and, select } = pair;
const word = (index: number): Code => int.load(int.of(0), 4 * index);

export class WasmSweep {
  readonly layout: MemoryLayout;
  private readonly plan: SweepPlan;
  private readonly procedure = new Procedure(1);
  private readonly math: WasmMath;
  private readonly steps: WasmSteps;
  private readonly both: Code;
  /** These count in bytes: the row, each latent's point, the cell, and its record. */
  private readonly row = this.procedure.int();
  private readonly points: readonly Local[];
  private readonly cell = this.procedure.int();
  private readonly record = this.procedure.int();
  private readonly shift = this.procedure.pair();
  private readonly top = this.procedure.pair();
  private readonly sum = this.procedure.pair();
  private readonly first: readonly Local[];
  private readonly second: readonly Local[];

  constructor(plan: SweepPlan) {
    const { procedure } = this;
    this.plan = plan;
    this.layout = new MemoryLayout(plan);
    this.math = new WasmMath(procedure, 8 * this.layout.pool);
    this.both = this.math.constant(2n ** 64n - 1n);
    this.points = Array.from({ length: plan.latents }, () => procedure.int());
    this.first = plan.first.map(() => procedure.pair());
    this.second = plan.second.map(() => procedure.pair());
    const omitted = int.store(int.of(0), 4 * WORDS.isIncomplete, int.of(1));
    this.steps = new WasmSteps({ procedure, math: this.math, plan, omitted, load: (input) => this.load(input) });
  }

  link(): { run: Linked; pool: Float64Array } {
    const { steps, plan, procedure, row } = this;
    const end = procedure.int();
    const code = [
      steps.capture(() => steps.writeUniform(plan.steps[0], this.both)),
      end.set(int.mul(procedure.parameters[0].get, int.of(8))),
      plan.latents === 0
        ? count(
            row,
            int.of(0),
            end.get,
            16,
            steps.capture(() => this.rowsOfOneCell(end)),
          )
        : count(
            row,
            int.of(0),
            end.get,
            8,
            steps.capture(() => this.rowOfCells()),
          ),
      int.store(int.of(0), 4 * WORDS.cells, this.cell.get),
    ];
    return { run: procedure.link(code), pool: this.math.pool() };
  }

  private load(input: Input): Code {
    const { layout, plan } = this;
    if (input.from === "table") return this.atPoint(layout.tables + input.index, input.latent);
    if (input.from === "scalar") return pair.loadOne(int.of(0), 8 * (layout.scalars + input.index));
    const place = (input.from === "column" ? layout.columns : layout.forms) + input.index * CAPACITY;
    return (plan.latents === 0 ? pair.load : pair.loadOne)(this.row.get, 8 * place);
  }

  private atPoint(addressWord: number, latent: number): Code {
    return (latent === this.plan.latents - 1 ? pair.load : pair.loadOne)(
      int.add(word(addressWord), this.points[latent].get),
    );
  }

  /** At the end of a run of odd length, the second lane holds nothing. */
  private lanesBefore(at: Local, end: Local): Code {
    const { math } = this;
    const firstOnly = pair.straddle(this.both, pair.zero);
    return math.keep(either(this.both, firstOnly, int.less(int.add(at.get, int.of(8)), end.get)));
  }

  private rowsOfOneCell(end: Local): Code {
    const { steps, plan, layout, row } = this;
    steps.write(plan.steps[1], this.lanesBefore(row, end), false);
    const store = (place: number, value: Code): Code => pair.store(row.get, 8 * place, value);
    return [
      store(layout.logs, steps.value(plan.log)),
      plan.first.map((node, k) => store(layout.first + k * CAPACITY, steps.value(node))),
      plan.second.map((node, k) => store(layout.second + k * CAPACITY, steps.value(node))),
    ];
  }

  private rowOfCells(): Code {
    const { steps, math, plan, layout, procedure, row, record, shift, top, sum, first, second } = this;
    const end = procedure.int();
    steps.writeUniform(plan.steps[1], this.both);
    math.code.push(
      top.set(math.constant(-Infinity)),
      record.set(word(WORDS.records)),
      this.loop(0, undefined),
      top.set(pair.atLeast(top.get, pair.straddle(top.get, top.get))),
      shift.set(and(top.get, pair.lt(pair.abs(top.get), math.constant(Infinity)))),
      [sum, ...first, ...second].map((total) => total.set(pair.zero)),
      end.set(record.get),
      count(
        record,
        word(WORDS.records),
        end.get,
        8 * layout.recordSize,
        steps.capture(() => this.addRecord()),
      ),
      sum.set(across(sum)),
    );
    const inverse = math.keep(pair.div(math.constant(1), sum.get));
    const log = select(top.get, add(shift.get, math.log(sum.get)), pair.eq(top.get, math.constant(Infinity)));
    const store = (place: number, value: Code): Code => pair.storeFirst(row.get, 8 * place, value);
    const products = first.flatMap((a, k) => first.slice(0, k + 1).map((b) => mul(a.get, b.get)));
    return [
      store(layout.sums, sum.get),
      store(layout.logs, log),
      first.map((total, k) => [total.set(mul(across(total), inverse)), store(layout.first + k * CAPACITY, total.get)]),
      second.map((total, k) => store(layout.second + k * CAPACITY, sub(mul(across(total), inverse), products[k]))),
    ];
  }

  private loop(latent: number, outerMass: Code | undefined): Code {
    const { steps, math, plan, layout, procedure, cell } = this;
    const [point, start, end] = [this.points[latent], procedure.int(), procedure.int()];
    const isLast = latent === plan.latents - 1;
    // The runs are integers, half as wide as the row's doubles.
    const run = (side: number): Code =>
      int.mul(
        int.load(int.shiftRight(this.row.get, int.of(1)), 8 * (layout.runs + latent * CAPACITY) + 4 * side * CAPACITY),
        int.of(8),
      );
    const body = steps.capture(() => {
      const own = this.atPoint(WORDS.masses + latent, latent);
      const mass = math.keep(outerMass ? mul(outerMass, own) : own);
      if (!isLast) {
        steps.writeUniform(plan.steps[latent + 2], this.both);
        return this.loop(latent + 1, mass);
      }
      const lanes = this.lanesBefore(point, end);
      steps.write(plan.steps[latent + 2], lanes, false);
      return this.writeRecord(mass, lanes, int.add(cell.get, int.sub(point.get, start.get)));
    });
    return [
      start.set(run(0)),
      end.set(run(1)),
      count(point, start.get, end.get, isLast ? 16 : 8, body),
      isLast ? advance(cell, int.sub(end.get, start.get)) : [],
    ];
  }

  /** A record has the place of two cells among the block's, and then their logarithms, masses, factors and derivatives. */
  private writeRecord(mass: Code, lanes: Code, cell: Code): Code {
    const { steps, math, plan, top, record } = this;
    const factor = steps.value(plan.factor);
    const never = math.constant(-Infinity);
    const log = math.keep(select(steps.value(plan.log), never, lanes));
    const counts = and(pair.lt(pair.zero, mass), pair.ne(factor, pair.zero));
    const fields = [log, mass, factor, ...[...plan.first, ...plan.second].map((node) => steps.value(node))];
    return [
      top.set(pair.atLeast(top.get, select(log, never, counts))),
      int.store(record.get, 0, cell),
      fields.map((value, k) => pair.store(record.get, 16 * (1 + k), value)),
      advance(record, 8 * this.layout.recordSize),
    ];
  }

  private addRecord(): Code {
    const { math, plan, sum, record, first, second } = this;
    const field = (k: number): Code => pair.load(record.get, 16 * (1 + k));
    const [log, mass, factor] = [0, 1, 2].map(field);
    const isOne = plan.factor.op === "constant" && plan.factor.value === 1;
    const power = math.exp(pair.atMost(sub(log, this.shift.get), math.constant(HIGHEST)));
    // A cell of probability 0 adds nothing, whatever its derivatives are.
    const isLive = math.keep(pair.ne(power, pair.zero));
    const scale = isOne ? power : math.keep(select(math.constant(NaN), power, pair.lt(factor, pair.zero)));
    const share = math.keep(mul(scale, mass));
    const times = (by: Code, value: Code): Code => and(mul(by, value), isLive);
    const address = this.procedure.int();
    const slopes = second.length > 0 ? first : [];
    return [
      address.set(int.add(word(WORDS.kernels), int.load(record.get))),
      pair.store(address.get, 0, isOne ? scale : times(scale, factor)),
      accumulate(sum, isOne ? and(share, isLive) : times(share, factor)),
      slopes.map((_, k) => [
        advance(address, word(WORDS.slopeStride)),
        pair.store(address.get, 0, times(scale, field(3 + k))),
      ]),
      [...first, ...second].map((total, k) => accumulate(total, times(share, field(3 + k)))),
    ];
  }
}
