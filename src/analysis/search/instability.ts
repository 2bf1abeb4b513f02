// The smallest destabilising perturbation that local search finds. It minimises the size t with an exact penalty on
// the real part of a pole (Apkarian, Noll and Ravanbod, "Nonsmooth bundle trust-region algorithm with applications to
// robust stability", 2016, section 6.3). The penalty follows one pole, where the paper takes the abscissa, since a slow
// mode that no block moves would make that flat.

import type { Random } from "../../common/random.ts";
import { measureAbscissa } from "../../lft/criteria/abscissa.ts";
import type { Perturbation } from "../../lft/structure.ts";
import type { ComplexNumber } from "../../linalg/complex.ts";
import { conjugate } from "../../linalg/complex-matrix.ts";
import { dot, range, times } from "../../linalg/vector.ts";
import type { Delayed } from "../delays.ts";
import { Response, type Witness } from "../response.ts";
import { descend, type Piece } from "./descend.ts";
import { Perturbed } from "./perturbed.ts";
import { scalePerturbation, sizeOfPerturbation } from "./polar.ts";
import { findSingular, singularFrom } from "./singularity.ts";
import { modeStarts, peakStarts } from "./starts.ts";

/** The real part of a pole, with its slopes by the point and by log t. */
interface Tracked {
  readonly pole: ComplexNumber;
  readonly byPoint: Float64Array;
  readonly bySize: number;
}

const DESCENTS = 4;
const RANDOM_STARTS = 4;
/** The penalty, as a multiple of the estimated Lagrange multiplier. */
const PENALTY = 3;

/** For a stable continuous-time system. */
export class InstabilitySearch {
  best: Witness | undefined;
  /** The size of the best perturbation. */
  size = Infinity;
  private readonly uncertain: Delayed;
  private readonly perturbed: Perturbed;
  private readonly response: Response;

  constructor(uncertain: Delayed) {
    this.uncertain = uncertain;
    this.perturbed = new Perturbed(uncertain);
    this.response = new Response(uncertain);
  }

  /** Yields between its steps. */
  *explore(random: Random): Generator<void> {
    const { structure, polar } = this.perturbed;
    // At the two ends M is real, and a pole crosses at the origin or through infinity.
    for (const frequency of [Infinity, 0]) {
      const values = findSingular(this.response.loopAt(frequency), structure, random, 2);
      if (values) this.offer({ values, frequency });
      yield;
    }
    if (this.uncertain.system.order === 0) return;
    const peaks = peakStarts(this.response, false);
    const directions = [
      ...modeStarts(this.perturbed),
      ...peaks.map(({ x }) => x),
      ...range(0, RANDOM_STARTS).map(() => polar.random(random)),
    ];
    // No perturbation is smaller than this, but for the peaks that the samples miss.
    const least = 1 / (Math.max(...peaks.map(({ gain }) => gain)) || 1);
    const crossings = [];
    for (const x of directions) {
      const crossing = this.alongRay(x, least);
      if (crossing) crossings.push({ x, ...crossing });
      yield;
    }
    for (const { x, t, pole } of crossings.sort((a, b) => a.t - b.t).slice(0, DESCENTS)) {
      this.shrink(x, t, pole);
      yield;
    }
  }

  /** Searches from a perturbation that may be near a destabilising one. */
  examine({ values, frequency }: Witness): void {
    const t = sizeOfPerturbation(values);
    if (!(t > 0)) return;
    if (this.uncertain.delays) this.offer({ values, frequency });
    const { polar, structure } = this.perturbed;
    const x = polar.nearest(scalePerturbation(values, 1 / t));
    if (frequency === 0 || frequency === Infinity || !structure.allReal) {
      const found = singularFrom(this.response.loopAt(frequency), structure, x);
      const size = found ? sizeOfPerturbation(found) : Infinity;
      if (found) this.offer({ values: found, frequency });
      if (frequency === 0 || frequency === Infinity) return;
      if (found && size < 1.5 * this.size)
        this.shrink(polar.nearest(scalePerturbation(found, 1 / size)), size, { re: 0, im: frequency });
      if (found) return;
    }
    const crossing = this.stable(x, t) ? undefined : this.alongRay(x, t);
    this.shrink(x, crossing?.t ?? t, crossing?.pole ?? { re: 0, im: frequency });
  }

  private offer(found: Witness): void {
    if (!(sizeOfPerturbation(found.values) < this.size)) return;
    const both = [found, { ...found, values: found.values.map(conjugate) }];
    const isSingular = (each: Witness): boolean => this.response.singularityError(each) < 1e-7;
    const witness = both.find(isSingular);
    const witnesses = witness ? [witness] : both.flatMap((each) => this.response.singularNear(each)).filter(isSingular);
    for (const each of witnesses) {
      const size = sizeOfPerturbation(each.values);
      if (size < this.size) [this.best, this.size] = [each, size];
    }
  }

  private at(x: Float64Array, t: number): Perturbation {
    return scalePerturbation(this.perturbed.polar.values(x), t);
  }

  private stable(x: Float64Array, t: number): boolean {
    return this.perturbed.close(this.at(x, t))?.poles.every(({ re }) => re < 0) ?? false;
  }

  /** Roughly where the ray through x first loses stability, and the pole that crosses. */
  private alongRay(x: Float64Array, from: number): { t: number; pole: ComplexNumber } | undefined {
    let [low, high] = [0, from];
    for (let step = 0; this.stable(x, high); step++) {
      if (step === 14 || high > 4 * this.size) return undefined;
      [low, high] = [high, high * (1.5 + step / 2)];
    }
    for (let step = 0; step < 60 && high - low > 0.02 * high; step++) {
      const middle = (low + high) / 2;
      [low, high] = this.stable(x, middle) ? [middle, high] : [low, middle];
    }
    const worst = this.perturbed.close(this.at(x, high))?.poles.reduce((a, b) => (b.re > a.re ? b : a));
    return worst && { t: high, pole: { re: worst.re, im: Math.abs(worst.im) } };
  }

  private track(x: Float64Array, t: number, near: ComplexNumber): Tracked | undefined {
    const values = this.at(x, t);
    const loop = this.perturbed.close(values);
    if (!loop) return undefined;
    const { source, gradient } = measureAbscissa(loop).follow(near);
    const byPoint = times(t, this.perturbed.polar.pullBack(x, this.perturbed.gradients(gradient)));
    const radial = this.perturbed.polar.upper.map((bound, i) => (bound === 1 ? x[i] : 0));
    return { pole: source as ComplexNumber, byPoint, bySize: dot(byPoint, radial) };
  }

  private shrink(start: Float64Array, size: number, near: ComplexNumber): void {
    const { lower, upper } = this.perturbed.polar;
    const n = start.length;
    let [x, t, pole] = [start, size, near];
    // The second round has a better multiplier.
    for (let round = 0; round < 2; round++) {
      ({ t, pole } = this.land(x, t, pole) ?? { t, pole });
      const first = this.track(x, t, pole);
      if (!first) return;
      const penalty =
        PENALTY / Math.max(first.bySize, 0.1 * first.byPoint.reduce((sum, value) => sum + Math.abs(value), 0));
      let least = Infinity;
      const pieces = (y: Float64Array): Piece[] => {
        const found = this.track(y.subarray(0, n), t * Math.exp(y[n]), pole);
        if (!found) return [];
        const violation = -penalty * found.pole.re;
        if (y[n] + Math.max(0, violation) < least) [least, pole] = [y[n] + Math.max(0, violation), found.pole];
        return [
          { value: y[n], slope: Float64Array.of(...new Array(n).fill(0), 1) },
          {
            value: y[n] + violation,
            slope: Float64Array.of(...times(-penalty, found.byPoint), 1 - penalty * found.bySize),
          },
        ];
      };
      const y = descend(
        pieces,
        Float64Array.of(...x, 0),
        { lower: Float64Array.of(...lower, -1), upper: Float64Array.of(...upper, 1) },
        40,
      );
      [x, t] = [y.slice(0, n), t * Math.exp(y[n])];
      if (Math.abs(y[n]) < 1e-4 || t > 1.2 * this.size) break;
    }
    this.land(x, t, pole);
  }

  /** Newton steps along the ray, which put the pole on the axis. */
  private land(x: Float64Array, size: number, near: ComplexNumber): { t: number; pole: ComplexNumber } | undefined {
    let [t, pole] = [size, near];
    for (let step = 0; step < 12; step++) {
      const found = this.track(x, t, pole);
      const change = found ? -found.pole.re / found.bySize : Infinity;
      if (!found || !Number.isFinite(change)) return undefined;
      pole = found.pole;
      if (Math.abs(change) < 1e-12 || (step === 11 && Math.abs(change) < 1e-7)) {
        this.offer({ values: this.at(x, t), frequency: pole.im });
        return { t, pole };
      }
      if (Math.abs(change) > 2) return undefined;
      t *= 1 + Math.max(-0.3, Math.min(0.3, change));
    }
    return undefined;
  }
}
