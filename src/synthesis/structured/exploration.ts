// The search of one model, with what full-order synthesis and a static gain can tell it: good places to start, and a
// value that cannot be beaten.

import { unless } from "../../common/errors.ts";
import type { Job } from "../../common/job.ts";
import type { TunableBlock } from "../../lft/block.ts";
import { LftModel } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import { tunableStateSpace } from "../../lft/tunable.ts";
import { reduceOrder } from "../../lti/reduction.ts";
import { balanceStates } from "../../lti/scaling.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { type FullOrderDesign, synthesizeFullOrder } from "../full-order/synthesize.ts";
import { naturalUnits, type SignalSizes } from "../units.ts";
import type { Hint } from "./parameter-space.ts";
import { defaultEffort, type SearchOutcome, type SearchState, search } from "./search.ts";
import { buildTask, type Wishes } from "./task.ts";

export interface ExplorationSettings extends Wishes {
  readonly seed: number;
  readonly starts: number | undefined;
  /** Those of the model as it was given. Rounding to the canonical form can split a multiple one widely. */
  readonly integrators: number;
  readonly isHopeless: () => boolean;
}

/** For a larger plant, the comparison would take longer than it is worth. */
const MAX_COMPARED_ORDER = 60;
/** A full-order design that takes more candidates than this is too ill-conditioned to be trusted. */
const COMPARISON_EFFORT = 200;
export const COMPARISON_TOLERANCE = 1e-3;

export function familyOf(model: LftModel): Parameterization {
  return new Parameterization(model, model.blocks as TunableBlock[]);
}

/** `signals` are the units of the blocks' signals. The result has the full-order design, if one was made. */
export function* explore(
  model: LftModel,
  signals: SignalSizes,
  settings: ExplorationSettings,
): Job<SearchState, SearchOutcome & { full?: FullOrderDesign }> {
  const { objective } = settings;
  const { core, inputCount, outputCount, uses } = model;
  const family = familyOf(model);
  const { task } = buildTask(family, naturalUnits(model, settings.integrators), settings, signals);
  const effort = defaultEffort(family);
  let full: FullOrderDesign | undefined;
  let pending = objective !== "abscissa" && core.order <= MAX_COMPARED_ORDER;
  /** What one unrestricted controller achieves in the place of all the blocks, if that can be trusted. */
  function* floor(state: SearchState): Job<SearchState, number | undefined> {
    if (pending && objective !== "abscissa") {
      const plant = { system: core, nu: core.inputCount - inputCount, ny: core.outputCount - outputCount };
      const job = synthesizeFullOrder(plant, { objective, tolerance: COMPARISON_TOLERANCE });
      let step = job.next();
      while (!step.done)
        step = job.next((yield state) ?? (step.value.evaluations > COMPARISON_EFFORT ? "stopped" : undefined));
      full = step.value;
    }
    pending = false;
    return full?.status === "converged" ? full.value : undefined;
  }

  const [block] = family.blocks;
  if (task.space.hasInitial) {
    const hints = [family.parameters.map(({ initial }) => initial)];
    return { ...(yield* search(task, { ...settings, starts: settings.starts ?? 1, effort, hints, floor })), full };
  }
  if (uses.length > 1 || !block.unstructured || block.order === 0)
    return { ...(yield* search(task, { ...settings, effort, hints: [], floor })), full };

  // The best static gain is one of the starts, so that more states do not give a worse design.
  const size = { rows: block.rows, columns: block.columns };
  const gain = familyOf(new LftModel(core, tunableStateSpace(block.name, { ...size, order: 0 }).uses));
  const gainTask = buildTask(gain, naturalUnits(gain.model, settings.integrators), settings, signals).task;
  const first = yield* search(gainTask, { ...settings, effort: defaultEffort(gain) / 3, hints: [] });
  const systems = first.best.best.admissible ? [gain.realize(gain.blocks[0], first.best.best.values)] : [];
  if (!first.stop) yield* floor(first);
  if (full?.stable) systems.push(...reductions(full.controller, block.order));
  const hints = systems.map(
    (initial): Hint =>
      familyOf(tunableStateSpace(block.name, { ...size, order: block.order, initial })).parameters.map(
        (parameter) => parameter.initial,
      ),
  );
  const found = yield* search(task, { ...settings, effort, hints, floor });
  return { ...found, evaluations: found.evaluations + first.evaluations, full };
}

function reductions(controller: StateSpace, order: number): StateSpace[] {
  if (order >= controller.order) return [controller];
  return (["residualization", "truncation"] as const).flatMap((method) => {
    const reduced = unless(["invalid-option", "no-solution", "no-convergence", "singular"], () =>
      reduceOrder(controller, { order, method }),
    );
    return reduced ? [balanceStates(reduced.system)] : [];
  });
}
