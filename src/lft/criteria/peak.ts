// The peak gain of a loop. Its convex model is the norm of T + T12 dK T21 over the peaks at the current and the trial
// point: the extended-frequency model of Apkarian, Noll and Prot, "A proximity control algorithm to minimize nonsmooth
// and nonconvex semi-infinite maximum eigenvalue functions", 2009, section 10.3, or over all frequencies: their ideal
// model of section 10.2. The subgradients are those of Apkarian and Noll, "Nonsmooth H∞ synthesis", 2006.

import {
  add,
  blocks,
  fromFunction,
  multiply,
  part,
  subtract,
  timesTranspose,
  transposeTimes,
} from "../../linalg/algebra.ts";
import { accumulateComplex, type ComplexVector, inner, modulus, normalized, zeroVector } from "../../linalg/complex.ts";
import { applyAdjoint, applyComplex, leadingTriples, type SingularTriple } from "../../linalg/leading.ts";
import { type ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import type { Peak } from "../../lti/peaks.ts";
import { lazy, type Measure, outerGradient, type Plane } from "./criterion.ts";

/** The loop at one frequency: T from w to z, T21 from w to the blocks, and T12 from the blocks to z. */
export interface Slice {
  readonly t: ComplexMatrix;
  readonly t12: ComplexMatrix;
  readonly t21: ComplexMatrix;
  readonly triples: () => SingularTriple[];
}

interface Branch {
  readonly frequency: number;
  readonly right: ComplexVector;
}

const MAX_PEAKS = 12;
const MAX_DIRECTIONS = 4;
/** Singular values this close are treated as one multiple value when a branch is followed. */
const CLUSTER = 0.02;

export abstract class PeakMeasure implements Measure {
  /** The active peak and the secondary ones, the highest first. */
  peaks: Peak[] = [];
  /** What is added to the gain for its rounding error. */
  protected allowance = 0;
  private readonly size: { readonly inputs: number; readonly outputs: number };
  private readonly slices = new Map<number, Slice>();

  /** `size` counts the loop's own signals. */
  constructor(size: PeakMeasure["size"]) {
    this.size = size;
  }

  /** The transfer matrix, with the loop's own signals first and then those of the block matrix. */
  protected abstract response(frequency: number): ComplexMatrix;
  /** Within half of this distance, a peak is the same one. */
  protected abstract widthAt(frequency: number): number;
  /** A few frequencies that show the whole curve. */
  protected abstract overview(): number[];

  get value(): number {
    return this.peaks[0].value + this.allowance;
  }

  get frequencies(): number[] {
    return this.peaks.slice(0, MAX_PEAKS).map((peak) => peak.frequency);
  }

  active(): Plane {
    const { frequency } = this.peaks[0];
    return this.plane(frequency, leadingTriples(this.slice(frequency).t)[0]);
  }

  planes(): Plane[] {
    return this.frequencies.flatMap((frequency) =>
      this.slice(frequency)
        .triples()
        .filter((triple, k) => k === 0 || triple.value > 0.8 * this.value)
        .map((triple) => this.plane(frequency, triple)),
    );
  }

  /** Moves to the nearest peak, and projects the old direction on the singular subspace that it was closest to. */
  follow(source: unknown): Plane {
    const old = source as Branch;
    const distance = (other: number): number => (other === old.frequency ? 0 : Math.abs(other - old.frequency));
    const nearest = this.frequencies.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    const frequency = distance(nearest) < this.widthAt(old.frequency) / 2 ? nearest : old.frequency;
    const { t, triples } = this.slice(frequency);
    const overlaps = triples().map(({ right }) => inner(right, old.right));
    const sizes = overlaps.map(modulus);
    const closest = triples()[sizes.indexOf(Math.max(...sizes))];
    const sum = zeroVector(old.right.re.length);
    for (const [k, triple] of triples().entries()) {
      if (Math.abs(triple.value - closest.value) <= CLUSTER * closest.value)
        accumulateComplex(sum, overlaps[k], triple.right);
    }
    const right = normalized(sum);
    return this.plane(frequency, { left: normalized(applyComplex(t, right)), right });
  }

  cutsAt(change: Matrix, trial: Measure | undefined, ideal = false): Plane[] {
    const frequencies = new Set([
      ...this.frequencies,
      ...(trial instanceof PeakMeasure ? trial.frequencies.slice(0, 3) : []),
      ...(ideal ? this.peaksOfModel(change) : []),
    ]);
    return [...frequencies]
      .map((frequency) => {
        const { t, t12, t21 } = this.slice(frequency);
        const [re, im] = [multiply(t12.re, change), multiply(t12.im, change)];
        const moved = {
          re: add(t.re, subtract(multiply(re, t21.re), multiply(im, t21.im))),
          im: add(t.im, add(multiply(re, t21.im), multiply(im, t21.re))),
        };
        return { frequency, triple: leadingTriples(moved)[0] };
      })
      .sort((a, b) => b.triple.value - a.triple.value)
      .slice(0, 3)
      .map(({ frequency, triple }) => this.plane(frequency, triple));
  }

  /** Where T + T12 change T21 peaks. A grid has no frequencies to add. */
  protected peaksOfModel(_change: Matrix): number[] {
    return [];
  }

  /** The mean over frequency of the squared Frobenius norm of T12 dK T21. */
  metric(): Matrix {
    const slices = this.overview().map((frequency) => this.slice(frequency));
    const [rows, columns] = [slices[0].t12.re.columns, slices[0].t21.re.rows];
    const stacked = (parts: Matrix[]): Matrix => blocks(parts.map(({ data }) => [new Matrix(1, data.length, data)]));
    const left = slices.flatMap(({ t12: { re, im } }) => [
      add(transposeTimes(re, re), transposeTimes(im, im)),
      subtract(transposeTimes(re, im), transposeTimes(im, re)),
    ]);
    const right = slices.flatMap(({ t21: { re, im } }) => [
      add(timesTranspose(re, re), timesTranspose(im, im)),
      subtract(timesTranspose(im, re), timesTranspose(re, im)),
    ]);
    const sums = transposeTimes(stacked(left), stacked(right));
    const size = rows * columns;
    return fromFunction(
      size,
      size,
      (p, q) =>
        sums.get(Math.floor(p / columns) * rows + Math.floor(q / columns), (p % columns) * columns + (q % columns)) /
        slices.length,
    );
  }

  /** The tangent to Re(left* T right), which lies below the norm for any unit vectors. */
  private plane(frequency: number, { left, right }: Pick<SingularTriple, "left" | "right">): Plane {
    const { t, t12, t21 } = this.slice(frequency);
    const source: Branch = { frequency, right };
    const value = inner(left, applyComplex(t, right)).re + this.allowance;
    return { value, gradient: outerGradient(applyAdjoint(t12, left), applyComplex(t21, right)), source };
  }

  slice(frequency: number): Slice {
    const known = this.slices.get(frequency);
    if (known) return known;
    const { inputs, outputs } = this.size;
    const { re, im } = this.response(frequency);
    const cut = (top: number, left: number, rows: number, columns: number): ComplexMatrix => ({
      re: part(re, top, left, rows, columns),
      im: part(im, top, left, rows, columns),
    });
    const t = cut(0, 0, outputs, inputs);
    const slice = {
      t,
      t12: cut(0, inputs, outputs, re.columns - inputs),
      t21: cut(outputs, 0, re.rows - outputs, inputs),
      triples: lazy(() => leadingTriples(t, MAX_DIRECTIONS, 0.5)),
    };
    this.slices.set(frequency, slice);
    return slice;
  }
}
