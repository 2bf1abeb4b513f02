// The transfer matrix at many points. One Hessenberg reduction makes each point cost O(n²) per input.

import { fromFunction, part } from "../linalg/algebra.ts";
import type { ComplexNumber } from "../linalg/complex.ts";
import { type ComplexMatrix, Matrix } from "../linalg/matrix.ts";
import { hessenbergEigenvalues } from "../linalg/schur.ts";
import { norm } from "../linalg/vector.ts";
import { ABSENT, isHeldBy, kernel, open, put, reserve, takeMatrix, takeStrided, view } from "../linalg/workspace.ts";
import type { StateSpace } from "./state-space.ts";
import { pointAt } from "./time-domain.ts";

export interface TransferOptions {
  /** `gain` looks at this many of the first outputs; all by default. */
  readonly outputs?: number;
  /** And at this many of the first inputs. */
  readonly inputs?: number;
  /** Skips the reduction. A point then costs O(n³), but a slow mode beside fast ones keeps all its digits. */
  readonly direct?: boolean;
}

/** The system matrix or its transpose, balanced, and with a Hessenberg A unless it is for `direct` evaluation. */
function prepare({ matrix, order: n }: StateSpace, flipped: boolean, direct: boolean): Matrix {
  const rows = flipped ? matrix.columns : matrix.rows;
  const columns = flipped ? matrix.rows : matrix.columns;
  open();
  const source = put(matrix.data);
  const a = reserve(rows * columns);
  const work = reserve(n + rows + columns);
  const down = flipped ? 1 : columns;
  const across = flipped ? rows : 1;
  kernel.copyBlock(a, 1, source, down, across, rows, columns);
  kernel.balance(a, rows, columns, n, 1, work);
  // Large entries of B and C can pull A far out of balance, and spoil its eigenvalues. Then they get no say.
  if (kernel.blockNorm(a, columns, n) > 1e3 * kernel.blockNorm(source, matrix.columns, n)) {
    kernel.copyBlock(a, 1, source, down, across, n, n);
    kernel.balance(a, n, n, n, 1, work);
    kernel.copyBlock(a, 1, source, down, across, rows, columns);
    const [entries, scales] = [view(a, rows * columns), view(work, n)];
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++) entries[i * columns + j] *= (scales[j] ?? 1) / (scales[i] ?? 1);
  }
  // The reduction keeps an upper block triangular A as it is, and so its multiple poles exact. Its transpose is one backwards.
  if (flipped && !direct && n > 1 && matrix.get(n - 1, 0) === 0) reverseStates(view(a, rows * columns), columns, n);
  if (!direct) kernel.hessenberg(a, rows, columns, n, work);
  return takeMatrix(a, rows, columns);
}

function reverseStates(entries: Float64Array, columns: number, n: number): void {
  const swap = (p: number, q: number): void => {
    const entry = entries[p];
    entries[p] = entries[q];
    entries[q] = entry;
  };
  for (let i = 0, k = n - 1; i < k; i++, k--) {
    for (let j = 0; j < columns; j++) swap(i * columns + j, k * columns + j);
    for (let row = 0; row < entries.length; row += columns) swap(row + i, row + k);
  }
}

/** Evaluates a system whose states are reasonably scaled (see balanceStates). */
export class Transfer {
  readonly system: StateSpace;
  readonly outputs: number;
  readonly inputs: number;
  /** The kernels give one vector for each signal of the smaller side. Those are the outputs of a wide system. */
  private readonly transposed: boolean;
  private readonly direct: boolean;
  private readonly matrix: Matrix;
  private addresses = { system: 0, re: 0, im: 0, work: 0 };

  constructor(system: StateSpace, options: TransferOptions = {}) {
    this.system = system;
    this.outputs = options.outputs ?? system.outputCount;
    this.inputs = options.inputs ?? system.inputCount;
    this.transposed = this.outputs < this.inputs;
    this.direct = options.direct ?? false;
    // The cost of the dense kernel grows with its inputs, and that of the other with its outputs.
    this.matrix = prepare(system, this.transposed === this.direct, this.direct);
  }

  /** The eigenvalues of A, and the size that their errors are relative to. Not for a `direct` evaluator. */
  spectrum(): { poles: ComplexNumber[]; size: number } {
    const a = part(this.matrix, 0, 0, this.system.order, this.system.order);
    return { poles: hessenbergEigenvalues(a), size: norm(a.data) };
  }

  /** The whole transfer matrix at a frequency in rad/s. At a pole, every entry is infinite. */
  at(frequency: number): ComplexMatrix {
    return this.atPoint(pointAt(frequency, this.system.dt));
  }

  /** The same at any value of s or z. */
  atPoint(point: ComplexNumber): ComplexMatrix {
    const { inputCount, outputCount } = this.system;
    const rows = this.transposed ? inputCount : outputCount;
    if (!this.evaluate(point, rows, this.transposed ? outputCount : inputCount)) {
      return { re: fromFunction(outputCount, inputCount, () => Infinity), im: new Matrix(outputCount, inputCount) };
    }
    const re = new Matrix(outputCount, inputCount);
    const im = new Matrix(outputCount, inputCount);
    const down = this.transposed ? rows : 1;
    const across = this.transposed ? 1 : rows;
    takeStrided(this.addresses.re, down, across, re);
    takeStrided(this.addresses.im, down, across, im);
    return { re, im };
  }

  /** The largest singular value at a frequency in rad/s. */
  gain(frequency: number): number {
    const rows = Math.max(this.outputs, this.inputs);
    const columns = Math.min(this.outputs, this.inputs);
    if (!this.evaluate(pointAt(frequency, this.system.dt), rows, columns)) return Infinity;
    const { re, im, work } = this.addresses;
    const value = kernel.largestSingularValue(re, im, columns, rows, ABSENT, ABSENT, work);
    return Number.isNaN(value) ? Infinity : value;
  }

  private evaluate(point: ComplexNumber, rows: number, columns: number): number {
    if (!isHeldBy(this)) this.upload();
    const { system, re, im, work } = this.addresses;
    const stride = this.matrix.columns;
    const n = this.system.order;
    const evaluate = this.direct ? kernel.evaluateTransfer : kernel.evaluateHessenberg;
    // At infinity only D is left, which is a system without states.
    if (Math.abs(point.im) === Infinity)
      return evaluate(system + 8 * n * (stride + 1), stride, 0, 0, 0, rows, columns, re, im, work);
    return evaluate(system, stride, n, point.re, point.im, rows, columns, re, im, work);
  }

  private upload(): void {
    const { order, inputCount, outputCount } = this.system;
    const rows = this.transposed ? inputCount : outputCount;
    const columns = this.transposed ? outputCount : inputCount;
    open(this);
    this.addresses = {
      system: put(this.matrix.data),
      re: reserve(inputCount * outputCount),
      im: reserve(inputCount * outputCount),
      work: reserve(
        Math.max(
          this.direct ? 2 * order * (order + columns) : 2 * (columns + 1) * (order + rows) + 2,
          columns * (2 * columns + 6),
        ),
      ),
    };
  }
}
