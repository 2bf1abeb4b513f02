// Orthogonal reductions, by Householder reflectors unless they say otherwise. Backward stable.

import { blocks, identity, part, transpose } from "./algebra.ts";
import { Matrix } from "./matrix.ts";
import { accumulate, copy, dot, norm, times } from "./vector.ts";
import { kernel, open, put, reserve, takeMatrix } from "./workspace.ts";

/** [R, Q'B] for the matrix [A, B], where A = QR is its first n columns. */
export function triangularize(a: Matrix, n: number): Matrix {
  open();
  const address = put(a.data);
  kernel.triangularize(address, a.rows, a.columns, n, reserve(a.rows + a.columns));
  return takeMatrix(address, a.rows, a.columns);
}

/** A = QR with a square Q. */
export function qr(a: Matrix): { q: Matrix; r: Matrix } {
  const { rows, columns } = a;
  const reduced = triangularize(blocks([[a, identity(rows)]]), columns);
  return { q: transpose(part(reduced, 0, columns, rows, rows)), r: part(reduced, 0, 0, rows, columns) };
}

/**
 * An orthonormal basis of the span of some vectors, as rows, by two passes of Gram-Schmidt. A vector that adds nothing
 * to those before it is skipped.
 */
export function orthonormalRows(vectors: readonly Float64Array[]): Matrix {
  const basis: Float64Array[] = [];
  for (const vector of vectors) {
    const rest = copy(vector);
    for (let pass = 0; pass < 2; pass++) for (const row of basis) accumulate(rest, -dot(row, rest), row);
    if (norm(rest) > 1e-12 * norm(vector)) basis.push(times(1 / norm(rest), rest));
  }
  const result = new Matrix(basis.length, vectors[0].length);
  for (const [i, row] of basis.entries()) result.data.set(row, i * row.length);
  return result;
}

/** [Q'AQ, Q'B; CQ, D] for the matrix [A, B; C, D], where A has order n and Q'AQ is upper Hessenberg. */
export function hessenberg(a: Matrix, n: number): Matrix {
  open();
  const address = put(a.data);
  kernel.hessenberg(address, a.rows, a.columns, n, reserve(n + a.columns + a.rows));
  return takeMatrix(address, a.rows, a.columns);
}
