import type { JobOptions } from "../../common/job.ts";
import type { Model } from "../../lft/model.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import type { TuneStatus } from "../result.ts";
import type { Warning } from "../warning.ts";
import type { ScheduleCertificate } from "./evidence.ts";

export interface ScheduledFeedbackOptions extends Omit<JobOptions<ScheduledFeedbackProgress>, "workers"> {
  /** How many of the last inputs are controls. */
  nu: number;
  /** How many of the last outputs are measurements. */
  ny: number;
  /** The names of the real parameters that the controller can measure. All other blocks are uncertain. */
  scheduled: readonly string[];
  /**
   * For the uncertain real parameters. "vertex" scalings are less conservative, and the default for up to 7 of them.
   * "structured" ones have fewer variables.
   */
  scalings?: "vertex" | "structured";
  /** "ssdp" by default. The other two mostly need more steps, but can end at another local optimum. */
  method?: "ssdp" | "augmented-lagrangian" | "conditional-gradient";
  /** A bound to design for, instead of the least. One a little above the least gives a milder controller. */
  gamma?: number;
}

/** The point after one SDP. */
export interface ScheduledFeedbackProgress {
  /** It is no bound until the residual is zero. */
  readonly gamma: number;
  /** |Φ Φ̃ − I|², for the scalings of the uncertain blocks. Infinite while the relaxation is being solved. */
  readonly squaredResidual: number;
  readonly penalty: number;
}

export interface ScheduledFeedbackResult {
  /**
   * - "converged": the search stopped improving. With uncertain blocks that is local, and a better design may exist.
   * - "not-stabilized": no controller can stabilise the nominal plant, and `warnings` has the cause.
   * - "infeasible": no solution of the conditions was found. There is none if `lowerBound` is infinite, or above `gamma`.
   *   A less conservative method may still find a controller.
   * - "ill-conditioned": accuracy was lost. If there is a controller, it is verified but may not be optimal.
   * - "effort-limit", "time-limit", "stopped": the search was cut short, and this is its best design, if it has one.
   */
  readonly status: TuneStatus;
  /** K of u = K y, with a plus sign. It has the order of the plant and its scheduled parameters as blocks. Null if none was found. */
  readonly controller: Model | null;
  /** The controller at values of the scheduled parameters, always in the same states. Throws outside their ranges. */
  controllerAt(values: Readonly<Record<string, number>>): StateSpace;
  /** The closed loop from w to z, with all blocks. */
  readonly loop: Model | null;
  /** The L2 gain of the loop is below this, however the blocks vary. The certificate proves it. */
  readonly bound: number;
  /**
   * The least γ of the relaxation, to the solver's accuracy. No design by these conditions has a lower `bound`, though
   * another kind of controller may do better. Infinite if the relaxation has no solution, and null if it could not be confirmed.
   */
  readonly lowerBound: number | null;
  /** The largest H∞ norm of the loop on a grid of frozen parameters, recomputed. The true gain is from this to `bound`. */
  readonly value: number;
  /** The point of that grid where `value` is reached. */
  readonly values: Readonly<Record<string, number>>;
  readonly certificate: ScheduleCertificate | null;
  /** One for each SDP of the method, without those of the relaxation, the start and the terminating phase. */
  readonly history: readonly ScheduledFeedbackProgress[];
  /** The cause, if the plant cannot be stabilised. */
  readonly warnings: readonly Warning[];
}
