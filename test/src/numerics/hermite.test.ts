import { test } from "vitest";
import { hermite, HERMITE_ORDERS } from "../../../src/numerics/hermite.ts";
import { expectClose } from "../../helpers.ts";

test.each(HERMITE_ORDERS)(
  "%i Gauss–Hermite nodes give the normal law's even moments below twice that degree",
  (order) => {
    const { nodes, weights } = hermite(order);
    for (let power = 0, moment = 1; power < 2 * order; moment *= power + 1, power += 2) {
      const sum = nodes.reduce((total, x, i) => total + weights[i] * x ** power * Math.exp(-(x * x) / 2), 0);
      expectClose(sum / Math.sqrt(2 * Math.PI), moment, 1e-12, 0);
    }
  },
);
