// The partially augmented Lagrangian method (Fares, Noll and Apkarian, "Robust control via sequential semidefinite
// programming", 2002, section 6): the equations go into the objective, and the matrix inequalities stay constraints.

import { dot, plus, zeros } from "../../linalg/vector.ts";
import { residualOf } from "./equations.ts";
import { FIRST_PENALTY, type Iterate, MAX_PENALTY, PENALTY_GROWTH, type Setting } from "./method.ts";
import { lineSearch, NO_PROGRESS, nextCaution, tangentStep } from "./tangent.ts";

const MAX_NEWTON_STEPS = 10;

export function* augmentedLagrangian(setting: Setting, start: Float64Array): Generator<Iterate, void> {
  const { equations, unit } = setting;
  let [x, penalty] = [start, FIRST_PENALTY * unit];
  let caution = { damping: penalty, share: 1 };
  let residual = residualOf(equations, x);
  let multipliers = zeros(residual.length);
  let previous = Infinity;
  while (penalty < MAX_PENALTY * unit) {
    // The inner problem is solved only until a step gains less than a tenth of the penalty term.
    for (let k = 0, done = false; k < MAX_NEWTON_STEPS && !done; k++) {
      const state = { x, multipliers, penalty, caution };
      const direction = tangentStep(setting, state, 0);
      const progress = direction ? lineSearch(setting, state, direction) : NO_PROGRESS;
      x = plus(x, progress.length, direction?.step ?? []);
      residual = residualOf(equations, x);
      caution = nextCaution(caution, progress, unit);
      done = progress.strayed || progress.decrease <= Math.max(1e-4 * unit, 0.05 * penalty * dot(residual, residual));
      yield { x, penalty, solved: direction !== undefined };
    }
    multipliers = plus(multipliers, penalty, residual);
    const squared = dot(residual, residual);
    if (squared > Math.max(setting.tolerance, previous / 16)) penalty *= PENALTY_GROWTH;
    previous = squared;
  }
}
