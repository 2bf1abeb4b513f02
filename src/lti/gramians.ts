// Gramians of a stable system, as factors. Small Hankel singular values would be lost in the Gramians themselves.

import { MudeltaError } from "../common/errors.ts";
import { formatRoot } from "../common/text.ts";
import {
  add,
  blocks,
  multiply,
  part,
  scale,
  scaleSides,
  shiftDiagonal,
  timesTranspose,
  transpose,
  transposeTimes,
} from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { triangularize } from "../linalg/qr.ts";
import { inverse } from "../linalg/solve.ts";
import { norm } from "../linalg/vector.ts";
import { scaleStates, stateScales } from "./scaling.ts";
import { classifyPoles } from "./stability.ts";
import { requireSystem, type StateSpace } from "./state-space.ts";
import { continuousTwin } from "./substitution.ts";

export interface Gramians {
  readonly controllability: Matrix;
  readonly observability: Matrix;
}

/**
 * R and S for which the Gramians are R'R and S'S, by the Newton iteration for the matrix sign function
 * (Benner and Quintana-Ortí, "Solving stable generalized Lyapunov equations with the matrix sign function", 1999).
 */
export function gramianFactors(system: StateSpace): Gramians {
  const twin = continuousTwin(system);
  const n = twin.order;
  let [a, r, s] = [twin.A, transpose(twin.B), twin.C];
  const join = (old: Matrix, fresh: Matrix, speed: number): Matrix => {
    const both = blocks([[scale(old, Math.sqrt(speed / 2))], [scale(fresh, Math.sqrt(0.5 / speed))]]);
    return both.rows <= n ? both : part(triangularize(both, n), 0, 0, n, n);
  };
  // Convergence is quadratic, so one step after the error is below 1e-8 ends it.
  for (let k = 0, error = n > 0 ? Infinity : 0; k < 100; k++) {
    const reciprocal = inverse(a);
    const speed = error > 0.1 ? Math.sqrt(norm(reciprocal.data) / norm(a.data)) : 1;
    [r, s] = [join(r, timesTranspose(r, reciprocal), speed), join(s, multiply(s, reciprocal), speed)];
    if (error < 1e-8) return { controllability: scale(r, Math.SQRT1_2), observability: scale(s, Math.SQRT1_2) };
    a = add(scale(a, speed / 2), reciprocal, 0.5 / speed);
    error = norm(shiftDiagonal(a, 1).data);
  }
  throw new MudeltaError(
    "no-convergence",
    "The Gramians did not converge: a pole is too close to the stability boundary.",
  );
}

/** The controllability and observability Gramians of a stable system. */
export function gramians(system: StateSpace): Gramians {
  const unstable = classifyPoles(requireSystem(system, "gramians")).find((pole) => pole.side !== "stable");
  if (unstable)
    throw new MudeltaError(
      "unstable",
      `The Gramians are infinite, because the pole at ${formatRoot(unstable)} is not stable.`,
    );
  const scales = stateScales(system);
  const factors = gramianFactors(scaleStates(system, scales));
  const r = scaleSides(factors.controllability, undefined, scales);
  const s = scaleSides(
    factors.observability,
    undefined,
    scales.map((value) => 1 / value),
  );
  return { controllability: transposeTimes(r, r), observability: transposeTimes(s, s) };
}
