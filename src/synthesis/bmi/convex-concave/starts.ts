// The starts of phase 1 (Tran Dinh, Gumussoy, Michiels and Diehl, 2011, sections 5.3 to 5.5): no feedback, then a state
// feedback and an observer gain, each projected on the signals that exist, and then random gains.

import { unless } from "../../../common/errors.ts";
import { add, scale, shiftDiagonal, timesTranspose, transpose, transposeTimes } from "../../../linalg/algebra.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { stabilizingSolution } from "../../../linalg/riccati.ts";
import { solveRight } from "../../../linalg/solve.ts";
import type { StaticProblem } from "../static-problem.ts";

/** A subproblem costs up to the sixth power of the order, so a large loop gets one start. So does a given controller. */
export function defaultStarts({ a }: StaticProblem, initial: unknown): number {
  return initial !== undefined || a.rows > 15 ? 1 : 3;
}

export function startFor(problem: StaticProblem, index: number): Matrix {
  const { a, b1, b2, c1, c2, d12, d21 } = problem;
  const drawn = problem.start(index);
  const dual = index === 2 ? projectedGain([a, c2, b1, d21, b2].map(transpose)) : undefined;
  const gain = index === 1 ? projectedGain([a, b2, c1, d12, c2]) : dual && transpose(dual);
  // The small random part couples the states of a dynamic controller.
  return gain ? add(gain, drawn, 0.01) : drawn;
}

/** K C⁺, for the state feedback K of least quadratic cost. */
function projectedGain([a, b, c1, d12, c]: Matrix[]): Matrix | undefined {
  const [q, r] = [c1, d12].map((weight) => shiftDiagonal(transposeTimes(weight, weight), 0.01));
  const solution = stabilizingSolution({ a, b, q, r, s: transposeTimes(c1, d12), discrete: false });
  if (typeof solution === "string") return undefined;
  const gram = timesTranspose(c, c);
  return unless(["singular"], () =>
    solveRight(scale(timesTranspose(solution.gain, c), -1), shiftDiagonal(gram, 1e-9 * gram.trace())),
  );
}
