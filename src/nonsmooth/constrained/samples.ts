// The bundle of the constrained methods. It keeps what the oracles said at each point, objective and constraints apart,
// so that every cut follows later changes of the centre, the penalty and the convexification.

import { norm, plus, range } from "../../linalg/vector.ts";
import { combine } from "../bundle.ts";
import { CutStore, type Weighted } from "../cut-store.ts";
import { stepsFrom } from "../feasible-set.ts";
import type { Cut, Evaluation, FeasibleSet } from "../oracle.ts";
import { type ProximalStep, proximalStep } from "../proximal-step.ts";
import { compare, concavityOf, type Tangent } from "../tangents.ts";
import type { Bound, Largest } from "./constraints.ts";
import type { Candidate } from "./solve.ts";

export interface Sample extends Candidate, Evaluation {
  readonly at: readonly Bound[];
  /** The largest of the weighted constraints. */
  readonly constraint: Largest;
}

/** Which function of a sample gives a cut. */
export type Part = "objective" | "constraint";

export interface Entry {
  readonly sample: Sample;
  readonly part: Part;
  /** Set for an aggregate, which holds for the present centre and model only. Its sample is the centre. */
  readonly aggregate?: Cut;
}

export function tangentOf(sample: Sample, part: Part): Tangent {
  const { value, subgradient } = part === "objective" ? sample : sample.constraint;
  return { point: sample.x, value, slope: subgradient, scatter: 0 };
}

/**
 * A tangent as a cut of the function plus η |· − x|² / 2: shifted and tilted. It passes below the centre by at least
 * `floor` times half its squared distance, so that a far cut cannot block the steps.
 */
export function convexified(tangent: Tangent, centre: Tangent, convexification: number, floor: number): Cut {
  const { error, spread } = compare(tangent, centre);
  return {
    offset: -Math.max(floor * spread, error + convexification * spread),
    slope: plus(tangent.slope, convexification, plus(tangent.point, -1, centre.point)),
  };
}

export const distance = (a: Sample, b: Sample): number => norm(plus(a.x, -1, b.x));

/** The least η with which one sample's tangent passes below another sample. A grid's margin is not taken for curvature. */
function concavityBetween(from: Sample, to: Sample, part: Part, tangent: typeof tangentOf): number {
  const { error, rounding, spread } = compare(tangent(from, part), tangent(to, part));
  return concavityOf({ error, spread, rounding: rounding + (part === "constraint" ? from.constraint.margin : 0) });
}

export class SampleBundle extends CutStore<Entry> {
  private readonly parts: readonly Part[];
  /** The cut that each entry gave in the last program. */
  private last = new Map<Entry, Cut>();

  private seen = { objective: 0, constraint: 0 };

  /** Each sample gives one cut for each of `parts`. */
  constructor(centre: Sample, parts: readonly Part[], capacity: number) {
    super(Math.max(capacity, 2 * parts.length + 1));
    this.parts = parts;
    this.restart(centre);
  }

  get centre(): Sample {
    return this.cuts[0].sample;
  }

  restart(centre: Sample): void {
    this.reset(this.parts.map((part) => ({ sample: centre, part })));
    this.narrow(0);
  }

  samples(): Sample[] {
    return [...new Set(this.cuts.map(({ sample }) => sample))];
  }

  insert(sample: Sample, parts = this.parts): void {
    const pinned = this.cuts.filter((entry) => entry.sample === this.centre && !entry.aggregate);
    this.add(
      parts.map((part) => ({ sample, part })),
      pinned,
    );
  }

  /** Moves to a new centre, which outdates the aggregates. */
  recentre(centre: Sample): void {
    this.filter(({ sample }) => sample !== centre);
    for (const part of this.parts) this.seen[part] /= 2;
    // The oldest cuts make room, since an aggregate would not outlive the move.
    let surplus = this.cuts.length + this.parts.length - this.capacity;
    this.filter((_, weight) => weight > 0 || surplus-- <= 0);
    this.filter(() => surplus-- <= 0);
    this.weights = [...this.parts.map(() => 1), ...this.weights];
    this.cuts = [...this.parts.map((part) => ({ sample: centre, part })), ...this.cuts];
  }

  /** Drops the aggregates, and every entry but the first that fails the test. */
  filter(keeps: (entry: Entry, weight: number) => boolean = () => true): void {
    const kept = range(0, this.cuts.length).filter(
      (i) => i === 0 || (!this.cuts[i].aggregate && keeps(this.cuts[i], this.weights[i])),
    );
    [this.cuts, this.weights] = [kept.map((i) => this.cuts[i]), kept.map((i) => this.weights[i])];
  }

  /** Puts new evaluations in the place of some samples. */
  renew(fresh: ReadonlyMap<Sample, Sample>): void {
    this.filter();
    this.cuts = this.cuts.map(({ sample, part }) => ({ sample: fresh.get(sample) ?? sample, part }));
  }

  /** The least η with which the tangents of one part pass below the centre, or that `learn` has seen if it is more. */
  concavity(part: Part, tangent = tangentOf): number {
    const least = (sample: Sample): number => concavityBetween(sample, this.centre, part, tangent);
    return this.samplesOf(part).reduce((most, sample) => Math.max(most, least(sample)), this.seen[part]);
  }

  /**
   * Compares a new sample with the others in pairs, which shows concavity that is hidden from the centre: a tangent of
   * a concave piece can pass just below the centre and block every step. What is seen fades by half at each new centre.
   */
  learn(sample: Sample, tangent = tangentOf): void {
    for (const part of this.parts) {
      for (const old of this.samplesOf(part)) {
        const both = [concavityBetween(old, sample, part, tangent), concavityBetween(sample, old, part, tangent)];
        this.seen[part] = Math.max(this.seen[part], ...both);
      }
    }
  }

  /** Drops the samples beyond a distance from the centre, and what they have shown. */
  narrow(radius: number): void {
    this.filter(({ sample }) => distance(sample, this.centre) <= radius);
    this.seen = { objective: 0, constraint: 0 };
  }

  /** The proximal step on the cuts that the entries give. */
  solve(set: FeasibleSet, proximity: number, cutOf: (entry: Entry) => Cut): ProximalStep {
    const cuts = this.cuts.map((entry) => entry.aggregate ?? cutOf(entry));
    this.last = new Map(this.cuts.map((entry, i) => [entry, cuts[i]]));
    const likely = range(0, cuts.length).filter((i) => this.weights[i] !== 0);
    const solution = proximalStep({ cuts, steps: stepsFrom(set, this.centre.x), proximity, likely });
    this.weights = solution.weights;
    return solution;
  }

  /** Notes the multipliers of a program that was solved elsewhere. */
  weigh(weights: ArrayLike<number>): void {
    this.weights = Array.from(weights);
  }

  private samplesOf(part: Part): Sample[] {
    return this.cuts.filter((entry) => entry.part === part).map(({ sample }) => sample);
  }

  protected merge(parts: readonly Weighted<Entry>[]): Entry {
    const aggregate = combine(parts.map(({ cut, weight }) => ({ cut: this.last.get(cut) as Cut, weight })));
    return { sample: this.centre, part: "objective", aggregate };
  }
}
