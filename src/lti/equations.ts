// The matrix equations of control, with a user's matrices checked and failures explained.

import type { Complex } from "complex.js";
import { MudeltaError } from "../common/errors.ts";
import { checkedLater, checkOptions, flag } from "../common/options.ts";
import { formatRoot } from "../common/text.ts";
import { multiply, subtract, symmetricPart, transpose } from "../linalg/algebra.ts";
import { type ComplexNumber, modulus, product } from "../linalg/complex.ts";
import { Matrix, type MatrixLike, requireSize, toMatrix, toSquareMatrix } from "../linalg/matrix.ts";
import { type RiccatiEquation, stabilizingSolution } from "../linalg/riccati.ts";
import { inverseIfRegular } from "../linalg/solve.ts";
import { solveSylvesterForms, type TriangularForm, transposedForm, triangularForm } from "../linalg/sylvester.ts";
import { maxNorm } from "../linalg/vector.ts";
import { unstabilizableModes } from "./minimal.ts";
import { poles } from "./properties.ts";
import { hasStablePoles } from "./stability.ts";
import { fromMatrices, type StateSpace } from "./state-space.ts";

export interface EquationOptions {
  /** Whether the discrete-time form of the equation is meant. False by default. */
  discrete?: boolean;
}

export interface RiccatiOptions extends EquationOptions {
  /** The cross weight, with the size of B. Zero by default. */
  S?: MatrixLike;
}

export interface RiccatiResult {
  /** The stabilising solution. */
  readonly X: Matrix;
  /** The gain K for which A − B K is stable. */
  readonly gain: Matrix;
  /** The eigenvalues of A − B K. */
  readonly poles: Complex[];
  /** The size of the equation's residual, relative to that of its terms. */
  readonly residual: number;
}

/** A checked copy of a user's symmetric matrix. */
export function toSymmetricMatrix(value: MatrixLike, name: string, size: number, because: string): Matrix {
  const matrix = requireSize(toMatrix(value, name), name, size, size, because);
  if (maxNorm(subtract(matrix, transpose(matrix)).data) > 1e-8 * maxNorm(matrix.data)) {
    throw new MudeltaError("invalid-argument", `${name} must be symmetric.`);
  }
  return symmetricPart(matrix);
}

function solveChecked(a: TriangularForm, b: TriangularForm, c: Matrix, discrete: boolean): Matrix {
  const floor = 1e-3 * maxNorm(a.s.data);
  const largest = maxNorm(a.values.map(modulus)) + maxNorm(b.values.map(modulus)) + floor;
  const tolerance = 50 * Number.EPSILON;
  const cancels = (x: ComplexNumber, y: ComplexNumber): boolean => {
    if (discrete) {
      const { re, im } = product(x, y);
      return Math.hypot(re - 1, im) <= tolerance;
    }
    // Most pairs are told apart by their real parts, with no root taken.
    if (Math.abs(x.re + y.re) > tolerance * largest) return false;
    return Math.hypot(x.re + y.re, x.im + y.im) <= tolerance * (modulus(x) + modulus(y) + floor);
  };
  for (const x of a.values) {
    const y = b.values.find((other) => cancels(x, other));
    if (!y) continue;
    const relation = discrete ? "have the product 1" : "add up to 0";
    throw new MudeltaError(
      "singular",
      `The equation has no unique solution: the eigenvalues ${formatRoot(x)} and ${formatRoot(y)} ${relation}.`,
    );
  }
  return solveSylvesterForms(a, b, c, discrete);
}

/** X with A X + X B + C = 0, or in discrete time A X B − X + C = 0. */
export function solveSylvester(A: MatrixLike, B: MatrixLike, C: MatrixLike, options: EquationOptions = {}): Matrix {
  checkOptions("solveSylvester", options, { discrete: flag });
  const [a, b] = [toSquareMatrix(A, "A"), toSquareMatrix(B, "B")];
  const c = requireSize(toMatrix(C, "C"), "C", a.rows, b.rows, "to match A and B");
  return solveChecked(triangularForm(a), transposedForm(triangularForm(b)), c, options.discrete ?? false);
}

/** X with A X + X A' + Q = 0, or in discrete time A X A' − X + Q = 0, for a symmetric Q. */
export function solveLyapunov(A: MatrixLike, Q: MatrixLike, options: EquationOptions = {}): Matrix {
  checkOptions("solveLyapunov", options, { discrete: flag });
  const form = triangularForm(toSquareMatrix(A, "A"));
  return symmetricPart(
    solveChecked(form, form, toSymmetricMatrix(Q, "Q", form.s.rows, "like A"), options.discrete ?? false),
  );
}

/**
 * The stabilising solution of A'X + XA − (XB + S) R⁻¹ (XB + S)' + Q = 0, or in discrete time of
 * A'XA − X − (A'XB + S)(R + B'XB)⁻¹(A'XB + S)' + Q = 0. R may be indefinite, and in discrete time singular.
 */
export function solveRiccati(
  A: MatrixLike,
  B: MatrixLike,
  Q: MatrixLike,
  R: MatrixLike,
  options: RiccatiOptions = {},
): RiccatiResult {
  checkOptions("solveRiccati", options, { discrete: flag, S: checkedLater });
  const a = toSquareMatrix(A, "A");
  const given = toMatrix(B, "B");
  const b = requireSize(given, "B", a.rows, given.columns, "to have as many rows as A");
  const s =
    options.S === undefined
      ? new Matrix(b.rows, b.columns)
      : requireSize(toMatrix(options.S, "S"), "S", b.rows, b.columns, "like B");
  const [q, r] = [
    toSymmetricMatrix(Q, "Q", a.rows, "like A"),
    toSymmetricMatrix(R, "R", b.columns, "to match the columns of B"),
  ];
  return solveOrExplain({ a, b, q, r, s, discrete: options.discrete ?? false }, "(A, B) is not stabilizable");
}

/** `assumption` is how the error puts it when the input cannot move an unstable mode. */
export function solveOrExplain(equation: RiccatiEquation, assumption: string): RiccatiResult {
  const { a, b, r, discrete } = equation;
  if (!discrete && !inverseIfRegular(r))
    throw new MudeltaError("singular", "R is singular, but has to be invertible in continuous time.");
  const withDynamics = (matrix: Matrix): StateSpace =>
    fromMatrices(matrix, b, new Matrix(0, a.rows), new Matrix(0, b.columns), { dt: discrete ? 1 : undefined });
  const solution = stabilizingSolution(equation);
  const closed = typeof solution === "string" ? undefined : withDynamics(subtract(a, multiply(b, solution.gain)));
  if (typeof solution !== "string" && closed && hasStablePoles(closed)) {
    return { X: solution.x, gain: solution.gain, poles: poles(closed), residual: solution.residual };
  }
  const [mode] = unstabilizableModes(withDynamics(a));
  const cause = mode
    ? `${assumption}: its mode at ${formatRoot(mode)} is out of reach`
    : solution === "unbounded"
      ? "its solution is infinite for these weights"
      : "its Hamiltonian has eigenvalues on the stability boundary, as when Q does not weigh an undamped mode";
  throw new MudeltaError("no-solution", `The Riccati equation has no stabilising solution, because ${cause}.`);
}
