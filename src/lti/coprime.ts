// Normalised coprime factors, and the ν-gap between two systems
// (Vinnicombe, "Frequency domain uncertainty and the graph topology", 1993).

import { MudeltaError } from "../common/errors.ts";
import { add, blocks, identity, multiply, scale, shiftDiagonal, subtract, transposeTimes } from "../linalg/algebra.ts";
import { symmetricFunction } from "../linalg/hermitian.ts";
import { type Matrix, sizeOf } from "../linalg/matrix.ts";
import { inverseIfRegular } from "../linalg/solve.ts";
import { range } from "../linalg/vector.ts";
import { solveOrExplain } from "./equations.ts";
import { cascade, pickSignals } from "./interconnect.ts";
import { minimalRealization } from "./minimal.ts";
import { hinfNorm } from "./norms.ts";
import { balanceStates, scaleSignals } from "./scaling.ts";
import { classifyPoles } from "./stability.ts";
import { commonSampleTime, dual, fromMatrices, requireSystem, type StateSpace } from "./state-space.ts";
import { continuousTwin, paraConjugate } from "./substitution.ts";

/** The stable, inner [N; M] with G = N M⁻¹, and the Riccati solution behind it. `assumption` is for the error. */
export function rightGraph(
  system: StateSpace,
  assumption = "(A, B) is not stabilizable",
): { graph: StateSpace; x: Matrix } {
  const { A, B, C, D, dt } = system;
  const r = shiftDiagonal(transposeTimes(D, D), 1);
  const { X, gain } = solveOrExplain(
    { a: A, b: B, q: transposeTimes(C, C), r, s: transposeTimes(C, D), discrete: dt !== undefined },
    assumption,
  );
  const root = symmetricFunction(dt ? add(r, transposeTimes(B, multiply(X, B))) : r, (value) => 1 / Math.sqrt(value));
  const output = blocks([[subtract(C, multiply(D, gain))], [scale(gain, -1)]]);
  return {
    graph: fromMatrices(
      subtract(A, multiply(B, gain)),
      multiply(B, root),
      output,
      multiply(blocks([[D], [identity(D.columns)]]), root),
      { dt },
    ),
    x: X,
  };
}

/**
 * The ν-gap, from 0 to 1. A controller whose loop-shaping margin on one system exceeds it also stabilises the other.
 * It is 1 when the winding-number condition fails.
 */
export function nuGap(first: StateSpace, second: StateSpace): number {
  const given = [requireSystem(first, "nuGap"), requireSystem(second, "nuGap")];
  const { inputCount: m, outputCount: p } = first;
  if (second.inputCount !== m || second.outputCount !== p) {
    throw new MudeltaError(
      "size-mismatch",
      `nuGap needs two systems of one size, but they are ${sizeOf(first.D)} and ${sizeOf(second.D)}.`,
    );
  }
  commonSampleTime(given);
  const [one, two] = given.map((system) => balanceStates(minimalRealization(system)));
  const [graph, other, transposed] = [one, two, dual(two)].map((system) => continuousTwin(rightGraph(system).graph));
  // det(other~ graph) must have as many unstable zeros as unstable poles, and none on the axis.
  const { A, B, C, D } = cascade(graph, paraConjugate(other));
  const reciprocal = inverseIfRegular(D, add(transposeTimes(graph.D, graph.D), transposeTimes(other.D, other.D)));
  if (!reciprocal) return 1;
  const sides = classifyPoles(fromMatrices(subtract(A, multiply(B, reciprocal, C)), B, C, D)).map((zero) => zero.side);
  if (sides.includes("boundary") || sides.filter((side) => side === "unstable").length !== other.order) return 1;
  // The left graph [−M, N] of the second system, from the right one of its transpose.
  const swapped = pickSignals(dual(transposed), range(0, p), [...range(m, m + p), ...range(0, m)]);
  const left = scaleSignals(
    swapped,
    new Array(p).fill(1),
    range(0, p + m).map((j) => (j < p ? -1 : 1)),
  );
  return Math.min(1, hinfNorm(cascade(graph, left)).value);
}
