// A loop at one frequency, and the tangents to its singular values (Apkarian and Noll, "Nonsmooth H∞ synthesis", 2006).

import { part } from "../../linalg/algebra.ts";
import type { ComplexVector } from "../../linalg/complex.ts";
import { type SingularTriple, triplesAt, valueAt } from "../../linalg/leading.ts";
import type { ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import { kernel, open, put, reserve, takeMatrix } from "../../linalg/workspace.ts";

const MAX_DIRECTIONS = 4;

export class Slice {
  private readonly re: Matrix;
  private readonly im: Matrix;
  private readonly outputs: number;
  private readonly inputs: number;
  private leading: SingularTriple[] | undefined;

  /** The loop's own `outputs` and `inputs` come first in the response, and then those of the block matrix. */
  constructor({ re, im }: ComplexMatrix, outputs: number, inputs: number) {
    this.re = re;
    this.im = im;
    this.outputs = outputs;
    this.inputs = inputs;
  }

  /** From w to z. */
  get t(): ComplexMatrix {
    return this.cut(0, 0, this.outputs, this.inputs);
  }

  /** From the blocks to z. */
  get t12(): ComplexMatrix {
    return this.cut(0, this.inputs, this.outputs, this.re.columns - this.inputs);
  }

  /** From w to the blocks. */
  get t21(): ComplexMatrix {
    return this.cut(this.outputs, 0, this.re.rows - this.outputs, this.inputs);
  }

  /** Those of T, down to half the largest. */
  get triples(): SingularTriple[] {
    if (this.leading) return this.leading;
    open();
    const { re, im, outputs, inputs } = this;
    this.leading = triplesAt(put(re.data), put(im.data), re.columns, outputs, inputs, MAX_DIRECTIONS, 0.5);
    return this.leading;
  }

  /** Re(left* T right), which lies below the norm for any unit vectors, and its gradient. */
  tangent(left: ComplexVector, right: ComplexVector): { value: number; gradient: Matrix } {
    const { re, im, outputs, inputs } = this;
    const { rows, columns } = re;
    open();
    const gradient = reserve((columns - inputs) * (rows - outputs));
    const value = kernel.tangent(
      put(re.data),
      put(im.data),
      rows,
      columns,
      outputs,
      inputs,
      put(left.re),
      put(left.im),
      put(right.re),
      put(right.im),
      gradient,
      reserve(2 * columns),
    );
    return { value, gradient: takeMatrix(gradient, columns - inputs, rows - outputs) };
  }

  /** The largest singular value of T + T12 change T21. */
  movedGain(change: Matrix): number {
    const { outputs, inputs } = this;
    const moved = this.move(change);
    return valueAt(moved, moved + 8 * outputs * inputs, inputs, outputs, inputs);
  }

  /** The same with its vectors. */
  movedTriple(change: Matrix): SingularTriple {
    const { outputs, inputs } = this;
    const moved = this.move(change);
    return triplesAt(moved, moved + 8 * outputs * inputs, inputs, outputs, inputs, 1, 0)[0];
  }

  private move(change: Matrix): number {
    const { re, im, outputs, inputs } = this;
    open();
    const moved = reserve(2 * outputs * inputs);
    const work = reserve(2 * outputs * change.columns);
    kernel.moveResponse(
      put(re.data),
      put(im.data),
      re.rows,
      re.columns,
      outputs,
      inputs,
      put(change.data),
      moved,
      work,
    );
    return moved;
  }

  private cut(top: number, left: number, rows: number, columns: number): ComplexMatrix {
    return { re: part(this.re, top, left, rows, columns), im: part(this.im, top, left, rows, columns) };
  }
}
