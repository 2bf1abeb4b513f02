// The solvers of constrained, semi-infinite, DC and two-stage problems.

export { type ConstrainedOptions, type ConstrainedResult, minimizeConstrained } from "./constrained.ts";
export { type DifferenceOptions, type DifferenceResult, minimizeDifference } from "./difference.ts";
export { type Scenario, type SecondStageOptions, secondStageOracle } from "./second-stage.ts";
export {
  type IndexedConstraint,
  minimizeSemiInfinite,
  type SemiInfiniteOptions,
  type SemiInfiniteResult,
} from "./semi-infinite.ts";
export type { StationarityKind, StructuredProgress, StructuredResult } from "./solve.ts";
export { minimizeTwoStage, type TwoStageOptions } from "./two-stage.ts";
