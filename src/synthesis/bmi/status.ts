import type { BmiStatus } from "../../sdp/bmi/solver.ts";
import type { TuneStatus } from "../result.ts";

/** How a design ends whose inequalities ended so. */
export function tuneStatusOf(status: BmiStatus): TuneStatus {
  if (status === "stalled" || status === "unbounded") return "ill-conditioned";
  return status === "iteration-limit" ? "effort-limit" : status;
}

export function isCutShort(status: BmiStatus | TuneStatus): boolean {
  return status === "stopped" || status === "time-limit";
}
