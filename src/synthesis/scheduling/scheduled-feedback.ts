// Robust gain scheduling (Fares, Noll and Apkarian, "Robust control via sequential semidefinite programming", 2002).

import { MudeltaError, unless } from "../../common/errors.ts";
import { type Job, runJob, serialRules } from "../../common/job.ts";
import { checkOptions, listOf, oneOf, positive, positiveCount, satisfying, text } from "../../common/options.ts";
import { formatNumber, suggestion } from "../../common/text.ts";
import { lft } from "../../lft/algebra.ts";
import type { UncertainBlock } from "../../lft/block.ts";
import { type Model, substitute } from "../../lft/model.ts";
import { toUncertainSystem, type UncertainSystem } from "../../lft/structure.ts";
import { clamp } from "../../linalg/vector.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { sequentialMethods } from "../../sdp/sequential/solve.ts";
import { isCutShort } from "../bmi/status.ts";
import { obstructions } from "../full-order/assumptions.ts";
import { requireSignals } from "../full-order/plant.ts";
import { assemble } from "./assemble.ts";
import { frozenGain } from "./evidence.ts";
import { firstFrame, regularized } from "./frame.ts";
import type { ScheduledFeedbackOptions, ScheduledFeedbackProgress, ScheduledFeedbackResult } from "./result.ts";
import type { ScalingKind } from "./scalings.ts";
import { bestFrame, type Optimum, optimize } from "./search.ts";

/**
 * At the least γ the controller is infinite, so it is built for the first of these excesses that can be verified. Each
 * has the share of it that is spent on keeping the controller's poles slow.
 */
const BACK_OFFS = [
  { excess: 0.01, share: 0.5 },
  { excess: 0.025, share: 0.05 },
];
/** If none can, the scalings are sought again with these weights on the controls and this sensor noise. */
const REGULARIZATIONS = [1e-3, 1e-2, 0.1, 1];
/** Each vertex is a matrix inequality. */
const MAX_VERTEX_PARAMETERS = 7;
const BREAKDOWNS = ["singular", "ill-posed", "not-finite", "no-convergence"] as const;

/**
 * Designs a controller that depends on the measured parameters of a plant, and bounds the L2 gain from w to z however
 * fast those and the other blocks vary within their ranges. The inputs of the plant are [w, u], and its outputs [z, y].
 * @example const { controllerAt, bound } = await scheduledFeedback(plant, { nu: 1, ny: 2, scheduled: ["mach"] });
 */
export async function scheduledFeedback(
  plant: Model,
  options: ScheduledFeedbackOptions,
): Promise<ScheduledFeedbackResult> {
  const rules = {
    nu: positiveCount,
    ny: positiveCount,
    scheduled: listOf(text),
    scalings: oneOf(["vertex", "structured"]),
    method: oneOf(Object.keys(sequentialMethods)),
    gamma: positive,
    ...serialRules,
  };
  checkOptions("scheduledFeedback", options, rules, ["nu", "ny", "scheduled"]);
  const uncertain = toUncertainSystem(plant, "scheduledFeedback");
  const { nu, ny, scheduled, scalings } = options;
  requireSignals(plant, nu, ny);
  if (uncertain.system.order === 0 || plant.inputCount === nu || plant.outputCount === ny)
    throw new MudeltaError(
      "size-mismatch",
      "scheduledFeedback needs a plant with a state, an input w and an output z.",
    );
  const blocks = uncertain.structure.groups.map(({ block }) => block);
  const names = blocks.map(({ name }) => name);
  for (const name of scheduled) {
    if (!names.includes(name))
      throw new MudeltaError("unknown-name", `The plant has no block "${name}".${suggestion(name, names)}`);
    if (blocks[names.indexOf(name)].type !== "real")
      throw new MudeltaError("unsupported", `Only a real parameter can be scheduled, and "${name}" is not one.`);
  }
  const few =
    blocks.filter(({ type, name }) => type === "real" && !scheduled.includes(name)).length <= MAX_VERTEX_PARAMETERS;
  if (scalings === "vertex" && !few)
    throw new MudeltaError(
      "too-large",
      `Vertex scalings take at most ${MAX_VERTEX_PARAMETERS} uncertain parameters. Choose "structured".`,
    );
  return runJob(design(plant, uncertain, scalings ?? (few ? "vertex" : "structured"), options), options);
}

function* design(
  plant: Model,
  uncertain: UncertainSystem,
  kind: ScalingKind,
  { nu, ny, scheduled, method = "ssdp", gamma, seed = 0 }: ScheduledFeedbackOptions,
): Job<ScheduledFeedbackProgress, ScheduledFeedbackResult> {
  const blocks = uncertain.structure.groups.map(({ block }) => block);
  const warnings = obstructions({ system: uncertain.system, nu, ny });
  if (warnings.length > 0) return { ...failure("not-stabilized"), warnings };
  const first = firstFrame(uncertain, scheduled, nu, ny);
  const floor = Math.min(first.floor, (gamma ?? Infinity) / 4);
  const { frame, lowerBound, ending } = yield* bestFrame({ ...first, floor }, kind);
  if (ending) return { ...failure(ending), lowerBound };
  if (gamma !== undefined && gamma < 0.99 * (lowerBound ?? 0)) return { ...failure("infeasible"), lowerBound };

  const verified = ({ scalings, least }: Optimum): Verified | undefined => {
    for (const { excess, share } of scalings ? BACK_OFFS : []) {
      const bound = gamma ?? frame.gain * least * (1 + excess);
      const level = bound / frame.gain;
      const separation = share * clamp(level / least - 1, 0, 1);
      const checked = unless(BREAKDOWNS, () => {
        const found = scalings && assemble(frame, scalings, { level, separation, dt: plant.dt });
        const loop = found && lft(plant, found.controller, { nu, ny });
        return found && loop && { ...found, loop, bound, ...frozenGain(loop, blocks, seed) };
      });
      if (checked && checked.value <= bound) return checked;
    }
    return undefined;
  };
  const best = yield* optimize(frame, kind, method);
  const { history } = best;
  const least = frame.gain * best.least;
  if (!best.scalings) return { ...failure(best.status), lowerBound, history };
  let [status, found] = [best.status, verified(best)];
  for (const amount of REGULARIZATIONS) {
    if (found || isCutShort(status) || (gamma ?? Infinity) <= least) break;
    const milder = yield* optimize(regularized(frame, amount), kind, method);
    [status, found] = [isCutShort(milder.status) ? milder.status : status, verified(milder)];
  }
  const cause = (gamma ?? Infinity) <= least ? "infeasible" : "ill-conditioned";
  if (!found) return { ...failure(isCutShort(status) ? status : cause), lowerBound, history };
  const loose = gamma === undefined && (found.bound > 1.03 * least || least < 2 * frame.floor);
  return {
    status: loose && status === "converged" ? "ill-conditioned" : status,
    ...found,
    controllerAt: evaluator(
      found.controller,
      blocks.filter(({ name }) => scheduled.includes(name)),
    ),
    lowerBound: lowerBound !== null && lowerBound <= found.bound ? lowerBound : null,
    history,
    warnings,
  };
}

type Verified = Pick<ScheduledFeedbackResult, "loop" | "bound" | "value" | "values" | "certificate"> & {
  controller: Model;
};

function failure(status: ScheduledFeedbackResult["status"]): ScheduledFeedbackResult {
  return {
    status,
    controller: null,
    controllerAt: () => {
      throw new MudeltaError("no-solution", `There is no controller, since the design ended as "${status}".`);
    },
    loop: null,
    bound: Infinity,
    lowerBound: null,
    value: Infinity,
    values: {},
    certificate: null,
    history: [],
    warnings: [],
  };
}

function evaluator(controller: Model, blocks: readonly UncertainBlock[]): ScheduledFeedbackResult["controllerAt"] {
  const rules = Object.fromEntries(
    blocks.map((block) => {
      const [low, high] = block.type === "real" ? block.range : [0, 0];
      const room = 1e-9 * (high - low);
      const inside = (value: unknown): boolean =>
        typeof value === "number" && value >= low - room && value <= high + room;
      return [block.name, satisfying(inside, `a number from ${formatNumber(low)} to ${formatNumber(high)}`)];
    }),
  );
  return (values) => {
    checkOptions("controllerAt", values, rules, Object.keys(rules));
    return substitute(controller, values) as StateSpace;
  };
}
