// Linear systems: LU with partial pivoting after equilibration, and Cholesky. Both are backward stable.

import { MudeltaError, unless } from "../common/errors.ts";
import { blocks, identity, pick, scaleSides, transpose } from "./algebra.ts";
import type { Matrix } from "./matrix.ts";
import { triangularGroups } from "./structure.ts";
import { allFinite, copy, range, zeros } from "./vector.ts";
import { kernel, open, put, takeMatrix } from "./workspace.ts";

/** Powers of two that bring the largest entry of each row to order one. */
function rowScales(a: Matrix): Float64Array {
  const scales = zeros(a.rows);
  for (let i = 0; i < a.rows; i++) {
    let largest = 0;
    for (let j = 0; j < a.columns; j++) largest = Math.max(largest, Math.abs(a.data[i * a.columns + j]));
    scales[i] = largest > 1e-300 ? 2 ** -Math.round(Math.log2(largest)) : 1;
  }
  return scales;
}

/** X with A X = B. Throws "singular" at a zero pivot or on overflow; see `inverseIfRegular` for a stricter test. */
export function solve(a: Matrix, b: Matrix): Matrix {
  const n = a.rows;
  const stride = n + b.columns;
  const both = scaleSides(blocks([[a, b]]), rowScales(a));
  open();
  const factors = put(both.data);
  const x = factors + 8 * n;
  if (kernel.factorLu(factors, n, stride)) {
    kernel.solveTriangular(factors, stride, 1, n, true, true, x, stride, b.columns);
    kernel.solveTriangular(factors, stride, 1, n, false, false, x, stride, b.columns);
    const solution = takeMatrix(x, n, b.columns, stride);
    if (allFinite(solution.data)) return solution;
  }
  throw new MudeltaError("singular", "A linear system is singular.");
}

/** X with X A = B. */
export function solveRight(b: Matrix, a: Matrix): Matrix {
  return transpose(solve(transpose(a), transpose(b)));
}

export function inverse(a: Matrix): Matrix {
  return solve(a, identity(a.rows));
}

/**
 * The inverse, taken in block triangular order so that its structural zeros are exact. Pivoting would leave rounding
 * there, and such false links between states spoil their scaling.
 */
function structuredInverse(a: Matrix): Matrix {
  if (a.rows < 2 || !a.data.includes(0)) return inverse(a);
  const order = triangularGroups(a).flat();
  const ordered = inverse(pick(a, order, order));
  const places = range(0, a.rows).sort((i, j) => order[i] - order[j]);
  return pick(ordered, places, places);
}

/**
 * The inverse, or undefined if changes of about 1e-13 times `size`, entry by entry, can make A singular.
 * `size` is A itself unless A is a difference of larger terms. The test reads the diagonal of |inverse| |size|,
 * which no scaling of rows or columns alters.
 */
export function inverseIfRegular(a: Matrix, size: Matrix = a): Matrix | undefined {
  const result = unless(["singular"], () => structuredInverse(a));
  if (!result) return undefined;
  for (let i = 0; i < a.rows; i++) {
    let growth = 0;
    for (let j = 0; j < a.rows; j++) growth += Math.abs(result.get(i, j) * size.get(j, i));
    if (!(growth < 1e13)) return undefined;
  }
  return result;
}

/** The upper triangular R with A = R'R, or undefined if A is not positive definite. */
export function cholesky(a: Matrix): Matrix | undefined {
  const n = a.rows;
  open();
  const address = put(a.data);
  if (!kernel.factorCholesky(address, n, n)) return undefined;
  const factor = takeMatrix(address, n, n);
  for (let i = 1; i < n; i++) factor.data.fill(0, i * n, i * n + i);
  return factor;
}

/** X with R X = B, or with R' X = B, for an upper triangular R. */
export function solveUpper(r: Matrix, b: Matrix, transposed = false): Matrix {
  const n = r.rows;
  open();
  const x = put(b.data);
  kernel.solveTriangular(
    put(r.data),
    transposed ? 1 : n,
    transposed ? n : 1,
    n,
    transposed,
    false,
    x,
    b.columns,
    b.columns,
  );
  return takeMatrix(x, n, b.columns);
}

/** x with R'R x = b. Only the upper triangle of R is read. */
export function solveFactored({ rows: n, data }: Matrix, b: Float64Array): Float64Array {
  const x = copy(b);
  for (let i = 0; i < n; i++) {
    const value = x[i] / data[i * n + i];
    x[i] = value;
    for (let j = i + 1; j < n; j++) x[j] -= value * data[i * n + j];
  }
  for (let i = n - 1; i >= 0; i--) {
    let sum = x[i];
    for (let j = i + 1; j < n; j++) sum -= data[i * n + j] * x[j];
    x[i] = sum / data[i * n + i];
  }
  return x;
}
