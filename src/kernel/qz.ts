// Generalised real Schur form by plane rotations
// (Moler and Stewart, "An algorithm for generalized matrix eigenvalue problems", 1973). Backward stable.

import { discriminant, farOffset, openPencil, Pencil } from "./pencil";
import { EPSILON, largestMagnitude, Vec } from "./vector";

const MAX_SWEEPS_PER_EIGENVALUE = 300;

/**
 * Makes a quasi-triangular, keeping the upper triangular b so, and updates `basis` (see Pencil).
 * An eigenvalue at infinity has `re` Infinity. Returns false if the sweeps did not converge.
 */
export function qz(a: Vec, b: Vec, basis: Vec, n: i32, re: Vec, im: Vec): bool {
  const pencil = openPencil(a, b, basis, n);
  reduceToHessenberg(pencil);
  const negligible = EPSILON * largestMagnitude(b, n * n);
  let high = n - 1;
  let sweeps = 0;
  while (high >= 0) {
    const low = pencil.blockStart(high);
    pencil.focus(low, high);
    let singular = high;
    while (singular >= low && abs(pencil.atB(singular, singular)) > negligible) singular--;
    if (low === high) {
      re[high] = singular === high ? Infinity : pencil.atA(high, high) / pencil.atB(high, high);
      im[high--] = 0;
      sweeps = 0;
      continue;
    }
    if (++sweeps > MAX_SWEEPS_PER_EIGENVALUE) return false;
    if (singular >= low) {
      deflateInfinite(pencil, singular, low, high);
      continue;
    }
    const p = quotient(pencil, high - 1, 0, 0);
    const above = quotient(pencil, high - 1, 0, 1);
    const below = quotient(pencil, high - 1, 1, 0);
    const q = quotient(pencil, high - 1, 1, 1);
    const squared = discriminant(p, above, below, q);
    if (sweeps % 8 === 0 && high - low > 1) {
      // As in the QR sweeps, an unrelated pair of shifts breaks a cycle.
      const size = abs(below) + abs(quotient(pencil, high - 2, 1, 0));
      const shift = q + (sweeps % 16 === 0 ? -0.4 : 0.9) * size;
      doubleShiftSweep(pencil, low, high, shift, 0.3 * size * size);
    } else if (squared >= 0) {
      const offset = farOffset(p, above, below, q);
      singleShiftSweep(pencil, low, high, offset === 0 ? q : q - (above * below) / offset);
    } else if (high - low > 1) {
      doubleShiftSweep(pencil, low, high, 0.5 * (p + q), -squared);
    } else {
      re[low] = 0.5 * (p + q);
      re[high] = re[low];
      im[low] = sqrt(-squared);
      im[high] = -im[low];
      high -= 2;
      sweeps = 0;
    }
  }
  return true;
}

/** Entry (i, j) of A / B for the 2 x 2 diagonal blocks at k. */
function quotient(pencil: Pencil, k: i32, i: i32, j: i32): f64 {
  const left = pencil.atA(k + i, k) / pencil.atB(k, k);
  return j === 0 ? left : (pencil.atA(k + i, k + 1) - left * pencil.atB(k, k + 1)) / pencil.atB(k + 1, k + 1);
}

/** Rotates rows i and i + 1 as for (x, y), then the same columns to make B triangular again. */
function rotateAndRestore(pencil: Pencil, i: i32, x: f64, y: f64, start: i32, end: i32): void {
  pencil.rotateRows(i, x, y, start);
  pencil.rotateColumns(i, pencil.atB(i + 1, i + 1), -pencil.atB(i + 1, i), end);
  pencil.b[(i + 1) * pencil.n + i] = 0;
}

/** Clears entry (i + 1, j) of A with the row above it. */
function clearEntry(pencil: Pencil, i: i32, j: i32, end: i32): void {
  rotateAndRestore(pencil, i, pencil.atA(i, j), pencil.atA(i + 1, j), j, end);
  pencil.a[(i + 1) * pencil.n + j] = 0;
}

function reduceToHessenberg(pencil: Pencil): void {
  const n = pencil.n;
  for (let j = 0; j < n - 2; j++) for (let i = n - 2; i > j; i--) clearEntry(pencil, i, j, n - 1);
}

function singleShiftSweep(pencil: Pencil, low: i32, high: i32, shift: f64): void {
  const x = pencil.atA(low, low) - shift * pencil.atB(low, low);
  rotateAndRestore(pencil, low, x, pencil.atA(low + 1, low), low, min(low + 2, high));
  for (let k = low + 1; k < high; k++) clearEntry(pencil, k, k - 1, min(k + 2, high));
}

/** One sweep with the shifts mean +- j sqrt(spread). */
function doubleShiftSweep(pencil: Pencil, low: i32, high: i32, mean: f64, spread: f64): void {
  const corner = quotient(pencil, low, 0, 0) - mean;
  const next = quotient(pencil, low, 1, 0);
  const x = corner * corner + spread + quotient(pencil, low, 0, 1) * next;
  const y = next * (corner + (quotient(pencil, low, 1, 1) - mean));
  const z = next * quotient(pencil, low + 1, 1, 0);
  rotateAndRestore(pencil, low + 1, y, z, low, min(low + 3, high));
  rotateAndRestore(pencil, low, x, z === 0 ? y : Math.hypot(y, z), low, min(low + 3, high));
  for (let k = low + 1; k < high; k++) {
    if (k + 1 < high) clearEntry(pencil, k + 1, k - 1, min(k + 3, high));
    clearEntry(pencil, k, k - 1, min(k + 3, high));
  }
}

/** Moves a zero on the diagonal of B from row k down to row `high`, and splits it off there. */
function deflateInfinite(pencil: Pencil, k: i32, low: i32, high: i32): void {
  const n = pencil.n;
  pencil.b[k * n + k] = 0;
  for (let i = k; i < high; i++) {
    pencil.rotateRows(i, pencil.atB(i, i + 1), pencil.atB(i + 1, i + 1), max(i - 1, low));
    pencil.b[(i + 1) * n + i + 1] = 0;
    if (i === low) continue;
    pencil.rotateColumns(i - 1, pencil.atA(i + 1, i), -pencil.atA(i + 1, i - 1), i + 1);
    pencil.a[(i + 1) * n + i - 1] = 0;
  }
  pencil.rotateColumns(high - 1, pencil.atA(high, high), -pencil.atA(high, high - 1), high);
  pencil.a[high * n + high - 1] = 0;
}
