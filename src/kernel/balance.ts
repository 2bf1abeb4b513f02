// Diagonal similarity scaling by powers of two, so without rounding
// (Osborne, "On pre-conditioning of matrices", 1960).

import { assign, dot, Vec } from "./vector";

const MAX_SWEEPS = 100;

/**
 * Scales the first n rows and columns of a `rows` x `columns` matrix until each such row and column have like
 * sums of magnitudes; entry (i, j) is multiplied by scales[j] / scales[i]. The diagonal counts with the weight
 * `diagonalWeight`, which keeps a nearly triangular matrix from being scaled without limit
 * (James, Langou and Lowery, "On matrix balancing and eigenvector computation", 2014).
 */
export function balance(a: Vec, rows: i32, columns: i32, n: i32, diagonalWeight: f64, scales: Vec): void {
  for (let i = 0; i < n; i++) scales[i] = 1;
  let changed = true;
  for (let sweep = 0; changed && sweep < MAX_SWEEPS; sweep++) {
    changed = false;
    for (let i = 0; i < n; i++) {
      const row = a.from(i * columns);
      const diagonal = row[i];
      row[i] = diagonalWeight * diagonal;
      let rowSum: f64 = 0;
      let columnSum: f64 = 0;
      for (let j = 0; j < columns; j++) rowSum += abs(row[j]);
      for (let j = 0; j < rows; j++) columnSum += abs(a[j * columns + i]);
      const ratio = rowSum / columnSum;
      if ((ratio > 2.2 || ratio < 0.45) && ratio > 0 && isFinite(ratio)) {
        const factor = nearestPowerOfTwo(sqrt(ratio));
        assign(row, 1 / factor, row, columns);
        for (let j = 0; j < rows; j++) a[j * columns + i] *= factor;
        scales[i] *= factor;
        changed = true;
      }
      row[i] = diagonal;
    }
  }
}

function nearestPowerOfTwo(x: f64): f64 {
  return reinterpret<f64>((reinterpret<u64>(x * Math.SQRT2) >> 52) << 52);
}

/**
 * The scales that minimise the Frobenius norm of an irreducible n x n matrix, which is spoilt. Sweeps by powers of two
 * stop when neighbouring states are within a factor of two, and along a chain, as in a companion matrix, those factors
 * multiply. So these sweeps are not rounded until the end. They work on squares. `work` holds n (n + 1).
 */
export function balanceFully(a: Vec, n: i32, sweeps: i32, scales: Vec, work: Vec): void {
  const reciprocals = work;
  const columns = work.from(n);
  for (let i = 0; i < n; i++) {
    scales[i] = 1;
    reciprocals[i] = 1;
    for (let j = 0; j < n; j++) {
      a[i * n + j] = i === j ? 0 : a[i * n + j] * a[i * n + j];
      columns[j * n + i] = a[i * n + j];
    }
  }
  let change: f64 = 1;
  for (let sweep = 0; sweep < sweeps && change * n * n > 0.1; sweep++) {
    change = 0;
    for (let i = 0; i < n; i++) {
      const row = reciprocals[i] * dot(a.from(i * n), scales, n);
      const ratio = sqrt(row / (scales[i] * dot(columns.from(i * n), reciprocals, n)));
      const root = sqrt(ratio);
      // Going half as far again shortens the slow spread along a chain.
      const next = scales[i] * ratio * root;
      if (!(next > 1e-300 && next < 1e300)) continue;
      scales[i] = next;
      reciprocals[i] = 1 / next;
      change = max(change, abs(root - 1));
    }
  }
  for (let i = 0; i < n; i++) scales[i] = nearestPowerOfTwo(sqrt(scales[i]));
}
