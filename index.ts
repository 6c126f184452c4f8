declare global {
  // `plot` names this type. Declared here, it lets a project without the DOM's types compile.
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface SVGSVGElement {}
}

export { compare, type CompareOptions, type Comparison } from "./analysis/compare/compare.ts";
export { diagnose, type DiagnoseOptions } from "./analysis/diagnose/diagnose.ts";
export type { Diagnosis } from "./analysis/diagnose/diagnosis.ts";
export { fit, showModel, type FitOptions } from "./models/fit/fit.ts";
export { likelihoodRatio, type LikelihoodRatio } from "./analysis/compare/likelihood-ratio.ts";
export { npmle, type NpmleOptions } from "./models/npmle/npmle.ts";
export { predict, type Prediction, type Predictions } from "./analysis/predict/predict.ts";
export type { PredictOptions } from "./analysis/predict/request.ts";
export { solve, type SolveOptions } from "./models/fit/solve.ts";
export { summary } from "./report/summary.ts";
export type { Column, FileColumn } from "./src/data/table.ts";
export type { Data } from "./src/data/from.ts";
export { parseTable, type TableOptions } from "./src/data/parse.ts";
export { InputError } from "./src/base/errors.ts";
export type { Family } from "./src/families/family.ts";
export { FitError, type FitResult, type NpmleResult, type Result, type SolveResult } from "./src/result/result.ts";
export type { Estimate, Mass, ParameterEstimate } from "./src/result/result.ts";
export { checkResult } from "./src/result/saved.ts";
export type { Problem } from "./src/problem/problem.ts";
export type { Iterate, Progress, Solver, SolverOptions, Status } from "./src/problem/solver.ts";
export type { SimulationDesign } from "./analysis/simulate/design.ts";
export type { ResultDesign } from "./analysis/simulate/from-result.ts";
export { simulate, type SimulateOptions } from "./analysis/simulate/simulate.ts";
export { study, type Study, type StudyOptions } from "./analysis/simulate/study.ts";
export { residuals, residualTypes, type ResidualOptions, type Residuals } from "./analysis/residuals/residuals.ts";
export type { ResidualType } from "./analysis/residuals/residuals.ts";
export type { ReplicateProgress } from "./src/parallel/task.ts";
export { htmlReport, type HtmlReportOptions } from "./report/html/html.ts";
export { plot, type PlotOptions } from "./report/plots/plot.ts";
export { buckleyJames, type BuckleyJames, type BuckleyJamesOptions } from "./analysis/residuals/buckley-james.ts";
