// An uncertain system at one frequency, where a claimed worst case can be checked and its causes read off.

import { unless } from "../common/errors.ts";
import type { ExactResponse } from "../frequency/response.ts";
import type { Perturbation, Structure } from "../lft/structure.ts";
import { scale } from "../linalg/algebra.ts";
import { type ComplexNumber, inner, modulus, product } from "../linalg/complex.ts";
import {
  complexAdd,
  complexMultiply,
  complexPairing,
  complexPart,
  complexScale,
  outerProduct,
  resolvent,
  toComplex,
} from "../linalg/complex-matrix.ts";
import { applyAdjoint, applyComplex, leadingTriples } from "../linalg/leading.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { findPeaks } from "../lti/peaks.ts";
import { Transfer } from "../lti/response.ts";
import { balanceStates } from "../lti/scaling.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { type Delayed, trueResponse } from "./delays.ts";
import { scalePerturbation } from "./search/polar.ts";
import { logEigenvectors, nearestToOne, singularityError } from "./search/singularity.ts";

/** A perturbation and the frequency at which it does its harm. */
export interface Witness {
  readonly values: Perturbation;
  readonly frequency: number;
}

/** Around a frequency, a delay is followed for this many eighths of a turn either way. */
const SCAN = 12;

/** For a continuous-time system. On the axis it has the true delays, and at infinity the limit with all their phases zero. */
export class Response {
  readonly structure: Structure;
  readonly system: StateSpace;
  private readonly transfer: Transfer;
  private readonly delayed: ExactResponse | undefined;

  constructor({ system, structure, delays }: Delayed) {
    this.structure = structure;
    this.system = balanceStates(system);
    this.transfer = new Transfer(this.system, { direct: true });
    this.delayed = delays && trueResponse(delays);
  }

  at(frequency: number): ComplexMatrix {
    return (this.delayed && frequency < Infinity ? this.delayed : this.transfer).at(frequency);
  }

  /** The part that Δ sees. */
  loopAt(frequency: number): ComplexMatrix {
    return complexPart(this.at(frequency), 0, 0, this.structure.columns, this.structure.rows);
  }

  /** Of the Padé model, if there are delays. */
  loopAtPoint(point: ComplexNumber): ComplexMatrix {
    return complexPart(this.transfer.atPoint(point), 0, 0, this.structure.columns, this.structure.rows);
  }

  /** Near zero if the perturbation puts a pole at that frequency. */
  singularityError({ values, frequency }: Witness): number {
    return singularityError(this.loopAt(frequency), this.structure.assemble(values));
  }

  /** Multiples of a perturbation that may put a pole near its frequency, where a Padé model had the delays' phases wrong. */
  singularNear({ values, frequency }: Witness): Witness[] {
    const delta = this.structure.assemble(values);
    const sample = (at: number): ComplexNumber & { at: number } => ({ at, ...nearestToOne(this.loopAt(at), delta) });
    return this.around(frequency)
      .map(sample)
      .flatMap((first, k, all) => {
        let [low, high] = [first, all[k + 1]];
        if (!(high && low.im * high.im <= 0 && low.re > 0 && high.re > 0)) return [];
        for (let step = 0; step < 40; step++) {
          const middle = sample((low.at + high.at) / 2);
          [low, high] = middle.im * low.im > 0 ? [middle, high] : [low, middle];
        }
        return { values: scalePerturbation(values, 1 / low.re), frequency: low.at };
      });
  }

  /** The perturbation with the frequency nearby at which the true delays give it the most gain. */
  peakNear(witness: Witness): Witness {
    const frequencies = this.around(witness.frequency);
    if (frequencies.length === 0) return witness;
    const gain = (frequency: number): number => this.gain({ ...witness, frequency }).value;
    const poles = [{ re: frequencies[1] - frequencies[0], im: frequencies[0] }];
    const [{ value, frequency }] = findPeaks({ gain, poles, band: [0, Infinity] }, frequencies);
    return value > gain(witness.frequency) ? { ...witness, frequency } : witness;
  }

  /** Ascending frequencies that show every phase of the longest delay. None if there is no delay. */
  private around(frequency: number): number[] {
    if (!this.delayed) return [];
    const { lags, span } = this.delayed;
    const centre = Math.min(frequency, 1e3 * span[1]);
    return range(-SCAN, SCAN + 1)
      .map((k) => centre + (k * Math.PI) / (4 * lags[0]))
      .filter((each) => each > 0);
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
    const { left, right } = logEigenvectors(loop, nearestToOne(m, delta));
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
    if (this.delayed) {
      const step = 1e-5 * Math.min(frequency, 1 / this.delayed.lags[0]);
      return complexScale(complexAdd(this.loopAt(frequency + step), this.loopAt(frequency - step), -1), 0.5 / step);
    }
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
