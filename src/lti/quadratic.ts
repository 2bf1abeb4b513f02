// The linear-quadratic regulator and the steady-state Kalman filter.

import type { Complex } from "complex.js";
import { MudeltaError } from "../common/errors.ts";
import { checkedLater, checkOptions } from "../common/options.ts";
import { add, blocks, identity, multiply, scaleSides, timesTranspose, transpose } from "../linalg/algebra.ts";
import { symmetricEigenvalues } from "../linalg/hermitian.ts";
import { Matrix, type MatrixLike, requireSize, toMatrix } from "../linalg/matrix.ts";
import { solveRight } from "../linalg/solve.ts";
import { tabulate } from "../linalg/vector.ts";
import { type RiccatiResult, solveOrExplain, toSymmetricMatrix } from "./equations.ts";
import { requireSystem, type StateSpace } from "./state-space.ts";

export interface LqrOptions {
  /** The cross weight, with the size of B. Zero by default. */
  S?: MatrixLike;
}

export interface KalmanOptions {
  /** The matrix through which the process noise enters the state equation. The identity by default. */
  G?: MatrixLike;
  /** The covariance of the process noise with the measurement noise. Zero by default. */
  S?: MatrixLike;
}

export interface KalmanResult {
  /** L in the observer A x + B u + L (y − C x − D u), which gives dx/dt, or in discrete time the next x. */
  readonly gain: Matrix;
  /** In discrete time, M in the update x + M (y − C x − D u) of the present state. Null in continuous time. */
  readonly updateGain: Matrix | null;
  /** The covariance of the observer's error. In discrete time it is that before the update. */
  readonly covariance: Matrix;
  /** The eigenvalues of A − L C. */
  readonly poles: Complex[];
  /** The size of the Riccati equation's residual, relative to that of its terms. */
  readonly residual: number;
}

/** Q, R and S, which together have to be positive semidefinite. */
function weights(
  Q: MatrixLike,
  R: MatrixLike,
  S: MatrixLike | undefined,
  n: number,
  m: number,
): { q: Matrix; r: Matrix; s: Matrix } {
  const because = "to fit the system";
  const [q, r] = [toSymmetricMatrix(Q, "Q", n, because), toSymmetricMatrix(R, "R", m, because)];
  const s = S === undefined ? new Matrix(n, m) : requireSize(toMatrix(S, "S"), "S", n, m, because);
  for (const [name, matrix] of [
    ["Q", q],
    ["R", r],
    [
      "[Q, S; S', R]",
      blocks([
        [q, s],
        [transpose(s), r],
      ]),
    ],
  ] as const) {
    const units = tabulate(matrix.rows, (i) => 1 / Math.sqrt(Math.abs(matrix.get(i, i)) || 1));
    if (symmetricEigenvalues(scaleSides(matrix, units, units)).some((value) => value < -1e-8)) {
      throw new MudeltaError(
        "invalid-argument",
        `${name} must be positive semidefinite. For indefinite weights, use solveRiccati.`,
      );
    }
  }
  return { q, r, s };
}

/** The gain K of u = −K x that minimises the integral, or in discrete time the sum, of x'Qx + 2x'Su + u'Ru. */
export function lqr(system: StateSpace, Q: MatrixLike, R: MatrixLike, options: LqrOptions = {}): RiccatiResult {
  checkOptions("lqr", options, { S: checkedLater });
  const { A, B, dt } = requireSystem(system, "lqr");
  return solveOrExplain(
    { a: A, b: B, ...weights(Q, R, options.S, B.rows, B.columns), discrete: dt !== undefined },
    "(A, B) is not stabilizable",
  );
}

/** The optimal observer for white process noise of covariance Q and measurement noise of covariance R. */
export function kalman(system: StateSpace, Q: MatrixLike, R: MatrixLike, options: KalmanOptions = {}): KalmanResult {
  checkOptions("kalman", options, { G: checkedLater, S: checkedLater });
  const { A, C, dt, order } = requireSystem(system, "kalman");
  const given = options.G === undefined ? identity(order) : toMatrix(options.G, "G");
  const g = requireSize(given, "G", order, given.columns, "to have as many rows as A");
  const { q, r, s } = weights(Q, R, options.S, g.columns, C.rows);
  const equation = {
    a: transpose(A),
    b: transpose(C),
    q: timesTranspose(multiply(g, q), g),
    r,
    s: multiply(g, s),
    discrete: dt !== undefined,
  };
  const { X, gain, poles, residual } = solveOrExplain(equation, "(C, A) is not detectable");
  const seen = timesTranspose(X, C);
  return {
    gain: transpose(gain),
    updateGain: dt ? solveRight(seen, add(multiply(C, seen), r)) : null,
    covariance: X,
    poles,
    residual,
  };
}
