/**
 * Nonsmooth optimisation.
 * @module mudelta/nonsmooth
 */

export { type ErrorCode, MudeltaError } from "../common/errors.ts";
export { checkSubgradients, type SubgradientCheck, type SubgradientCheckOptions } from "./check.ts";
export type { MinimizeMethod } from "./methods/index.ts";
export {
  type MinimizeOptions,
  type MinimizeProgress,
  type MinimizeResult,
  type MinimizeStatus,
  minimize,
} from "./minimize.ts";
export type { Oracle, OracleResult } from "./oracle.ts";
export {
  type ProximalPointOptions,
  type ProximalPointProgress,
  type ProximalPointResult,
  proximalPoint,
} from "./proximal-point.ts";
export * from "./structured/index.ts";
