// A discrete-time system written in δ = (z − 1) / dt, which looks like a continuous-time one
// (Middleton and Goodwin, "Improved finite word length characteristics in digital control using delta operators", 1986).

import { scale, shiftDiagonal } from "../linalg/algebra.ts";
import { fromMatrices, type StateSpace } from "../lti/state-space.ts";

/** The matrices in δ, as a system without a sample time. A continuous-time system is left as it is. */
export function toDeltaForm(system: StateSpace): StateSpace {
  const { A, B, C, D, dt } = system;
  return dt ? fromMatrices(scale(shiftDiagonal(A, -1), 1 / dt), scale(B, 1 / dt), C, D) : system;
}

export function fromDeltaForm(system: StateSpace, dt: number | undefined): StateSpace {
  const { A, B, C, D } = system;
  return dt ? fromMatrices(shiftDiagonal(scale(A, dt), 1), scale(B, dt), C, D, { dt }) : system;
}
