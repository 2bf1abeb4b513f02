// An uncertain system at one frequency, where a claimed worst case can be checked and its causes read off.

import { unless } from "../common/errors.ts";
import type { Perturbation, Structure, UncertainSystem } from "../lft/structure.ts";
import { scale } from "../linalg/algebra.ts";
import { type ComplexNumber, inner, modulus, product } from "../linalg/complex.ts";
import {
  complexAdd,
  complexMultiply,
  complexPairing,
  complexPart,
  outerProduct,
  resolvent,
  toComplex,
} from "../linalg/complex-matrix.ts";
import { applyAdjoint, applyComplex, leadingTriples } from "../linalg/leading.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { complexEigenvalues } from "../linalg/schur.ts";
import { Transfer } from "../lti/response.ts";
import { balanceStates } from "../lti/scaling.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { logEigenvectors, singularityError } from "./search/singularity.ts";

/** A perturbation and the frequency at which it does its harm. */
export interface Witness {
  readonly values: Perturbation;
  readonly frequency: number;
}

/** For a continuous-time system. */
export class Response {
  readonly structure: Structure;
  readonly system: StateSpace;
  private readonly transfer: Transfer;

  constructor({ system, structure }: UncertainSystem) {
    this.structure = structure;
    this.system = balanceStates(system);
    this.transfer = new Transfer(this.system, { direct: true });
  }

  at(frequency: number): ComplexMatrix {
    return this.transfer.at(frequency);
  }

  /** The part that Δ sees. */
  loopAt(frequency: number): ComplexMatrix {
    return this.loopAtPoint({ re: 0, im: frequency });
  }

  loopAtPoint(point: ComplexNumber): ComplexMatrix {
    return complexPart(this.transfer.atPoint(point), 0, 0, this.structure.columns, this.structure.rows);
  }

  /** Near zero if the perturbation puts a pole at that frequency. */
  singularityError({ values, frequency }: Witness): number {
    return singularityError(this.loopAt(frequency), this.structure.assemble(values));
  }

  /** The gain from w to z, and its relative change for a relative change of each block. */
  gain({ values, frequency }: Witness): { value: number; sensitivity: number[] } {
    const { rows, columns } = this.structure;
    const m = this.at(frequency);
    const [nz, nw] = [m.re.rows - columns, m.re.columns - rows];
    const delta = this.structure.assemble(values);
    const m11 = complexPart(m, 0, 0, columns, rows);
    const closed = unless(["singular"], () => resolvent(complexMultiply(m11, delta), { re: 1, im: 0 }));
    if (!closed) return { value: Infinity, sensitivity: values.map(() => 0) };
    const into = complexMultiply(closed, complexPart(m, 0, rows, columns, nw));
    const m21 = complexPart(m, columns, 0, nz, rows);
    const from = complexAdd(m21, complexMultiply(m21, delta, closed, m11));
    const [{ value, left, right }] = leadingTriples(
      complexAdd(complexPart(m, columns, rows, nz, nw), complexMultiply(m21, delta, into)),
    );
    const gradients = this.structure.collect(outerProduct(applyAdjoint(from, left), applyComplex(into, right)));
    return {
      value,
      sensitivity: gradients.map((gradient, k) => complexPairing(gradient, values[k]).re / (value || 1)),
    };
  }

  /** The share of each block in a loss of stability: how much the margin falls, relatively, as its range grows. */
  marginSensitivity({ values, frequency }: Witness): number[] {
    const [m, delta] = [this.loopAt(frequency), this.structure.assemble(values)];
    const loop = complexMultiply(m, delta);
    const [value] = complexEigenvalues(loop).sort((a, b) => Math.hypot(a.re - 1, a.im) - Math.hypot(b.re - 1, b.im));
    const { left, right } = logEigenvectors(loop, value);
    const gradients = this.structure.collect(outerProduct(applyAdjoint(m, left), right));
    // The frequency moves too, so only what lies across its effect on the eigenvalue counts.
    const drift =
      frequency > 0 && frequency < Infinity
        ? inner(left, applyComplex(this.derivative(frequency), applyComplex(delta, right)))
        : { re: 0, im: 0 };
    const across: ComplexNumber = { re: 1, im: Math.abs(drift.im) > 1e-9 * modulus(drift) ? drift.re / drift.im : 0 };
    return gradients.map((gradient, k) => product(across, complexPairing(gradient, values[k])).re);
  }

  /** Of `loopAt`, by the frequency. */
  private derivative(frequency: number): ComplexMatrix {
    const { A, B, C } = this.system;
    const r = resolvent(toComplex(A), { re: 0, im: frequency });
    const { re, im } = complexPart(
      complexMultiply(toComplex(C), r, r, toComplex(B)),
      0,
      0,
      this.structure.columns,
      this.structure.rows,
    );
    return { re: im, im: scale(re, -1) };
  }
}
