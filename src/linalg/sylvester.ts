// Sylvester and Lyapunov equations on balanced real Schur forms (Bartels and Stewart, "Solution of the matrix
// equation AX + XB = C", 1972). The residual is a few eps (|A| + |B|) |X|.

import { MudeltaError } from "../common/errors.ts";
import { fromFunction, multiply, scale, scaleSides, symmetricPart, timesTranspose, transpose } from "./algebra.ts";
import { balance } from "./balance.ts";
import type { ComplexNumber } from "./complex.ts";
import type { Matrix } from "./matrix.ts";
import { schur } from "./schur.ts";
import { allFinite, tabulate } from "./vector.ts";
import { kernel, open, put, reserve, takeMatrix } from "./workspace.ts";

/** A = basis S inverse, with S quasi-triangular. One such form serves any number of equations. */
export interface TriangularForm {
  readonly s: Matrix;
  readonly basis: Matrix;
  readonly inverse: Matrix;
  readonly values: ComplexNumber[];
}

export function triangularForm(a: Matrix): TriangularForm {
  const { matrix, scales } = balance(a);
  const { s, z, values } = schur(matrix);
  const reciprocals = tabulate(scales.length, (i) => 1 / scales[i]);
  return { s, values, basis: scaleSides(z, scales), inverse: transpose(scaleSides(z, reciprocals)) };
}

/** The form of A', which is that of A read backwards. */
export function transposedForm({ s, basis, inverse, values }: TriangularForm): TriangularForm {
  const n = s.rows;
  return {
    s: fromFunction(n, n, (i, j) => s.get(n - 1 - j, n - 1 - i)),
    basis: fromFunction(n, n, (i, j) => inverse.get(n - 1 - j, i)),
    inverse: fromFunction(n, n, (i, j) => basis.get(j, n - 1 - i)),
    values,
  };
}

/** X with S X + X T' = C, or S X T' − X = C if `discrete`, for quasi-triangular S and T. */
export function solveTriangularSylvester(s: Matrix, t: Matrix, c: Matrix, discrete: boolean): Matrix {
  open();
  const x = put(c.data);
  if (kernel.solveSylvester(put(s.data), s.rows, put(t.data), t.rows, x, discrete, reserve(2 * t.rows))) {
    const solution = takeMatrix(x, s.rows, t.rows);
    if (allFinite(solution.data)) return solution;
  }
  const relation = discrete ? "have the product 1" : "add up to 0";
  throw new MudeltaError("singular", `The matrix equation has no unique solution: two eigenvalues ${relation}.`);
}

/** X with A X + X B' + C = 0, or A X B' − X + C = 0 if `discrete`. */
export function solveSylvesterForms(a: TriangularForm, b: TriangularForm, c: Matrix, discrete: boolean): Matrix {
  const right = scale(timesTranspose(multiply(a.inverse, c), b.inverse), -1);
  return timesTranspose(multiply(a.basis, solveTriangularSylvester(a.s, b.s, right, discrete)), b.basis);
}

/** X with A X + X A' + Q = 0, or A X A' − X + Q = 0 if `discrete`, for a symmetric Q. */
export function solveLyapunovForm(a: TriangularForm, q: Matrix, discrete: boolean): Matrix {
  return symmetricPart(solveSylvesterForms(a, a, q, discrete));
}
