// The spectral bundle method for bilinear matrix inequalities. It runs in legs, each in fresh units, because a Lyapunov
// matrix changes by decades on the way. A leg on the exact penalty lowers the cost, and one on the violation alone makes
// the point feasible again.

import { MudeltaError } from "../../common/errors.ts";
import type { Job, StopReason } from "../../common/job.ts";
import { maxNorm } from "../../linalg/vector.ts";
import type { Ending } from "../../nonsmooth/oracle.ts";
import { type Bmi, type BmiStart, holdsAt } from "../bmi/problem.ts";
import type { BmiLimits, BmiOutcome, BmiSolver, BmiStatus } from "../bmi/solver.ts";
import { COST_KEY, MARGIN, Penalizer, type Penalty, type PenaltyPoint } from "./penalty.ts";
import {
  DEFAULT_RANK,
  MAX_SECOND_ORDER,
  type SpectralIterate,
  type SpectralSettings,
  spectralBundle,
} from "./spectral-bundle.ts";

/** The margins of the affine inequalities in the search for a first feasible point. A wide one keeps P well conditioned. */
const MARGINS = [0.1, 1e-2, 1e-3, 1e-5, MARGIN];
const LEGS_PER_MARGIN = 10;
/** Progress is relative to the cost, or where that is near zero, to this fraction of the cost's unit. */
const LEAST_COST = 1e-3;
/** The penalty is too weak at this violation, or after this many tangent programs in a row that break a constraint. */
const ASTRAY = 0.1;
const MAX_STRAINED = 5;
const MAX_FAILED_LEGS = 20;
const UNBOUNDED = 1e30;

type Iterate = SpectralIterate<PenaltyPoint>;

export const spectralBundleSolver: BmiSolver<object> = {
  rules: {},
  run: (bmi, start, limits) => new Search(bmi, start, limits).run(),
};

class Search {
  /** The best feasible point, or until there is one the last point. */
  private best: Float64Array;
  private iterations = 0;
  private stop: StopReason | "iteration-limit" | undefined;
  private readonly bmi: Bmi;
  private readonly start: BmiStart;
  private readonly penalizer: Penalizer;
  private readonly tolerance: number;
  private readonly maxIterations: number;

  constructor(bmi: Bmi, start: BmiStart, { tolerance = 1e-6, maxIterations = 2000 }: BmiLimits) {
    this.bmi = bmi;
    this.start = start;
    this.best = start.x;
    this.penalizer = new Penalizer(bmi);
    this.tolerance = tolerance;
    this.maxIterations = maxIterations;
  }

  *run(): Job<Float64Array, BmiOutcome> {
    const { x, given } = this.start;
    // Section 10.1.1: a given gain is kept, if the other variables can be made to suit it.
    if (given.includes(true) && given.includes(false)) this.best = yield* this.restore(x, MARGINS, given);
    if (!this.stop && !this.isFeasible(this.best)) this.best = yield* this.restore(x, MARGINS);
    const status = this.isFeasible(this.best) ? yield* this.descend() : "infeasible";
    return { status: this.stop ?? status, x: this.best, iterations: this.iterations };
  }

  private *descend(): Job<Float64Array, BmiStatus> {
    const { bmi, penalizer, tolerance } = this;
    if (maxNorm(bmi.objective) === 0 && !bmi.quadratic) return "converged";
    // A verdict is only given after one more leg, in wide units: in those of a tiny variable, any cost looks flat.
    // Rounding can stall either leg, so the search has converged if one of the two runs freely and gains nothing.
    let verdict: BmiStatus | undefined;
    for (let failed = 0; failed < MAX_FAILED_LEGS && !this.stop; failed++) {
      const from = this.best;
      const penalty = penalizer.around(from, { withCost: true, wide: verdict !== undefined });
      let strained = 0;
      const isWeak = ({ at }: Iterate): boolean => at.violation > ASTRAY || strained >= MAX_STRAINED;
      const end = yield* this.leg(penalty, from, { tolerance: tolerance / 10, size: LEAST_COST }, (iterate) => {
        this.offer(iterate.at.x);
        strained = spareOf(iterate) < 1e-3 ? strained + 1 : 0;
        return isWeak(iterate);
      });
      const negligible = tolerance * (Math.abs(bmi.cost(this.best)) + LEAST_COST * penalty.costUnit);
      const beats = (x: Float64Array, other: Float64Array): boolean => bmi.cost(x) < bmi.cost(other) - negligible;
      if (!isWeak(end)) this.offer(yield* this.restore(end.at.x, [MARGIN]));
      const gained = beats(this.best, from);
      // Whether the leg has ended below any point that could be made feasible.
      const short = isWeak(end) || beats(end.at.x, this.best);
      if (!verdict && (isWeak(end) || spareOf(end) < 0.2 || (short && !gained))) penalizer.reinforce(end.multiplier);
      if (maxNorm(this.best) > UNBOUNDED * (1 + maxNorm(this.start.x))) break;

      if (gained) [failed, verdict] = [0, undefined];
      else if (verdict) return end.ending !== "stalled" && !short ? "converged" : verdict;
      else if (!short) verdict = end.ending === "stalled" ? "stalled" : "converged";
    }
    return "stalled";
  }

  private isFeasible(x: Float64Array): boolean {
    return this.bmi.constraints.every((constraint) => holdsAt(constraint, x));
  }

  private offer(x: Float64Array): void {
    if (this.bmi.cost(x) < this.bmi.cost(this.best) && this.isFeasible(x)) this.best = x;
  }

  /** Lowers the violation until the point is feasible. Each margin is kept for as long as it brings progress. */
  private *restore(
    start: Float64Array,
    margins: readonly number[],
    fixed?: readonly boolean[],
  ): Job<Float64Array, Float64Array> {
    let x = start;
    for (const margin of margins) {
      for (let leg = 0; leg < LEGS_PER_MARGIN && !this.stop && !this.isFeasible(x); leg++) {
        const penalty = this.penalizer.around(x, { withCost: false, margin, fixed });
        const before = penalty.f(x)?.value ?? 0;
        const { at } = yield* this.leg(penalty, x, { tolerance: MARGIN / 10, size: 1 }, ({ at }) =>
          this.isFeasible(at.x),
        );
        x = at.x;
        if (!(at.value < 0.5 * before)) break;
      }
    }
    return x;
  }

  private *leg(
    { f, units, isOutgrown }: Penalty,
    from: Float64Array,
    accuracy: Pick<SpectralSettings, "tolerance" | "size">,
    enough: (iterate: Iterate) => boolean,
  ): Job<Float64Array, Iterate & { readonly ending?: Ending }> {
    const n = from.length;
    const start = f(from);
    if (!start) throw new MudeltaError("not-finite", "The constraints overflow at the initial values.");
    const method = spectralBundle(f, start, {
      ...accuracy,
      rank: DEFAULT_RANK,
      secondOrder: n <= MAX_SECOND_ORDER,
      units,
    });
    for (let steps = 1; ; steps++) {
      const { value: iterate, done } = method.next();
      const { x } = iterate.at;
      this.iterations++;
      this.stop = (yield x) ?? (this.iterations >= this.maxIterations ? "iteration-limit" : undefined);
      if (enough(iterate) || done || isOutgrown(x) || this.stop || steps >= 40 + 2 * n) return iterate;
    }
  }
}

/** The cost's own share of the multiplier. It is zero if the tangent program would rather break a constraint. */
function spareOf({ multiplier }: Iterate): number {
  return multiplier.get(COST_KEY)?.data[0] ?? 1;
}
