import { multiply, timesTranspose, transposeTimes } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { SdpBlock } from "../problem.ts";
import type { NormalTerm } from "./cone.ts";
import { SemidefiniteCone } from "./semidefinite-cone.ts";

/** The inequality U' F(x) U ⪰ 0 for a tall U, without a constant. It is dense, but costs as little as the sparse F. */
export class CongruentCone extends SemidefiniteCone {
  private readonly inner: SemidefiniteCone;
  private readonly basis: Matrix;

  constructor(terms: SdpBlock["terms"], basis: Matrix) {
    super({ size: basis.columns, constant: [], terms: [] });
    this.inner = new SemidefiniteCone({ size: basis.rows, constant: [], terms });
    this.basis = basis;
  }

  override apply(x: Float64Array): Matrix {
    return this.symmetric(transposeTimes(this.basis, multiply(this.inner.apply(x), this.basis)));
  }

  override addAdjoint(a: Matrix, result: Float64Array): void {
    this.inner.addAdjoint(this.lift(a), result);
  }

  override normalTerm(w: Matrix, z: Matrix): NormalTerm {
    return this.inner.normalTerm(this.lift(w), this.lift(z));
  }

  private lift(a: Matrix): Matrix {
    return timesTranspose(multiply(this.basis, a), this.basis);
  }
}
