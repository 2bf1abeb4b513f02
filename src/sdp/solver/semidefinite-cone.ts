import { identity, multiply, scaleSides, symmetricPart, transposeTimes } from "../../linalg/algebra.ts";
import { symmetricEigenvalues } from "../../linalg/hermitian.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveUpper } from "../../linalg/solve.ts";
import { kernel, open, put, putIntegers, release, reserve } from "../../linalg/workspace.ts";
import type { SdpBlock } from "../problem.ts";
import type { Cone, NormalTerm } from "./cone.ts";

type Term = SdpBlock["terms"][number];

/** A matrix inequality. Its terms are stored as the kernel `addNormalMatrix` wants them. */
export class SemidefiniteCone implements Cone {
  readonly size: number;
  readonly constant: Matrix;
  private readonly variables: Int32Array;
  private readonly starts: Int32Array;
  private readonly rows: Int32Array;
  private readonly columns: Int32Array;
  private readonly offsets: Int32Array;
  /** Halved on the diagonal, since every entry stands for itself and its mirror image. */
  private readonly values: Float64Array;

  constructor({ size, constant, terms }: SdpBlock) {
    this.size = size;
    this.constant = new Matrix(size, size);
    for (const [i, j, value] of constant) {
      this.constant.data[i * size + j] += value;
      if (i !== j) this.constant.data[j * size + i] += value;
    }
    const byVariable = new Map<number, Term[]>();
    for (const term of terms) byVariable.get(term[0])?.push(term) ?? byVariable.set(term[0], [term]);
    const lists = [...byVariable.values()].sort((a, b) => b.length - a.length || a[0][0] - b[0][0]);
    const integers = new Int32Array(2 * lists.length + 1 + 3 * terms.length);
    [this.rows, this.columns, this.offsets] = [0, 1, 2].map((k) =>
      integers.subarray(k * terms.length, (k + 1) * terms.length),
    );
    this.variables = integers.subarray(3 * terms.length, 3 * terms.length + lists.length);
    this.starts = integers.subarray(3 * terms.length + lists.length);
    this.values = new Float64Array(terms.length);
    const degrees = new Array<number>(size).fill(0);
    let e = 0;
    for (const [k, list] of lists.entries()) {
      // An entry joins the group of its busier index, which keeps the groups few.
      for (const term of list) {
        degrees[term[1]]++;
        degrees[term[2]]++;
      }
      const home = (term: Term): number => {
        const lead = degrees[term[1]] - degrees[term[2]] || term[2] - term[1];
        return lead > 0 ? term[1] : term[2];
      };
      for (const term of list.sort((a, b) => home(a) - home(b))) {
        this.rows[e] = home(term);
        this.columns[e] = term[1] + term[2] - this.rows[e];
        this.offsets[e] = this.rows[e] * size + this.columns[e];
        this.values[e++] = term[1] === term[2] ? term[3] / 2 : term[3];
      }
      for (const term of list) degrees[term[1]] = degrees[term[2]] = 0;
      [this.variables[k], this.starts[k + 1]] = [list[0][0], e];
    }
  }

  identity(factor: number): Matrix {
    return identity(this.size, factor);
  }

  apply(x: Float64Array): Matrix {
    const { size, variables, starts, rows, columns, offsets, values } = this;
    const result = new Matrix(size, size);
    const { data } = result;
    for (let k = 0; k < variables.length; k++) {
      const factor = x[variables[k]];
      for (let e = starts[k]; e < starts[k + 1]; e++) {
        data[offsets[e]] += factor * values[e];
        data[columns[e] * size + rows[e]] += factor * values[e];
      }
    }
    return result;
  }

  addAdjoint({ data }: Matrix, result: Float64Array): void {
    const { size, variables, starts, rows, columns, offsets, values } = this;
    for (let k = 0; k < variables.length; k++) {
      let sum = 0;
      for (let e = starts[k]; e < starts[k + 1]; e++)
        sum += values[e] * (data[offsets[e]] + data[columns[e] * size + rows[e]]);
      result[variables[k]] += sum;
    }
  }

  factor(point: Matrix): Matrix | undefined {
    return cholesky(point);
  }

  inverse(factor: Matrix): Matrix {
    const half = solveUpper(factor, identity(this.size), true);
    return transposeTimes(half, half);
  }

  room(factor: Matrix, direction: Matrix): number {
    open();
    const least = kernel.leastRelativeEigenvalue(
      put(factor.data),
      put(direction.data),
      this.size,
      reserve(27 * this.size + 48),
    );
    return least >= 0 ? Infinity : -1 / least;
  }

  product(a: Matrix, b: Matrix): Matrix {
    return multiply(a, b);
  }

  symmetric(a: Matrix): Matrix {
    return symmetricPart(a);
  }

  normalTerm(w: Matrix, z: Matrix): NormalTerm {
    return (address, m) => this.addNormalMatrix(address, m, w, z);
  }

  private addNormalMatrix(address: number, m: number, w: Matrix, z: Matrix): void {
    const work = reserve(9 * this.size ** 2);
    const [variables, starts, rows, columns, offsets] = [
      this.variables,
      this.starts,
      this.rows,
      this.columns,
      this.offsets,
    ].map(putIntegers);
    kernel.addNormalMatrix(
      address,
      m,
      put(w.data),
      put(z.data),
      this.size,
      this.variables.length,
      variables,
      starts,
      rows,
      columns,
      offsets,
      put(this.values),
      work,
    );
    release(work);
  }

  rescale(a: Matrix, scales: Float64Array): Matrix {
    return scaleSides(a, scales, scales);
  }

  leastEigenvalue(a: Matrix): number {
    return symmetricEigenvalues(a)[this.size - 1];
  }
}
