// Tuning of a model's blocks as one job: search, check the best design afresh, and explain the outcome.

import { unless } from "../../common/errors.ts";
import { type Job, relay } from "../../common/job.ts";
import { lazy } from "../../lft/criteria/criterion.ts";
import { type LftModel, substitute } from "../../lft/model.ts";
import type { Parameterization } from "../../lft/parameterization.ts";
import { clamp } from "../../linalg/vector.ts";
import { sideBySide } from "../../lti/interconnect.ts";
import { linfNorm } from "../../lti/norms.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import type { FullOrderDesign } from "../full-order/synthesize.ts";
import {
  type LoopFigures,
  measureLoop,
  type Objective,
  type TuneProgress,
  type TuneResult,
  type TuneStatus,
} from "../result.ts";
import { naturalUnits } from "../units.ts";
import { canonicalForm, coarsen } from "./canonical.ts";
import { edgeWarnings, fixedModeWarning, fixedUnstableModes, pinnedWarning } from "./diagnosis.ts";
import { COMPARISON_TOLERANCE, type ExplorationSettings, explore, familyOf } from "./exploration.ts";
import { shiftLoop } from "./loop-shift.ts";
import { ParameterSpace } from "./parameter-space.ts";
import { defaultEffort, type SearchState, search } from "./search.ts";
import { buildTask, type Wishes } from "./task.ts";

export type StructuredSettings = Omit<ExplorationSettings, "isHopeless" | "integrators">;

type Assessment = LoopFigures & Pick<TuneResult, "blocks" | "parameters" | "loop">;

export function* tuneStructured(model: LftModel, settings: StructuredSettings): Job<TuneProgress, TuneResult> {
  const { objective, seed, minDecay } = settings;
  const family = familyOf(model);
  const units = naturalUnits(model);
  const { task, pinned } = buildTask(family, units, settings);
  const fixedModes = lazy(() => fixedUnstableModes(family, task.space, units));
  /** The unit of the objective, where `frequency` is that of frequency. */
  const unitOf = (frequency: number): number =>
    objective === "abscissa" ? frequency : objective === "h2" && !model.dt ? Math.sqrt(frequency) : 1;
  const progress = ({ best: { best }, descents, evaluations }: SearchState, frequency: number): TuneProgress => ({
    stable: best.admissible && (objective !== "abscissa" || best.measured < 0),
    value: best.measured * (best.admissible ? unitOf(frequency) : frequency),
    starts: descents.length,
    evaluations,
  });

  // Bounds, zeros and starts are stated for the controller itself, and do not carry over to a shifted one.
  const isFree = settings.maxGain === undefined && pinned.length === 0 && !task.space.hasInitial;
  const shift = isFree ? shiftLoop(model) : undefined;
  const canonical = canonicalForm(shift?.model ?? model);
  const wishes = {
    ...settings,
    minDecay: minDecay && coarsen(minDecay / canonical.frequency),
    integrators: units.integrators,
    isHopeless: () => fixedModes().length > 0,
  };
  const found = yield* relay(explore(canonical.model, canonical.signals, wishes), (state) =>
    progress(state, canonical.frequency),
  );
  let values: Float64Array = found.best.best.values.map((value, k) =>
    clamp(value * canonical.units[k], family.parameters[k].lower, family.parameters[k].upper),
  );
  if (shift) values = shift.restore(values);
  let assessment = assess(family, objective, values);
  let { evaluations, stop } = found;

  const expected = progress(found, canonical.frequency).value;
  const holds =
    assessment.value <= expected + 1e-6 * Math.abs(expected) &&
    (!assessment.stable || meetsWishes(assessment, settings));
  if (found.best.best.admissible && !holds && !stop) {
    // The design is sensitive to the rounding of the canonical form, so it is finished on the model itself.
    const run = search(task, {
      seed,
      starts: 1,
      effort: defaultEffort(family) / 4,
      hints: [[...values]],
      isHopeless: () => true,
    });
    const finished = yield* relay(run, (state) => progress(state, 1));
    values = finished.best.best.values;
    assessment = assess(family, objective, values);
    [evaluations, stop] = [evaluations + finished.evaluations, finished.stop];
  }

  let ending: TuneStatus = stop ?? (found.best.finished ? "converged" : "effort-limit");
  // The search keeps away from the edge of stability, so it can lose a start that lies there.
  const given = Float64Array.from(family.parameters, ({ initial }) => initial ?? Number.NaN);
  const start = given.some(Number.isNaN) ? undefined : unless(["ill-posed"], () => assess(family, objective, given));
  const merit = (each: Assessment): number => (each.stable && meetsWishes(each, settings) ? each.value : Infinity);
  if (start && merit(start) + 1e-6 * Math.abs(start.value) < merit(assessment))
    [values, assessment, ending] = [given, start, stop ?? "ill-conditioned"];

  const { poles, stable, ...design } = assessment;
  const warnings = stable
    ? edgeWarnings(poles, model.dt, values, task.space, units)
    : // A mode is not the plant's fault if only the parameters held at zero could move it.
      (pinned.length > 0
        ? fixedUnstableModes(family, new ParameterSpace(family.blocks, units), units)
        : fixedModes()
      ).map(fixedModeWarning);
  if (pinned.length > 0) warnings.push(pinnedWarning(pinned.map((k) => family.parameters[k].name)));
  const status: TuneStatus = !stable ? "not-stabilized" : meetsWishes(assessment, settings) ? ending : "infeasible";
  const comparison = compare(design.value, found.full, unitOf(canonical.frequency));
  return {
    status,
    objective,
    ...design,
    controller: sideBySide(Object.values(design.blocks)),
    ...comparison,
    certificate: null,
    warnings,
    starts: found.descents.length,
    evaluations,
  };
}

/** The full-order figures, where they can be trusted. An "optimum" that the structured design beats is not one. */
function compare(
  value: number,
  full: FullOrderDesign | undefined,
  unit: number,
): Pick<TuneResult, "fullOrderValue" | "lowerBound"> {
  if (full?.status !== "converged" || full.value * unit > value * (1 + 10 * COMPARISON_TOLERANCE))
    return { fullOrderValue: null, lowerBound: null };
  const bound = full.lowerBound === null ? Infinity : full.lowerBound * unit;
  return {
    fullOrderValue: Math.min(full.value * unit, value),
    lowerBound: bound <= value * (1 + 1e-8) ? Math.min(bound, value) : null,
  };
}

function meetsWishes({ abscissa, blocks }: Assessment, { minDecay = 0, maxGain }: Wishes): boolean {
  return (
    abscissa <= -minDecay &&
    (maxGain === undefined || Object.values(blocks).every((block) => linfNorm(block).value <= maxGain))
  );
}

export function parametersOf(family: Parameterization, values: Float64Array): TuneResult["parameters"] {
  return Object.fromEntries(
    family.blocks.map((block) => [
      block.name,
      Object.fromEntries(block.parameters.map(({ name }, k) => [name, values[family.offsetOf(block) + k]])),
    ]),
  );
}

/** Closes the user's own model with these values, and measures it. */
function assess(family: Parameterization, objective: Objective, values: Float64Array): Assessment {
  const blocks = Object.fromEntries(family.blocks.map((block) => [block.name, family.realize(block, values)]));
  const loop = substitute(family.model, blocks) as StateSpace;
  return { blocks, parameters: parametersOf(family, values), loop, ...measureLoop(loop, objective) };
}
