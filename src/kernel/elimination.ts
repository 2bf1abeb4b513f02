// Gaussian elimination, Cholesky factorisation and triangular solves.
// Each splits its matrix in halves, so that most of the work is done by the matrix product.

import { addProduct } from "./product";
import { addScaled, assign, dot, swap, Vec } from "./vector";

/** Below this size the plain loops are faster than a split. */
const LEAF = 16;

/**
 * LU with partial pivoting of the first n columns of a matrix with n rows and `stride` columns. Row swaps reach
 * the other columns too. U and the multipliers of L overwrite the matrix. Returns false at a zero pivot.
 */
export function factorLu(a: Vec, n: i32, stride: i32): bool {
  return factorColumns(a, n, stride, 0, n);
}

function factorColumns(a: Vec, n: i32, stride: i32, start: i32, end: i32): bool {
  if (end - start > LEAF) {
    const middle = (start + end) >> 1;
    if (!factorColumns(a, n, stride, start, middle)) return false;
    const right = a.from(start * stride + middle);
    const below = a.from(middle * stride + start);
    const width = middle - start;
    solveTriangular(a.from(start * stride + start), stride, 1, width, true, true, right, stride, end - middle);
    addProduct(below.from(width), stride, -1, below, stride, 1, right, stride, 1, n - middle, width, end - middle);
    return factorColumns(a, n, stride, middle, end);
  }
  for (let k = start; k < end; k++) {
    let pivot = k;
    for (let i = k + 1; i < n; i++) if (abs(a[i * stride + k]) > abs(a[pivot * stride + k])) pivot = i;
    const row = a.from(k * stride);
    if (pivot !== k) swap(row, a.from(pivot * stride), stride);
    if (!(abs(row[k]) > 0)) return false;
    for (let i = k + 1; i < n; i++) {
      const target = a.from(i * stride + k);
      target[0] /= row[k];
      if (target[0] !== 0) addScaled(target.from(1), -target[0], row.from(k + 1), end - k - 1);
    }
  }
  return true;
}

/**
 * Overwrites the n x `columns` matrix b with the solution of T X = B. Entry (i, j) of T is at
 * i rowStep + j columnStep. With `unit`, its diagonal is taken as ones.
 */
export function solveTriangular(
  t: Vec,
  rowStep: i32,
  columnStep: i32,
  n: i32,
  lower: bool,
  unit: bool,
  b: Vec,
  stride: i32,
  columns: i32,
): void {
  if (n > LEAF && columns > 2) {
    const half = n >> 1;
    const first = lower ? 0 : half;
    const second = lower ? half : 0;
    const size = lower ? half : n - half;
    const solved = b.from(first * stride);
    const rest = b.from(second * stride);
    const step = rowStep + columnStep;
    solveTriangular(t.from(first * step), rowStep, columnStep, size, lower, unit, solved, stride, columns);
    const coupling = t.from(second * rowStep + first * columnStep);
    addProduct(rest, stride, -1, coupling, rowStep, columnStep, solved, stride, 1, n - size, size, columns);
    solveTriangular(t.from(second * step), rowStep, columnStep, n - size, lower, unit, rest, stride, columns);
    return;
  }
  for (let count = 0; count < n; count++) {
    const i = lower ? count : n - 1 - count;
    const start = lower ? 0 : i + 1;
    const row = b.from(i * stride);
    for (let k = start; k < start + count; k++) {
      addScaled(row, -t[i * rowStep + k * columnStep], b.from(k * stride), columns);
    }
    if (!unit) assign(row, 1 / t[i * (rowStep + columnStep)], row, columns);
  }
}

/**
 * Overwrites the upper triangle of a symmetric matrix with R, where A = R'R, and spoils the lower one.
 * Returns false if A is not positive definite.
 */
export function factorCholesky(a: Vec, n: i32, stride: i32): bool {
  if (n > LEAF) {
    const half = n >> 1;
    if (!factorCholesky(a, half, stride)) return false;
    solveTriangular(a, 1, stride, half, true, false, a.from(half), stride, n - half);
    const rest = a.from(half * stride + half);
    subtractGram(rest, a.from(half), stride, half, n - half);
    return factorCholesky(rest, n - half, stride);
  }
  for (let k = 0; k < n; k++) {
    const row = a.from(k * stride + k);
    if (!(row[0] > 0)) return false;
    assign(row, 1 / sqrt(row[0]), row, n - k);
    for (let i = 1; i < n - k; i++) addScaled(row.from(i * stride + i), -row[i], row.from(i), n - k - i);
  }
  return true;
}

/** C -= X'X on and above the diagonal, where X is `depth` x n. */
function subtractGram(c: Vec, x: Vec, stride: i32, depth: i32, n: i32): void {
  const strip = 64;
  for (let i = 0; i < n; i += strip) {
    const columns = x.from(i);
    addProduct(
      c.from(i * stride + i),
      stride,
      -1,
      columns,
      1,
      stride,
      columns,
      stride,
      1,
      min(strip, n - i),
      depth,
      n - i,
    );
  }
}

/** Overwrites x with the solution of a system of a few equations, and spoils a. Returns false at a zero pivot. */
export function solveSmall(a: Vec, n: i32, x: Vec): bool {
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k + 1; i < n; i++) if (abs(a[i * n + k]) > abs(a[pivot * n + k])) pivot = i;
    swap(a.from(k * n), a.from(pivot * n), n);
    swap(x.from(k), x.from(pivot), 1);
    if (!(abs(a[k * n + k]) > 0)) return false;
    for (let i = k + 1; i < n; i++) {
      const factor = a[i * n + k] / a[k * n + k];
      addScaled(a.from(i * n + k), -factor, a.from(k * n + k), n - k);
      x[i] -= factor * x[k];
    }
  }
  for (let k = n - 1; k >= 0; k--) x[k] = (x[k] - dot(a.from(k * n + k + 1), x.from(k + 1), n - k - 1)) / a[k * n + k];
  return true;
}
