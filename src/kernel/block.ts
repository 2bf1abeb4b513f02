// Parts of matrices. Entry (i, j) of a part is at i down + j across, so it may be a transpose.

import { dot, Vec } from "./vector";

/** Writes `factor` times a part to a matrix of its own. */
export function copyBlock(to: Vec, factor: f64, from: Vec, down: i32, across: i32, rows: i32, columns: i32): void {
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < columns; j++) to[i * columns + j] = factor * from[i * down + j * across];
}

/** The Frobenius norm of the leading n x n part. */
export function blockNorm(a: Vec, down: i32, n: i32): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < n; i++) sum += dot(a.from(i * down), a.from(i * down), n);
  return sqrt(sum);
}
