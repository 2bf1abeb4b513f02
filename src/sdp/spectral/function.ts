// What the spectral bundle method asks of f(x) = λ_max(F(x)), where F is smooth, symmetric and block diagonal.

import { part } from "../../linalg/algebra.ts";
import { symmetricEigen, symmetricEigenvalues } from "../../linalg/hermitian.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { zeros } from "../../linalg/vector.ts";
import { affineValue } from "../model/affine.ts";
import type { Sparse } from "../model/sparse.ts";

/** One diagonal block of F at a point, with its derivative there. */
export interface Block {
  readonly value: Matrix;
  /** F(x) + F'(x) step. */
  linearized(step: Float64Array): Matrix;
  /** F'(x)* G, which is a subgradient if G is one of λ_max. */
  adjoint(g: Matrix): Float64Array;
  /** Row i holds the entries of Q' (∂F/∂x_i) Q. */
  compressed(q: Matrix): Matrix;
}

/** The function at a point of its domain. A block is known by a number: its index, or for the H∞ norm its frequency. */
export interface SpectralPoint {
  readonly x: Float64Array;
  readonly value: number;
  /** The blocks that attain the value, and those that may soon. */
  readonly keys: readonly number[];
  block(key: number): Block;
}

/** Undefined outside the domain. A value above `cutoff` is rejected, so any lower bound that is also above it will do. */
export type SpectralFunction<Point extends SpectralPoint> = (x: Float64Array, cutoff: number) => Point | undefined;

export function leadingVectors(a: Matrix, count: number): Matrix {
  return part(symmetricEigen(a).vectors, 0, 0, a.rows, count);
}

export function largestEigenvalue(matrices: readonly Matrix[]): number {
  return matrices.reduce((largest, matrix) => Math.max(largest, symmetricEigenvalues(matrix)[0]), -Infinity);
}

/** A block in `count` variables, whose partial derivatives are computed when they are first needed. */
export class SparseBlock implements Block {
  readonly value: Matrix;
  private readonly count: number;
  private readonly differentiate: () => ReadonlyMap<number, Sparse>;
  private known: ReadonlyMap<number, Sparse> | undefined;

  constructor(value: Matrix, count: number, differentiate: () => ReadonlyMap<number, Sparse>) {
    this.value = value;
    this.count = count;
    this.differentiate = differentiate;
  }

  get terms(): ReadonlyMap<number, Sparse> {
    this.known ??= this.differentiate();
    return this.known;
  }

  linearized(step: Float64Array): Matrix {
    return affineValue({ constant: this.value, terms: this.terms }, step);
  }

  adjoint({ data }: Matrix): Float64Array {
    const result = zeros(this.count);
    for (const [i, { positions, values }] of this.terms)
      for (let e = 0; e < positions.length; e++) result[i] += values[e] * data[positions[e]];
    return result;
  }

  compressed({ rows: m, columns: r, data: q }: Matrix): Matrix {
    const result = new Matrix(this.count, r * r);
    const { data } = result;
    // (∂F/∂x_i) Q, of which only the rows with entries are visited and cleared again.
    const half = zeros(m * r);
    const touched = new Set<number>();
    for (const [i, { positions, values }] of this.terms) {
      for (let e = 0; e < positions.length; e++) {
        const [row, column] = [Math.floor(positions[e] / m), positions[e] % m];
        touched.add(row);
        for (let b = 0; b < r; b++) half[row * r + b] += values[e] * q[column * r + b];
      }
      for (const row of touched) {
        for (let a = 0; a < r; a++) {
          const factor = q[row * r + a];
          for (let b = 0; b < r; b++) data[(i * r + a) * r + b] += factor * half[row * r + b];
        }
        half.fill(0, row * r, (row + 1) * r);
      }
      touched.clear();
    }
    return result;
  }
}
