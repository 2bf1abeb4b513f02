// Symmetric and Hermitian eigenproblems: Householder reduction to a real tridiagonal matrix, then implicit QR
// with Wilkinson's shift (Golub and Van Loan, "Matrix Computations", 2013, 8.3). Errors are a few eps |A|.

import { farOffset } from "./pencil";
import {
  addScaledComplex,
  assign,
  clear,
  dotComplex,
  EPSILON,
  fromIfPresent,
  hypot,
  imaginaryPart,
  realPart,
  rotate,
  Vec,
} from "./vector";

const MAX_SWEEPS_PER_EIGENVALUE = 100;

/**
 * Eigenvalues, unsorted, of the matrix whose columns are the rows of (re, im), which are spoilt. Its entries should
 * be of order one. `im` is absent for a real matrix. Unless `vectorsRe` is absent, the eigenvectors are written
 * to the rows of (vectorsRe, vectorsIm). `work` holds 5 n. Returns false if the sweeps did not converge.
 */
export function hermitianEigen(re: Vec, im: Vec, n: i32, values: Vec, vectorsRe: Vec, vectorsIm: Vec, work: Vec): bool {
  const offDiagonal = work;
  const offDiagonalIm = work.from(n);
  for (let k = 0; k < n; k++) {
    values[k] = re[k * n + k];
    if (k + 1 < n) reflect(re, im, n, k, offDiagonal, offDiagonalIm, work.from(2 * n));
  }
  if (vectorsRe.present) formBasis(re, im, n, offDiagonal, offDiagonalIm, vectorsRe, vectorsIm);
  for (let k = 0; k + 1 < n; k++) offDiagonal[k] = hypot(offDiagonal[k], offDiagonalIm[k]);
  return diagonalize(values, offDiagonal, n, vectorsRe, vectorsIm);
}

/** Clears column k below the subdiagonal with I - v v*, and stores v in its place. */
function reflect(re: Vec, im: Vec, n: i32, k: i32, subRe: Vec, subIm: Vec, work: Vec): void {
  const size = n - k - 1;
  const vRe = re.from(k * n + k + 1);
  const vIm = fromIfPresent(im, k * n + k + 1);
  const headIm = im.present ? vIm[0] : 0;
  const norm = sqrt(realPart(dotComplex(vRe, vIm, -1, vRe, vIm, size)));
  if (size === 1 || norm < 1e-140) {
    subRe[k] = vRe[0];
    subIm[k] = headIm;
    clear(vRe, size);
    if (im.present) clear(vIm, size);
    return;
  }
  const head = hypot(vRe[0], headIm);
  subRe[k] = head === 0 ? -norm : (-norm * vRe[0]) / head;
  subIm[k] = head === 0 ? 0 : (-norm * headIm) / head;
  const factor = 1 / sqrt(norm * (norm + head));
  vRe[0] -= subRe[k];
  assign(vRe, factor, vRe, size);
  if (im.present) {
    vIm[0] -= subIm[k];
    assign(vIm, factor, vIm, size);
  }
  // With w = A v - (v* A v / 2) v, the reflected matrix is A - v w* - w v*.
  const wRe = work;
  const wIm = im.present ? work.from(size) : im;
  clear(work, 2 * size);
  const corner = (k + 1) * (n + 1);
  for (let j = 0; j < size; j++) {
    const at = corner + j * n;
    addScaledComplex(wRe, wIm, vRe[j], im.present ? vIm[j] : 0, re.from(at), fromIfPresent(im, at), size);
  }
  addScaledComplex(wRe, wIm, -0.5 * realPart(dotComplex(vRe, vIm, -1, wRe, wIm, size)), 0, vRe, vIm, size);
  for (let j = 0; j < size; j++) {
    const columnRe = re.from(corner + j * n);
    const columnIm = fromIfPresent(im, corner + j * n);
    addScaledComplex(columnRe, columnIm, -wRe[j], im.present ? wIm[j] : 0, vRe, vIm, size);
    addScaledComplex(columnRe, columnIm, -vRe[j], im.present ? vIm[j] : 0, wRe, wIm, size);
  }
}

/** The product of the reflectors and of the phases that make the subdiagonal real and positive. */
function formBasis(re: Vec, im: Vec, n: i32, subRe: Vec, subIm: Vec, basisRe: Vec, basisIm: Vec): void {
  clear(basisRe, n * n);
  if (im.present) clear(basisIm, n * n);
  let phaseRe: f64 = 1;
  let phaseIm: f64 = 0;
  for (let k = 0; k < n; k++) {
    basisRe[k * n + k] = phaseRe;
    if (im.present) basisIm[k * n + k] = phaseIm;
    const length = k + 1 < n ? hypot(subRe[k], subIm[k]) : 0;
    if (length < 1e-290) continue;
    const turned = (phaseRe * subRe[k] - phaseIm * subIm[k]) / length;
    phaseIm = (phaseRe * subIm[k] + phaseIm * subRe[k]) / length;
    phaseRe = turned;
  }
  for (let k = n - 3; k >= 0; k--) {
    const vRe = re.from(k * n + k + 1);
    const vIm = fromIfPresent(im, k * n + k + 1);
    for (let j = k + 1; j < n; j++) {
      const xRe = basisRe.from(j * n + k + 1);
      const xIm = fromIfPresent(basisIm, j * n + k + 1);
      const along = dotComplex(vRe, vIm, -1, xRe, xIm, n - k - 1);
      addScaledComplex(xRe, xIm, -realPart(along), -imaginaryPart(along), vRe, vIm, n - k - 1);
    }
  }
}

/** Overwrites d with the eigenvalues of the tridiagonal matrix (d, e), for e >= 0. */
export function diagonalize(d: Vec, e: Vec, n: i32, vectorsRe: Vec, vectorsIm: Vec): bool {
  let size: f64 = 0;
  for (let k = 0; k < n; k++) size = max(size, abs(d[k]) + (k + 1 < n ? e[k] : 0));
  const floor = EPSILON * EPSILON * size;
  let sweeps = 0;
  for (let high = n - 1; high > 0; ) {
    let low = high;
    while (low > 0 && abs(e[low - 1]) > EPSILON * (abs(d[low]) + abs(d[low - 1])) + floor) low--;
    if (low === high) {
      high--;
      sweeps = 0;
      continue;
    }
    if (++sweeps > MAX_SWEEPS_PER_EIGENVALUE) return false;
    const last = e[high - 1];
    let x = d[low] - d[high] + (last * last) / farOffset(d[high - 1], last, last, d[high]);
    let bulge = e[low];
    for (let k = low; k < high; k++) {
      const r = hypot(x, bulge);
      const c = r === 0 ? 1 : x / r;
      const s = r === 0 ? 0 : bulge / r;
      if (k > low) e[k - 1] = r;
      const mixed = s * (d[k + 1] - d[k]) + 2 * c * e[k];
      d[k] += s * mixed;
      d[k + 1] -= s * mixed;
      x = c * mixed - e[k];
      e[k] = x;
      if (k + 1 < high) {
        bulge = s * e[k + 1];
        e[k + 1] *= c;
      }
      if (vectorsRe.present) rotate(vectorsRe.from(k * n), vectorsRe.from(k * n + n), c, s, n);
      if (vectorsIm.present) rotate(vectorsIm.from(k * n), vectorsIm.from(k * n + n), c, s, n);
    }
  }
  return true;
}
