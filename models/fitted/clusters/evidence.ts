/**
 * What a cluster's observed rows say of the latents that they share: the product of the rows' likelihoods at a value of
 * those, each summed over the row's own latents. Times the latents' law, that is their posterior. The chance that the
 * cluster was sampled is the same at every value, and drops out.
 */
import { ownField } from "../../../src/base/own.ts";
import { addScaled, gather } from "../../../src/numerics/vector.ts";
import { Cells, type Cell, type ClusterEvidence, type Term } from "../cells.ts";
import { latentValues, type LatentValues } from "../latents/latent-values.ts";
import { refuseUnseenLevelsOfLaws } from "../levels.ts";
import { unobservedRows } from "../observed-rows.ts";
import type { Reopened } from "../reopen.ts";
import { sharesOf } from "../shares.ts";
import { StepGradient } from "../baseline/step-gradient.ts";

/** Terms by the value of one shared latent after another. */
interface Known {
  term?: Term;
  next?: Map<number, Known>;
}

const logKernel = ({ values }: Cell): number => values[0];

export class Evidence {
  /** 1 in each row that says nothing. */
  readonly skip: Float64Array;
  /** By cluster: the other rows. */
  readonly members: readonly (readonly number[])[];
  private readonly reopened: Reopened;
  private readonly cells: Cells;
  private readonly held: Float64Array;
  /** Where each label stands in the result. */
  private readonly fitted: ReadonlyMap<string, number>;

  constructor(reopened: Reopened, skip = unobservedRows(reopened, [])) {
    const { kernel, logScale, latents, fitted } = reopened;
    const options = { prefer: "interval", skip } as const;
    this.reopened = reopened;
    this.skip = skip;
    this.members = reopened.clusters().members.map((rows) => rows.filter((row) => skip[row] === 0));
    this.held = new Float64Array(latents.length);
    this.cells = new Cells(reopened, [logScale.log(kernel)], {
      ...options,
      written: [kernel],
      logWeight: logKernel,
      held: () => this.held,
    });
    refuseUnseenLevelsOfLaws(reopened, this.cells, options);
    this.fitted = new Map(fitted.result.clusters?.labels.map((label, k) => [label, k]));
  }

  /** For rows that are not among these, each in the cluster of these that `ids` gives, or in none at −1. */
  forRows(ids: Int32Array): ClusterEvidence {
    const termAt = this.termsOf((cluster) => this.members[cluster]);
    const firsts = ids.map((id) => this.members[id]?.[0] ?? 0);
    return {
      at: (row, point) => termAt(ids[row], point),
      place: (row, index) => this.place(ids[row], index),
      values: (index) => inRows(latentValues(this.reopened, index, "interval", this.skip), firsts),
    };
  }

  /** For each of these rows, from the others of its cluster. Only where its own likelihood is 0 is that not known. */
  ofOthers(): ClusterEvidence {
    const all = this.forRows(this.reopened.clusters().ids);
    const ownAt = this.termsOf((row) => [row]);
    const at: ClusterEvidence["at"] = (row, point) => {
      const [whole, own] = [all.at(row, point), ownAt(row, point)];
      return {
        log: own.log === -Infinity ? -Infinity : whole.log - own.log,
        isSettled: whole.isSettled,
        addGradient: (total, steps, by) => (whole.addGradient(total, steps, by), own.addGradient(total, steps, -by)),
      };
    };
    return { ...all, at };
  }

  /** The fit's posterior is only a hint of where to lay the first nodes, as these may be other rows. */
  private place(cluster: number, index: number): readonly [mean: number, sd: number] | undefined {
    const { result, model } = this.reopened.fitted;
    const effect = ownField(result.clusters?.effects, model.latents[index].name);
    const k = this.fitted.get(this.reopened.clusters().labels[cluster]) ?? -1;
    const [mean, sd] = [effect?.mean[k] ?? NaN, effect?.sd[k] ?? NaN];
    return sd > 0 ? [mean, sd] : undefined;
  }

  /** The terms of one group of rows are kept until another is asked for. */
  private termsOf(rowsOf: (group: number) => readonly number[]): (group: number, point: Float64Array) => Term {
    let [last, root]: [number, Known] = [-1, {}];
    return (group, point) => {
      if (group !== last) [last, root] = [group, {}];
      let known = root;
      for (const index of this.reopened.shared) {
        const next = (known.next ??= new Map<number, Known>());
        if (!next.has(point[index])) next.set(point[index], {});
        known = next.get(point[index]) as Known;
      }
      return (known.term ??= this.termOf(rowsOf(group), point.slice()));
    };
  }

  private termOf(rows: readonly number[], point: Float64Array): Term {
    const { cells } = this;
    let [log, isSettled] = [0, true];
    this.held.set(point);
    for (let k = 0; k < rows.length && log > -Infinity; k++) {
      const own = cells.of(rows[k]);
      if (own.length > 0)
        log += own.length > 1 ? sharesOf(own, logKernel).logTotal : own[0].logMass + logKernel(own[0]);
      isSettled &&= cells.isSettled;
    }
    let known: [Float64Array, StepGradient] | undefined;
    return {
      log,
      isSettled,
      addGradient: (total, steps, by) => {
        known ??= this.gradientOf(rows, point);
        addScaled(total, by, known[0]);
        steps.addAll(known[1], by);
      },
    };
  }

  /** But for terms that are the same at every point, such as a tilt's normalising sum. */
  private gradientOf(rows: readonly number[], point: Float64Array): [Float64Array, StepGradient] {
    const { cells } = this;
    const [gradient, steps] = [new Float64Array(this.reopened.fitted.size), new StepGradient()];
    this.held.set(point);
    for (const row of rows) {
      const own = cells.of(row);
      cells.begin();
      sharesOf(own, logKernel).shares.forEach((share, c) => {
        cells.addNode(own[c], 0, share);
        cells.addMass(own[c], share);
      });
      addScaled(gradient, 1, cells.gradient());
      steps.addAll(cells.steps, 1);
    }
    return [gradient, steps];
  }
}

function inRows({ exact, starts, ends, continuous }: LatentValues, rows: Int32Array): LatentValues {
  return {
    exact: gather(exact, rows),
    starts: rows.map((row) => starts[row]),
    ends: rows.map((row) => ends[row]),
    continuous: continuous && {
      ...continuous,
      lower: gather(continuous.lower, rows),
      upper: gather(continuous.upper, rows),
    },
  };
}
