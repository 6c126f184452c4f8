/** Data from given laws: the variables are drawn, then sampled through the window, and only then censored. */
import { InputError } from "../../src/base/errors.ts";
import { checkOptions } from "../../src/base/options.ts";
import type { Column } from "../../src/data/table.ts";
import { withBuiltIn } from "../../src/families/registry.ts";
import type { Expression } from "../../src/language/syntax.ts";
import { namesIn } from "../../src/language/tree.ts";
import { type Random, chooser } from "../../src/numerics/random.ts";
import { checkDesign, DISCRETE_RULES, isFormula, parseFormula, parsePoints } from "./design.ts";
import type { DiscreteLaw, Formula, SimulationDesign } from "./design.ts";
import { Frame, pick, type Simulated } from "./frame.ts";
import { observer, oncePerCluster, type Reveals } from "./observe.ts";

/** Draws one data set. It keeps nothing from one call to the next. */
export type Simulator = (random: Random) => Simulated;

interface Variable {
  readonly name: string;
  readonly uses: readonly string[];
  draw(frame: Frame): Column;
}

/** A window that keeps fewer than one row in this many is taken for a mistake. */
const RAREST = 1000;
const LEAST_BATCH = 100;

function variableOf(name: string, law: Formula | DiscreteLaw, within = ""): Variable {
  const source = `${within}variables.${name}`;
  if (isFormula(law)) {
    const expression = parseFormula(law, source);
    return { name, uses: namesIn(expression), draw: (frame) => frame.checked(expression) };
  }
  checkOptions(source, law, DISCRETE_RULES);
  if (law.points === undefined) throw new InputError(`${source} has no "points". List its values.`);
  const points = typeof law.points === "string" ? parsePoints(law.points, `${source}.points`) : law.points;
  if (law.masses && law.masses.length !== points.length)
    throw new InputError(`${source} has ${points.length} points and ${law.masses.length} masses. Give one for each.`);
  const values = typeof points[0] === "string" ? (points as string[]) : Float64Array.from(points as number[]);
  const choose = chooser(law.masses ?? points.map(() => 1));
  const draw = ({ rows, random }: Frame): Column =>
    pick(
      values,
      Array.from({ length: rows }, () => choose(random)),
    );
  return { name, uses: [], draw };
}

function revealing(variables: readonly Variable[], censored: readonly string[]): Reveals {
  const sources = new Map<string, string | undefined>();
  for (const { name, uses } of variables)
    sources.set(name, censored.includes(name) ? name : uses.map((used) => sources.get(used)).find(Boolean));
  return (name, isMissingness) => (isMissingness && !censored.includes(name) ? undefined : sources.get(name));
}

/** Whole clusters of `size` rows are rejected, so that selection changes the law of every variable, as in a real sample. */
function sampled(sample: Frame, keep: Expression, size: number, population: (rows: number) => Frame): Frame {
  const batches: Frame[] = [];
  for (let count = 0, tried = 0; count < sample.rows;) {
    if (tried >= RAREST * (count + 20 * size)) {
      throw new InputError(
        `"keep" holds in ${count} of ${tried} rows. Widen the window, so that it keeps at least 1 in ${RAREST}.`,
      );
    }
    const frame = population(Math.max(sample.rows, LEAST_BATCH * size));
    const holds = frame.checked(keep);
    const failed = new Set([...holds.keys()].filter((row) => holds[row] === 0).map((row) => Math.floor(row / size)));
    const kept = [...holds.keys()].filter((row) => !failed.has(Math.floor(row / size))).slice(0, sample.rows - count);
    for (const [name, column] of frame.columns) frame.columns.set(name, pick(column, kept));
    batches.push(frame);
    count += kept.length;
    tried += frame.rows;
  }
  for (const [name, first] of batches[0].columns) {
    const values = batches.flatMap((frame) => [...(frame.columns.get(name) as Column)]);
    sample.add(name, first instanceof Float64Array ? Float64Array.from(values as number[]) : (values as string[]));
  }
  return sample;
}

export function finisher(columns: SimulationDesign["columns"] = {}): (frame: Frame) => void {
  const parsed = Object.entries(columns).map(([name, text]) => [name, parseFormula(text, `columns.${name}`)] as const);
  return (frame) => parsed.forEach(([name, expression]) => frame.columns.set(name, frame.values(expression)));
}

export function fromDesign(design: SimulationDesign): Simulator {
  checkDesign(design);
  const families = withBuiltIn(design.families);
  const variables = Object.entries(design.variables).map(([name, law]) => variableOf(name, law));
  const { clusters } = design;
  const size = clusters?.size ?? 1;
  const shared = Object.entries(clusters?.variables ?? {}).map(([name, law]) => variableOf(name, law, "clusters."));
  const all = [...shared, ...variables];
  const idsOf = (rows: number): number[] => Array.from({ length: rows }, (_, row) => Math.floor(row / size));
  const keep = design.keep === undefined ? undefined : parseFormula(design.keep, "keep");
  const reveals = revealing(all, Object.keys(design.observe ?? {}));
  const observers = Object.entries(design.observe ?? {}).map(([name, scheme]) => {
    if (!all.some((variable) => variable.name === name)) {
      throw new InputError(
        `"observe" names ${name}, which is no variable. The variables are ${all.map((variable) => variable.name).join(", ")}.`,
      );
    }
    const observe = observer(name, scheme, reveals);
    const isShared = shared.some((variable) => variable.name === name);
    return { name, observe: isShared ? oncePerCluster(observe, ({ rows }) => idsOf(rows)) : observe };
  });
  const finish = finisher(design.columns);

  return (random) => {
    const population = (rows: number): Frame => {
      const frame = new Frame(rows, random, families);
      if (clusters) {
        const [once, ids] = [new Frame(rows / size, random, families), idsOf(rows)];
        for (const { name, draw } of shared) once.add(name, draw(once));
        for (const [name, column] of once.columns) frame.add(name, pick(column, ids));
      }
      for (const { name, draw } of variables) frame.add(name, draw(frame));
      return frame;
    };
    const frame = keep
      ? sampled(new Frame(design.rows, random, families), keep, size, population)
      : population(design.rows);
    if (clusters)
      frame.add(
        clusters.column,
        Float64Array.from(idsOf(design.rows), (id) => id + 1),
      );
    const observed = observers.map(({ name, observe }) => {
      const values = frame.columns.get(name);
      if (!(values instanceof Float64Array))
        throw new InputError(`${name} is text, so it cannot be censored. Give it numbers for points.`);
      return { name, ...observe(values, frame) };
    });
    for (const { name, lo, hi } of observed) {
      frame.add(`${name}_lo`, lo);
      frame.add(`${name}_hi`, hi);
    }
    finish(frame);
    return Object.fromEntries(frame.columns);
  };
}
