// The function that tuning minimises: the largest objective, plus an exact penalty on the worst constraint.
// Each term is a criterion of a loop, put on a scale without units.

import { unless } from "../../common/errors.ts";
import type { Measure, Plane } from "../../lft/criteria/criterion.ts";
import type { Loop } from "../../lft/loop.ts";
import type { Parameterization } from "../../lft/parameterization.ts";
import { multiply, timesTranspose } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { allFinite, plus, range, zeros } from "../../linalg/vector.ts";
import { cutValue } from "../../nonsmooth/bundle.ts";
import { downshiftModel } from "../../nonsmooth/models.ts";
import type { Cut, Evaluation, LocalModel, Problem } from "../../nonsmooth/oracle.ts";
import type { Variables } from "./variables.ts";

export interface MeritTerm {
  readonly family: Parameterization;
  /** Undefined where the criterion is infinite. `previous` is its measure at the last accepted point. */
  measure(loop: Loop, previous: Measure | undefined): Measure | undefined;
  /** An increasing function of the criterion, and its derivative. A constraint holds where this is at most 0. */
  rescale(value: number): readonly [number, number];
}

export interface MeritTerms {
  readonly objectives: readonly MeritTerm[];
  readonly constraints: readonly MeritTerm[];
}

/** A branch of one term. A cut has one from an objective, and may add one from a constraint. */
interface Piece {
  readonly term: number;
  readonly source: unknown;
}

/** Branches farther than this from being active are left out of the model. */
const NEAR = 1;
/** A merit that confirming raises by more than this had missed a branch. */
const MISSED = 1e-6;
const FAILURES = ["ill-posed", "singular", "not-finite", "no-convergence"] as const;

export class Merit implements Problem {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The objectives, then the constraints. */
  readonly terms: readonly MeritTerm[];
  readonly objectiveCount: number;
  readonly variables: Variables;
  readonly penalty: number;
  /** Whether cuts come from each criterion's ideal model. */
  readonly ideal: boolean;
  evaluations = 0;
  /** This many of the next points that may be accepted are presumed, and not confirmed. */
  credit = 0;
  /** Whether confirming a point has shown a branch that the estimate missed. */
  surprised = false;
  private previous: readonly Measure[] = [];

  constructor({ objectives, constraints }: MeritTerms, variables: Variables, penalty: number, ideal = false) {
    this.terms = [...objectives, ...constraints];
    this.objectiveCount = objectives.length;
    this.variables = variables;
    this.penalty = penalty;
    this.ideal = ideal;
    this.lower = variables.lower;
    this.upper = variables.upper;
  }

  evaluate(x: Float64Array, cutoff: number): Evaluation {
    this.evaluations++;
    const values = this.variables.valuesAt(x);
    const point = unless(FAILURES, () => {
      const measures = this.measureAll(values);
      if (!measures) return undefined;
      const estimate = new MeritPoint(this, x, values, measures, false);
      if (!(estimate.value < cutoff)) return estimate;
      // Only a point that may be accepted is worth the cost of certainty.
      const presumed = this.credit > 0 && measures.some((measure) => measure.presume);
      if (presumed) this.credit--;
      for (const measure of measures) (measure.presume ?? measure.confirm)?.call(measure);
      this.previous = measures;
      const likely = new MeritPoint(this, x, values, measures, false);
      if (presumed) return likely;
      for (const measure of measures) if (measure.presume) measure.confirm?.();
      const certain = new MeritPoint(this, x, values, measures, true);
      this.surprised ||= certain.value > likely.value + MISSED;
      return certain;
    });
    return point ?? { value: Infinity, subgradient: zeros(x.length) };
  }

  /** The same point, confirmed. Undefined if that fails. */
  confirm({ x }: MeritPoint): MeritPoint | undefined {
    this.credit = 0;
    const point = this.evaluate(x, Infinity);
    return point instanceof MeritPoint ? point : undefined;
  }

  private measureAll(values: Float64Array): Measure[] | undefined {
    const measures: Measure[] = [];
    let loop: Loop | undefined;
    for (let k = 0; k < this.terms.length; k++) {
      const term = this.terms[k];
      if (!loop || term.family !== this.terms[k - 1].family) loop = term.family.close(values);
      const measure = term.measure(loop, this.previous[k]);
      if (!measure || !(measure.value < Infinity)) return undefined;
      measures.push(measure);
    }
    return measures;
  }
}

/** The merit function at a point where it is finite. */
export class MeritPoint implements Evaluation {
  readonly value: number;
  readonly objective: number;
  /** The worst constraint, or 0 if all hold. */
  readonly violation: number;
  /** Those of the parameters. */
  readonly values: Float64Array;
  /** One for each term. */
  readonly measures: readonly Measure[];
  readonly x: Float64Array;
  /** If not, its value may be too low. */
  readonly confirmed: boolean;
  private readonly merit: Merit;
  private readonly scaled: (readonly [number, number])[];
  private readonly worstObjective: number;
  private readonly worstConstraint: number;
  private shared: Map<Plane, Cut> | undefined;

  constructor(merit: Merit, x: Float64Array, values: Float64Array, measures: readonly Measure[], confirmed: boolean) {
    this.confirmed = confirmed;
    this.merit = merit;
    this.x = x;
    this.values = values;
    this.measures = measures;
    this.scaled = measures.map((measure, k) => merit.terms[k].rescale(measure.value));
    this.worstObjective = this.worstOf(0, merit.objectiveCount);
    this.worstConstraint = this.worstOf(merit.objectiveCount, measures.length);
    this.objective = this.scaled[this.worstObjective][0];
    this.violation = Math.max(0, this.scaled[this.worstConstraint]?.[0] ?? 0);
    this.value = this.objective + merit.penalty * this.violation;
  }

  /** The criterion of the worst objective, unscaled. */
  get measured(): number {
    return this.measures[this.worstObjective].value;
  }

  get subgradient(): Float64Array {
    const slopeOf = (k: number): Float64Array => this.share(k, this.measures[k].active()).slope;
    const slope = slopeOf(this.worstObjective);
    return this.violation > 0 ? plus(slope, 1, slopeOf(this.worstConstraint)) : slope;
  }

  get hasMetric(): boolean {
    return this.measures[this.worstObjective].metric !== undefined;
  }

  metric(): Matrix | undefined {
    const k = this.worstObjective;
    const form = this.measures[k].metric?.();
    if (!form) return undefined;
    const { terms, variables } = this.merit;
    const n = this.x.length;
    const rates = new Matrix(n, form.rows);
    for (let i = 0; i < n; i++) {
      const change = variables.pushForward(this.values, zeros(n).fill(this.scaled[k][1], i, i + 1));
      rates.data.set(terms[k].family.pushForward(this.values, change).data, i * form.rows);
    }
    const metric = timesTranspose(multiply(rates, form), rates);
    // Some directions change nothing, such as new coordinates for a controller's states. Steps along them stay
    // within a few times the typical size.
    for (let i = 0; i < n; i++) metric.set(i, i, metric.get(i, i) * (1 + 1e-6) + 0.03);
    return allFinite(metric.data) ? metric : undefined;
  }

  model(): LocalModel {
    const { objectiveCount, penalty, terms, variables } = this.merit;
    const { measures, values } = this;
    const objectives = range(0, objectiveCount).filter((k) => this.scaled[k][0] > this.objective - NEAR);
    const constraints = range(objectiveCount, terms.length).filter((k) => this.scaled[k][0] > -NEAR);
    const shares = (which: number[], planes: (k: number) => Plane[], step = zeros(0)): Cut[] =>
      which
        .flatMap((k) => planes(k).map((plane) => this.share(k, plane)))
        .sort((a, b) => (step.length > 0 ? cutValue(b, step) - cutValue(a, step) : b.offset - a.offset));
    const goals = shares(objectives, (k) => measures[k].planes());
    const near = (k: number): number => measures[k].value - (this.scaled[k][0] + NEAR) / this.scaled[k][1];
    const limits = shares(constraints, (k) => measures[k].planes(near(k))).filter(
      ({ offset }, i) => i < 4 && offset > -penalty * NEAR,
    );
    return {
      planes: goals
        .flatMap((goal) => [this.join(goal), ...limits.map((limit) => this.join(goal, limit))])
        .sort((a, b) => b.offset - a.offset),
      cutsAt: (step, trial) => {
        const change = variables.pushForward(values, step);
        const cutsOf = (k: number): Plane[] =>
          measures[k].cutsAt?.(
            terms[k].family.pushForward(values, change),
            trial instanceof MeritPoint ? trial.measures[k] : undefined,
            this.merit.ideal,
          ) ?? [];
        const cuts = shares(objectives, cutsOf, step).slice(0, 3);
        if (cuts.length === 0) return downshiftModel(this.x, this).cutsAt(step, trial);
        const broken = [...limits, ...shares(constraints, cutsOf)].filter((limit) => cutValue(limit, step) > 0);
        const [worst] = broken.sort((a, b) => cutValue(b, step) - cutValue(a, step));
        return cuts.map((cut) => this.join(cut, worst));
      },
      recycle: ({ source }) => {
        if (!Array.isArray(source)) return undefined;
        const pieces = (source as Piece[]).map((piece) =>
          this.share(piece.term, measures[piece.term].follow(piece.source)),
        );
        return this.join(pieces[0], pieces[1]);
      },
    };
  }

  private worstOf(start: number, end: number): number {
    let worst = start;
    for (let k = start + 1; k < end; k++) if (this.scaled[k][0] > this.scaled[worst][0]) worst = k;
    return worst;
  }

  /** A plane of term k, as its share of a cut. */
  private share(k: number, plane: Plane): Cut {
    this.shared ??= new Map();
    const known = this.shared.get(plane);
    if (known) return known;
    const { objectiveCount, penalty, terms, variables } = this.merit;
    const level = this.scaled[k][0];
    const rate = this.scaled[k][1];
    const weight = k < objectiveCount ? 1 : penalty;
    const height =
      level - (k < objectiveCount ? this.objective : 0) + rate * Math.min(0, plane.value - this.measures[k].value);
    const slope = variables.pullBack(this.values, terms[k].family.pullBack(this.values, plane.gradient), weight * rate);
    const cut = { offset: weight * height, slope, source: [{ term: k, source: plane.source }] };
    this.shared.set(plane, cut);
    return cut;
  }

  private join(goal: Cut, limit?: Cut): Cut {
    const offset = Math.min(0, goal.offset + (limit?.offset ?? 0) - this.merit.penalty * this.violation);
    if (!limit) return { offset, slope: goal.slope, source: goal.source };
    return {
      offset,
      slope: plus(goal.slope, 1, limit.slope),
      source: (goal.source as Piece[]).concat(limit.source as Piece[]),
    };
  }
}
