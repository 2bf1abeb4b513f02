import { unless } from "../../common/errors.ts";
import {
  diagonal,
  identity,
  multiply,
  scale,
  scaleSides,
  shiftDiagonal,
  subtract,
  transposeTimes,
} from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { stabilizingSolution } from "../../linalg/riccati.ts";
import { cholesky, solveUpper } from "../../linalg/solve.ts";
import { maxNorm } from "../../linalg/vector.ts";
import { balancingBasis } from "../../lti/balancing.ts";
import { h2Norm, hinfNorm } from "../../lti/norms.ts";
import { stateScales } from "../../lti/scaling.ts";
import { fromMatrices, type StateSpace } from "../../lti/state-space.ts";
import type { PlantBlocks } from "../full-order/plant.ts";
import type { StateFeedbackOptions } from "./state-feedback.ts";

/** The units of a solve: the state is `basis` times the new one, and norms are divided by `level`. */
export interface Frame {
  readonly basis: Matrix;
  readonly inverse: Matrix;
  readonly level: number;
}

export function firstFrame(system: StateSpace, { b1, c1, a }: PlantBlocks, { gamma }: StateFeedbackOptions): Frame {
  const scales = stateScales(system);
  const perState = scales.map((value) => 1 / value);
  const speed = system.dt ? 1 : maxNorm(scaleSides(a, perState, scales).data) || 1;
  const level =
    gamma ?? ((maxNorm(scaleSides(b1, perState).data) * maxNorm(scaleSides(c1, undefined, scales).data)) / speed || 1);
  return { basis: diagonal(scales), inverse: diagonal(perState), level };
}

/** The units that suit the loop of a linear-quadratic regulator with the wanted decay, if there is one. */
export function regulatorFrame(
  first: Frame,
  { a, b1, b2, c1, d11, d12 }: PlantBlocks,
  dt: number | undefined,
  { objective, gamma, minDecay = 0 }: StateFeedbackOptions,
): Frame | undefined {
  const growth = dt ? Math.exp(minDecay * dt) : 1;
  const shifted = { a: dt ? scale(a, growth) : shiftDiagonal(a, minDecay), b: scale(b2, growth), discrete: !!dt };
  const own = { q: transposeTimes(c1, c1), r: transposeTimes(d12, d12), s: transposeTimes(c1, d12) };
  const plain = { q: transposeTimes(first.inverse, first.inverse), r: identity(b2.columns), s: scale(b2, 0) };
  for (const weights of [own, plain]) {
    const frame = unless(["singular", "not-finite", "no-convergence"], () => {
      const found = cholesky(weights.r) && stabilizingSolution({ ...shifted, ...weights });
      if (!found || typeof found === "string") return undefined;
      const closed = subtract(a, multiply(b2, found.gain));
      if (!objective && !gamma) {
        const root = cholesky(found.x);
        return root && { basis: solveUpper(root, identity(a.rows)), inverse: root, level: 1 };
      }
      const loop = fromMatrices(closed, b1, subtract(c1, multiply(d12, found.gain)), d11, { dt });
      const level = gamma ?? (objective === "h2" ? h2Norm(loop) : hinfNorm(loop).value);
      if (!(level > 0 && level < Infinity)) return undefined;
      const { basis, inverse } = balancingBasis(loop);
      const size = Math.sqrt(hinfNorm(loop).value);
      return { basis: scale(basis, size), inverse: scale(inverse, 1 / size), level };
    });
    if (frame) return frame;
  }
  return undefined;
}
