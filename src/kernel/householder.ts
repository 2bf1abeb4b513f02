// Reductions by reflectors I - v v' with |v|^2 = 2 (Golub and Van Loan, "Matrix Computations", 2013, 5.1 and 7.4).
// Neither keeps its reflectors: border the matrix with an identity to obtain the orthogonal factor.

import { addScaled, assign, clear, dot, largestMagnitude, Vec } from "./vector";

/**
 * Writes to v the reflector that maps a column onto its first axis, and replaces the column by its image.
 * Returns false, leaving the column alone, when it lies on that axis already.
 */
function annihilate(column: Vec, stride: i32, length: i32, v: Vec): bool {
  for (let i = 0; i < length; i++) v[i] = column[i * stride];
  const tail = largestMagnitude(v.from(1), length - 1);
  if (tail === 0) return false;
  const scale = max(tail, abs(v[0]));
  for (let i = 0; i < length; i++) v[i] /= scale;
  const norm = copysign(sqrt(dot(v, v, length)), v[0]);
  v[0] += norm;
  assign(v, 1 / sqrt(norm * v[0]), v, length);
  column[0] = -norm * scale;
  for (let i = 1; i < length; i++) column[i * stride] = 0;
  return true;
}

function reflectRows(a: Vec, stride: i32, rows: i32, columns: i32, v: Vec, work: Vec): void {
  clear(work, columns);
  for (let i = 0; i < rows; i++) if (v[i] !== 0) addScaled(work, v[i], a.from(i * stride), columns);
  for (let i = 0; i < rows; i++) if (v[i] !== 0) addScaled(a.from(i * stride), -v[i], work, columns);
}

function reflectColumns(a: Vec, stride: i32, rows: i32, columns: i32, v: Vec): void {
  for (let i = 0; i < rows; i++) {
    const row = a.from(i * stride);
    addScaled(row, -dot(row, v, columns), v, columns);
  }
}

/** Turns [A B; C D] into [Q'AQ Q'B; CQ D], with Q'AQ upper Hessenberg of order n. `work` holds n + columns. */
export function hessenberg(a: Vec, rows: i32, columns: i32, n: i32, work: Vec): void {
  for (let k = 1; k < n - 1; k++) {
    if (!annihilate(a.from(k * columns + k - 1), columns, n - k, work)) continue;
    reflectRows(a.from(k * columns + k), columns, n - k, columns - k, work, work.from(n));
    reflectColumns(a.from(k), columns, rows, n - k, work);
  }
}

/** Turns [A B] into [R Q'B], where A = QR has n columns. `work` holds rows + columns. */
export function triangularize(a: Vec, rows: i32, columns: i32, n: i32, work: Vec): void {
  for (let k = 0; k < min(n, rows - 1); k++) {
    if (!annihilate(a.from(k * columns + k), columns, rows - k, work)) continue;
    reflectRows(a.from(k * columns + k + 1), columns, rows - k, columns - k - 1, work, work.from(rows));
  }
}
