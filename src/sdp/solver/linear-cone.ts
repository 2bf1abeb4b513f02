import { Matrix } from "../../linalg/matrix.ts";
import { tabulate, zeros } from "../../linalg/vector.ts";
import { view } from "../../linalg/workspace.ts";
import type { SdpBlock } from "../problem.ts";
import type { Cone, NormalTerm } from "./cone.ts";

/** Linear inequalities. */
export class LinearCone implements Cone {
  readonly size: number;
  readonly constant: Matrix;
  /** The coefficients of each inequality. */
  private readonly rows: { variables: number[]; values: number[] }[];

  constructor({ size, constant, terms }: SdpBlock) {
    this.size = size;
    this.constant = new Matrix(size, 1);
    for (const [i, , value] of constant) this.constant.data[i] += value;
    this.rows = Array.from({ length: size }, () => ({ variables: [], values: [] }));
    for (const [variable, i, , value] of terms) {
      this.rows[i].variables.push(variable);
      this.rows[i].values.push(value);
    }
  }

  private column(entry: (i: number) => number): Matrix {
    return new Matrix(this.size, 1, tabulate(this.size, entry));
  }

  identity(factor: number): Matrix {
    return new Matrix(this.size, 1, zeros(this.size).fill(factor));
  }

  apply(x: Float64Array): Matrix {
    return this.column((i) =>
      this.rows[i].variables.reduce((sum, variable, k) => sum + this.rows[i].values[k] * x[variable], 0),
    );
  }

  addAdjoint(z: Matrix, result: Float64Array): void {
    for (const [i, { variables, values }] of this.rows.entries()) {
      for (let k = 0; k < values.length; k++) result[variables[k]] += values[k] * z.data[i];
    }
  }

  factor(point: Matrix): Matrix | undefined {
    return point.data.every((entry) => entry > 0) ? point : undefined;
  }

  inverse(factor: Matrix): Matrix {
    return this.column((i) => 1 / factor.data[i]);
  }

  room(factor: Matrix, direction: Matrix): number {
    return direction.data.reduce(
      (least, rate, i) => (rate < 0 ? Math.min(least, factor.data[i] / -rate) : least),
      Infinity,
    );
  }

  product(a: Matrix, b: Matrix): Matrix {
    return this.column((i) => a.data[i] * b.data[i]);
  }

  symmetric(a: Matrix): Matrix {
    return a;
  }

  normalTerm(w: Matrix, z: Matrix): NormalTerm {
    return (address, m) => this.addNormalMatrix(address, m, w, z);
  }

  private addNormalMatrix(address: number, m: number, w: Matrix, z: Matrix): void {
    const normal = view(address, m * m);
    for (const [i, { variables, values }] of this.rows.entries()) {
      for (let k = 0; k < values.length; k++) {
        const weight = w.data[i] * z.data[i] * values[k];
        for (let l = 0; l < values.length; l++)
          if (variables[l] >= variables[k]) normal[variables[k] * m + variables[l]] += weight * values[l];
      }
    }
  }

  rescale(a: Matrix, scales: Float64Array): Matrix {
    return this.column((i) => a.data[i] * scales[i] ** 2);
  }

  leastEigenvalue(a: Matrix): number {
    return a.data.reduce((least, entry) => Math.min(least, entry));
  }
}
