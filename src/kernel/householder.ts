// Reductions by reflectors I - v v' with |v|^2 = 2 (Golub and Van Loan, "Matrix Computations", 2013, 5.1 and 7.4).
// Neither keeps its reflectors: border the matrix with an identity to obtain the orthogonal factor.

import {
  addScaled,
  assign,
  clear,
  dot,
  imaginaryPart,
  largestMagnitude,
  minusProduct,
  plusProduct,
  realPart,
  sumLanes,
  Vec,
} from "./vector";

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

/**
 * Turns [A B; C D] into [Q'AQ Q'B; CQ D], with Q'AQ upper Hessenberg of order n. A reflector acts from both sides at once,
 * as A - v w' - d v' with w = A'v and d = A v - (v'w) v, which takes two passes over A. `work` holds n + columns + rows.
 */
export function hessenberg(a: Vec, rows: i32, columns: i32, n: i32, work: Vec): void {
  const v = work;
  const w = work.from(n);
  const d = w.from(columns);
  for (let k = 1; k < n - 1; k++) {
    if (!annihilate(a.from(k * columns + k - 1), columns, n - k, v)) continue;
    // In a block triangular matrix, the reflector ends with its block.
    let length = n - k;
    while (v[length - 1] === 0) length--;
    const corner = a.from(k * columns + k);
    const beyond = columns - k - length;
    clear(w, columns - k);
    let i = 0;
    for (; i + 1 < length; i += 2) d.setPair(i, gather(corner.from(i * columns), columns, v, v.pair(i), w, length));
    if (i < length) {
      d[i] = dot(corner.from(i * columns), v, length);
      addScaled(w, v[i], corner.from(i * columns), length);
    }
    addScaled(d, -dot(w, v, length), v, length);
    for (i = 0; i + 1 < length; i += 2) update(corner.from(i * columns), columns, v, w, v.pair(i), d.pair(i), length);
    if (i < length) {
      addScaled(corner.from(i * columns), -v[i], w, length);
      addScaled(corner.from(i * columns), -d[i], v, length);
    }
    if (beyond > 0) reflectRows(corner.from(length), columns, length, beyond, v, w);
    reflectColumns(a.from(k), columns, k, length, v);
    reflectColumns(corner.from(length * columns), columns, rows - k - length, length, v);
  }
}

/** For two rows: adds them to w with the two weights, and gives their products with v. */
function gather(top: Vec, stride: i32, v: Vec, weights: v128, w: Vec, length: i32): v128 {
  const bottom = top.from(stride);
  const first = f64x2.splat(realPart(weights));
  const second = f64x2.splat(imaginaryPart(weights));
  let upper = f64x2.splat(0);
  let lower = upper;
  let j = 0;
  for (; j + 1 < length; j += 2) {
    const x = top.pair(j);
    const y = bottom.pair(j);
    upper = plusProduct(upper, x, v.pair(j));
    lower = plusProduct(lower, y, v.pair(j));
    w.setPair(j, plusProduct(plusProduct(w.pair(j), first, x), second, y));
  }
  const sums = f64x2(sumLanes(upper), sumLanes(lower));
  if (j === length) return sums;
  w[j] += realPart(weights) * top[j] + imaginaryPart(weights) * bottom[j];
  return plusProduct(sums, f64x2(top[j], bottom[j]), v.twice(j));
}

/** Subtracts from two rows their multiples of w and of v. */
function update(top: Vec, stride: i32, v: Vec, w: Vec, ofW: v128, ofV: v128, length: i32): void {
  const bottom = top.from(stride);
  const upperW = f64x2.splat(realPart(ofW));
  const lowerW = f64x2.splat(imaginaryPart(ofW));
  const upperV = f64x2.splat(realPart(ofV));
  const lowerV = f64x2.splat(imaginaryPart(ofV));
  let j = 0;
  for (; j + 1 < length; j += 2) {
    const x = w.pair(j);
    const y = v.pair(j);
    top.setPair(j, minusProduct(minusProduct(top.pair(j), upperW, x), upperV, y));
    bottom.setPair(j, minusProduct(minusProduct(bottom.pair(j), lowerW, x), lowerV, y));
  }
  if (j === length) return;
  top[j] = top[j] - realPart(ofW) * w[j] - realPart(ofV) * v[j];
  bottom[j] = bottom[j] - imaginaryPart(ofW) * w[j] - imaginaryPart(ofV) * v[j];
}

/** Four rows at a time, which share the loads of v. */
function reflectColumns(a: Vec, stride: i32, rows: i32, length: i32, v: Vec): void {
  let i = 0;
  for (; i + 3 < rows; i += 4) {
    const row0 = a.from(i * stride);
    const row1 = row0.from(stride);
    const row2 = row1.from(stride);
    const row3 = row2.from(stride);
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    let j = 0;
    for (; j + 1 < length; j += 2) {
      const x = v.pair(j);
      sum0 = plusProduct(sum0, row0.pair(j), x);
      sum1 = plusProduct(sum1, row1.pair(j), x);
      sum2 = plusProduct(sum2, row2.pair(j), x);
      sum3 = plusProduct(sum3, row3.pair(j), x);
    }
    const odd = j < length ? v[j] : 0;
    const last = length - 1;
    sum0 = f64x2.splat(sumLanes(sum0) + odd * row0[last]);
    sum1 = f64x2.splat(sumLanes(sum1) + odd * row1[last]);
    sum2 = f64x2.splat(sumLanes(sum2) + odd * row2[last]);
    sum3 = f64x2.splat(sumLanes(sum3) + odd * row3[last]);
    for (j = 0; j + 1 < length; j += 2) {
      const x = v.pair(j);
      row0.setPair(j, minusProduct(row0.pair(j), sum0, x));
      row1.setPair(j, minusProduct(row1.pair(j), sum1, x));
      row2.setPair(j, minusProduct(row2.pair(j), sum2, x));
      row3.setPair(j, minusProduct(row3.pair(j), sum3, x));
    }
    row0[last] -= odd * realPart(sum0);
    row1[last] -= odd * realPart(sum1);
    row2[last] -= odd * realPart(sum2);
    row3[last] -= odd * realPart(sum3);
  }
  for (; i < rows; i++) addScaled(a.from(i * stride), -dot(a.from(i * stride), v, length), v, length);
}

/** Turns [A B] into [R Q'B], where A = QR has n columns. `work` holds rows + columns. */
export function triangularize(a: Vec, rows: i32, columns: i32, n: i32, work: Vec): void {
  for (let k = 0; k < min(n, rows - 1); k++) {
    if (!annihilate(a.from(k * columns + k), columns, rows - k, work)) continue;
    reflectRows(a.from(k * columns + k + 1), columns, rows - k, columns - k - 1, work, work.from(rows));
  }
}
