/**
 * Nonsmooth optimisation.
 * @module mudelta/nonsmooth
 */

export { type ErrorCode, MudeltaError } from "../common/errors.ts";
export type { MatrixLike } from "../linalg/matrix.ts";
export { checkSubgradients, type SubgradientCheck, type SubgradientCheckOptions } from "./check.ts";
export type { BregmanFunction } from "./constrained/bregman.ts";
export type { CertificateTerm } from "./constrained/constrained-problem.ts";
export { type DifferenceOptions, type DifferenceResult, minimizeDifference } from "./constrained/difference.ts";
export type { IndexSet } from "./constrained/index-grid.ts";
export {
  type ConstrainedOptions,
  type ConstrainedResult,
  minimizeConstrained,
} from "./constrained/minimize-constrained.ts";
export {
  type Coupling,
  type Scenario,
  type SecondStageOptions,
  secondStageOracle,
} from "./constrained/second-stage.ts";
export {
  type IndexedConstraint,
  minimizeSemiInfinite,
  type SemiInfiniteOptions,
  type SemiInfiniteResult,
} from "./constrained/semi-infinite.ts";
export type { ConstrainedProgress, ConstrainedStatus, StationarityKind } from "./constrained/solve.ts";
export { minimizeTwoStage, type TwoStageOptions, type TwoStageResult } from "./constrained/two-stage.ts";
export type { MinimizeMethod } from "./methods/index.ts";
export {
  type MinimizeOptions,
  type MinimizeProgress,
  type MinimizeResult,
  type MinimizeStatus,
  minimize,
  type ValueOracle,
} from "./minimize.ts";
export type { Oracle, OracleResult } from "./oracle.ts";
export {
  type ProximalPointOptions,
  type ProximalPointProgress,
  type ProximalPointResult,
  proximalPoint,
} from "./proximal-point.ts";
