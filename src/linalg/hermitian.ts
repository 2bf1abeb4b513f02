// Symmetric and Hermitian eigenproblems. Eigenvalues are accurate to a few eps |A|.

import { fromFunction, scaleSides, timesTranspose } from "./algebra.ts";
import type { ComplexMatrix, Matrix } from "./matrix.ts";
import { range } from "./vector.ts";
import { ABSENT, kernel, open, putScaled, requireConvergence, reserve, take, unitScale } from "./workspace.ts";

/** Eigenvalues in descending order, and the eigenvectors as columns, in as many parts as `parts` has. */
function decompose(parts: Matrix[], withVectors: boolean): { values: Float64Array; vectors: Matrix[] } {
  const n = parts[0].rows;
  const factor = unitScale(...parts.map((part) => part.data));
  open();
  // The kernel reads columns, and the transpose of the imaginary part is its negative.
  const [re, im = ABSENT] = parts.map((part, k) => putScaled(part.data, k === 0 ? factor : -factor));
  const vectors = withVectors ? parts.map(() => reserve(n * n)) : [];
  const address = reserve(n);
  const converged = kernel.hermitianEigen(
    re,
    im,
    n,
    address,
    vectors[0] ?? ABSENT,
    vectors[1] ?? ABSENT,
    reserve(5 * n),
  );
  requireConvergence(converged, "The symmetric QR iteration");
  const values = take(address, n);
  const order = range(0, n).sort((i, j) => values[j] - values[i]);
  return {
    values: Float64Array.from(order, (i) => values[i] / factor),
    vectors: vectors.map((at) => take(at, n * n)).map((rows) => fromFunction(n, n, (i, j) => rows[order[j] * n + i])),
  };
}

/** In descending order. */
export function symmetricEigenvalues(a: Matrix): Float64Array {
  return decompose([a], false).values;
}

/** Eigenvalues in descending order, and the eigenvectors as columns. */
export function symmetricEigen(a: Matrix): { values: Float64Array; vectors: Matrix } {
  const { values, vectors } = decompose([a], true);
  return { values, vectors: vectors[0] };
}

/** Eigenvalues in descending order, and the eigenvectors as columns. */
export function hermitianEigen(a: ComplexMatrix): { values: Float64Array; vectors: ComplexMatrix } {
  const { values, vectors } = decompose([a.re, a.im], true);
  return { values, vectors: { re: vectors[0], im: vectors[1] } };
}

/** The symmetric matrix with the eigenvectors of A and the eigenvalues f(λ). */
export function symmetricFunction(a: Matrix, f: (value: number) => number): Matrix {
  const { values, vectors } = symmetricEigen(a);
  return timesTranspose(scaleSides(vectors, undefined, values.map(f)), vectors);
}
