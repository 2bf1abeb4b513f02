export type { Criticality } from "./criticality.ts";
export {
  type MaxEigenvalueOptions,
  type MaxEigenvalueProgress,
  type MaxEigenvalueResult,
  minimizeMaxEigenvalue,
} from "./max-eigenvalue.ts";
