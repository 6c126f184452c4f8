// A straight line through two interval-censored variables, estimated in two ways (Topp 2002, section I.4.1).
//
// The moment estimator takes the nonparametric estimate of the joint distribution, and from its moments
// slope = cov(z, y) / var(z) and intercept = E(y) − slope · E(z). That estimate does not say where in its rectangle a
// mass lies, so each is put at the centre. The likelihood fit assumes normal errors, and has standard errors.
import { fit, npmle } from "censopt";

const TRUTH = { intercept: 2, slope: 0.5 };

let state = 20020101;
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

/** The visits on either side of a value. They are `gap` apart, and begin at a random one of `phases` times. */
function between(value, gap, phases) {
  const first = (gap * Math.floor(phases * uniform())) / phases;
  const lower = first + gap * (Math.ceil((value - first) / gap) - 1);
  return [lower, lower + gap];
}

export const data = Array.from({ length: 300 }, () => {
  const z = 1 + Math.floor(12 * uniform());
  const y = TRUTH.intercept + TRUTH.slope * z + normal();
  const [[z_lo, z_hi], [y_lo, y_hi]] = [between(z, 4, 4), between(y, 2, 4)];
  // z is a whole number, so (z_lo, z_hi] is [z_lo + 1, z_hi].
  return { z_lo: z_lo + 1, z_hi, y_lo, y_hi };
});
const intervals = { z: "[z_lo, z_hi]", y: "(y_lo, y_hi]" };

const { joint } = await npmle(data, { intervals });
const centre = ({ lower, upper }) => (lower + upper) / 2;
const mean = (f) => joint.reduce((sum, { sides, mass }) => sum + mass * f(centre(sides.z), centre(sides.y)), 0);
const [meanZ, meanY] = [mean((z) => z), mean((_, y) => y)];
const slope = mean((z, y) => (z - meanZ) * (y - meanY)) / mean((z) => (z - meanZ) ** 2);
export const moments = { intercept: meanY - slope * meanZ, slope };

export const result = await fit(data, { formula: "y ~ z", family: "normal", intervals });

const row = (label, ...cells) => console.log(label.padEnd(10) + cells.map((cell) => cell.padStart(12)).join(""));
row("", "Truth", "Moments", "Likelihood", "Std. error");
Object.keys(TRUTH).forEach((name, k) => {
  const { estimate, se } = result.parameters[k];
  row(name, ...[TRUTH[name], moments[name], estimate, se].map((value) => value.toFixed(3)));
});
