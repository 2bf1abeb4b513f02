// The singular value decomposition, and the singular values of a complex matrix, by one-sided Jacobi rotations. Backward stable.

import { blocks, fromFunction, identity, part, rowOf, scale, transpose } from "./algebra.ts";
import { type ComplexMatrix, Matrix } from "./matrix.ts";
import { qr } from "./qr.ts";
import { accumulate, dot, norm, range, zeros } from "./vector.ts";
import { ABSENT, kernel, open, put, requireConvergence, reserve, take, takeMatrix, unitScale } from "./workspace.ts";

/** A = U diag(values) V*, with as many values, in descending order, as the shorter side of A is long. */
export interface Svd {
  readonly u: Matrix;
  readonly values: Float64Array;
  readonly v: Matrix;
}

/** A matrix as its real part alone, or as its real and imaginary parts. */
type Parts = Matrix[];

function adjoint(parts: Parts): Parts {
  return parts.map((matrix, k) => (k === 0 ? transpose(matrix) : scale(transpose(matrix), -1)));
}

/** For a matrix no taller than wide: J [A, I] = [diag(values) V*, U*], with the rows in descending order. */
function rotateRows(parts: Parts, withVectors: boolean): { values: Float64Array; rotated: Parts } {
  const { rows, columns } = parts[0];
  const factor = unitScale(...parts.map((matrix) => matrix.data));
  const bordered = parts.map((matrix, k) => blocks([[scale(matrix, factor), withVectors ? identity(rows, 1 - k) : 0]]));
  const width = bordered[0].columns;
  open();
  const addresses = bordered.map((matrix) => put(matrix.data));
  const address = reserve(rows);
  const converged = kernel.orthogonalizeRows(addresses[0], addresses[1] ?? ABSENT, rows, width, columns, address);
  requireConvergence(converged, "The singular value decomposition");
  const norms = take(address, rows);
  const order = range(0, rows).sort((i, j) => norms[j] - norms[i]);
  const unit = (i: number, j: number): number => (j >= columns ? 1 : norms[order[i]] > 0 ? 1 / norms[order[i]] : 0);
  return {
    values: Float64Array.from(order, (i) => norms[i] / factor),
    rotated: (withVectors ? addresses : [])
      .map((at) => takeMatrix(at, rows, width))
      .map((matrix) => fromFunction(rows, width, (i, j) => matrix.get(order[i], j) * unit(i, j))),
  };
}

export function svd(a: Matrix): Svd {
  const { rows, columns } = a;
  if (rows > columns) {
    const { u, values, v } = svd(transpose(a));
    return { u: v, values, v: u };
  }
  const { values, rotated } = rotateRows([a], true);
  const right = part(rotated[0], 0, 0, rows, columns);
  if (values.includes(0)) completeRows(right, values.indexOf(0));
  return { u: transpose(part(rotated[0], 0, columns, rows, rows)), values, v: transpose(right) };
}

/** Replaces the rows from `known` on by unit vectors orthogonal to all before them. */
function completeRows(a: Matrix, known: number): void {
  const coverage = new Float64Array(a.columns);
  for (let i = 0; i < a.rows; i++) {
    if (i >= known) {
      const x = zeros(a.columns);
      x[coverage.indexOf(coverage.reduce((p, q) => Math.min(p, q)))] = 1;
      for (let k = 0; k < 2 * i; k++) accumulate(x, -dot(rowOf(a, k % i), x), rowOf(a, k % i));
      accumulate(rowOf(a, i), 1 / norm(x), x);
    }
    for (let j = 0; j < a.columns; j++) coverage[j] += a.get(i, j) ** 2;
  }
}

/** The same, with U and V completed to square orthogonal matrices. */
export function fullSvd(a: Matrix): Svd {
  const complete = (basis: Matrix): Matrix =>
    basis.rows === basis.columns
      ? basis
      : blocks([[basis, part(qr(basis).q, 0, basis.columns, basis.rows, basis.rows - basis.columns)]]);
  const { u, values, v } = svd(a);
  return { u: complete(u), values, v: complete(v) };
}

/** In descending order. */
export function singularValues(a: Matrix | ComplexMatrix): Float64Array {
  const parts = a instanceof Matrix ? [a] : [a.re, a.im];
  return rotateRows(parts[0].rows > parts[0].columns ? adjoint(parts) : parts, false).values;
}

export function spectralNorm(a: Matrix | ComplexMatrix): number {
  return singularValues(a)[0] ?? 0;
}
