/** Draws latents and responses from a fitted model, for given rows. Under truncation, a response is drawn inside its window. */
import { refuseUnseenLevels } from "../../models/fitted/levels.ts";
import type { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf, windowOf, type Response } from "../../models/fitted/response.ts";
import type { StepFunction } from "../../models/fitted/baseline/step-function.ts";
import { InputError } from "../../src/base/errors.ts";
import { ROW, walk, type Node } from "../../src/expressions/node.ts";
import { lawOf } from "../../src/families/law.ts";
import { lawAt, quantile, type Distribution } from "../../src/families/quantile.ts";
import type { Random } from "../../src/numerics/random.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { latentDrawer, NO_LAW } from "./draw-latents.ts";
import { sharedDrawer } from "./draw-shared.ts";
import { latentLawsOf, type LatentLaw } from "./latent-laws.ts";
import { RowPoint } from "../../models/fitted/row-point.ts";

interface Drawn {
  /** In the order of the model's latents. NaN in a row that lacks a covariate of their laws. */
  readonly latents: readonly Float64Array[];
  /** On the calendar, if the model has an origin. NaN in a row that lacks a covariate. */
  readonly response: Float64Array;
  /** Under a baseline: each row's time beyond which the fit knows nothing. A later response is Infinity. */
  readonly limits?: Float64Array;
}

export interface Responses {
  readonly response: Response;
  readonly laws: readonly LatentLaw[];
  /** The leaf of the origin, if there is one. */
  readonly origin: Node | undefined;
  /** The ends of the sampling window, from the origin. */
  readonly window: readonly Node[] | undefined;
  /** 1 in each row that lacks a covariate or its cluster. */
  readonly incomplete: Float64Array;
  draw(random: Random): Drawn;
}

/** The time of the first jump that takes H to a draw of h. In a jump's interval all times fit alike, and it is uniform. */
function drawOver(
  curve: StepFunction,
  ofCumulative: Distribution,
  random: Random,
  opens: number,
  closes: number,
): number {
  const h = quantile(ofCumulative, random.uniform(), curve.at(opens), curve.at(closes));
  if (!(h < Infinity)) return h;
  const jump = Math.max(countBelow(curve.cumulative, h), curve.jumpAt(opens) + 1);
  if (jump >= curve.times.length) return Infinity;
  const time = curve.times[jump];
  const bounded = Math.max(curve.from[jump], opens);
  const from = bounded > -Infinity ? bounded : Math.min(0, time);
  return time - (time - from) * random.uniform();
}

export function responsesOf(reopened: Reopened): Responses {
  const { fitted, graph, rows } = reopened;
  const response = responseOf(reopened, "Simulation", " Or simulate from a design.");
  const window = windowOf(reopened, response, "Simulation");
  const nameOf = ({ op, value }: Node): string | undefined =>
    op === "latent" ? fitted.model.latents[value].name : op === "column" ? rows.columns.list[value].name : undefined;
  const inEnds = walk([response.lo, response.hi]);
  const origin = inEnds.find((node) => nameOf(node) === response.origin);
  const other = inEnds.find((node) => node.op === "latent" && node !== origin);
  if (other) {
    throw new InputError(
      `The response's ends use the latent ${nameOf(other)}, and not as an origin. Simulate from a design instead.`,
    );
  }
  const laws = latentLawsOf(reopened);
  const ofLaws = laws.flatMap(({ nodes }) => nodes);
  const strata = reopened.strataOf(response.family);
  const located = [...response.parameters, origin ?? graph.zero];
  const needed = strata ? [...located, strata.node] : located;
  const used = [...needed, ...ofLaws, ...(window ?? [])];
  reopened.refuseAbsent(used);
  const clusters = reopened.isClustered ? reopened.clusters() : undefined;
  const [incomplete, lawless] = [[...needed, ...ofLaws], ofLaws].map((nodes) =>
    reopened.incomplete(nodes).map((lacks, row) => (clusters?.ids[row] === -1 ? 1 : lacks)),
  );
  const columnsOnly = (nodes: readonly Node[]): Node[] => walk(nodes).filter(({ uses }) => uses === ROW);
  refuseUnseenLevels(reopened, columnsOnly(response.parameters), { prefer: "exact", skip: incomplete });
  refuseUnseenLevels(reopened, columnsOnly(ofLaws), { prefer: "exact", skip: lawless });

  const point = new RowPoint(reopened, used);
  const outputsNow = point.compile([...located, ...(window ?? [graph.constant(-Infinity), graph.constant(Infinity)])]);
  const law = lawOf(response.family);
  const [ORIGIN, OPENS, CLOSES] = [law.size, law.size + 1, law.size + 2];
  const logProbability = (): number => {
    const outputs = outputsNow();
    const curve = strata?.of(point.row);
    const [opens, closes] = [outputs[OPENS], outputs[CLOSES]];
    if (!curve) return law.logProbability(opens, closes, outputs);
    return law.logProbability(curve.at(opens), curve.at(closes), outputs);
  };
  const sampling = window && { nodes: [...response.parameters, ...window], logProbability };
  const [shared, own] = [true, false].map((is) =>
    laws.filter(({ index }) => Boolean(fitted.model.latents[index].per) === is),
  );
  const drawAny = latentDrawer(reopened, point, own);
  const drawSampled = sampling ? latentDrawer(reopened, point, own, sampling) : drawAny;
  const drawShared = clusters && sharedDrawer(reopened, point, [shared, own], sampling);

  const draw = (random: Random): Drawn => {
    const missing = (): Float64Array => new Float64Array(rows.count).fill(NaN);
    const drawn = { latents: laws.map(missing), response: missing(), limits: strata && missing().fill(Infinity) };
    const ofClusters = clusters?.members.map((members) => {
      const first = members.find((row) => lawless[row] === 0);
      if (first !== undefined)
        drawShared?.(
          first,
          members.filter((row) => incomplete[row] === 0),
          random,
        );
      return point.latents.slice();
    });
    for (let row = 0; row < rows.count; row++) {
      if (lawless[row] !== 0) continue;
      point.moveTo(row);
      if (clusters && ofClusters) point.latents.set(ofClusters[clusters.ids[row]]);
      (incomplete[row] === 0 ? drawSampled : drawAny)(row, random);
      drawn.latents.forEach((values, k) => (values[row] = point.latents[k]));
      if (incomplete[row] !== 0) continue;
      const outputs = outputsNow();
      // A discrete family's window is closed, and that of `quantile` is open below.
      const opens = law.isDiscrete ? Math.ceil(outputs[OPENS]) - 1 : outputs[OPENS];
      const curve = strata?.of(row);
      if (curve?.followed === -Infinity)
        throw rows.error(row, "the fit had no row of its stratum, so it has no baseline to draw from. Remove the row.");
      if (curve && drawn.limits) drawn.limits[row] = outputs[ORIGIN] + Math.max(opens, curve.followed);
      const y = curve
        ? drawOver(curve, lawAt(law, outputs), random, opens, outputs[CLOSES])
        : quantile(lawAt(law, outputs), random.uniform(), opens, outputs[CLOSES]);
      if (Number.isNaN(y)) throw rows.error(row, NO_LAW);
      drawn.response[row] = outputs[ORIGIN] + y;
    }
    return drawn;
  };
  return { response, laws, origin, window, incomplete, draw };
}
