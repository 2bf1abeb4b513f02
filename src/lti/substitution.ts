// Systems under a change of the frequency variable.

import { MudeltaError } from "../common/errors.ts";
import { add, identity, magnitudes, multiply, scale, shiftDiagonal, subtract, transpose } from "../linalg/algebra.ts";
import { inverseIfRegular } from "../linalg/solve.ts";
import { fromMatrices, type StateSpace, type SystemOptions } from "./state-space.ts";

/**
 * The system in the variable q, where its own variable is (a q + b) / (c q + d). With |ad − bc| = 2 and the other
 * four of size one, the Gramians stay the same. Throws "singular" if a pole goes to infinity.
 */
export function moebius(
  system: StateSpace,
  [a, b, c, d]: readonly [number, number, number, number],
  options?: SystemOptions,
): StateSpace {
  const { A, B, C, D } = system;
  const reciprocal = inverseIfRegular(
    shiftDiagonal(scale(A, -c), a),
    shiftDiagonal(scale(magnitudes(A), Math.abs(c)), Math.abs(a)),
  );
  if (!reciprocal)
    throw new MudeltaError("singular", `The system has a pole at ${a / c}, which the bilinear map sends to infinity.`);
  const determinant = a * d - b * c;
  const root = Math.sqrt(Math.abs(determinant));
  const input = multiply(reciprocal, B);
  const state = multiply(reciprocal, subtract(scale(A, d), identity(A.rows, b)));
  const output = scale(multiply(C, reciprocal), Math.sign(determinant) * root);
  return fromMatrices(state, scale(input, root), output, add(D, multiply(C, input), c), options);
}

/** G(1/s). */
export function reciprocal(system: StateSpace): StateSpace {
  return moebius(system, [0, 1, 1, 0]);
}

/** A continuous-time system with the same gains, Gramians and stability: a discrete one under z = (1 + s) / (1 − s). */
export function continuousTwin(system: StateSpace): StateSpace {
  return system.dt ? moebius(system, [1, 1, -1, 1]) : system;
}

/** G(−s)' of a continuous-time system. */
export function paraConjugate({ A, B, C, D }: StateSpace): StateSpace {
  return fromMatrices(scale(transpose(A), -1), scale(transpose(C), -1), transpose(B), transpose(D));
}
