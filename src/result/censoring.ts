/** Counts the rows in which a variable is exact, and those in which it is censored. */
import { memoize, ROW, walk, type Node } from "../expressions/node.ts";
import type { Censoring, RowCounts } from "./result.ts";
import type { Bound } from "../binding/bind.ts";
import type { Ends } from "../binding/support.ts";

const KINDS = ["exact", "interval", "left", "right", "missing"] as const;

/** Each row's kind as one bit, so that the kinds that several calls give a row can be joined. */
function kindsOf({ lower, upper }: Ends): Uint8Array {
  const kinds = new Uint8Array(lower.length);
  for (let row = 0; row < kinds.length; row++) {
    const from = lower[row];
    const to = upper[row];
    kinds[row] = from === to ? 1 : to === Infinity ? (from === -Infinity ? 16 : 8) : from === -Infinity ? 4 : 2;
  }
  return kinds;
}

function tally(kinds: Uint8Array): RowCounts {
  const counts = new Int32Array(1 << KINDS.length);
  for (let row = 0; row < kinds.length; row++) counts[kinds[row]]++;
  const [exact, interval, left, right, missing] = KINDS.map((_, k) => counts[1 << k]);
  return { exact, left, right, interval, missing };
}

export const countRows = (ends: Ends): RowCounts => tally(kindsOf(ends));

const isData = ({ uses }: Node): boolean => (uses & ~ROW) === 0;
const isChoiceByRow = ({ op, args }: Node): boolean => op === "select" && isData(args[0]);

/** The ends of a call to a family as the data have them: without a shift or a scale that is latent or estimated. */
function observedEnds({ graph, logScale, sample }: Bound, call: Node): Ends | undefined {
  const changes = new Set<string>();
  const observed = memoize<(change: string) => Node | undefined>((end, self) => {
    const known = new Map<string, Node | undefined>();
    const strip = (change: string): Node | undefined => {
      if (isData(end)) {
        if (end.op !== "constant") changes.add(change);
        return end;
      }
      if (isChoiceByRow(end)) {
        const [yes, no] = end.args.slice(1).map((branch) => self(branch)(change));
        return yes && no && graph.select(end.args[0], yes, no);
      }
      const [value, by] = end.op === "add" && isData(end.args[1]) ? [end.args[1], end.args[0]] : end.args;
      if (end.op === "log") return self(value)(`${change} log`);
      return ["add", "sub", "div"].includes(end.op) ? self(value)(`${change} ${end.op} ${by.id}`) : undefined;
    };
    return (change) => (known.has(change) ? known : known.set(change, strip(change))).get(change);
  });
  const [lo, hi] = call.args;
  const [from, to] = lo === hi ? [graph.zero, graph.zero] : [observed(lo)(""), observed(hi)("")];
  // Ends that are changed in different ways, as in y - a and y + a, are not equal where the data are.
  if (!from || !to || changes.size > 1) return undefined;
  const [lower, upper] = [from, to].map((end) => sample.rows.compute(logScale.plain(end)));
  return { lower, upper };
}

/**
 * The response is what the calls to families are given, where they are only mixed, chosen by row or divided by
 * something, and agree. In 1 − S(t), or in h(t)^died · S(t), a call's ends are not those of the response.
 */
function countResponse(bound: Bound): RowCounts | undefined {
  const { kernel, logScale } = bound;
  const { rows } = bound.sample;
  const callsFamily = memoize<boolean>((node, self) => node.op === "family" || node.args.some(self));
  const isSwitched = (factor: Node): boolean =>
    !callsFamily(factor) &&
    walk([factor], (node) => (node.op === "mul" ? node.args : [])).some(
      (node) => isChoiceByRow(node) || (node.op === "pow" && node.args[1].uses === ROW),
    );
  const kinds = memoize<Uint8Array | undefined>((node, self) => {
    const { op, args } = node;
    if (!callsFamily(node)) return new Uint8Array(rows.count);
    if (op === "family") {
      const ends = observedEnds(bound, node);
      return ends && kindsOf(ends);
    }
    if (op === "div") return self(args[0]);
    if (op === "exp" && args[0].op === "log") return self(args[0].args[0]);
    if (isChoiceByRow(node)) {
      const [test, yes, no] = [rows.compute(logScale.plain(args[0])), self(args[1]), self(args[2])];
      return yes && no?.map((kind, row) => (test[row] ? yes[row] : kind));
    }
    if (op !== "add" && (op !== "mul" || args.some(isSwitched))) return undefined;
    const [first, second] = args.map(self);
    return first && second?.map((kind, row) => kind | first[row]);
  })(kernel);
  const counts = kinds && tally(kinds);
  return counts && KINDS.reduce((sum, kind) => sum + counts[kind], 0) === rows.count ? counts : undefined;
}

export function censoringOf(bound: Bound): Censoring {
  const { model, scope, sample } = bound;
  const response = countResponse(bound);
  const latents = model.latents.map((latent) => [latent.name, countRows(scope.ends(sample.rows, latent))] as const);
  return { ...(response && { response }), latents: Object.fromEntries(latents) };
}
