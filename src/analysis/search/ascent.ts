// The largest H∞ norm or spectral abscissa that local search finds over the unit ball of Δ (Apkarian, Noll and
// Ravanbod, "Nonsmooth bundle trust-region algorithm with applications to robust stability", 2016, sections 6.1, 6.2).

import { unless } from "../../common/errors.ts";
import type { Random } from "../../common/random.ts";
import { measureAbscissa } from "../../lft/criteria/abscissa.ts";
import type { Measure, Plane } from "../../lft/criteria/criterion.ts";
import { HinfMeasure } from "../../lft/criteria/hinf.ts";
import type { Loop } from "../../lft/loop.ts";
import type { Perturbation } from "../../lft/structure.ts";
import type { ComplexNumber } from "../../linalg/complex.ts";
import { conjugate } from "../../linalg/complex-matrix.ts";
import { maxNorm, plus, range, times } from "../../linalg/vector.ts";
import { asContinuous, excess } from "../../lti/time-domain.ts";
import type { Delayed } from "../delays.ts";
import { Response, type Witness } from "../response.ts";
import { descend, type Piece } from "./descend.ts";
import { Perturbed } from "./perturbed.ts";
import { singularityError } from "./singularity.ts";
import { modeStarts, peakStarts } from "./starts.ts";

/** A function is any criterion of a stable loop, and is for real blocks only. */
export type Criterion = "hinf" | "abscissa" | ((loop: Loop) => Measure);

interface Sample {
  readonly value: number;
  readonly frequency: number;
  /** The rightmost pole, where that decides the value. */
  readonly pole?: ComplexNumber;
  /** Absent where the value is infinite, or there is no pole. */
  readonly planes?: () => Plane[];
}

const ASCENTS = 5;
const RANDOM_STARTS = 8;
const MAX_STEPS = 40;

/** The H∞ norm is for a continuous-time system. It is infinite at a perturbation that destabilises. */
export class Ascent {
  best: Witness;
  value = -Infinity;
  evaluations = 0;
  readonly perturbed: Perturbed;
  private readonly response: Response;
  private readonly criterion: Criterion;
  private readonly delayed: boolean;

  constructor(uncertain: Delayed, criterion: Criterion) {
    this.perturbed = new Perturbed(uncertain);
    this.response = new Response(uncertain);
    this.criterion = criterion;
    this.delayed = uncertain.delays !== undefined;
    this.best = { values: this.perturbed.polar.values(this.origin), frequency: 0 };
    this.offer(this.origin);
  }

  private get origin(): Float64Array {
    return this.perturbed.polar.upper.map(() => 0);
  }

  /** Yields between its steps. */
  *explore(random: Random): Generator<void> {
    const { polar, structure } = this.perturbed;
    const nominal = structure.allReal ? (this.measure(this.origin).planes?.() ?? []) : [];
    const points = [
      ...nominal.map(({ gradient }) => polar.steepest(this.perturbed.gradients(gradient))),
      ...modeStarts(this.perturbed),
      ...(this.value === Infinity || this.response.system.dt
        ? []
        : peakStarts(this.response, this.criterion === "hinf" && 2 * this.value).map(({ x }) => x)),
      ...range(0, RANDOM_STARTS).map(() => polar.random(random)),
    ].filter((x, k, all) => all.findIndex((other) => maxNorm(plus(x, -1, other)) < 1e-3) === k);
    const starts = [];
    for (const x of points) {
      starts.push({ x, value: this.measure(x).value });
      yield;
    }
    for (const { x } of starts.sort((a, b) => b.value - a.value).slice(0, ASCENTS)) {
      if (this.delayed) this.offer(x);
      this.climb(x);
      yield;
    }
  }

  examine({ values, frequency }: Witness): void {
    const { polar } = this.perturbed;
    const x = polar.nearest(values);
    this.climb(x);
    if (this.delayed && this.criterion === "hinf") this.keep({ values: polar.values(x), frequency });
  }

  /** The criterion at a point. For the norm this is a quick lower estimate, unless it is `confirmed`. */
  measure(x: Float64Array, confirmed = false): Sample {
    this.evaluations++;
    const loop = this.perturbed.close(this.perturbed.polar.values(x));
    if (!loop) return { value: Infinity, frequency: Infinity };
    if (this.criterion === "hinf" && loop.stable) {
      const measure = new HinfMeasure(loop, [this.best.frequency]);
      if (confirmed) measure.confirm();
      return { ...measure.peaks[0], planes: () => measure.planes() };
    }
    if (typeof this.criterion === "function") {
      const measure = loop.stable ? this.criterion(loop) : undefined;
      return { value: measure?.value ?? Infinity, frequency: 0, planes: measure && (() => measure.planes()) };
    }
    if (loop.poles.length === 0) return { value: -Infinity, frequency: 0 };
    const { dt } = loop.system;
    const pole = loop.poles.reduce((a, b) => (excess(b, dt) > excess(a, dt) ? b : a));
    const [value, frequency] = [asContinuous(pole, dt).re, Math.abs(asContinuous(pole, dt).im)];
    return this.criterion === "hinf"
      ? { value: Infinity, frequency, pole }
      : { value, frequency, pole, planes: () => [measureAbscissa(loop).active()] };
  }

  /** Keeps the point if it is the worst so far. */
  offer(x: Float64Array): void {
    const { value, frequency, pole } = this.measure(x, true);
    // With delays that value is the Padé model's, and the true one may be higher.
    if (!(value > this.value || (this.delayed && this.criterion === "hinf" && this.value < Infinity))) return;
    const values = this.perturbed.polar.values(x);
    if (this.criterion !== "hinf" || value === Infinity) {
      [this.best, this.value] = [{ values: this.oriented(values, pole), frequency }, value];
      return;
    }
    this.keep({ values, frequency });
  }

  /** Keeps a perturbation or its conjugate if its gain is the highest so far. */
  private keep({ values, frequency }: Witness): void {
    for (const each of [values, values.map(conjugate)]) {
      const witness = this.response.peakNear({ values: each, frequency });
      const { value } = this.response.gain(witness);
      if (value > this.value) [this.best, this.value] = [witness, value];
    }
  }

  /** Of a perturbation and its conjugate, the one that has the pole at a positive frequency. */
  private oriented(values: Perturbation, pole: ComplexNumber | undefined): Perturbation {
    if (!pole || this.perturbed.structure.allReal) return values;
    const matrix = this.response.loopAtPoint({ re: pole.re, im: Math.abs(pole.im) });
    const error = (each: Perturbation): number =>
      unless(["not-finite", "no-convergence"], () =>
        singularityError(matrix, this.perturbed.structure.assemble(each)),
      ) ?? 0;
    return error(values) <= error(values.map(conjugate)) ? values : values.map(conjugate);
  }

  private climb(start: Float64Array): void {
    if (this.value === Infinity) return;
    const { polar } = this.perturbed;
    let unbounded: Float64Array | undefined;
    let unit = 0;
    const pieces = (x: Float64Array): Piece[] => {
      const { value, planes } = unbounded ? { value: 0, planes: undefined } : this.measure(x);
      if (value === Infinity) unbounded = x;
      if (!planes) return [];
      const [active] = planes().sort((a, b) => b.value - a.value);
      const slope = polar.pullBack(x, this.perturbed.gradients(active.gradient));
      // A norm can grow by decades, so its logarithm is climbed.
      if (this.criterion === "hinf") return [{ value: -Math.log(value), slope: times(-1 / value, slope) }];
      unit ||= maxNorm(slope) + Math.abs(value) || 1;
      return [{ value: -value / unit, slope: times(-1 / unit, slope) }];
    };
    const end = descend(pieces, start, polar, MAX_STEPS);
    this.offer(unbounded ?? end);
  }
}
