/** Hillis's residuals: around the Buckley–James fit, with each censored one drawn from the residuals' own law beyond it. */
import { InputError } from "../../src/base/errors.ts";
import { moved } from "../../src/numerics/vector.ts";
import { notLinear, type Kind } from "./context.ts";
import { iterate } from "./least-squares.ts";
import { linearSample, placed, type Placed } from "./linear-sample.ts";
import { ProductLimit } from "./product-limit.ts";

export const HILLIS: Kind = {
  isRandom: true,
  obstacle: (context) => {
    const sample = notLinear(context) ?? linearSample(context.bound);
    return typeof sample === "string" ? sample : undefined;
  },
  compute: ({ bound, censoring }, { random }) => {
    const sample = linearSample(bound) as Placed;
    const { errors, status, warnings } = iterate(sample);
    if (status === "iteration_limit") throw new InputError(`${warnings[0]} Use the type "randomised".`);
    const drawn = new ProductLimit(sample.event, sample.weights).update(errors).draws(() => random.uniform());
    return {
      values: placed(sample, drawn, censoring.length),
      fitted: placed(sample, moved(sample.y, -1, errors), censoring.length),
      warnings,
    };
  },
};
