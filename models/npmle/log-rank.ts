/**
 * The log-rank test that some groups have one distribution: Uᵀ V⁻ U, for the groups' scores U summed over the strata.
 *
 * In both forms the scores add up to 0, so V is the Laplacian of a graph on the groups, whose edges are their negated
 * covariances. Its rank, the degrees of freedom, falls where some groups are never compared with the others.
 */
import { Rows } from "../../src/binding/rows.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { chiSquareTest } from "../../src/inference/chi-square.ts";
import { choleskySkipping, solveCholesky } from "../../src/numerics/cholesky.ts";
import { orderOf } from "../../src/numerics/ranks.ts";
import { dot } from "../../src/numerics/vector.ts";
import type { NpmleResult, RiskTable } from "../../src/result/result.ts";
import { MOST_LEVELS } from "../formula/design/variables.ts";
import type { EstimateOptions } from "./maximise.ts";
import { between, prefixSums } from "./run-sums.ts";
import type { NpmleSample, SampleReader, Samples } from "./sample.ts";
import { maximumOf } from "./univariate.ts";

/** A pivot this small beside the largest variance is zero. */
const SINGULAR = 1e-11;

/** One group's rows in one stratum. */
interface Part {
  readonly group: number;
  readonly sample: NpmleSample;
  readonly risk: RiskTable | undefined;
}

interface Sums {
  readonly size: number;
  readonly scores: Float64Array;
  /** The edge between groups g and h is the sum of the entries (g, h) and (h, g). */
  readonly edges: Float64Array;
}

function joined(lists: readonly ArrayLike<number>[]): Float64Array {
  const all = new Float64Array(lists.reduce((length, list) => length + list.length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all;
}

/**
 * Mantel's: at each time, d events among n at risk give group g a score d_g − n_g d / n, and the edges
 * n_g n_h d (n − d) / (n² (n − 1)). The factors after n_g and n_h are kept as running sums, and a group's terms are added
 * only when its n_g changes, which makes the work linear in the number of groups.
 */
function addRiskSets({ size, scores, edges }: Sums, parts: readonly Part[]): void {
  const tables = parts.map(({ risk }) => risk as RiskTable);
  const times = joined(tables.map((table) => table.times));
  const owners = joined(tables.map((table, j) => new Float64Array(table.times.length).fill(j)));
  const order = orderOf(times);
  const [counts, hazardThen, spreadThen] = [0, 1, 2].map(() => new Float64Array(parts.length));
  const places = new Int32Array(parts.length);
  let [hazard, spread, total] = [0, 0, 0];
  const setCount = (j: number, count: number): void => {
    if (count === counts[j]) return;
    const { group } = parts[j];
    scores[group] -= counts[j] * (hazard - hazardThen[j]);
    for (let h = 0; h < parts.length; h++) {
      const since = Math.max(spreadThen[j], spreadThen[h]);
      if (h !== j) edges[group * size + parts[h].group] += counts[j] * counts[h] * (spread - since);
    }
    total += count - counts[j];
    counts[j] = count;
    hazardThen[j] = hazard;
    spreadThen[j] = spread;
  };
  const sum = (list: readonly number[] = []): number => list.reduce((a, b) => a + b, 0);
  const present = tables.map(({ events, censored, entered }) => sum(events) + sum(censored) - sum(entered));
  present.forEach((count, j) => setCount(j, count));
  for (let first = 0, end = 0; first < order.length; first = end) {
    let deaths = 0;
    for (; end < order.length && times[order[end]] === times[order[first]]; end++) {
      const j = owners[order[end]];
      setCount(j, tables[j].atRisk[places[j]]);
      deaths += tables[j].events[places[j]];
    }
    if (deaths > 0) hazard += deaths / total;
    if (total > 1) spread += (deaths * (total - deaths)) / (total * total * (total - 1));
    for (let at = first; at < end; at++) {
      const j = owners[order[at]];
      const [{ events, censored, entered }, k] = [tables[j], places[j]++];
      scores[parts[j].group] += events[k];
      setCount(j, (present[j] += (entered?.[k] ?? 0) - events[k] - censored[k]));
    }
  }
}

/** The parts as one sample, without the rows that have no finite end, and each row's group. */
function pooled(parts: readonly Part[], read: SampleReader): { sample: NpmleSample; groups: Float64Array } {
  const column = (pick: (part: Part, row: number) => number): Float64Array =>
    joined(
      parts.map((part) => {
        const [{ lower, upper }] = part.sample.sides;
        return lower
          .map((_, row) => pick(part, row))
          .filter((_, row) => lower[row] > -Infinity || upper[row] < Infinity);
      }),
    );
  const { rows } = parts[0].sample;
  const indices = Int32Array.from(column(({ sample }, row) => sample.rows.indexInTable(row)));
  const weights = rows.weights && column(({ sample }, row) => (sample.rows.weights as Float64Array)[row]);
  return { sample: read(new Rows(rows.columns, indices, weights)), groups: column(({ group }) => group) };
}

/**
 * Finkelstein's: a row in (l, r] scores [S(l) log S(l) − S(r) log S(r)] / [S(l) − S(r)] under the pooled estimate S. Over
 * the permutations of N rows whose scores have the variance s², the edges are s² n_g n_h / N. It is false if the pooled
 * estimate reaches no optimum.
 */
async function addScores(
  sums: Sums,
  { sample, groups }: ReturnType<typeof pooled>,
  options: EstimateOptions,
  clock: Clock,
): Promise<boolean> {
  const { cells, maximum, totalWeight } = await maximumOf(sample, options, clock);
  if (!maximum.isOptimal) return false;
  const prefix = prefixSums(maximum.masses);
  const { starts, ends } = cells.rows;
  const own = groups.map((_, i) => {
    // That is log S(l) + S(r) log(1 + P / S(r)) / P, which does not cancel where the row's probability P is small.
    const [inside, above] = [between(prefix, starts[i], ends[i]), between(prefix, ends[i], cells.size)];
    return Math.log(inside + above) + (above > 0 ? (above / inside) * Math.log1p(inside / above) : 0);
  });
  const weightOf = (i: number): number => cells.weights?.[i] ?? 1;
  // The scores add up to 0 at the maximum. Centring takes out what the solver's tolerance leaves.
  const centre = own[0] + own.reduce((sum, score, i) => sum + weightOf(i) * (score - own[0]), 0) / totalWeight;
  const counts = new Float64Array(sums.size);
  let squares = 0;
  own.forEach((score, i) => {
    sums.scores[groups[i]] += weightOf(i) * (score - centre);
    counts[groups[i]] += weightOf(i);
    squares += weightOf(i) * (score - centre) ** 2;
  });
  const factor = squares / (totalWeight - 1) / totalWeight;
  for (let g = 0; g < sums.size; g++)
    for (let h = 0; h < g; h++) sums.edges[g * sums.size + h] += factor * counts[g] * counts[h];
  return true;
}

function quadraticForm({ size, scores, edges }: Sums): { statistic: number; df: number } {
  const variance = new Float64Array(size * size);
  for (let g = 0; g < size; g++) {
    for (let h = 0; h < size; h++) {
      const edge = g === h ? 0 : edges[g * size + h] + edges[h * size + g];
      variance[g * size + h] -= edge;
      variance[g * size + g] += edge;
    }
  }
  const factored = choleskySkipping(variance, size, SINGULAR * variance.reduce((a, b) => Math.max(a, b)));
  return { statistic: dot(scores, solveCholesky(factored, scores.slice())), df: size - factored.skipped.length };
}

/** `results` are the optimal estimates of `samples`. Where there is nothing to compare, it gives neither field. */
export async function logRank(
  { samples, read }: Samples,
  results: readonly NpmleResult[],
  options: EstimateOptions & { readonly cluster?: string },
  clock: Clock,
): Promise<Pick<NpmleResult, "test" | "untested">> {
  const compared = samples.map(({ group }) => (group?.stratum ? group.compared : group));
  const labels = [...new Set(compared.map((levels) => levels?.label ?? ""))];
  const size = labels.length;
  if (size < 2 || samples[0].sides.length > 1) return {};
  if (size > MOST_LEVELS) return { untested: `there are more than ${MOST_LEVELS} groups` };
  if (options.cluster !== undefined) return { untested: "it takes the rows as independent, and they are clustered" };
  if (samples.some(({ rows }) => rows.weights?.some((weight) => !Number.isInteger(weight))))
    return { untested: "it takes the weights as counts of rows, and some are not whole numbers" };
  const hasRiskSets = results.every(({ risk }) => risk);
  if (!hasRiskSets && samples[0].window)
    return { untested: "under truncation it holds only for late entry with exact and right-censored rows" };

  const strata = new Map<string | undefined, Part[]>();
  samples.forEach((sample, k) => {
    const [key, group] = [sample.group?.stratum?.label, labels.indexOf(compared[k]?.label ?? "")];
    strata.set(key, [...(strata.get(key) ?? []), { group, sample, risk: results[k].risk }]);
  });
  const sums = { size, scores: new Float64Array(size), edges: new Float64Array(size * size) };
  for (const parts of strata.values()) {
    if (parts.length < 2) continue;
    if (hasRiskSets) addRiskSets(sums, parts);
    else if (!(await addScores(sums, pooled(parts, read), { signal: options.signal }, clock)))
      return { untested: "the estimate from all the groups together reached no optimum" };
  }
  const { statistic, df } = quadraticForm(sums);
  if (df === 0) return { untested: "no event tells one group from another" };
  const stratum = samples[0].group?.stratum;
  return {
    test: {
      name: "log-rank",
      ...chiSquareTest(statistic, df),
      variance: hasRiskSets ? "hypergeometric" : "permutation",
      by: compared[0]?.by ?? "",
      ...(stratum && { strata: stratum.by }),
      scores: Object.fromEntries(labels.map((label, g) => [label, sums.scores[g] + 0])),
    },
  };
}
