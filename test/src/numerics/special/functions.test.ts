import { describe, expect, it } from "vitest";
import * as special from "../../../../src/numerics/special/functions.ts";

/** x, Φ, log Φ, φ/Φ and its derivative, from R's Rmpfr with 2,000 bits. */
const NORMAL = [
  [-2e8, 0, -20000000000000020, 200000000, -1],
  [-1e5, 0, -5000000012.4318638, 100000.00001, -0.99999999989999999],
  [-300, 0, -45006.62273211866, 300.0033332592634, -0.99998888962956101],
  [-37.3, 8.2054948449307734e-305, -700.18364933029216, 37.326771249973376, -0.99928432383221799],
  [-12.7, 2.9564853648520501e-37, -84.111647254673159, 12.777792733427535, -0.99401942390383824],
  [-4.01, 3.035937392661822e-5, -10.402405227302365, 4.2351413073406343, -0.9535052507069931],
  [-3.99, 3.3036647629402417e-5, -10.317893078460454, 4.2160747672774495, -0.95314812183657582],
  [-1, 0.15865525393145705, -1.8410216450092636, 1.5251352761609811, -0.8009023344296512],
  [0, 0.5, -0.69314718055994529, 0.79788456080286541, -0.63661977236758138],
  [0.3, 0.61791142218895267, -0.48141016158848121, 0.61722085361273449, -0.56612783821825285],
  [2, 0.97724986805182079, -0.02301290932896349, 0.055247862678989956, -0.11354805168857644],
  [4.2, 0.9999866542509841, -1.3345838071207066e-5, 5.8943854406426761e-5, -0.00024756766288496472],
  [9.1, 1, -4.5165914914354566e-20, 4.1585989791151486e-19, -3.7843250709947853e-18],
  [25.3, 1, -1.5971151302421999e-141, 4.046994415418954e-140, -1.0238895871009954e-138],
  [37.1, 1, -1.4047119663106221e-301, 5.2152621988319842e-300, -1.9348622757666663e-298],
];

/** x, and R's lgamma, digamma and trigamma. */
const GAMMA = [
  [1e-10, 23.025850929882736, -10000000000.577217, 1.0000000000000008e20],
  [0.1, 2.252712651734206, -10.423754940411076, 101.43329915079275],
  [0.5, 0.57236494292470008, -1.9635100260214231, 4.934802200544679],
  [1.0001, -5.7713342220443005e-5, -0.57705118351433526, 1.6446936879331444],
  [3.7, 1.4280723266653881, 1.1671535393615113, 0.31003785767003833],
  [25, 54.784729398112312, 3.198742512851974, 0.040810663257225592],
  [171.5, 709.14316303092835, 5.1416649814340003, 0.0058479365506103826],
  [1e6, 12815504.569147611, 13.81551005796419, 1.0000005000001672e-6],
  [1e15, 33538776394910668, 34.538776394910684, 1.0000000000000017e-15],
  [-2.3, 0.36956666345500783, 3.3173231575618258, 14.7259121609613],
];

/** p, and R's qnorm. */
const QUANTILES = [
  [1e-300, -37.047096299361201],
  [1e-20, -9.2623400897984052],
  [0.001, -3.0902323061678132],
  [0.025, -1.9599639845400538],
  [0.4999, -0.00025066283008800752],
  [0.8, 0.84162123357291441],
  [0.975, 1.9599639845400536],
  [0.999999999999, 7.0344869100478356],
];

/** x, and from R: -plogis(-x, log.p = TRUE), -plogis(x, log.p = TRUE) and pexp(x, log.p = TRUE). */
const LOGS = [
  [1e-20, 0.69314718055994529, 0.69314718055994529, -46.051701859880914],
  [1e-5, 0.69315218057244521, 0.69314218057244525, -11.512930464966061],
  [0.69, 1.0965152692066247, 0.40651526920662473, -0.69630429714405673],
  [0.7, 1.1031860488854579, 0.40318604888545789, -0.68634100280838517],
  [5, 5.0067153484891183, 0.0067153484891180684, -0.0067607494494885574],
  [40, 40, 4.2483542552915889e-18, -4.2483542552915889e-18],
  [700, 700, 9.8596765437597708e-305, -9.8596765437597708e-305],
];

function expectClose(actual: number, expected: number, tolerance = 1e-14): void {
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(
    tolerance * Math.abs(expected),
  );
}

describe("special functions", () => {
  it.each(NORMAL)("has the normal's functions to full relative accuracy at %d", (x, p, logP, hazard, slope) => {
    expectClose(special.pnorm(x), p);
    expectClose(special.logPnorm(x), logP);
    expectClose(special.normalHazard(x), hazard);
    expectClose(special.normalHazardSlope(x), slope);
  });

  it.each(GAMMA)("matches R's gamma functions at %d", (x, lgamma, digamma, trigamma) => {
    expectClose(special.lgamma(x), lgamma, 1e-12);
    expectClose(special.digamma(x), digamma);
    expectClose(special.trigamma(x), trigamma);
  });

  it.each(QUANTILES)("matches R's qnorm at %d", (p, quantile) => {
    expectClose(special.qnorm(p), quantile);
  });

  it.each(LOGS)("takes log(1 ± exp(x)) without overflow or cancellation at ±%d", (x, above, below, complement) => {
    expectClose(special.log1pexp(x), above);
    expectClose(special.log1pexp(-x), below);
    expectClose(special.log1mexp(-x), complement);
  });

  it.each([
    ["pnorm", 0, 1],
    ["logPnorm", -Infinity, 0],
    ["normalHazard", Infinity, 0],
    ["normalHazardSlope", -1, 0],
    ["log1pexp", 0, Infinity],
  ] as const)("gives %s its limits at infinity, and passes NaN on", (name, left, right) => {
    // Adding 0 turns −0 into 0.
    expect([-Infinity, Infinity, NaN].map((x) => special[name](x) + 0)).toEqual([left, right, NaN]);
  });

  it("is right at the ends of a domain", () => {
    expect([0, 0.5, 1, 1.1].map(special.qnorm)).toEqual([-Infinity, 0, Infinity, NaN]);
    expect([0, -Infinity, 1].map((x) => special.log1mexp(x) + 0)).toEqual([-Infinity, 0, NaN]);
  });
});
