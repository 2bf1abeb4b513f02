// The peak gain of a loop. Its convex model is the norm of T + T12 dK T21 over the peaks at the current and the trial
// point: the extended-frequency model of Apkarian, Noll and Prot, "A proximity control algorithm to minimize nonsmooth
// and nonconvex semi-infinite maximum eigenvalue functions", 2009, section 10.3, or over all frequencies: their ideal
// model of section 10.2.

import { add, blocks, fromFunction, subtract, timesTranspose, transposeTimes } from "../../linalg/algebra.ts";
import { accumulateComplex, type ComplexVector, inner, modulus, normalized, zeroVector } from "../../linalg/complex.ts";
import { applyComplex, type SingularTriple } from "../../linalg/leading.ts";
import { type ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import type { Peak } from "../../lti/peaks.ts";
import type { Measure, Plane } from "./criterion.ts";
import { Slice } from "./slice.ts";

interface Branch {
  readonly frequency: number;
  readonly right: ComplexVector;
}

const MAX_PEAKS = 12;
const MAX_CUTS = 3;
/** Singular values this close are treated as one multiple value when a branch is followed. */
const CLUSTER = 0.02;

export abstract class PeakMeasure implements Measure {
  /** The active peak and the secondary ones, the highest first. */
  peaks: Peak[] = [];
  /** What is added to the gain for its rounding error. */
  protected allowance = 0;
  private readonly size: { readonly inputs: number; readonly outputs: number };
  private readonly slices = new Map<number, Slice>();
  private readonly tangents = new Map<SingularTriple, Plane>();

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
    return this.planeOf(frequency, this.slice(frequency).triples[0]);
  }

  planes(): Plane[] {
    const planes: Plane[] = [];
    for (const frequency of this.frequencies) {
      const { triples } = this.slice(frequency);
      for (let k = 0; k < triples.length && (k === 0 || triples[k].value > 0.8 * this.value); k++)
        planes.push(this.planeOf(frequency, triples[k]));
    }
    return planes;
  }

  /** Moves to the nearest peak, and projects the old direction on the singular subspace that it was closest to. */
  follow(source: unknown): Plane {
    const old = source as Branch;
    const distance = (other: number): number => (other === old.frequency ? 0 : Math.abs(other - old.frequency));
    const nearest = this.frequencies.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    const frequency = distance(nearest) < this.widthAt(old.frequency) / 2 ? nearest : old.frequency;
    const slice = this.slice(frequency);
    const { triples } = slice;
    if (triples.length === 1) return this.planeOf(frequency, triples[0]);
    const sizes = triples.map(({ right }) => modulus(inner(right, old.right)));
    const closest = triples[sizes.indexOf(Math.max(...sizes))];
    const cluster = triples.filter(({ value }) => Math.abs(value - closest.value) <= CLUSTER * closest.value);
    if (cluster.length === 1) return this.planeOf(frequency, closest);
    const sum = zeroVector(old.right.re.length);
    for (const { right } of cluster) accumulateComplex(sum, inner(right, old.right), right);
    const right = normalized(sum);
    return this.plane(frequency, normalized(applyComplex(slice.t, right)), right);
  }

  cutsAt(change: Matrix, trial: Measure | undefined, ideal = false): Plane[] {
    const others = trial instanceof PeakMeasure ? trial.frequencies.slice(0, 3) : [];
    let frequencies = this.frequencies
      .concat(others, ideal ? this.peaksOfModel(change) : [])
      .filter((frequency, k, all) => all.indexOf(frequency) === k);
    if (frequencies.length > MAX_CUTS) {
      frequencies = frequencies
        .map((frequency) => ({ frequency, value: this.slice(frequency).movedGain(change) }))
        .sort((a, b) => b.value - a.value)
        .slice(0, MAX_CUTS)
        .map(({ frequency }) => frequency);
    }
    return frequencies
      .map((frequency) => ({ frequency, triple: this.slice(frequency).movedTriple(change) }))
      .sort((a, b) => b.triple.value - a.triple.value)
      .map(({ frequency, triple }) => this.plane(frequency, triple.left, triple.right));
  }

  /** Where T + T12 change T21 peaks. A grid has no frequencies to add. */
  protected peaksOfModel(_change: Matrix): number[] {
    return [];
  }

  /** The mean over frequency of the squared Frobenius norm of T12 dK T21. */
  metric(): Matrix {
    const slices = this.overview().map((frequency) => {
      const { t12, t21 } = this.slice(frequency);
      return { t12, t21 };
    });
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

  /** A triple of a slice always gives the same object, so that a bundle can tell its duplicates. */
  private planeOf(frequency: number, triple: SingularTriple): Plane {
    const plane = this.tangents.get(triple) ?? this.plane(frequency, triple.left, triple.right);
    this.tangents.set(triple, plane);
    return plane;
  }

  private plane(frequency: number, left: ComplexVector, right: ComplexVector): Plane {
    const { value, gradient } = this.slice(frequency).tangent(left, right);
    const source: Branch = { frequency, right };
    return { value: value + this.allowance, gradient, source };
  }

  slice(frequency: number): Slice {
    const slice =
      this.slices.get(frequency) ?? new Slice(this.response(frequency), this.size.outputs, this.size.inputs);
    this.slices.set(frequency, slice);
    return slice;
  }
}
