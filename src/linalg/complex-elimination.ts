// Gaussian elimination of the leading unknowns of a complex matrix, with partial pivoting. Zero multipliers are skipped,
// so a Hessenberg matrix with a thin border costs O(n²).

import type { ComplexNumber } from "./complex.ts";
import { type ComplexMatrix, Matrix } from "./matrix.ts";

export interface Elimination {
  /** E22 − E21 E11⁻¹ E12. Every entry is infinite if E11 is singular. */
  readonly complement: ComplexMatrix;
  /** log det E11, with its imaginary part in (−π, π]. */
  readonly logDeterminant: ComplexNumber;
}

/** For a matrix stored row after row, whose leading `count` rows and columns are E11. The arrays are overwritten. */
export function eliminate(
  re: Float64Array,
  im: Float64Array,
  rows: number,
  columns: number,
  count: number,
): Elimination {
  const complement = { re: new Matrix(rows - count, columns - count), im: new Matrix(rows - count, columns - count) };
  let [productRe, productIm, logScale] = [1, 0, 0];
  for (let k = 0; k < count; k++) {
    let [pivot, largest] = [k, 0];
    for (let i = k; i < count; i++) {
      const size = Math.abs(re[i * columns + k]) + Math.abs(im[i * columns + k]);
      if (size > largest) {
        pivot = i;
        largest = size;
      }
    }
    if (largest === 0) {
      complement.re.data.fill(Infinity);
      return { complement, logDeterminant: { re: -Infinity, im: 0 } };
    }
    const top = k * columns;
    if (pivot !== k) {
      swap(re, top + k, pivot * columns + k, columns - k);
      swap(im, top + k, pivot * columns + k, columns - k);
    }
    const a = re[top + k] / largest;
    const b = im[top + k] / largest;
    const sign = pivot === k ? 1 : -1;
    const turned = sign * (productRe * a - productIm * b);
    productIm = sign * (productRe * b + productIm * a);
    productRe = turned;
    logScale += Math.log(largest);
    const reciprocal = 1 / ((a * a + b * b) * largest);
    for (let row = top + columns; row < rows * columns; row += columns) {
      if (re[row + k] === 0 && im[row + k] === 0) continue;
      const c = (re[row + k] * a + im[row + k] * b) * reciprocal;
      const d = (im[row + k] * a - re[row + k] * b) * reciprocal;
      for (let j = k + 1; j < columns; j++) {
        re[row + j] -= c * re[top + j] - d * im[top + j];
        im[row + j] -= c * im[top + j] + d * re[top + j];
      }
    }
  }
  for (let i = count, at = 0; i < rows; i++) {
    for (let j = count; j < columns; j++, at++) {
      complement.re.data[at] = re[i * columns + j];
      complement.im.data[at] = im[i * columns + j];
    }
  }
  const logDeterminant = {
    re: logScale + Math.log(productRe * productRe + productIm * productIm) / 2,
    im: Math.atan2(productIm, productRe),
  };
  return { complement, logDeterminant };
}

function swap(data: Float64Array, first: number, second: number, length: number): void {
  for (let j = 0; j < length; j++) {
    const entry = data[first + j];
    data[first + j] = data[second + j];
    data[second + j] = entry;
  }
}
