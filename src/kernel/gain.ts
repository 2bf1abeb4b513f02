// The leading singular values of a complex matrix, from its Gram matrix. The largest is accurate to a few eps;
// one that is a factor f smaller loses a factor f^2, so this serves norms and not ranks.

import { hermitianEigen } from "./hermitian";
import { assign, dotComplex, imaginaryPart, largestMagnitude, realPart, Vec } from "./vector";

/**
 * The largest singular value of the matrix whose `count` columns of `length` entries are the rows of (re, im),
 * or NaN on failure. The matrix is spoilt. Unless `vectorsRe` is absent, all singular values are left, unsorted,
 * at the start of `work`, and the right singular vectors in the rows of (vectorsRe, vectorsIm).
 * `work` holds count (2 count + 6).
 */
export function largestSingularValue(
  re: Vec,
  im: Vec,
  count: i32,
  length: i32,
  vectorsRe: Vec,
  vectorsIm: Vec,
  work: Vec,
): f64 {
  const scale = max(1e-300, max(largestMagnitude(re, count * length), largestMagnitude(im, count * length)));
  assign(re, 1 / scale, re, count * length);
  assign(im, 1 / scale, im, count * length);
  const values = work;
  const gramRe = values.from(count);
  const gramIm = gramRe.from(count * count);
  for (let j = 0; j < count; j++) {
    for (let i = 0; i <= j; i++) {
      const entry = dotComplex(
        re.from(i * length),
        im.from(i * length),
        -1,
        re.from(j * length),
        im.from(j * length),
        length,
      );
      gramRe[i * count + j] = realPart(entry);
      gramIm[i * count + j] = -imaginaryPart(entry);
      gramRe[j * count + i] = realPart(entry);
      gramIm[j * count + i] = imaginaryPart(entry);
    }
  }
  if (count <= 2 && count > 0 && !vectorsRe.present) {
    const last = count * count - 1;
    const half = 0.5 * (gramRe[0] - gramRe[last]);
    const coupling = count === 2 ? gramRe[1] * gramRe[1] + gramIm[1] * gramIm[1] : 0;
    return scale * sqrt(0.5 * (gramRe[0] + gramRe[last]) + sqrt(half * half + coupling));
  }
  const rest = gramIm.from(count * count);
  if (!hermitianEigen(gramRe, gramIm, count, values, vectorsRe, vectorsIm, rest)) return NaN;
  let largest: f64 = 0;
  for (let i = 0; i < count; i++) {
    values[i] = scale * sqrt(max(values[i], 0));
    largest = max(largest, values[i]);
  }
  return largest;
}
