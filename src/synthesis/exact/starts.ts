// Stabilising starts for a loop with delays, functions or data. Rational stand-ins only guide the search for them: each
// start is tested on the true loop.

import type { Job } from "../../common/job.ts";
import { Random } from "../../common/random.ts";
import { withPade } from "../../frequency/delay.ts";
import { boundaryFactor, magnitude, timesScalar } from "../../frequency/fixed-block.ts";
import { type FixedBlock, isFixed } from "../../lft/block.ts";
import { fromDeltaForm } from "../../lft/delta-form.ts";
import { type LftModel, replaceBlocks } from "../../lft/model.ts";
import { fromFunction, identity } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { logSpace } from "../../linalg/vector.ts";
import { fromMatrices, type StateSpace } from "../../lti/state-space.ts";
import type { Loops, Problem } from "../goals/demand.ts";
import type { Design } from "../goals/goal.ts";
import { nominalValues, withValues } from "../goals/inspection.ts";
import { unitsOf } from "../goals/scenarios.ts";
import { type GoalSettings, tuneGoals } from "../goals/tune-goals.ts";
import type { TuneProgress } from "../result.ts";
import type { ParameterSpace } from "../structured/parameter-space.ts";
import type { Units } from "../units.ts";

const MAX_DRAWS = 600;
const GAINS = [0.3, 0.03, 1, 0.1, 3, 0.01, 10, 1e-3];

/** The design for the problem with Padé models in the place of its delays. */
export function padeDesign(problem: Problem, order: number, settings: GoalSettings): Job<TuneProgress, Design> {
  const approximated = (loops: Loops): Loops =>
    new Map([...loops].map(([name, loop]) => [name, withPade(loop, order)]));
  const demands = problem.demands.map((demand) => ({ ...demand, models: approximated(demand.models) }));
  return tuneGoals({ ...problem, loops: approximated(problem.loops), demands }, settings);
}

/** Random values that pass a test, with gains from far below the natural one to well above it. */
export function* stableDraws(
  space: ParameterSpace,
  isStable: (values: Float64Array) => boolean,
  wanted: number,
  seed: number,
): Job<undefined, Float64Array[]> {
  const found: Float64Array[] = [];
  for (let k = 0; k < MAX_DRAWS && found.length < wanted; k++) {
    const variables = space.draw(new Random(seed, k), GAINS[k % GAINS.length], k % 3);
    const values = variables.valuesAt(variables.start);
    if (isStable(values)) found.push(values);
    if ((yield) && found.length > 0) break;
  }
  return found;
}

export function unitsFor({ loops, demands }: Problem): Units {
  const sketched = (model: LftModel): LftModel =>
    replaceBlocks(withPade(withValues(model, nominalValues(model)), 1), (block) =>
      isFixed(block) ? sketch(block) : undefined,
    );
  return unitsOf(
    [...loops.values()].map(sketched),
    demands.flatMap(({ models }) => [...models.values()].map(sketched)),
  );
}

/** A lag with the block's bandwidth and its gain there, which is enough to size a controller. */
function sketch(block: FixedBlock): StateSpace {
  const { rows, columns, activity, dt } = block;
  const frequencies = logSpace(activity[0], Math.max(...activity), 40);
  const sizes = frequencies.map((each) => magnitude(timesScalar(block.extended(each), boundaryFactor(block, each))));
  const speed =
    frequencies[
      Math.max(
        0,
        sizes.findLastIndex((size) => size >= 0.5 * Math.max(...sizes)),
      )
    ];
  const { re, im } = block.extended(speed / 2);
  const gain = fromFunction(rows, columns, (i, j) => Math.hypot(re.get(i, j), im.get(i, j)));
  const rate = Math.min(speed, 0.5 / (dt ?? 0));
  return fromDeltaForm(
    fromMatrices(identity(columns, -rate), identity(columns, rate), gain, new Matrix(rows, columns)),
    dt,
  );
}
