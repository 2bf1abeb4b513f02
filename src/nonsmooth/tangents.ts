// A bundle of a function's own tangents, which outlive the point they were made for. Seen from a centre x, they become
// cuts of f + η |· − x|² / 2 (Hare and Sagastizábal, "A redistributed proximal bundle method for nonconvex
// optimization", 2010).

import { accumulate, dot, norm, plus, range, zeros } from "../linalg/vector.ts";
import { CutStore, type Weighted } from "./cut-store.ts";
import { stepsFrom } from "./feasible-set.ts";
import { localityMargin } from "./models.ts";
import type { Cut, Evaluation, FeasibleSet, Problem } from "./oracle.ts";
import { type ProximalProgram, type ProximalStep, proximalStep } from "./proximal-step.ts";
import { allowance, DEPTH, isStationary, sizeOf } from "./stopping.ts";

/** The affine function w ↦ value + slope·(w − point). */
export interface Tangent {
  readonly point: Float64Array;
  readonly value: number;
  readonly slope: Float64Array;
  /** Half the variance of the points that an aggregate was made from. 0 for a tangent proper. */
  readonly scatter: number;
}

export function tangentAt(point: Float64Array, { value, subgradient }: Evaluation): Tangent {
  return { point, value, slope: subgradient, scatter: 0 };
}

/** A tangent as seen from another point. */
export interface Comparison {
  /** How far it passes below the function there: the linearisation error. */
  readonly error: number;
  /** The part of that which may be rounding. */
  readonly rounding: number;
  /** Half its mean squared distance. */
  readonly spread: number;
}

export function compare({ point, value, slope, scatter }: Tangent, centre: Tangent): Comparison {
  let [rise, size, squared] = [0, Math.abs(value) + Math.abs(centre.value), 0];
  for (let j = 0; j < point.length; j++) {
    const step = centre.point[j] - point[j];
    rise += slope[j] * step;
    size += Math.abs(slope[j]) * (Math.abs(point[j]) + Math.abs(step));
    squared += step * step;
  }
  return { error: centre.value - value - rise, rounding: 16 * Number.EPSILON * size, spread: squared / 2 + scatter };
}

/** The least η with which the tangent passes below the function. Rounding is not taken for curvature. */
export function concavityOf({ error, rounding, spread }: Comparison): number {
  return spread > 0 ? Math.max(0, -(error + rounding) / spread) : 0;
}

/** The first tangent is that of the centre. */
export class TangentBundle extends CutStore<Tangent> {
  private readonly seen = new Map<Tangent, Comparison>();

  constructor(centre: Tangent, capacity: number) {
    super(capacity);
    this.cuts = [centre];
  }

  get centre(): Tangent {
    return this.cuts[0];
  }

  override reset(cuts: readonly Tangent[]): void {
    super.reset(cuts);
    this.seen.clear();
  }

  /** Moves to a new centre, and keeps the tangents. */
  recentre(centre: Tangent): void {
    this.add([centre]);
    const last = this.cuts.length - 1;
    [this.cuts[0], this.cuts[last]] = [centre, this.cuts[0]];
    [this.weights[0], this.weights[last]] = [this.weights[last], this.weights[0]];
    this.seen.clear();
  }

  /** Each tangent as seen from the centre. */
  comparisons(): Comparison[] {
    const comparisons = this.cuts.map((tangent) => this.seen.get(tangent) ?? compare(tangent, this.centre));
    this.seen.clear();
    for (const [i, tangent] of this.cuts.entries()) this.seen.set(tangent, comparisons[i]);
    return comparisons;
  }

  /** The least η with which all tangents pass below the centre. */
  concavity(): number {
    return this.comparisons().reduce((most, comparison) => Math.max(most, concavityOf(comparison)), 0);
  }

  /** The tangents as cuts of f + η |· − x|² / 2: shifted and tilted. */
  convexified(convexification: number): Cut[] {
    const x = this.centre.point;
    return this.comparisons().map(({ error, spread }, i) => {
      const { point, slope } = this.cuts[i];
      if (convexification === 0) return { offset: -error, slope };
      const tilted = zeros(x.length);
      for (let j = 0; j < x.length; j++) tilted[j] = slope[j] + convexification * (point[j] - x[j]);
      return { offset: -(error + convexification * spread), slope: tilted };
    });
  }

  /** Solves a program on the convexified cuts, and notes which of them are active. */
  solve(
    set: FeasibleSet,
    convexification: number,
    program: Omit<ProximalProgram, "cuts" | "steps" | "likely">,
  ): ProximalStep {
    const solution = proximalStep({
      ...program,
      cuts: this.convexified(convexification),
      steps: stepsFrom(set, this.centre.point),
      likely: this.likely(),
    });
    if (solution.feasible && !program.linear) this.weights = solution.weights;
    return solution;
  }

  /**
   * The length of a combination of subgradients that shows the centre to be stationary, if there is one. Tilted cuts
   * cannot show that, and nor can far ones that happen to pass through the centre, so the tangents are taken as they
   * are, and lowered with their distance. One program weighs the two parts of the test against each other.
   */
  certify(problem: Problem, tolerance: number): number | undefined {
    const { point: x, value } = this.centre;
    const cuts = this.comparisons().map(({ error, spread }, i) => {
      const { slope } = this.cuts[i];
      return { offset: -Math.max(Math.abs(error), localityMargin(slope, 2 * spread, x, problem)), slope };
    });
    const allowed = allowance(x, value, tolerance, problem);
    const proximity = allowed / (2 * DEPTH * sizeOf(x, problem) ** 2) || 1;
    const { aggregate } = proximalStep({ cuts, steps: stepsFrom(problem, x), proximity, likely: this.likely() });
    const length = norm(aggregate.slope);
    return isStationary(length, aggregate.offset, x, value, tolerance, problem) ? length : undefined;
  }

  /** The aggregate of the active tangents. */
  combination(): Tangent {
    return this.merge(this.active());
  }

  protected merge(parts: readonly Weighted<Tangent>[]): Tangent {
    const [shift, slope] = [zeros(this.centre.point.length), zeros(this.centre.point.length)];
    for (const { cut, weight } of parts) {
      accumulate(shift, weight, plus(cut.point, -1, this.centre.point));
      accumulate(slope, weight, cut.slope);
    }
    const point = plus(this.centre.point, 1, shift);
    let [rise, scatter] = [0, 0];
    for (const { cut, weight } of parts) {
      const step = plus(point, -1, cut.point);
      rise += weight * (cut.value - this.centre.value + dot(cut.slope, step));
      scatter += weight * (cut.scatter + dot(step, step) / 2);
    }
    return { point, value: this.centre.value + rise, slope, scatter };
  }

  private likely(): number[] {
    return range(0, this.cuts.length).filter((i) => this.weights[i] !== 0);
  }
}
