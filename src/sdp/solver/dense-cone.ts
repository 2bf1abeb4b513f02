import { apply, applyTranspose, multiply, timesTranspose } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { accumulate, zeros } from "../../linalg/vector.ts";
import { view } from "../../linalg/workspace.ts";
import type { NormalTerm } from "./cone.ts";
import { SemidefiniteCone } from "./semidefinite-cone.ts";

/** A small block in which every variable has a full coefficient. Row i of `rates` holds the entries of F[i]. */
export class DenseCone extends SemidefiniteCone {
  private readonly rates: Matrix;

  constructor(constant: Matrix, rates: Matrix) {
    super({ size: constant.rows, constant: [], terms: [] });
    this.constant.data.set(constant.data);
    this.rates = rates;
  }

  override apply(x: Float64Array): Matrix {
    return new Matrix(this.size, this.size, applyTranspose(this.rates, x));
  }

  override addAdjoint({ data }: Matrix, result: Float64Array): void {
    accumulate(result, 1, apply(this.rates, data));
  }

  override normalTerm(w: Matrix, z: Matrix): NormalTerm {
    const { size: r, rates } = this;
    const stacked = new Matrix(rates.rows * r, r, rates.data);
    const [left, right] = [multiply(stacked, w).data, multiply(stacked, z).data];
    const turned = zeros(right.length);
    for (let first = 0; first < right.length; first += r * r)
      for (let a = 0; a < r; a++) for (let b = 0; b < r; b++) turned[first + a * r + b] = right[first + b * r + a];
    const { data } = timesTranspose(new Matrix(rates.rows, r * r, left), new Matrix(rates.rows, r * r, turned));
    return (address, m) => accumulate(view(address, m * m), 1, data);
  }
}
