// D + C (sI - A)^-1 B at a complex point, by Gaussian elimination with partial pivoting. For a Hessenberg A that
// takes O(n^2) per row of C (Laub, "Efficient multivariable frequency response computations", 1981).

import {
  addScaledComplex,
  assign,
  clear,
  dot,
  dotComplex,
  imaginaryPart,
  minusProduct,
  plusProduct,
  realPart,
  swap,
  Vec,
} from "./vector";

/**
 * Evaluates the leading `outputs` x `inputs` part for the system matrix [A B; C D], which has `stride` columns and
 * an A of order n. Column j of the result is written to row j of (outRe, outIm).
 * `work` holds 2 n (n + inputs). Returns false if s is an eigenvalue of A.
 */
export function evaluateTransfer(
  system: Vec,
  stride: i32,
  n: i32,
  sRe: f64,
  sIm: f64,
  outputs: i32,
  inputs: i32,
  outRe: Vec,
  outIm: Vec,
  work: Vec,
): bool {
  const re = work;
  const im = re.from(n * n);
  const xRe = im.from(n * n);
  const xIm = xRe.from(n * inputs);
  for (let i = 0; i < n; i++) {
    assign(re.from(i * n), -1, system.from(i * stride), n);
    clear(im.from(i * n), n);
    re[i * n + i] += sRe;
    im[i * n + i] = sIm;
    for (let j = 0; j < inputs; j++) xRe[j * n + i] = system[i * stride + n + j];
  }
  clear(xIm, n * inputs);
  if (!eliminate(re, im, n, xRe, xIm, inputs)) return false;
  substitute(re, im, n, xRe, xIm, inputs);
  for (let i = 0; i < outputs; i++) {
    const row = system.from((n + i) * stride);
    for (let j = 0; j < inputs; j++) {
      outRe[j * outputs + i] = row[n + j] + dot(row, xRe.from(j * n), n);
      outIm[j * outputs + i] = dot(row, xIm.from(j * n), n);
    }
  }
  return true;
}

/**
 * The same for a Hessenberg A, but with row i of the result in row i. It eliminates A - sI from [A - sI, B; C, D] one row at
 * a time, and stores only the row that is carried along and those of C. `work` holds 2 (outputs + 1) (n + inputs).
 */
export function evaluateHessenberg(
  system: Vec,
  stride: i32,
  n: i32,
  sRe: f64,
  sIm: f64,
  inputs: i32,
  outputs: i32,
  outRe: Vec,
  outIm: Vec,
  work: Vec,
): bool {
  const width = n + inputs;
  const re = work;
  const im = work.from((outputs + 1) * width);
  clear(im, (outputs + 1) * width);
  if (n > 0) assign(re, 1, system, width);
  re[0] -= sRe;
  im[0] = n > 0 ? -sIm : 0;
  for (let i = 0; i < outputs; i++) assign(re.from((i + 1) * width), 1, system.from((n + i) * stride), width);
  for (let k = 0; k < n; k++) {
    const length = width - k - 1;
    const carriedRe = re.from(k + 1);
    const carriedIm = im.from(k + 1);
    const next = system.from((k + 1) * stride + k + 1);
    const below = k + 1 < n ? next[-1] : 0;
    const size = abs(re[k]) + abs(im[k]);
    if (abs(below) > size) {
      // The next row is the pivot, and it is real but for its diagonal.
      for (let at = k; at < (outputs + 1) * width; at += width) {
        const fRe = -re[at] / below;
        const fIm = -im[at] / below;
        addReal(re.from(at + 1), im.from(at + 1), fRe, fIm, next, length);
        re[at + 1] -= fRe * sRe - fIm * sIm;
        im[at + 1] -= fRe * sIm + fIm * sRe;
      }
      continue;
    }
    if (!(size > 0)) return false;
    const unitRe = re[k] / size;
    const unitIm = im[k] / size;
    const inverse = -1 / (size * (unitRe * unitRe + unitIm * unitIm));
    const gRe = unitRe * inverse;
    const gIm = -unitIm * inverse;
    for (let at = width + k; at < (outputs + 1) * width; at += width) {
      const fRe = re[at] * gRe - im[at] * gIm;
      const fIm = re[at] * gIm + im[at] * gRe;
      if (fRe !== 0 || fIm !== 0)
        addScaledComplex(re.from(at + 1), im.from(at + 1), fRe, fIm, carriedRe, carriedIm, length);
    }
    if (k + 1 === n) break;
    scaleOnto(carriedRe, carriedIm, below * gRe, below * gIm, next, length);
    carriedRe[0] -= sRe;
    carriedIm[0] -= sIm;
  }
  for (let i = 0; i < outputs; i++) {
    assign(outRe.from(i * inputs), 1, re.from((i + 1) * width + n), inputs);
    assign(outIm.from(i * inputs), 1, im.from((i + 1) * width + n), inputs);
  }
  return true;
}

/** y += f x for a real x. */
function addReal(yRe: Vec, yIm: Vec, fRe: f64, fIm: f64, x: Vec, n: i32): void {
  const a = f64x2.splat(fRe);
  const b = f64x2.splat(fIm);
  let i = 0;
  for (; i + 1 < n; i += 2) {
    yRe.setPair(i, plusProduct(yRe.pair(i), a, x.pair(i)));
    yIm.setPair(i, plusProduct(yIm.pair(i), b, x.pair(i)));
  }
  if (i === n) return;
  yRe[i] += fRe * x[i];
  yIm[i] += fIm * x[i];
}

/** y = x + f y for a real x. */
function scaleOnto(yRe: Vec, yIm: Vec, fRe: f64, fIm: f64, x: Vec, n: i32): void {
  const a = f64x2.splat(fRe);
  const b = f64x2.splat(fIm);
  let i = 0;
  for (; i + 1 < n; i += 2) {
    const c = yRe.pair(i);
    const d = yIm.pair(i);
    yRe.setPair(i, minusProduct(plusProduct(x.pair(i), a, c), b, d));
    yIm.setPair(i, plusProduct(f64x2.mul(a, d), b, c));
  }
  if (i === n) return;
  const c = yRe[i];
  yRe[i] = x[i] + fRe * c - fIm * yIm[i];
  yIm[i] = fRe * yIm[i] + fIm * c;
}

/** Makes (re, im) triangular, with the reciprocals of the pivots on its diagonal. Right-hand sides are rows of x. */
function eliminate(re: Vec, im: Vec, n: i32, xRe: Vec, xIm: Vec, count: i32): bool {
  for (let k = 0; k < n; k++) {
    const corner = k * n + k;
    let pivot = k;
    let size = abs(re[corner]) + abs(im[corner]);
    for (let i = k + 1; i < n; i++) {
      const candidate = abs(re[i * n + k]) + abs(im[i * n + k]);
      if (candidate > size) {
        pivot = i;
        size = candidate;
      }
    }
    if (!(size > 0)) return false;
    if (pivot !== k) {
      swap(re.from(corner), re.from(pivot * n + k), n - k);
      swap(im.from(corner), im.from(pivot * n + k), n - k);
      for (let j = 0; j < count; j++) {
        swap(xRe.from(j * n + k), xRe.from(j * n + pivot), 1);
        swap(xIm.from(j * n + k), xIm.from(j * n + pivot), 1);
      }
    }
    const unitRe = re[corner] / size;
    const unitIm = im[corner] / size;
    const inverse = 1 / (size * (unitRe * unitRe + unitIm * unitIm));
    re[corner] = unitRe * inverse;
    im[corner] = -unitIm * inverse;
    for (let i = k + 1; i < n; i++) {
      const at = i * n + k;
      if (re[at] === 0 && im[at] === 0) continue;
      const fRe = im[at] * im[corner] - re[at] * re[corner];
      const fIm = -re[at] * im[corner] - im[at] * re[corner];
      addScaledComplex(re.from(at + 1), im.from(at + 1), fRe, fIm, re.from(corner + 1), im.from(corner + 1), n - k - 1);
      for (let j = 0; j < count; j++) {
        const aRe = xRe[j * n + k];
        const aIm = xIm[j * n + k];
        xRe[j * n + i] += fRe * aRe - fIm * aIm;
        xIm[j * n + i] += fRe * aIm + fIm * aRe;
      }
    }
  }
  return true;
}

function substitute(re: Vec, im: Vec, n: i32, xRe: Vec, xIm: Vec, count: i32): void {
  for (let k = n - 1; k >= 0; k--) {
    const corner = k * n + k;
    for (let j = 0; j < count; j++) {
      const at = j * n + k;
      const sum = dotComplex(
        re.from(corner + 1),
        im.from(corner + 1),
        1,
        xRe.from(at + 1),
        xIm.from(at + 1),
        n - k - 1,
      );
      const aRe = xRe[at] - realPart(sum);
      const aIm = xIm[at] - imaginaryPart(sum);
      xRe[at] = aRe * re[corner] - aIm * im[corner];
      xIm[at] = aRe * im[corner] + aIm * re[corner];
    }
  }
}
