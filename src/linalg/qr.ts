// Orthogonal reductions by Householder reflectors. Backward stable.

import { blocks, identity, part, transpose } from "./algebra.ts";
import type { Matrix } from "./matrix.ts";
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

/** [Q'AQ, Q'B; CQ, D] for the matrix [A, B; C, D], where A has order n and Q'AQ is upper Hessenberg. */
export function hessenberg(a: Matrix, n: number): Matrix {
  open();
  const address = put(a.data);
  kernel.hessenberg(address, a.rows, a.columns, n, reserve(n + a.columns));
  return takeMatrix(address, a.rows, a.columns);
}
