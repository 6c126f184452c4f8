// A user's program, written against 521bb30 with every export and every option that needs no server. It must compile
// and run, as it stands, against every later release. Never edit it.
import { buckleyJames, checkResult, compare, diagnose, fit, FitError, htmlReport, InputError } from "censopt";
import { likelihoodRatio, npmle, parseTable, plot, predict, residuals, residualTypes } from "censopt";
import { showModel, simulate, solve, study, summary } from "censopt";
import type { BuckleyJames, BuckleyJamesOptions, Column, CompareOptions, Comparison, Data } from "censopt";
import type { DiagnoseOptions, Diagnosis, Estimate, Family, FileColumn, FitOptions, FitResult } from "censopt";
import type { HtmlReportOptions, Iterate, LikelihoodRatio, Mass, NpmleOptions, NpmleResult } from "censopt";
import type { ParameterEstimate, PlotOptions, Prediction, Predictions, PredictOptions, Problem } from "censopt";
import type { Progress, ReplicateProgress, ResidualOptions, Residuals, ResidualType, Result } from "censopt";
import type { ResultDesign, SimulateOptions, SimulationDesign, SolveOptions, Solver, SolveResult } from "censopt";
import type { SolverOptions, Status, Study, StudyOptions, TableOptions } from "censopt";
import { readResult, readTable, saveResult } from "censopt/node";
import { checkFamily, checkSolver, type CheckFamilyOptions, type CheckReport } from "censopt/testing";

const LAPLACE: Family = {
  name: "laplace",
  support: "real",
  parameters: ["sigma > 0"],
  let: { w: "(y - eta) / sigma" },
  density: "exp(-abs(w)) / (2 * sigma)",
  cdf: "w < 0 ? exp(w) / 2 : 1 - exp(-w) / 2",
  survival: "w < 0 ? 1 - exp(w) / 2 : exp(-w) / 2",
};

const DESCENT: Solver = {
  name: "descent",
  handles: [],
  refuses: ({ size, parameters }) => (size > parameters ? "takes no masses" : undefined),
  tolerance: 1e-6,
  maxIterations: 200_000,
  async solve({ start, value, gradient }: Problem, { report }: SolverOptions): Promise<Iterate> {
    let x = start;
    for (let length = 1; !(await report({ x })); length *= 2) {
      const [here, slope] = [value(x), gradient(x)];
      const fall = slope.reduce((sum, entry) => sum + entry * entry, 0) / 2;
      const step = (): Float64Array => x.map((from, j) => from - length * slope[j]);
      while (length > 1e-20 && !(value(step()) < here - length * fall)) length /= 2;
      if (length <= 1e-20) break;
      x = step();
    }
    return { x };
  },
};

const figures = ({ estimate, se, lower, upper }: Estimate | Prediction): (number | null)[] => [
  estimate,
  se,
  lower,
  upper,
];

// Declarations are checked too, so each type that is left to inference must have a name that users can reach.
export const ascites = await readTable("examples/ascites.csv");
export const simple = await fit(ascites, { formula: "Surv(end, died) ~ age", family: "weibull" });
export const { parameters, reports, latents } = simple;
export const drawn = simulate({ result: simple, data: ascites });

// @ts-expect-error The types have not decayed to any.
export const mistyped: FitOptions = { formula: "y ~ x", level: "high" };

async function fitting(file: string): Promise<unknown> {
  const steps: Progress[] = [];
  const shared = { family: "weibull", intervals: { onset: "(last_free, first_seen]" }, origin: "onset" };
  const options: FitOptions = {
    ...shared,
    formula: "Surv(end, died) ~ onset + age",
    support: { onset: "grid(12)" },
    subjectTo: ["sigma <= 5"],
    report: { decade: "exp(10 * age)" },
    level: 0.9,
    solver: "sqp",
    starts: 2,
    seed: 3,
    tolerance: 1e-8,
    maxIterations: 200,
    timeLimit: 600,
    trace: true,
    signal: new AbortController().signal,
    onProgress: (step) => steps.push(step),
  };
  const larger: FitResult = await fit(ascites, options);
  await saveResult(file, larger);
  const read: Result = checkResult(await readResult(file), "the saved fit");
  const smaller = await fit(ascites, { ...shared, formula: "Surv(end, died) ~ onset", support: { onset: "grid(12)" } });
  const ratio: LikelihoodRatio = likelihoodRatio(smaller, read);
  const fromText = await fit(ascites, { model: showModel(ascites, options), modelName: "shown" });
  const slope: ParameterEstimate = larger.parameters[2];
  const first: Mass = larger.latents.onset[0];
  const status: Status = larger.status;
  return {
    run: [larger.format, status, larger.solver, steps.length > 0, (larger.trace?.length ?? 0) > 0],
    size: [larger.n, larger.df, larger.logLik, larger.aic, larger.bic, larger.level, fromText.logLik],
    slope: [slope.name, ...figures(slope), slope.p, larger.covariance?.[2][2]],
    reports: Object.fromEntries(larger.reports.map((row) => [row.name, figures(row)])),
    first: [first.lower, first.upper, first.ends, first.mass, first.se],
    design: [larger.design?.family, larger.design?.terms.map(({ name }) => name)],
    ratio: [ratio.statistic, ratio.df, ratio.p],
    printed: summary(read).includes("Log-likelihood"),
  };
}

async function intervals(): Promise<unknown> {
  const data = await readTable("examples/data/truncated.csv");
  const base = { formula: "Surv(exit, status) ~ x", family: "lognormal", truncate: "(entry, Inf)" };
  const counts: ReplicateProgress[] = [];
  const fits = [
    await fit(data, { ...base, ci: "profile", scale: "~ x" }),
    await fit(data, { ...base, robust: true, cluster: "entry" }),
    await fit(data, { ...base, ci: "bootstrap", bca: true, replicates: 99, seed: 2, threads: 1, onReplicate }),
  ];
  function onReplicate(progress: ReplicateProgress): void {
    counts.push(progress);
  }
  return [
    fits.map(({ inference, parameters: [, slope] }) => [inference?.ci, inference?.errors, ...figures(slope)]),
    [counts.at(-1)?.done, counts.at(-1)?.total, counts.at(-1)?.failed],
  ];
}

async function extending(): Promise<unknown> {
  const reading: TableOptions = { name: "typed", delimiter: ";", decimal: "comma", dateFormat: "dmy" };
  const table = await parseTable("lo;hi;n\n1,5;2,5;1\n2;4;2\n0,5;3;1\n4;6,5;3\n5;5,5;1\n", reading);
  const lo: FileColumn = table.lo;
  const data: Data = table;
  const options = { formula: "y ~ 1", intervals: { y: "(lo, hi]" }, weights: "n" };
  const own = await fit(data, { ...options, family: "laplace", families: [LAPLACE], solver: DESCENT });
  const held = await fit(data, { ...options, family: "t", fix: { nu: 4 } });
  const at: CheckFamilyOptions = { at: [{ eta: 0.5, sigma: 2 }] };
  const checks: CheckReport[] = [checkFamily(LAPLACE, at), await checkSolver(DESCENT)];
  return [lo[0], own.solver, own.logLik, held.logLik, checks.map(({ failures }) => failures)];
}

async function otherEstimates(): Promise<unknown> {
  const data = await readTable("examples/data/cosmesis.csv");
  const asked: NpmleOptions = { intervals: { t: "(lower, upper]" }, by: "treat", ranges: true, level: 0.9 };
  const curves: NpmleResult = await npmle(data, asked);
  const group = curves.groups?.radiotherapy;
  const alloy = await readTable("examples/data/superalloy.csv");
  const ranked: CompareOptions = {
    formula: "Surv(kcycles, failed) ~ bs(log(pseudostress))",
    family: ["weibull", "lognormal"],
    knots: [0, 1],
  };
  const comparison: Comparison = await compare(alloy, ranked);
  const linear: BuckleyJamesOptions = { formula: "Surv(kcycles, failed) ~ log(pseudostress)", link: "log" };
  const line: BuckleyJames = buckleyJames(alloy, linear);
  const named: SolveOptions = { modelName: "corner" };
  const corner: SolveResult = await solve("var a >= 0\nvar b >= 0\nmaximize a + 2 * b\nsubject to a + b <= 3", named);
  return {
    curves: [curves.n, curves.logLik, group?.unique, group?.latents.t[0].mass, group?.distribution?.t[0].lower],
    comparison: [comparison.best, comparison.fits.map(({ family, knots, aic }) => [family, knots, aic])],
    line: [line.status, line.events, line.coefficients.map(({ estimate }) => estimate)],
    corner: corner.objective,
  };
}

async function afterFitting(): Promise<unknown> {
  const asked: PredictOptions = { type: "survival", at: [24, 60], level: 0.9 };
  const forecast: Predictions = predict(simple, [{ age: 50 }], asked);
  const types: ResidualType[] = residualTypes(simple, ascites);
  const kind: ResidualOptions = { type: "randomised", seed: 5, scale: "normal" };
  const left: Residuals = await residuals(simple, ascites, kind);
  const against: DiagnoseOptions = { against: "age", replicates: 19, seed: 1, window: "events", edge: "reflect" };
  const diagnosis: Diagnosis = await diagnose(simple, ascites, against);
  const figure: PlotOptions = { kind: "qq", data: ascites, seed: 1 };
  const page: HtmlReportOptions = { title: "Ascites", data: ascites, seed: 1 };
  return {
    forecast: forecast.predictions.map((row) => [row.row, row.at, ...figures(row)]),
    residuals: [types.includes("martingale"), left.rows.length, left.values[0], left.fitted[0], left.censoring[0]],
    trend: [diagnosis.against.age.andersonDarling.statistic, diagnosis.residuals.n],
    drawn: [
      (await plot(simple, { ...figure, format: "svg" })).includes("<svg"),
      (await htmlReport(simple, page)).includes("<title>Ascites"),
    ],
  };
}

async function simulating(): Promise<unknown> {
  const design: SimulationDesign = {
    rows: 60,
    variables: { x: "normal(0, 1)", y: "weibull(1 + 0.5 * x, 0.5)" },
    observe: { y: { right: "uniform(1, 9)" } },
  };
  const which: SimulateOptions = { seed: 4, replicate: 2 };
  const x: Column = simulate(design, which).x;
  const again: ResultDesign = { result: simple, data: ascites };
  const plan: StudyOptions = {
    analyses: { ours: { formula: "y ~ x", family: "weibull", intervals: { y: "(y_lo, y_hi]" } } },
    truth: { x: 0.5 },
    replicates: 5,
    seed: 4,
    threads: 1,
  };
  const { format, analyses }: Study = await study(design, plan);
  const [{ bias, coverage }] = analyses[0].parameters;
  return [x[0], simulate(again, which).end.length, format, bias.value, coverage.value];
}

async function failing(): Promise<unknown> {
  const caught = (work: Promise<unknown>): Promise<unknown> =>
    work.catch((error: unknown) => (error instanceof FitError ? error.result.status : error instanceof InputError));
  return [await caught(solve("var a\nmaximize a")), await caught(fit(ascites, { formula: "nothing ~ age" }))];
}

/** What the program finds. It writes one result to `file`. */
export async function findings(file: string): Promise<unknown> {
  return {
    fitting: await fitting(file),
    intervals: await intervals(),
    extending: await extending(),
    otherEstimates: await otherEstimates(),
    afterFitting: await afterFitting(),
    simulating: await simulating(),
    failing: await failing(),
  };
}
