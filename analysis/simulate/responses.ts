/**
 * Draws latents and responses from a fitted model, for given rows. Under truncation a row is known to have been sampled,
 * so its cell has probability in proportion to mass · P(window | cell), and its response is drawn inside the window.
 *
 * The pitfall: drawing the cell from the masses alone, and only the response from the window, is not the fitted law.
 */
import { refuseUnseenLevels } from "../../models/fitted/levels.ts";
import type { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf, windowOf, type Response } from "../../models/fitted/response.ts";
import { InputError } from "../../src/base/errors.ts";
import { compileAtPoint } from "../../src/compile/at-point.ts";
import { ROW, walk, type Node } from "../../src/expressions/node.ts";
import { lawOf } from "../../src/families/law.ts";
import { lawAt, quantile } from "../../src/families/quantile.ts";
import { type Random, chooser } from "../../src/numerics/random.ts";

export interface Drawn {
  /** In the order of the model's latents. */
  readonly latents: readonly Float64Array[];
  /** On the calendar, if the model has an origin. NaN in a row that lacks a covariate. */
  readonly response: Float64Array;
}

export interface Responses {
  readonly response: Response;
  /** The leaf of the origin, if there is one. */
  readonly origin: Node | undefined;
  /** The ends of the sampling window, from the origin. */
  readonly window: readonly Node[] | undefined;
  /** 1 in each row that lacks a covariate. */
  readonly incomplete: Float64Array;
  draw(random: Random): Drawn;
}

const MOST_CELLS = 100_000;

export function responsesOf(reopened: Reopened): Responses {
  const { fitted, graph, rows, logScale } = reopened;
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
  const needed = [...response.parameters, origin ?? graph.zero];
  reopened.refuseAbsent([...needed, ...(window ?? [])]);
  const incomplete = reopened.incomplete(needed);
  const columnsOnly = response.parameters.flatMap((node) => walk([node])).filter(({ uses }) => uses === ROW);
  refuseUnseenLevels(reopened, columnsOnly, { prefer: "exact", skip: incomplete });

  const nodes = [...needed, ...(window ?? [graph.constant(-Infinity), graph.constant(Infinity)])].map(logScale.plain);
  const columns = walk(nodes).filter(({ op }) => op === "column");
  const code = compileAtPoint(graph, nodes, [...reopened.latents, ...columns, ...reopened.scope.parameters]);
  const inputs = Float64Array.from([...reopened.latents.map(() => 0), ...columns.map(() => 0), ...fitted.theta]);
  const outputs = new Float64Array(nodes.length);
  const [law, data] = [lawOf(response.family), columns.map((node) => rows.values(node))];
  const [distribution, ORIGIN] = [lawAt(law, outputs), law.size];
  const { latents } = fitted;
  const choosers = latents.map(({ masses }) => chooser(masses));
  const cells = latents.reduce((count, { points }) => count * points.length, 1);
  if (window && cells > MOST_CELLS)
    throw new InputError(`The latents have ${cells} cells, and the limit is ${MOST_CELLS}. Fit on coarser supports.`);

  /** Moves to a cell, and gives the logarithm of its mass. */
  const enter = (cell: number): number => {
    let logMass = 0;
    latents.forEach(({ points, masses }, k) => {
      inputs[k] = points[cell % points.length];
      logMass += Math.log(masses[cell % points.length]);
      cell = Math.floor(cell / points.length);
    });
    code(inputs, outputs);
    return logMass;
  };
  const enterSampled = (random: Random): void => {
    const logs = Array.from(
      { length: cells },
      (_, cell) => enter(cell) + law.logProbability(outputs[ORIGIN + 1], outputs[ORIGIN + 2], outputs),
    );
    const top = logs.reduce((a, b) => Math.max(a, b));
    enter(chooser(logs.map((log) => Math.exp(log - top)))(random));
  };

  const draw = (random: Random): Drawn => {
    const drawn = { latents: latents.map(() => new Float64Array(rows.count)), response: new Float64Array(rows.count) };
    for (let row = 0; row < rows.count; row++) {
      data.forEach((column, k) => (inputs[latents.length + k] = column[row]));
      if (window && incomplete[row] === 0) enterSampled(random);
      else latents.forEach(({ points }, k) => (inputs[k] = points[choosers[k](random)]));
      code(inputs, outputs);
      drawn.latents.forEach((values, k) => (values[row] = inputs[k]));
      // A discrete family's window is closed, and that of `quantile` is open below.
      const opens = law.isDiscrete ? Math.ceil(outputs[ORIGIN + 1]) - 1 : outputs[ORIGIN + 1];
      const y = incomplete[row] === 0 ? quantile(distribution, random.uniform(), opens, outputs[ORIGIN + 2]) : NaN;
      if (Number.isNaN(y) && incomplete[row] === 0)
        throw rows.error(row, "the fitted model gives it no law to draw from. Check its covariates and its window.");
      drawn.response[row] = outputs[ORIGIN] + y;
    }
    return drawn;
  };
  return { response, origin, window, incomplete, draw };
}
