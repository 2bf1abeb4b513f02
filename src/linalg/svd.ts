// Real and complex singular value decompositions by one-sided Jacobi rotations. Backward stable.

import { blocks, fromFunction, identity, part, rowOf, scale, transpose } from "./algebra.ts";
import { accumulateComplex, type ComplexVector, inner, normalized, zeroVector } from "./complex.ts";
import { type ComplexMatrix, Matrix } from "./matrix.ts";
import { qr } from "./qr.ts";
import { range } from "./vector.ts";
import { ABSENT, kernel, open, put, requireConvergence, reserve, take, takeMatrix, unitScale } from "./workspace.ts";

/** A = U diag(values) V*, with as many values, in descending order, as the shorter side of A is long. */
export interface Svd<Factor> {
  readonly u: Factor;
  readonly values: Float64Array;
  readonly v: Factor;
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

function decompose(parts: Parts): Svd<Parts> {
  const { rows, columns } = parts[0];
  if (rows > columns) {
    const { u, values, v } = decompose(adjoint(parts));
    return { u: v, values, v: u };
  }
  const { values, rotated } = rotateRows(parts, true);
  const right = rotated.map((matrix) => part(matrix, 0, 0, rows, columns));
  if (values.includes(0)) completeRows(right, values.indexOf(0));
  return { u: adjoint(rotated.map((matrix) => part(matrix, 0, columns, rows, rows))), values, v: adjoint(right) };
}

/** Replaces the rows from `known` on by unit vectors orthogonal to all before them. */
function completeRows([re, im = new Matrix(re.rows, re.columns)]: Parts, known: number): void {
  const row = (i: number): ComplexVector => ({ re: rowOf(re, i), im: rowOf(im, i) });
  const coverage = new Float64Array(re.columns);
  for (let i = 0; i < re.rows; i++) {
    if (i >= known) {
      const x = zeroVector(re.columns);
      x.re[coverage.indexOf(coverage.reduce((a, b) => Math.min(a, b)))] = 1;
      for (let k = 0; k < 2 * i; k++) {
        const along = inner(row(k % i), x);
        accumulateComplex(x, { re: -along.re, im: -along.im }, row(k % i));
      }
      accumulateComplex(row(i), { re: 1, im: 0 }, normalized(x));
    }
    for (let j = 0; j < re.columns; j++) coverage[j] += re.get(i, j) ** 2 + im.get(i, j) ** 2;
  }
}

export function svd(a: Matrix): Svd<Matrix> {
  const { u, values, v } = decompose([a]);
  return { u: u[0], values, v: v[0] };
}

/** The same, with U and V completed to square orthogonal matrices. */
export function fullSvd(a: Matrix): Svd<Matrix> {
  const complete = (basis: Matrix): Matrix =>
    basis.rows === basis.columns
      ? basis
      : blocks([[basis, part(qr(basis).q, 0, basis.columns, basis.rows, basis.rows - basis.columns)]]);
  const { u, values, v } = svd(a);
  return { u: complete(u), values, v: complete(v) };
}

export function complexSvd(a: ComplexMatrix): Svd<ComplexMatrix> {
  const { u, values, v } = decompose([a.re, a.im]);
  return { u: { re: u[0], im: u[1] }, values, v: { re: v[0], im: v[1] } };
}

/** In descending order. */
export function singularValues(a: Matrix | ComplexMatrix): Float64Array {
  const parts = a instanceof Matrix ? [a] : [a.re, a.im];
  return rotateRows(parts[0].rows > parts[0].columns ? adjoint(parts) : parts, false).values;
}

export function spectralNorm(a: Matrix | ComplexMatrix): number {
  return singularValues(a)[0] ?? 0;
}
