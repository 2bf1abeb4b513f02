// The search for the scalings: the relaxation, which also finds good units, and then the nonconvex problem.

import { type Job, relay, type StopReason } from "../../common/job.ts";
import { compileBmi, holdsAt, startAt } from "../../sdp/bmi/problem.ts";
import { valuesAt } from "../../sdp/model/solve-lmi.ts";
import { isSolved } from "../../sdp/result.ts";
import { type SequentialMethod, solveSequentially } from "../../sdp/sequential/solve.ts";
import { tuneStatusOf } from "../bmi/status.ts";
import type { FixedScaling } from "./assemble.ts";
import { conditionsOf, relax } from "./conditions.ts";
import type { Frame } from "./frame.ts";
import type { ScheduledFeedbackProgress, ScheduledFeedbackResult } from "./result.ts";
import type { ScalingKind } from "./scalings.ts";

const MAX_FRAMES = 5;
/** The bound on the variables, in a frame where they are near 1. Some have no optimum without it. */
const LARGEST = 1e4;

export interface Optimum {
  readonly status: ScheduledFeedbackResult["status"];
  /** In the units of the frame. */
  readonly least: number;
  /** Those of the uncertain blocks. Undefined unless all conditions hold. */
  readonly scalings?: readonly FixedScaling[];
  readonly history: readonly ScheduledFeedbackProgress[];
}

/** In poor units the solver can stop well above the least γ, so the frame is rebalanced until that settles. */
export function* bestFrame(
  first: Frame,
  kind: ScalingKind,
): Job<ScheduledFeedbackProgress, { frame: Frame; lowerBound: number | null; ending?: "infeasible" | StopReason }> {
  let [frame, previous, feasible] = [first, Infinity, false];
  for (let pass = 1; ; pass++) {
    const { status, least, frame: next } = relax(frame, kind);
    if (status === "primal-infeasible" && !feasible) return { frame, lowerBound: Infinity, ending: "infeasible" };
    const settled = isSolved(status) && Math.abs(least / previous - 1) < 1e-3;
    const lowerBound = settled && least > 2 * frame.floor ? Math.min(least, previous) : null;
    [frame, previous, feasible] = [next ?? frame, least, feasible || isSolved(status)];
    const ending = yield { gamma: least, squaredResidual: Infinity, penalty: 0 };
    if (ending || settled || !next || pass === MAX_FRAMES) return { frame, lowerBound, ending };
  }
}

/** The least γ that the method finds under all conditions, with the scalings of the uncertain blocks there. */
export function* optimize(
  frame: Frame,
  kind: ScalingKind,
  method: SequentialMethod,
): Job<ScheduledFeedbackProgress, Optimum> {
  const history: ScheduledFeedbackProgress[] = [];
  const { gamma, primal, dual, inequalities, equations } = conditionsOf(frame, kind);
  const all = [...primal, ...dual];
  const limits = all.flatMap(({ weights }) =>
    [...weights.values()].map((weight) =>
      weight
        .trace()
        .times(1 / LARGEST)
        .atMost(1),
    ),
  );
  const bmi = compileBmi({ minimize: gamma, constraints: [...inequalities, ...limits, ...equations] });
  const initial = all.filter(({ role }) => role === "uncertain").map(({ name, neutral }) => [name, neutral]);
  const job = solveSequentially(bmi, startAt(bmi, Object.fromEntries(initial)), method, { tolerance: 1e-4, unit: 1 });
  const { status, x } = yield* relay(job, ({ cost, squaredResidual, penalty }) => {
    history.push({ gamma: cost * frame.gain, squaredResidual, penalty });
    return history[history.length - 1];
  });
  const { value } = valuesAt(bmi.unknowns, x);
  const scalings = primal
    .filter(({ role }) => role === "uncertain")
    .map((scaling) => ({ ...scaling, form: value(scaling.form) }));
  const feasible = bmi.constraints.every((constraint) => holdsAt(constraint, x));
  return { status: tuneStatusOf(status), least: bmi.cost(x), scalings: feasible ? scalings : undefined, history };
}
