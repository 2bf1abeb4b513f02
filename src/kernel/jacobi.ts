// One-sided Jacobi rotations, the core of the singular value decomposition. Small singular values of a graded matrix
// keep their relative accuracy (Demmel and Veselic, "Jacobi's method is more accurate than QR", 1992).

import { dotComplex, EPSILON, fromIfPresent, hypot, imaginaryPart, realPart, rotate, Vec } from "./vector";

const MAX_SWEEPS = 100;

/** A row whose squared length falls below this is zero, as entries are of order one at most. */
const VANISHED: f64 = 1e-200;

/**
 * Mixes the rows of (re, im) by a unitary matrix until their first `length` entries are orthogonal, and writes
 * their lengths to `norms`. `im` is absent for a real matrix. Returns false if the sweeps did not converge.
 */
export function orthogonalizeRows(re: Vec, im: Vec, rows: i32, columns: i32, length: i32, norms: Vec): bool {
  const tolerance = EPSILON * (2 + sqrt(f64(length)));
  for (let i = 0; i < rows; i++) norms[i] = squaredLength(re, im, i * columns, length);
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    let rotated = false;
    for (let i = 0; i < rows; i++) {
      const xRe = re.from(i * columns);
      const xIm = fromIfPresent(im, i * columns);
      for (let j = i + 1; j < rows; j++) {
        if (norms[i] < VANISHED || norms[j] < VANISHED) continue;
        const yRe = re.from(j * columns);
        const yIm = fromIfPresent(im, j * columns);
        const inner = dotComplex(xRe, xIm, -1, yRe, yIm, length);
        const size = hypot(realPart(inner), imaginaryPart(inner));
        if (!(size > tolerance * sqrt(norms[i]) * sqrt(norms[j]))) continue;
        // Turning the phase of y makes the inner product real.
        if (im.present) rotate(yRe, yIm, realPart(inner) / size, imaginaryPart(inner) / size, columns);
        const ratio = (norms[i] - norms[j]) / (2 * (im.present ? size : realPart(inner)));
        const tangent = copysign(1 / (abs(ratio) + hypot(1, ratio)), ratio);
        const cosine = 1 / sqrt(1 + tangent * tangent);
        rotate(xRe, yRe, cosine, cosine * tangent, columns);
        if (im.present) rotate(xIm, yIm, cosine, cosine * tangent, columns);
        norms[i] = squaredLength(re, im, i * columns, length);
        norms[j] = squaredLength(re, im, j * columns, length);
        rotated = true;
      }
    }
    if (rotated) continue;
    for (let i = 0; i < rows; i++) norms[i] = norms[i] < VANISHED ? 0 : sqrt(norms[i]);
    return true;
  }
  return false;
}

function squaredLength(re: Vec, im: Vec, at: i32, length: i32): f64 {
  return realPart(dotComplex(re.from(at), fromIfPresent(im, at), -1, re.from(at), fromIfPresent(im, at), length));
}
