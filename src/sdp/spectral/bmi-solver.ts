// The spectral bundle method for bilinear matrix inequalities. It runs in legs, each in fresh units, because a Lyapunov
// matrix changes by decades on the way. A leg on the exact penalty lowers the cost, and one on the violation alone makes
// the point feasible again.

import type { Job, StopReason } from "../../common/job.ts";
import { maxNorm } from "../../linalg/vector.ts";
import { type Bmi, type BmiStart, holdsAt } from "../bmi/problem.ts";
import type { BmiLimits, BmiOutcome, BmiSolver } from "../bmi/solver.ts";
import { COST_KEY, LEAST_MARGIN, Penalizer, type Penalty, type PenaltyPoint } from "./penalty.ts";
import {
  DEFAULT_RANK,
  MAX_SECOND_ORDER,
  type SpectralIterate,
  type SpectralSettings,
  spectralBundle,
} from "./spectral-bundle.ts";

/** The margins of the affine inequalities in the search for a first feasible point. A wide one keeps P well conditioned. */
const MARGINS = [0.1, 1e-2, 1e-3, 1e-5, LEAST_MARGIN];
const LEGS_PER_MARGIN = 10;
const RESTORING = { tolerance: LEAST_MARGIN / 10, size: 1 };
/** Progress is relative to the cost, or where that is near zero, to this fraction of the cost's unit. */
const LEAST_COST = 1e-3;
const FIRST_PENALTY = 10;
const MAX_PENALTY = 1e8;
/** A leg ends at this violation, relative to the size of the terms: its penalty is too weak. */
const ASTRAY = 0.1;
/** It also ends once a variable has moved by this many of its units, which are then out of date. */
const FAR = 30;

export const spectralBundleSolver: BmiSolver<object> = {
  rules: {},
  run: (bmi, start, limits) => new Search(bmi, limits).run(start),
};

class Search {
  private iterations = 0;
  private stop: StopReason | "iteration-limit" | undefined;
  private readonly bmi: Bmi;
  private readonly penalizer: Penalizer;
  private readonly tolerance: number;
  private readonly maxIterations: number;

  constructor(bmi: Bmi, { tolerance = 1e-6, maxIterations = 2000 }: BmiLimits) {
    this.bmi = bmi;
    this.penalizer = new Penalizer(bmi);
    this.tolerance = tolerance;
    this.maxIterations = maxIterations;
  }

  *run(start: BmiStart): Job<Float64Array, BmiOutcome> {
    const { bmi } = this;
    // Section 10.1.1: a given gain is kept, if the other variables can be made to suit it.
    const partial = start.given.includes(true) && start.given.includes(false);
    let best = partial ? yield* this.restore(start.x, MARGINS, start.given) : start.x;
    if (!this.stop && !this.isFeasible(best)) best = yield* this.restore(start.x, MARGINS);
    const outcome = (status: BmiOutcome["status"]): BmiOutcome => ({
      status: this.stop ?? status,
      x: best,
      iterations: this.iterations,
    });
    if (!this.isFeasible(best)) return outcome("no-feasible-point");
    if (maxNorm(bmi.objective) === 0 && !bmi.quadratic) return outcome("converged");

    for (let penalty = FIRST_PENALTY; penalty <= MAX_PENALTY && !this.stop; ) {
      const from = best;
      const problem = this.penalizer.around(from, { penalty, margin: LEAST_MARGIN });
      const keep = (x: Float64Array): void => {
        if (bmi.cost(x) < bmi.cost(best) && this.isFeasible(x)) best = x;
      };
      const { at, multiplier } = yield* this.leg(
        problem,
        from,
        { tolerance: this.tolerance / 10, size: LEAST_COST },
        ({ x, violation }) => {
          keep(x);
          return violation > ASTRAY;
        },
      );
      if (at.violation <= ASTRAY) keep(yield* this.restore(at.x, [LEAST_MARGIN]));
      if (maxNorm(best) > 1e30 * (1 + maxNorm(start.x))) break;
      // The cost's own share of the multiplier shows whether the penalty is barely enough, or needlessly steep.
      const spare = multiplier.get(COST_KEY)?.data[0] ?? 1;
      const negligible = this.tolerance * (Math.abs(bmi.cost(best)) + LEAST_COST * problem.costUnit);
      if (bmi.cost(from) - bmi.cost(best) > negligible) penalty *= spare < 0.2 ? 5 : spare > 0.9 ? 0.5 : 1;
      else if (bmi.cost(best) - bmi.cost(at.x) > negligible) penalty *= 10;
      else return outcome("converged");
    }
    return outcome("stalled");
  }

  private isFeasible(x: Float64Array): boolean {
    return this.bmi.constraints.every((constraint) => holdsAt(constraint, x));
  }

  /** Lowers the violation until the point is feasible. Each margin is kept for as long as it brings progress. */
  private *restore(
    start: Float64Array,
    margins: readonly number[],
    fixed: readonly boolean[] = [],
  ): Job<Float64Array, Float64Array> {
    let x = start;
    for (const margin of margins) {
      for (let leg = 0; leg < LEGS_PER_MARGIN && !this.stop && !this.isFeasible(x); leg++) {
        const { f, units } = this.penalizer.around(x, { margin });
        const before = f(x)?.value ?? 0;
        const movable = units.map((unit, i) => (fixed[i] ? 0 : unit));
        const { at } = yield* this.leg({ f, units: movable }, x, RESTORING, (point) => this.isFeasible(point.x));
        x = at.x;
        if (!(at.value < 0.5 * before)) break;
      }
    }
    return x;
  }

  private *leg(
    { f, units }: Pick<Penalty, "f" | "units">,
    from: Float64Array,
    accuracy: Pick<SpectralSettings, "tolerance" | "size">,
    enough: (point: PenaltyPoint) => boolean,
  ): Job<Float64Array, SpectralIterate<PenaltyPoint>> {
    const n = from.length;
    const method = spectralBundle(f, f(from) as PenaltyPoint, {
      ...accuracy,
      rank: DEFAULT_RANK,
      secondOrder: n <= MAX_SECOND_ORDER,
      units,
    });
    for (let steps = 1; ; steps++) {
      const { value: iterate, done } = method.next();
      const { x } = iterate.at;
      this.stop = (yield x) ?? (++this.iterations >= this.maxIterations ? "iteration-limit" : undefined);
      const far = x.some((entry, i) => Math.abs(entry - from[i]) > FAR * units[i]);
      if (enough(iterate.at) || done || far || this.stop || steps >= 40 + 2 * n) return iterate;
    }
  }
}
