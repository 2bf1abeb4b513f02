// The squared H∞ norm as the largest eigenvalue of a matrix with one block T* T for each frequency (Apkarian, Noll and
// Prot, "A trust region spectral bundle method for nonconvex eigenvalue optimization", 2008, section 9).

import type { HinfMeasure } from "../../lft/criteria/hinf.ts";
import type { Slice } from "../../lft/criteria/slice.ts";
import {
  add,
  blockDiagonal,
  multiply,
  part,
  scale,
  symmetricPart,
  timesTranspose,
  transposeTimes,
} from "../../linalg/algebra.ts";
import { isReal, realify } from "../../linalg/complex-matrix.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Block, SpectralPoint } from "../../sdp/spectral/function.ts";

/** The point x, where the loop's gain has the entries x, row after row. The norm is in units of `level`. */
export function normPoint(x: Float64Array, measure: HinfMeasure, level: number): SpectralPoint {
  const blocks = new Map<number, Block>();
  // The measure's value includes an allowance for rounding, which the blocks must share to be exact at x.
  const unit = level * (measure.peaks[0].value / measure.value || 1);
  return {
    x,
    value: (measure.value / level) ** 2,
    keys: measure.frequencies,
    block(frequency) {
      const block = blocks.get(frequency) ?? new GainBlock(measure.slice(frequency), unit);
      blocks.set(frequency, block);
      return block;
    },
  };
}

/**
 * T* T or T T*, whichever is smaller, as a real matrix. A change dK moves it by left dK right and the transpose of that,
 * with dK repeated for the imaginary part.
 */
class GainBlock implements Block {
  readonly value: Matrix;
  private readonly left: Matrix;
  private readonly right: Matrix;
  private readonly rows: number;
  private readonly columns: number;
  private readonly copies: number;

  constructor({ t, t12, t21 }: Slice, level: number) {
    const real = [t, t12, t21].every(isReal);
    const [gain, after, before] = [t, t12, t21].map((matrix) => (real ? matrix.re : realify(matrix)));
    const [tall, factor] = [gain.rows >= gain.columns, 1 / level ** 2];
    this.value = scale(tall ? transposeTimes(gain, gain) : timesTranspose(gain, gain), factor);
    this.left = scale(tall ? transposeTimes(gain, after) : after, factor);
    this.right = tall ? before : timesTranspose(before, gain);
    this.rows = t12.re.columns;
    this.columns = t21.re.rows;
    this.copies = real ? 1 : 2;
  }

  linearized(step: Float64Array): Matrix {
    const change = new Matrix(this.rows, this.columns, step);
    const half = multiply(this.left, blockDiagonal(new Array<Matrix>(this.copies).fill(change)), this.right);
    return add(this.value, symmetricPart(half), 2);
  }

  adjoint(g: Matrix): Float64Array {
    const { rows, columns } = this;
    const whole = scale(timesTranspose(transposeTimes(this.left, g), this.right), 2);
    const first = part(whole, 0, 0, rows, columns);
    return (this.copies > 1 ? add(first, part(whole, rows, columns, rows, columns)) : first).data;
  }

  compressed(q: Matrix): Matrix {
    const { rows, columns, copies } = this;
    const r = q.columns;
    const [left, right] = [transposeTimes(this.left, q).data, multiply(this.right, q).data];
    const result = new Matrix(rows * columns, r * r);
    for (let k = 0; k < rows * columns; k++) {
      for (let copy = 0; copy < copies; copy++) {
        const [i, j] = [(copy * rows + Math.floor(k / columns)) * r, (copy * columns + (k % columns)) * r];
        for (let a = 0; a < r; a++) {
          for (let b = 0; b < r; b++)
            result.data[(k * r + a) * r + b] += left[i + a] * right[j + b] + left[i + b] * right[j + a];
        }
      }
    }
    return result;
  }
}
