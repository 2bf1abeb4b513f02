// The central H∞ controller for a level γ, with general D, in continuous or discrete time. A Riccati equation solves
// the problem with full information; completing the square turns the rest into the estimation of its control signal,
// which a second one solves (Green and Limebeer, "Linear Robust Control", 1995, chapter 8 and appendix B).
// For γ = ∞ the same steps give the H2-optimal controller.

import { unless } from "../../common/errors.ts";
import {
  add,
  blockDiagonal,
  blocks,
  identity,
  multiply,
  part,
  scale,
  subtract,
  transpose,
  transposeTimes,
} from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { stabilizingSolution } from "../../linalg/riccati.ts";
import { eigenvalues } from "../../linalg/schur.ts";
import { cholesky, inverse, solveUpper } from "../../linalg/solve.ts";
import { feedBackGain } from "../../lti/interconnect.ts";
import { fromMatrices, type StateSpace } from "../../lti/state-space.ts";
import { excess } from "../../lti/time-domain.ts";
import { blocksOf, type Plant } from "./plant.ts";

/**
 * The solution of the game between w and u in which |z|² − γ²|w|² = |root (u − best x) + cross r|² − |r|², in sum
 * over time, where w = worst x + spread r.
 */
interface Game {
  readonly worst: Matrix;
  readonly best: Matrix;
  readonly spread: Matrix;
  readonly cross: Matrix;
  readonly root: Matrix;
}

/** Undefined if γ is too small for it. */
function solveGame(
  a: Matrix,
  b1: Matrix,
  b2: Matrix,
  c: Matrix,
  d1: Matrix,
  d2: Matrix,
  gamma: number,
  dt: number | undefined,
): Game | undefined {
  const [n, m] = [a.rows, b2.columns];
  // With γ = ∞ the disturbance does not play.
  const k = gamma < Infinity ? b1.columns : 0;
  const [b, d] = [blocks([[part(b1, 0, 0, n, k), b2]]), blocks([[part(d1, 0, 0, d1.rows, k), d2]])];
  const r = subtract(transposeTimes(d, d), blockDiagonal([identity(k, gamma ** 2), new Matrix(m, m)]));
  const solution = stabilizingSolution({
    a,
    b,
    q: transposeTimes(c, c),
    r,
    s: transposeTimes(c, d),
    discrete: dt !== undefined,
  });
  if (typeof solution === "string") return undefined;
  const { x, gain, weight } = solution;
  const root = cholesky(part(weight, k, k, m, m));
  if (!root) return undefined;
  const coupling = solveUpper(root, add(transposeTimes(d2, d1), transposeTimes(b2, multiply(x, b1)), dt ? 1 : 0), true);
  const best = scale(part(gain, k, 0, m, n), -1);
  if (k === 0) return { worst: new Matrix(b1.columns, n), best, spread: identity(b1.columns), cross: coupling, root };
  const slack = cholesky(subtract(transposeTimes(coupling, coupling), part(weight, 0, 0, k, k)));
  if (!slack) return undefined;
  const worst = scale(part(gain, 0, 0, k, n), -1);
  // X ≥ 0 exactly when the control stabilises with w = 0, and that test needs no tolerance.
  const calm = add(a, multiply(b2, add(best, solveUpper(root, multiply(coupling, worst)))));
  if (eigenvalues(calm).some((pole) => excess(pole, dt) >= 0)) return undefined;
  const spread = inverse(slack);
  return { worst, best, spread, cross: multiply(coupling, spread), root };
}

/** The controller, for u = K y, or undefined if no controller reaches γ as far as the Riccati equations can tell. */
export function centralController(plant: Plant, gamma: number): StateSpace | undefined {
  return unless(["singular", "ill-posed", "not-finite", "no-convergence"], () => {
    const { a, b1, b2, c1, c2, d11, d12, d21, d22 } = blocksOf(plant);
    const { dt } = plant.system;
    const control = solveGame(a, b1, b2, c1, d11, d12, gamma, dt);
    if (!control) return undefined;
    // The plant under the worst disturbance, and the signal that has to be estimated from y.
    const [state, measured] = [add(a, multiply(b1, control.worst)), add(c2, multiply(d21, control.worst))];
    const wanted = scale(multiply(control.root, control.best), -1);
    const [noise, sensorNoise] = [multiply(b1, control.spread), multiply(d21, control.spread)];
    const [at, b1t, b2t, ct, d1t, d2t] = [state, wanted, measured, noise, control.cross, sensorNoise].map(transpose);
    const filter = solveGame(at, b1t, b2t, ct, d1t, d2t, gamma < Infinity ? 1 : Infinity, dt);
    if (!filter) return undefined;
    // How the innovation y − measured x corrects the estimate of that signal, and the state.
    const direct = solveUpper(filter.root, multiply(filter.cross, inverse(filter.spread)));
    const observer = scale(transpose(add(filter.best, multiply(direct, filter.worst))), -1);
    const d = scale(solveUpper(control.root, transpose(direct)), -1);
    const c = subtract(control.best, multiply(d, measured));
    const b = add(observer, multiply(b2, d));
    const controller = fromMatrices(subtract(add(state, multiply(b2, control.best)), multiply(b, measured)), b, c, d, {
      dt,
    });
    // All this took D22 as zero, so the controller subtracts D22 u from its input.
    return feedBackGain(controller, scale(d22, -1));
  });
}
