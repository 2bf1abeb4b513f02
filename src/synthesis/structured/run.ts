// Tuning of a model's blocks as one job: search, check the best design afresh, and explain the outcome.

import { MudeltaError, unless } from "../../common/errors.ts";
import type { Job, StopReason } from "../../common/job.ts";
import type { TunableBlock } from "../../lft/block.ts";
import { lazy } from "../../lft/criteria/criterion.ts";
import { type LftModel, substitute } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import { clamp } from "../../linalg/vector.ts";
import { sideBySide } from "../../lti/interconnect.ts";
import { linfNorm } from "../../lti/norms.ts";
import type { StateSpace } from "../../lti/state-space.ts";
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
import type { Descent } from "./descent.ts";
import { edgeWarnings, fixedModeWarning, fixedUnstableModes, pinnedWarning } from "./diagnosis.ts";
import { defaultEffort, type SearchState, search } from "./search.ts";
import { buildTask, type Wishes } from "./task.ts";

export interface StructuredSettings extends Wishes {
  readonly seed: number;
  readonly starts: number | undefined;
  /** The part of the default effort to spend. */
  readonly share: number;
  /** Whether random starts are tried beside initial values. */
  readonly explore: boolean;
}

type Assessment = LoopFigures & Pick<TuneResult, "blocks" | "parameters" | "loop">;

function familyOf(model: LftModel): Parameterization {
  return new Parameterization(model, model.blocks as TunableBlock[]);
}

export function* tuneStructured(model: LftModel, settings: StructuredSettings): Job<TuneProgress, TuneResult> {
  const { objective, seed, minDecay } = settings;
  const family = familyOf(model);
  const units = naturalUnits(model);
  const { task, pinned } = buildTask(family, units, settings);
  const fixedModes = lazy(() => fixedUnstableModes(family, task.space, units));
  const effort = settings.share * defaultEffort(family);
  /** The first criterion in the user's units. */
  const measured = ({ best }: Descent, frequency: number): number =>
    best.measured *
    (!best.admissible || objective === "abscissa"
      ? frequency
      : objective === "h2"
        ? Math.sqrt(model.dt ? 1 : frequency)
        : 1);
  function* reported(
    run: ReturnType<typeof search>,
    frequency: number,
  ): Job<TuneProgress, SearchState & { stop?: StopReason }> {
    let step = run.next();
    while (!step.done) {
      const { best, descents, evaluations } = step.value;
      const stable = best.best.admissible && (objective !== "abscissa" || best.best.measured < 0);
      step = run.next(yield { stable, value: measured(best, frequency), starts: descents.length, evaluations });
    }
    return step.value;
  }

  const canonical = canonicalForm(model);
  const wishes = { ...settings, minDecay: minDecay && coarsen(minDecay / canonical.frequency) };
  const standard = buildTask(familyOf(canonical.model), naturalUnits(canonical.model), wishes, canonical.signals).task;
  const starts = settings.starts ?? (task.space.hasInitial && !settings.explore ? 1 : undefined);
  const found = yield* reported(
    search(standard, { seed, starts, effort, isHopeless: () => fixedModes().length > 0 }),
    canonical.frequency,
  );
  let values: Float64Array = found.best.best.values.map((value, k) =>
    clamp(value * canonical.units[k], family.parameters[k].lower, family.parameters[k].upper),
  );
  let assessment = unless(["ill-posed"], () => assess(family, objective, values));
  let { evaluations, stop } = found;

  const expected = measured(found.best, canonical.frequency);
  const holds =
    assessment &&
    assessment.value <= expected + 1e-6 * Math.abs(expected) &&
    (!assessment.stable || meetsWishes(assessment, settings));
  if (found.best.best.admissible && !holds && !stop) {
    // The design is sensitive to the rounding of the canonical form, so it is finished on the model itself.
    const finished = yield* reported(
      search(task, { seed, starts: 1, effort: effort / 4, from: values, isHopeless: () => true }),
      1,
    );
    values = finished.best.best.values;
    assessment = unless(["ill-posed"], () => assess(family, objective, values));
    [evaluations, stop] = [evaluations + finished.evaluations, finished.stop];
  }
  if (!assessment) {
    throw new MudeltaError(
      "ill-posed",
      "The loop is ill-posed for every value that was tried: its direct feedthrough (D) terms form an algebraic loop with a gain of 1.",
    );
  }

  const { poles, stable, ...design } = assessment;
  const warnings = stable
    ? edgeWarnings(poles, model.dt, values, task.space, units)
    : fixedModes().map(fixedModeWarning);
  if (pinned.length > 0) warnings.push(pinnedWarning(pinned.map((k) => family.parameters[k].name)));
  const ending = stop ?? (found.best.finished ? "converged" : "effort-limit");
  const status: TuneStatus = !stable ? "not-stabilized" : meetsWishes(assessment, settings) ? ending : "infeasible";
  return {
    status,
    objective,
    ...design,
    controller: sideBySide(Object.values(design.blocks)),
    fullOrderValue: null,
    lowerBound: null,
    warnings,
    starts: found.descents.length,
    evaluations,
  };
}

function meetsWishes({ abscissa, blocks }: Assessment, { minDecay = 0, maxGain }: Wishes): boolean {
  return (
    abscissa <= -minDecay &&
    (maxGain === undefined || Object.values(blocks).every((block) => linfNorm(block).value <= maxGain))
  );
}

/** Closes the user's own model with these values, and measures it. */
function assess(family: Parameterization, objective: Objective, values: Float64Array): Assessment {
  const blocks = Object.fromEntries(family.blocks.map((block) => [block.name, family.realize(block, values)]));
  const parameters = Object.fromEntries(
    family.blocks.map((block) => [
      block.name,
      Object.fromEntries(block.parameters.map(({ name }, k) => [name, values[family.offsetOf(block) + k]])),
    ]),
  );
  const loop = substitute(family.model, blocks) as StateSpace;
  return { blocks, parameters, loop, ...measureLoop(loop, objective) };
}
