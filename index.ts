declare global {
  // `plot` names this type. Declared here, it lets a project without the DOM's types compile.
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface SVGSVGElement {}
}

export { compare, type CompareOptions, type Comparison } from "./models/compare.ts";
export { diagnose, type DiagnoseOptions } from "./models/diagnose/diagnose.ts";
export type { Diagnosis } from "./models/diagnose/diagnosis.ts";
export { fit, showModel, type FitOptions } from "./models/fit.ts";
export { likelihoodRatio, type LikelihoodRatio } from "./models/likelihood-ratio.ts";
export { npmle, type NpmleOptions } from "./models/npmle/npmle.ts";
export { predict, type Prediction, type Predictions } from "./models/predict/predict.ts";
export type { PredictOptions } from "./models/predict/request.ts";
export { solve, type SolveOptions } from "./models/solve.ts";
export { summary } from "./report/summary.ts";
export type { FileColumn } from "./src/data/column-builder.ts";
export type { Column } from "./src/data/table.ts";
export type { Data } from "./src/data/from.ts";
export { parseTable, type TableOptions } from "./src/data/parse.ts";
export { InputError } from "./src/errors.ts";
export type { Family } from "./src/families/family.ts";
export { FitError, type FitResult, type NpmleResult, type Result, type SolveResult } from "./src/inference/result.ts";
export type { Estimate, Mass, ParameterEstimate } from "./src/inference/result.ts";
export { checkResult } from "./src/inference/saved.ts";
export type { Problem } from "./src/problem/problem.ts";
export type { Iterate, Progress, Solver, SolverOptions, Status } from "./src/problem/solver.ts";
export type { SimulationDesign } from "./models/simulate/design.ts";
export type { ResultDesign } from "./models/simulate/from-result.ts";
export { simulate, type SimulateOptions } from "./models/simulate/simulate.ts";
export { study, type Study, type StudyOptions } from "./models/simulate/study.ts";
export { residuals, residualTypes, type ResidualOptions, type Residuals } from "./models/residuals/residuals.ts";
export type { ResidualType } from "./models/residuals/residuals.ts";
export type { ReplicateProgress } from "./models/replicates/task.ts";
export { htmlReport, type HtmlReportOptions } from "./report/html.ts";
export { plot, type PlotOptions } from "./report/plots/plot.ts";
export { buckleyJames, type BuckleyJames, type BuckleyJamesOptions } from "./models/residuals/buckley-james.ts";
