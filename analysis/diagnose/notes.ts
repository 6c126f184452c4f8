/** What a reader must know to read one covariate's tests and curves. */
import { countValues, type Covariate, type OwnTerms } from "./covariate.ts";
import type { Against } from "./diagnosis.ts";
import type { DiagnosticSample } from "./sample.ts";

export function notesOf(
  { reopened, exposures, weighting }: DiagnosticSample,
  { x, leaves }: Covariate,
  { n, inModel, pValues, andersonDarling }: Omit<Against, "notes">,
  { isPartial }: OwnTerms,
  hasErrors: boolean,
): string[] {
  const { method, reason, replicates, used, failures } = pValues;
  const causes = failures.map(({ cause, count }) => `${cause}: ${count}`).join("; ");
  const notes: [applies: boolean, text: string][] = [
    [n < x.length, `It has no value in ${x.length - n} of the ${x.length} rows, which take no part.`],
    [andersonDarling.statistic === null && andersonDarling.p === null, "There are too few events to test."],
    [
      method === "permutation" && replicates > 0,
      `Permutation is used because ${reason}.${inModel ? " Its p-values are too large for a covariate that is in the model." : ""}`,
    ],
    [
      used < replicates,
      `${replicates - used} of ${replicates} replicates failed (${causes}), ${2 * used < replicates ? "so there are no p-values" : "and take no part"}.`,
    ],
    [
      leaves.some(({ op }) => op === "latent"),
      "A censored covariate stands at its fitted mean in each row's interval, which blurs its form.",
    ],
    [
      exposures.isRandom,
      "Left- and interval-censored rows, and discrete ones, enter by a random draw, so the statistics depend on the seed.",
    ],
    [
      inModel && !isPartial && countValues(x, 3) === 2,
      "It has two values and is in the model, so there is no form left to test.",
    ],
    [isPartial, "Terms that are not functions of it alone, such as interactions, are left out of the curves."],
    [
      !hasErrors,
      "The family has no error that adds to the linear predictor, so the only curve from the residuals is the rate.",
    ],
    [weighting === "fractions", "The weights are not whole numbers, so each row counts once in the tests and curves."],
    [
      ![undefined, reopened.fitted.result.clusters?.column].includes(reopened.fitted.result.inference?.cluster),
      "The p-values take the rows as independent, and may be too small for clustered data.",
    ],
  ];
  return notes.filter(([applies]) => applies).map(([, text]) => text);
}
