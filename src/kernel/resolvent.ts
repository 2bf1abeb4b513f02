// D + C (sI - A)^-1 B at a complex point, by Gaussian elimination with partial pivoting. For a Hessenberg A that
// takes O(n^2) per column of B (Laub, "Efficient multivariable frequency response computations", 1981).

import { addScaledComplex, assign, clear, dot, dotComplex, imaginaryPart, realPart, swap, Vec } from "./vector";

/**
 * Evaluates the leading `outputs` x `inputs` part for the system matrix [A B; C D], which has `stride` columns and
 * an A of order n with `band` subdiagonals. Column j of the result is written to row j of (outRe, outIm).
 * `work` holds 2 n (n + inputs). Returns false if s is an eigenvalue of A.
 */
export function evaluateTransfer(
  system: Vec,
  stride: i32,
  n: i32,
  band: i32,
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
    const start = max(0, i - band);
    assign(re.from(i * n + start), -1, system.from(i * stride + start), n - start);
    clear(im.from(i * n + start), n - start);
    re[i * n + i] += sRe;
    im[i * n + i] = sIm;
    for (let j = 0; j < inputs; j++) xRe[j * n + i] = system[i * stride + n + j];
  }
  clear(xIm, n * inputs);
  if (!eliminate(re, im, n, band, xRe, xIm, inputs)) return false;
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

/** Makes (re, im) triangular, with the reciprocals of the pivots on its diagonal. Right-hand sides are rows of x. */
function eliminate(re: Vec, im: Vec, n: i32, band: i32, xRe: Vec, xIm: Vec, count: i32): bool {
  for (let k = 0; k < n; k++) {
    const end = min(n, k + band + 1);
    const corner = k * n + k;
    let pivot = k;
    let size = abs(re[corner]) + abs(im[corner]);
    for (let i = k + 1; i < end; i++) {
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
    for (let i = k + 1; i < end; i++) {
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
