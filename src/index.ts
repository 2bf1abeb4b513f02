/**
 * Models, tuning and analysis.
 * @module mudelta
 */

export {
  type MuBounds,
  type MuResponseOptions,
  muResponse,
  type StructuredSingularValueOptions,
  structuredSingularValue,
} from "./analysis/mu.ts";
export type { Bounds, RobustnessProgress, RobustnessResult, RobustnessStatus } from "./analysis/result.ts";
export { analyzeRobustness, type RobustnessOptions } from "./analysis/robustness.ts";
export type { ChannelOptions } from "./analysis/subject.ts";
export { findWorstCase, type WorstCase, type WorstCaseOptions, type WorstCaseProgress } from "./analysis/worst-case.ts";
export type { BlockValues } from "./analysis/worst-values.ts";
export { type ErrorCode, MudeltaError } from "./common/errors.ts";
export type { JobOptions } from "./common/job.ts";
export type { Workers } from "./common/threads.ts";
export { connect } from "./expression/connect.ts";
export { type ModelTemplate, model } from "./expression/template.ts";
export { frequencyResponse, hinfNorm, isStable, linfNorm, margins, type PeakGain } from "./frequency/analysis.ts";
export { frd } from "./frequency/data.ts";
export { delay, pade } from "./frequency/delay.ts";
export type { FixedPlantOptions, ResponseLike } from "./frequency/fixed-block.ts";
export { type FunctionPlantOptions, functionPlant } from "./frequency/function-plant.ts";
export type { GridOptions, GridReport } from "./frequency/gain-grid.ts";
export * from "./io/index.ts";
export { type ModelFile, parseModel } from "./io/model-file.ts";
export { formatResult, type Verification, verifyResult } from "./io/result-file.ts";
export { parseStudy, type Study, type StudyOptions } from "./io/study-file.ts";
export {
  append,
  type FeedbackOptions,
  feedback,
  type LftOptions,
  lft,
  parallel,
  series,
  stack,
} from "./lft/algebra.ts";
export type { Block } from "./lft/block.ts";
export type { BlockShape } from "./lft/block-list.ts";
export {
  type TunableLeadLagOptions,
  type TunablePidOptions,
  type TunablePiOptions,
  tunableLeadLag,
  tunablePi,
  tunablePid,
} from "./lft/compensators.ts";
export { c2d, type MatrixWithBlocks, type PolynomialWithBlocks, ss, tf } from "./lft/construct.ts";
export { type LftModel, type Model, type ModelLike, nominal, substitute } from "./lft/model.ts";
export { openLoop, type Signals } from "./lft/named-signals.ts";
export { reduceRepetitions } from "./lft/repetitions.ts";
export { type Sample, type SampleOptions, sample } from "./lft/sample.ts";
export { inverse, type Selection, type SignalNames, select, withNames } from "./lft/signals.ts";
export {
  type TunableGainOptions,
  type TunableStateSpaceOptions,
  type TunableTransferFunctionOptions,
  tunableGain,
  tunableReal,
  tunableStateSpace,
  tunableTransferFunction,
} from "./lft/tunable.ts";
export type { ParameterOptions } from "./lft/tunable-parts.ts";
export {
  type UncertainComplexOptions,
  type UncertainDynamicsOptions,
  type UncertainRealOptions,
  uncertainComplex,
  uncertainDynamics,
  uncertainReal,
} from "./lft/uncertain.ts";
export type { ComplexMatrix, Matrix, MatrixLike } from "./linalg/matrix.ts";
export { type ComplexLike, type Polynomial, type StateSpaceOptions, zpk } from "./lti/construct.ts";
export { nuGap } from "./lti/coprime.ts";
export { dcGain } from "./lti/dc-gain.ts";
export { type ConversionOptions, d2c } from "./lti/discretize.ts";
export {
  type EquationOptions,
  type RiccatiOptions,
  type RiccatiResult,
  solveLyapunov,
  solveRiccati,
  solveSylvester,
} from "./lti/equations.ts";
export { formatTransfer, transferCoefficients } from "./lti/factored.ts";
export { type Gramians, gramians } from "./lti/gramians.ts";
export type { Disk, GainMargin, Margins, PhaseMargin } from "./lti/margins.ts";
export { type MinimalRealizationOptions, minimalRealization } from "./lti/minimal.ts";
export { h2Norm } from "./lti/norms.ts";
export { poles, zeros } from "./lti/properties.ts";
export { type KalmanOptions, type KalmanResult, kalman, type LqrOptions, lqr } from "./lti/quadratic.ts";
export { hankelSingularValues, type Reduction, type ReductionOptions, reduceOrder } from "./lti/reduction.ts";
export type { StateSpace, SystemData, SystemOptions } from "./lti/state-space.ts";
export { type StepInfo, type StepInfoOptions, stepInfo } from "./lti/step-info.ts";
export {
  type ForcedResponse,
  type ForcedResponseOptions,
  forcedResponse,
  impulseResponse,
  stepResponse,
  type TimeResponse,
} from "./lti/time-response.ts";
export { makeWeight, type WeightOptions } from "./lti/weights.ts";
export type {
  Design,
  DiskMarginGoal,
  Goal,
  GoalResult,
  NormGoal,
  PoleGoal,
  StableBlockGoal,
} from "./synthesis/goals/goal.ts";
export { type LoopShapingOptions, type LoopShapingResult, loopShaping } from "./synthesis/loop-shaping.ts";
export { mixedSensitivityPlant, type SensitivityWeights, type Weight } from "./synthesis/mixed-sensitivity.ts";
export type { LyapunovCertificate, Objective, TuneProgress, TuneResult, TuneStatus } from "./synthesis/result.ts";
export type { TuningMethod } from "./synthesis/structured/descent.ts";
export { type GoalOptions, type TuneOptions, tune } from "./synthesis/tune.ts";
export type { Warning } from "./synthesis/warning.ts";
