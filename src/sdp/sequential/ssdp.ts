// Sequential semidefinite programming (Fares, Noll and Apkarian, "Robust control via sequential semidefinite
// programming", 2002, section 4).

import { dot, plus, zeros } from "../../linalg/vector.ts";
import { regularRank, residualOf } from "./equations.ts";
import { FIRST_PENALTY, type Iterate, MAX_PENALTY, PENALTY_GROWTH, type Setting } from "./method.ts";
import {
  type Direction,
  lineSearch,
  NO_PROGRESS,
  nextCaution,
  type Progress,
  type State,
  tangentStep,
} from "./tangent.ts";

/** A step shorter than this shows that the linearised equations can hardly be met. */
const BLOCKED = 0.02;

export function* ssdp(setting: Setting, start: Float64Array): Generator<Iterate, void> {
  const { equations, cost, unit } = setting;
  const rank = regularRank(equations, start);
  let residual = residualOf(equations, start);
  let state: State = {
    x: start,
    multipliers: zeros(residual.length),
    penalty: FIRST_PENALTY * unit,
    caution: { damping: FIRST_PENALTY * unit, share: 1 },
  };
  let restoring = false;
  while (state.penalty < MAX_PENALTY * unit) {
    // If the last tangent problem was infeasible, or nearly so, this one only penalises the equations.
    const direction: Direction | undefined = tangentStep(setting, state, restoring ? 0 : rank);
    const penalty = direction ? descentPenalty(state, direction, residual) : state.penalty;
    const progress: Progress = direction ? lineSearch(setting, { ...state, penalty }, direction) : NO_PROGRESS;
    const { length } = progress;
    const x = plus(state.x, length, direction?.step ?? []);
    const multipliers = plus(
      state.multipliers,
      length,
      direction ? plus(direction.multipliers, -1, state.multipliers) : [],
    );
    const next = residualOf(equations, x);
    const infeasible = dot(next, next) > setting.tolerance;
    const lagging = dot(next, next) > 0.5 * dot(residual, residual) && cost(x) >= cost(state.x);
    state = {
      x,
      multipliers,
      penalty: penalty * ((infeasible && lagging) || progress.strayed || length === 0 ? PENALTY_GROWTH : 1),
      caution: nextCaution(state.caution, progress, unit),
    };
    residual = next;
    restoring = !restoring && infeasible && length < BLOCKED;
    yield { x, penalty: state.penalty, solved: direction !== undefined };
  }
}

/** The penalty, raised if need be so that the step goes down the merit function. */
function descentPenalty({ penalty }: State, { slope, multipliers, change }: Direction, residual: Float64Array): number {
  const [rise, fall] = [slope + dot(multipliers, change), -dot(residual, change)];
  return fall > 0 ? Math.max(penalty, Math.min((2 * rise) / fall, PENALTY_GROWTH ** 2 * penalty)) : penalty;
}
