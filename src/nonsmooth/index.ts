// The entry point `mudelta/nonsmooth`.

export { type ErrorCode, MudeltaError } from "../common/errors.ts";
export {
  type MinimizeOptions,
  type MinimizeProgress,
  type MinimizeResult,
  type MinimizeStatus,
  minimize,
} from "./minimize.ts";
export type { Oracle, OracleResult } from "./oracle.ts";
export * from "./structured/index.ts";
