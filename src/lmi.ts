/**
 * Matrix inequalities, and the analysis and design that rest on them.
 * @module mudelta/lmi
 */

export { type BoundedRealResult, boundedRealNorm } from "./analysis/bounded-real.ts";
export {
  type QuadraticStabilityOptions,
  type QuadraticStabilityResult,
  quadraticStability,
} from "./analysis/quadratic-stability.ts";
export { type ErrorCode, MudeltaError } from "./common/errors.ts";
export { formatSdpa, parseSdpa } from "./io/sdpa.ts";
export type { ComplexMatrix, MatrixLike } from "./linalg/matrix.ts";
export { type BmiOptions, type BmiProgress, type BmiResult, solveBmi } from "./sdp/bmi/solve-bmi.ts";
export type { BmiStatus } from "./sdp/bmi/solver.ts";
export type { LmiProblem } from "./sdp/model/compile.ts";
export {
  blockMatrix,
  type Constraint,
  constant,
  type Expression,
  kronecker,
  type Operand,
  type StrictOptions,
  symmetricBlocks,
} from "./sdp/model/expression.ts";
export {
  type GeneralizedEigenvalueOptions,
  type GeneralizedEigenvalueProblem,
  type GeneralizedEigenvalueResult,
  minimizeGeneralizedEigenvalue,
} from "./sdp/model/generalized-eigenvalue.ts";
export { type LmiResult, solveLmi, toSdp } from "./sdp/model/solve-lmi.ts";
export {
  diagonalVariable,
  fullVariable,
  hermitianVariable,
  patternedVariable,
  scalarVariable,
  skewVariable,
  symmetricVariable,
} from "./sdp/model/variables.ts";
export type { SdpBlock, SdpProblem } from "./sdp/problem.ts";
export type { SdpOptions, SdpProgress, SdpResiduals, SdpResult, SdpStatus } from "./sdp/result.ts";
export { solveSdp } from "./sdp/solve.ts";
export type { Criticality } from "./sdp/spectral/criticality.ts";
export {
  type MaxEigenvalueOptions,
  type MaxEigenvalueProgress,
  type MaxEigenvalueResult,
  minimizeMaxEigenvalue,
} from "./sdp/spectral/max-eigenvalue.ts";
export { type StaticFeedbackResult, staticFeedback } from "./synthesis/bmi/static-feedback.ts";
export type { StaticFeedbackOptions } from "./synthesis/bmi/static-feedback-options.ts";
export {
  type OutputFeedbackOptions,
  type OutputFeedbackResult,
  outputFeedback,
} from "./synthesis/lmi/output-feedback.ts";
export { type StateFeedbackOptions, type StateFeedbackResult, stateFeedback } from "./synthesis/lmi/state-feedback.ts";
export type { ScheduleCertificate } from "./synthesis/scheduling/evidence.ts";
export type {
  ScheduledFeedbackOptions,
  ScheduledFeedbackProgress,
  ScheduledFeedbackResult,
} from "./synthesis/scheduling/result.ts";
export { scheduledFeedback } from "./synthesis/scheduling/scheduled-feedback.ts";
