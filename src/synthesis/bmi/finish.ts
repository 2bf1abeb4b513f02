// From a method's controller to the result of `tune`. Nothing that the method believes about it is taken on trust.

import { lft } from "../../lft/algebra.ts";
import type { Parameterization } from "../../lft/parameterization.ts";
import { tunableStateSpace } from "../../lft/tunable.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import type { Plant } from "../full-order/plant.ts";
import { type LoopFigures, measureLoop, type Objective, type TuneResult } from "../result.ts";
import { edgeWarnings, fixedModeWarning, fixedUnstableModes } from "../structured/diagnosis.ts";
import { familyOf } from "../structured/exploration.ts";
import { ParameterSpace } from "../structured/parameter-space.ts";
import { parametersOf } from "../structured/run.ts";
import { naturalUnits } from "../units.ts";
import type { Warning } from "../warning.ts";
import { certify } from "./certificate.ts";

/** How the search ended. The status becomes "not-stabilized" if the loop is not stable. */
export type Ending = Pick<TuneResult, "status" | "warnings" | "starts" | "evaluations">;

export function finishTuning(plant: Plant, objective: Objective, controller: StateSpace, ending: Ending): TuneResult {
  const { system, nu, ny } = plant;
  const loop = lft(system, controller, { nu, ny });
  const { poles, stable, ...figures } = measureLoop(loop, objective);
  const { family, warnings } = diagnose(plant, controller, { stable, poles });
  return {
    status: stable ? ending.status : "not-stabilized",
    objective,
    ...figures,
    controller,
    blocks: { K: controller },
    parameters: parametersOf(family, controller.matrix.data),
    loop,
    fullOrderValue: null,
    lowerBound: null,
    certificate: certify(loop, objective, figures.value),
    warnings: [...warnings, ...ending.warnings],
    starts: ending.starts,
    evaluations: ending.evaluations,
  };
}

/** What a user should know about a controller, and the family of its order. */
export function diagnose(
  { system, nu, ny }: Plant,
  controller: StateSpace,
  { stable, poles }: Pick<LoopFigures, "stable" | "poles">,
): { family: Parameterization; warnings: Warning[] } {
  const model = lft(system, tunableStateSpace("K", { order: controller.order, rows: nu, columns: ny }), { nu, ny });
  const [family, units] = [familyOf(model), naturalUnits(model)];
  const space = new ParameterSpace(family.blocks, units);
  const warnings = stable
    ? edgeWarnings(poles, system.dt, controller.matrix.data, space, units)
    : fixedUnstableModes(family, space, units).map(fixedModeWarning);
  return { family, warnings };
}
