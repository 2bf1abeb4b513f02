// Robust gain scheduling (Fares, Noll and Apkarian, "Robust control via sequential semidefinite programming", 2002).

import { MudeltaError, unless } from "../../common/errors.ts";
import { type Job, jobRules, relay, runJob, type StopReason } from "../../common/job.ts";
import { checkOptions, listOf, oneOf, positive, positiveCount, satisfying, text } from "../../common/options.ts";
import { formatNumber, suggestion } from "../../common/text.ts";
import { lft } from "../../lft/algebra.ts";
import type { UncertainBlock } from "../../lft/block.ts";
import { type Model, substitute } from "../../lft/model.ts";
import { toUncertainSystem, type UncertainSystem } from "../../lft/structure.ts";
import { clamp } from "../../linalg/vector.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { compileBmi, holdsAt, startAt } from "../../sdp/bmi/problem.ts";
import { valuesAt } from "../../sdp/model/solve-lmi.ts";
import { isSolved } from "../../sdp/result.ts";
import { type SequentialMethod, sequentialMethods, solveSequentially } from "../../sdp/sequential/solve.ts";
import { obstructions } from "../full-order/assumptions.ts";
import { requireSignals } from "../full-order/plant.ts";
import type { Warning } from "../warning.ts";
import { assemble, type FixedScaling } from "./assemble.ts";
import { conditionsOf, relax } from "./conditions.ts";
import { frozenGain } from "./evidence.ts";
import { type Frame, firstFrame } from "./frame.ts";
import type { ScheduledDesign, ScheduledFeedbackOptions, ScheduleStep } from "./result.ts";
import type { ScalingKind } from "./scalings.ts";

/** At the least γ the controller is infinite, so it is built for the first of these excesses that can be verified. */
const BACK_OFFS = [0.01, 0.025, 0.1, 0.5, 3];
/** The shares of that excess that are spent on keeping its poles slow. */
const SEPARATIONS = [0.5, 0.05];
const MAX_FRAMES = 5;
/** Each vertex is a matrix inequality. */
const MAX_VERTEX_PARAMETERS = 7;
/** The bound on the variables, in a frame where they are near 1. Some have no optimum without it. */
const LARGEST = 1e4;
const BREAKDOWNS = ["singular", "ill-posed", "not-finite", "no-convergence"] as const;

/**
 * Designs a controller that depends on the measured parameters of a plant, and bounds the L2 gain from w to z however
 * fast those and the other blocks vary within their ranges. The inputs of the plant are [w, u], and its outputs [z, y].
 * @example const { controllerAt, bound } = await scheduledFeedback(plant, { nu: 1, ny: 2, scheduled: ["mach"] });
 */
export async function scheduledFeedback(plant: Model, options: ScheduledFeedbackOptions): Promise<ScheduledDesign> {
  const rules = {
    nu: positiveCount,
    ny: positiveCount,
    scheduled: listOf(text),
    scalings: oneOf(["vertex", "structured"]),
    method: oneOf(Object.keys(sequentialMethods)),
    gamma: positive,
    ...jobRules,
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
): Job<ScheduleStep, ScheduledDesign> {
  const blocks = uncertain.structure.groups.map(({ block }) => block);
  const steps: ScheduleStep[] = [];
  const failure = (
    status: ScheduledDesign["status"],
    lowerBound: number | null,
    warnings: Warning[] = [],
  ): ScheduledDesign => ({
    status,
    controller: null,
    controllerAt: () => {
      throw new MudeltaError("no-solution", `There is no controller, since the design ended as "${status}".`);
    },
    loop: null,
    bound: Infinity,
    lowerBound,
    value: Infinity,
    parameters: {},
    certificate: null,
    steps,
    warnings,
  });
  const warnings = obstructions({ system: uncertain.system, nu, ny });
  if (warnings.length > 0) return failure("infeasible", null, warnings);

  const { frame, lowerBound, ending } = yield* bestFrame(firstFrame(uncertain, scheduled, nu, ny), kind);
  if (ending) return failure(ending, lowerBound);
  if (gamma !== undefined && lowerBound !== null && gamma < 0.99 * lowerBound) return failure("infeasible", lowerBound);
  const { status, least, scalings } = yield* optimize(frame, kind, method, steps);
  if (!scalings) return failure(status, lowerBound);

  const levels = gamma === undefined ? BACK_OFFS.map((excess) => least * (1 + excess)) : [gamma / frame.gain];
  for (const [level, share] of levels.flatMap((level) => SEPARATIONS.map((share) => [level, share]))) {
    const separation = share * clamp(level / least - 1, 0, 1);
    const verified = unless(BREAKDOWNS, () => {
      const found = assemble(frame, scalings, { level, separation, dt: plant.dt });
      const loop = found && lft(plant, found.controller, { nu, ny });
      return found && loop && { ...found, loop, ...frozenGain(loop, blocks, seed) };
    });
    const bound = gamma ?? level * frame.gain;
    if (!verified || !(verified.value <= bound)) continue;
    const inexact = gamma === undefined && level > 1.03 * least && status === "converged";
    return {
      status: inexact ? "ill-conditioned" : status,
      ...verified,
      controllerAt: evaluator(
        verified.controller,
        blocks.filter(({ name }) => scheduled.includes(name)),
      ),
      bound,
      lowerBound: lowerBound !== null && lowerBound <= bound ? lowerBound : null,
      steps,
      warnings,
    };
  }
  return failure(
    gamma !== undefined && gamma <= least * frame.gain ? "no-feasible-point" : "ill-conditioned",
    lowerBound,
  );
}

/** In poor units the solver can stop well above the least γ, so the frame is rebalanced until that settles. */
function* bestFrame(
  first: Frame,
  kind: ScalingKind,
): Job<ScheduleStep, { frame: Frame; lowerBound: number | null; ending?: "infeasible" | StopReason }> {
  let [frame, previous, feasible] = [first, Infinity, false];
  for (let pass = 1; ; pass++) {
    const { status, least, frame: next } = relax(frame, kind);
    if (status === "primal-infeasible" && !feasible) return { frame, lowerBound: null, ending: "infeasible" };
    const settled = isSolved(status) && Math.abs(least / previous - 1) < 1e-3;
    const lowerBound = settled ? Math.min(least, previous) : null;
    [frame, previous, feasible] = [next ?? frame, least, feasible || isSolved(status)];
    const ending = yield { gamma: least, squaredResidual: Infinity, penalty: 0 };
    if (ending || settled || !next || pass === MAX_FRAMES) return { frame, lowerBound, ending };
  }
}

/** The least γ that the method finds under all conditions, with the scalings of the uncertain blocks there. */
function* optimize(
  frame: Frame,
  kind: ScalingKind,
  method: SequentialMethod,
  steps: ScheduleStep[],
): Job<ScheduleStep, { status: ScheduledDesign["status"]; least: number; scalings?: FixedScaling[] }> {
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
    steps.push({ gamma: cost * frame.gain, squaredResidual, penalty });
    return steps[steps.length - 1];
  });
  const { value } = valuesAt(bmi.unknowns, x);
  const scalings = primal
    .filter(({ role }) => role === "uncertain")
    .map((scaling) => ({ ...scaling, form: value(scaling.form) }));
  const feasible = bmi.constraints.every((constraint) => holdsAt(constraint, x));
  const named = status === "stalled" ? "ill-conditioned" : status === "iteration-limit" ? "effort-limit" : status;
  return { status: named, least: bmi.cost(x), scalings: feasible ? scalings : undefined };
}

function evaluator(controller: Model, blocks: readonly UncertainBlock[]): ScheduledDesign["controllerAt"] {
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
