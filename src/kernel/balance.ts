// Diagonal similarity scaling by powers of two, so without rounding
// (Osborne, "On pre-conditioning of matrices", 1960).

import { assign, Vec } from "./vector";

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
