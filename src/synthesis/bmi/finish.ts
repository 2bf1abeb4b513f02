// From a method's controller to the result of `tune`. Nothing that the method believes about it is taken on trust.

import { lft } from "../../lft/algebra.ts";
import { tunableStateSpace } from "../../lft/tunable.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import type { Plant } from "../full-order/plant.ts";
import { measureLoop, type Objective, type TuneResult } from "../result.ts";
import { edgeWarnings, fixedModeWarning, fixedUnstableModes } from "../structured/diagnosis.ts";
import { familyOf } from "../structured/exploration.ts";
import { ParameterSpace } from "../structured/parameter-space.ts";
import { parametersOf } from "../structured/run.ts";
import { naturalUnits } from "../units.ts";
import { certify } from "./certificate.ts";

/** How the search ended. The status becomes "not-stabilized" if the loop is not stable. */
export type Ending = Pick<TuneResult, "status" | "warnings" | "starts" | "evaluations">;

export function finishTuning(plant: Plant, objective: Objective, controller: StateSpace, ending: Ending): TuneResult {
  const { system, nu, ny } = plant;
  const loop = lft(system, controller, { nu, ny });
  const { poles, stable, ...figures } = measureLoop(loop, objective);
  const model = lft(system, tunableStateSpace("K", { order: controller.order, rows: nu, columns: ny }), { nu, ny });
  const [family, units, values] = [familyOf(model), naturalUnits(model), controller.matrix.data];
  const space = new ParameterSpace(family.blocks, units);
  const warnings = stable
    ? edgeWarnings(poles, system.dt, values, space, units)
    : fixedUnstableModes(family, space, units).map(fixedModeWarning);
  return {
    status: stable ? ending.status : "not-stabilized",
    objective,
    ...figures,
    controller,
    blocks: { K: controller },
    parameters: parametersOf(family, values),
    loop,
    fullOrderValue: null,
    lowerBound: null,
    certificate: certify(loop, objective, figures.value),
    warnings: [...warnings, ...ending.warnings],
    starts: ending.starts,
    evaluations: ending.evaluations,
  };
}
