/** Data from a fitted model: the given rows with their latents and responses drawn afresh, ready to be fitted again. */
import { readFitted, type Fitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf } from "../../models/fitted/response.ts";
import { withinSubset } from "../../models/fitted/subset.ts";
import { InputError } from "../../src/base/errors.ts";
import { SIZES } from "../../src/base/limits.ts";
import { checkOptions } from "../../src/base/options.ts";
import { ownField } from "../../src/base/own.ts";
import { selectRows, tableFor, type Data } from "../../src/data/from.ts";
import type { Column, Table } from "../../src/data/table.ts";
import { isConstant, type Node } from "../../src/expressions/node.ts";
import { lawOf } from "../../src/families/law.ts";
import { clusterColumn } from "../../src/language/lookup.ts";
import type { Expression } from "../../src/language/syntax.ts";
import { namesIn } from "../../src/language/tree.ts";
import { Random } from "../../src/numerics/random.ts";
import type { FitResult } from "../../src/result/result.ts";
import { COLUMNS, isRecord, OBSERVE, parseFormula, type Scheme, type SimulationDesign } from "./design.ts";
import { Frame } from "./frame.ts";
import { finisher, type Simulator } from "./from-design.ts";
import { intervalColumnsAmong, joinEnds } from "./interval-columns.ts";
import { isUniform, latentLawsOf, type LatentLaw } from "./latent-laws.ts";
import { observer, oncePerCluster } from "./observe.ts";
import { isClose, ResponseColumns, onCalendar, type Span } from "./response-columns.ts";
import { responsesOf, type Responses } from "./responses.ts";

export interface ResultDesign extends Pick<SimulationDesign, "columns"> {
  readonly result: FitResult;
  /** The covariates, and any sampling windows. */
  readonly data: Data;
  /** By the name of a latent, or "response". What is not listed is observed exactly, but a `uniform()` latent keeps its interval. */
  readonly observe?: Readonly<Record<string, Scheme>>;
}

/** A latent or the response, and how its span becomes what the model would read. */
interface Output {
  readonly name: string;
  readonly writer: ResponseColumns;
  adjust(span: Span, row: number): Span;
}

const RESPONSE = "response";
const branchesOf = (node: Expression): Expression[] =>
  node.kind === "conditional" ? [node.yes, node.no].flatMap(branchesOf) : [node];

/** Labels for the repeated rows. A cluster's first copy keeps its own, and each further one gets one that is not in use. */
function relabelled(labels: Column, indices: Int32Array): Column {
  const isText = !(labels instanceof Float64Array);
  const taken = new Set(Array.from<string | number | null, string>(labels, String));
  const fresh = new Map<string, number>();
  let [copy, next] = [0, 0];
  const all = Array.from(indices, (row, k) => {
    copy = row === indices[k - 1] ? copy + 1 : 0;
    if (copy === 0 || labels[row] === null || Number.isNaN(labels[row])) return labels[row];
    const key = `${copy} ${labels[row]}`;
    while (!fresh.has(key)) if (!taken.has(String(++next))) fresh.set(key, next);
    return isText ? String(fresh.get(key)) : fresh.get(key);
  });
  return isText ? (all as (string | null)[]) : Float64Array.from(all as number[]);
}

/** A row of weight k becomes k rows of weight 1, since each has a response of its own. So does a cluster. */
function unweighted(fitted: Fitted, table: Table): Table {
  const values = fitted.model.weight ? branchesOf(fitted.model.weight) : [];
  // A formula drops incomplete rows by a weight of 0 or 1.
  const [weight, ...others] = values.filter((node) => node.kind !== "number" || ![0, 1].includes(node.value));
  if (!weight) return table;
  if (weight.kind !== "name" || others.length > 0 || fitted.model.definitions.some(({ name }) => name === weight.name))
    throw new InputError("Simulation needs the model's weight to be a column. Make it one, and fit again.");
  const column = table.column(weight.name) ?? new Float64Array(table.rows).fill(1);
  const weights = Float64Array.from(column as ArrayLike<unknown>, (count) => (typeof count === "number" ? count : NaN));
  const odd = weights.findIndex((count) => !Number.isInteger(count) || count < 0);
  if (odd >= 0)
    throw new InputError(
      `${table.source}, row ${table.rowNumber(odd)}: its weight is ${weights[odd]}. To simulate, give whole numbers of rows.`,
    );
  const total = weights.reduce((sum, count) => sum + count, 0);
  if (total < 1 || total > SIZES.simulatedRows)
    throw new InputError(`The weights add up to ${total}. Simulation needs from 1 to ${SIZES.simulatedRows} rows.`);
  const indices = new Int32Array(total);
  weights.reduce((from, count, row) => (indices.fill(row, from, from + count), from + count), 0);
  const [repeated, ones] = [selectRows(table, indices), new Float64Array(total).fill(1)];
  const names = [...new Set([...table.names, weight.name])];
  const replaced = new Map<string, Column>([[weight.name, ones]]);
  const per = clusterColumn(fitted.model);
  const labels = per === undefined ? undefined : table.column(per);
  if (per !== undefined && labels) replaced.set(per, relabelled(labels, indices));
  return { ...repeated, names, column: (name) => replaced.get(name) ?? repeated.column(name) };
}

const probesBetween = (a: number, b: number): Span[] => [
  [a, a],
  [b, b],
  [a, Infinity],
  [-Infinity, b],
  [a, b],
];

/** A scheme's interval is (lo, hi]. Other brackets get the ends that admit the same points of the fitted support. */
function latentOutput(reopened: Reopened, law: LatentLaw): Output {
  const { name, lower, upper, openLower, openUpper, floor } = reopened.fitted.model.latents[law.index];
  const points = law.kind === "points" ? law.lower : new Float64Array(0);
  const ends = [lower, upper].map((end) => reopened.scope.read(end, "data", `an end of ${name}`));
  const matches = (read: Span, [lo, hi]: Span): boolean =>
    isClose(read[0], Math.max(lo, floor?.value ?? -Infinity)) && isClose(read[1], hi);
  const past = (end: number): number => (points.includes(end) ? (points[points.indexOf(end) + 1] ?? Infinity) : end);
  return {
    name,
    writer: new ResponseColumns(reopened, { ends, given: [], matches }, 0, probesBetween(2, 5)),
    adjust: ([lo, hi]) => (lo === hi ? [lo, hi] : [openLower ? lo : past(lo), openUpper ? past(hi) : hi]),
  };
}

function responseOutput(reopened: Reopened, { response, origin, window, incomplete }: Responses): Output {
  const { graph } = reopened;
  const { isDiscrete, least, most } = lawOf(response.family);
  const atZero = (node: Node): Node => (origin ? graph.substitute(node, new Map([[origin, graph.zero]])) : node);
  const calendar = window?.map(atZero);
  const windowIn = (row: number): number[] => calendar?.map(onCalendar(reopened, row)) ?? [-Infinity, Infinity];
  const within = ([lo, hi]: Span, [opens, closes]: readonly number[]): Span => [
    Math.max(lo, opens),
    Math.min(hi, closes),
  ];
  const matches = (read: Span, [lo, hi]: Span, row: number): boolean => {
    const wanted: Span = isDiscrete && lo !== hi ? [Math.floor(lo) + 1, Math.floor(hi)] : [lo, hi];
    const had: Span = isDiscrete ? [Math.ceil(read[0]), Math.floor(read[1])] : read;
    const range = origin ? [-Infinity, most] : [least, most];
    const [a, b] = [within(within(wanted, windowIn(row)), range), within(had, range)];
    return isClose(a[0], b[0]) && isClose(a[1], b[1]);
  };
  const row = Math.max(0, incomplete.indexOf(0));
  const [opens, closes] = windowIn(row);
  const from = opens > -Infinity ? opens : Math.min(0, closes - 16);
  const step = (closes < Infinity ? closes - from : 16) / 8;
  const [a, b] = [from + 2 * step, from + 5 * step].map((end) => (isDiscrete ? Math.round(end) : end));
  const probes = most === 1 ? probesBetween(0, 1).slice(0, 2) : probesBetween(a, b);
  const target = { ends: [response.lo, response.hi].map(atZero), given: calendar ?? [], matches };
  const adjust = (span: Span, at: number): Span => {
    if (!calendar || incomplete[at] !== 0) return span;
    const [lo, hi] = windowIn(at);
    // A missing response is still known to lie in its window. Left unbounded, it would make the likelihood so too.
    const whole: Span = [isDiscrete ? Math.ceil(lo) - 1 : lo, hi];
    return Number.isNaN(span[0]) ? whole : within(span, whole);
  };
  return { name: RESPONSE, writer: new ResponseColumns(reopened, target, row, probes), adjust };
}

/** The engine simplifies by what a column holds, so those that will be written are first made to hold anything. */
function opened(fitted: Fitted, table: Table): Reopened {
  const { latents, given } = fitted.model;
  const isText = (name: string): boolean => Array.isArray(table.column(name));
  const blank = new Reopened(fitted, { ...table, column: (name) => (isText(name) ? table.column(name) : undefined) });
  const { columns } = blank.rows;
  const { lo, hi, parameters, origin } = responseOf(blank, "Simulation", " Or simulate from a design.");
  const ends = latents.flatMap(({ lower, upper }) => [lower, upper]);
  const ofLaws = latentLawsOf(blank).flatMap(({ nodes }) => nodes);
  const kept = [
    ...columns.namesIn([...parameters, ...ofLaws, ...(given ? [blank.scope.read(given, "kernel", "given")] : [])]),
    origin,
  ];
  const written = columns
    .namesIn([lo, hi, ...ends.map((end) => blank.scope.read(end, "data", "an end"))])
    .filter((name) => !kept.includes(name) && !isText(name));
  return new Reopened(fitted, {
    ...table,
    column: (name) => (written.includes(name) ? undefined : table.column(name)),
  });
}

/** An observed time is the lesser of an event and a censoring time, so censoring at it again would not be the design. */
function refuseOldValues({ observe = {} }: ResultDesign, written: readonly string[]): void {
  for (const [name, scheme] of Object.entries(observe)) {
    for (const [part, formula] of Object.entries(scheme)) {
      if (part === "visits" || typeof formula !== "string") continue;
      const source = `observe.${name}.${part}`;
      const old = namesIn(parseFormula(formula, source)).find((used) => written.includes(used));
      if (old !== undefined)
        throw new InputError(`${source} uses ${old}, which is drawn afresh. Use a column of planned times, or a law.`);
    }
  }
}

export function fromResult(design: ResultDesign): Simulator {
  const rules = {
    result: [isRecord, "a result of fit"],
    data: [Boolean, "data"],
    observe: OBSERVE,
    columns: COLUMNS,
  } as const;
  checkOptions("a design from a result", design, rules);
  const fitted = readFitted(design.result, "Simulation");
  const table = unweighted(fitted, withinSubset(fitted, tableFor(design.result, design.data)));
  const reopened = opened(fitted, table);
  const responses = responsesOf(reopened);
  const hasColumns = ({ index }: LatentLaw): boolean => {
    const { lower, upper } = fitted.model.latents[index];
    return ![lower, upper].every((end) => isConstant(reopened.scope.read(end, "data", "an end")));
  };
  const shown = responses.laws.filter((law) => !isUniform(law) && hasColumns(law));
  const outputs = [...shown.map((law) => latentOutput(reopened, law)), responseOutput(reopened, responses)];
  const names = outputs.map(({ name }) => name);
  const written = outputs.flatMap(({ writer }) => writer.names);
  const unknown = Object.keys(design.observe ?? {}).find((name) => !names.includes(name));
  const latentNames = fitted.model.latents.map(({ name }) => name);
  if (
    unknown !== undefined &&
    latentNames.includes(unknown) &&
    hasColumns(responses.laws[latentNames.indexOf(unknown)])
  )
    throw new InputError(
      `"observe" names ${unknown}, whose law is uniform on each row's own interval, so that interval is kept. ` +
        "Remove the scheme, and give the intervals that you want in the data.",
    );
  if (unknown !== undefined)
    throw new InputError(
      `"observe" names ${unknown}, which is not ${latentNames.includes(unknown) ? "in the data" : "drawn"}. Use ${names.join(" or ")}.`,
    );
  const twice = [names, written].flatMap((list) => list.filter((name, k) => list.indexOf(name) < k))[0];
  const ofLaws = responses.laws.flatMap(({ nodes }) => nodes);
  const covariates = reopened.rows.columns.namesIn([
    ...responses.response.parameters,
    ...ofLaws,
    ...(responses.window ?? []),
  ]);
  const clash = twice ?? written.find((name) => covariates.includes(name));
  if (clash !== undefined)
    throw new InputError(`The model uses ${clash} for two things, so it cannot be drawn. Simulate from a design.`);
  const observers = names.map((name) => {
    const observe = observer(name, ownField(design.observe, name) ?? {}, (used) =>
      [...latentNames, RESPONSE].includes(used) ? used : undefined,
    );
    const isShared = fitted.model.latents.some((latent) => latent.per && latent.name === name);
    return isShared ? oncePerCluster(observe, () => reopened.clusters().ids) : observe;
  });
  const joined = intervalColumnsAmong(table, written);
  refuseOldValues(design, [...written, ...joined]);
  const finish = finisher(design.columns);

  return (parent) => {
    // The rows may have been simulated with this very seed, and its numbers would then tie each response to a covariate.
    const random = new Random(parent.below(2 ** 32), parent.below(2 ** 32));
    const frame = new Frame(table.rows, random, fitted.families);
    for (const name of table.names) frame.add(name, (table.column(name) as Column).slice());
    const { latents, response, limits } = responses.draw(random);
    const observed = [...shown.map(({ index }) => latents[index]), response].map((values, k) =>
      observers[k](values, frame, k === shown.length ? limits : undefined),
    );
    outputs.forEach(({ name, writer, adjust }, k) => {
      const columns = writer.names.map(() => new Float64Array(table.rows));
      for (let row = 0; row < table.rows; row++) {
        const span = adjust([observed[k].lo[row], observed[k].hi[row]], row);
        const values = writer.write(span, row);
        if (!values) {
          throw reopened.rows.error(
            row,
            `${name} was drawn as ${span[0] === span[1] ? span[0] : `(${span.join(", ")}]`}, which the model cannot read from ` +
              `${writer.names.join(" and ") || "its columns"}. Use a scheme that they can express, or a model with a column for each end.`,
          );
        }
        values.forEach((value, j) => (columns[j][row] = value));
      }
      writer.names.forEach((column, j) => frame.columns.set(column, columns[j]));
    });
    for (const name of joined) joinEnds(frame.columns, name);
    finish(frame);
    return Object.fromEntries(frame.columns);
  };
}
