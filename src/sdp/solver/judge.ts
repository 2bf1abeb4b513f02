// Watches the iterates: keeps the best one and the best ray, and says what may be claimed of them.

import { scale } from "../../linalg/algebra.ts";
import { maxNorm, norm, zeros } from "../../linalg/vector.ts";
import type { SdpStatus } from "../result.ts";
import { type Iterate, measurer } from "./iterate.ts";
import type { ScaledProgram } from "./scaled-program.ts";

/** What "near-optimal" allows. */
const NEARLY_FEASIBLE = 1e-6;
const NEARLY_OPTIMAL = 1e-3;
/** A ray proves that no solution is shorter than the reciprocal of its error, in equilibrated units. */
const RAY_ERROR = 1e-10;
/** This is accepted once the iterations have stalled. */
const WEAK_RAY_ERROR = 1e-7;
/** A run has stalled after this many iterations without progress towards any kind of answer. */
const PATIENCE = 5;

export class Judge {
  private best: Iterate | undefined;
  private bestError = Infinity;
  private ray: Iterate | undefined;
  private records: number[] = [];
  private idle = 0;
  private readonly program: ScaledProgram;
  private readonly tolerance: number;
  private readonly acceptable: (iterate: Iterate) => boolean;

  /** No iterate counts as a solution unless it is also `acceptable`. */
  constructor(program: ScaledProgram, tolerance: number, acceptable: (iterate: Iterate) => boolean) {
    this.program = program;
    this.tolerance = tolerance;
    this.acceptable = acceptable;
  }

  get stalled(): boolean {
    return this.idle >= PATIENCE;
  }

  /** Whether another run could hardly do better. */
  get content(): boolean {
    return this.bestError <= NEARLY_OPTIMAL / 10;
  }

  beginRun(): void {
    [this.records, this.idle] = [[], 0];
  }

  /** Returns a status as soon as one is certain. */
  observe(given: Iterate): SdpStatus | undefined {
    const iterate = this.withoutNeedlessDuals(given);
    if (!this.ray || rayError(given) < rayError(this.ray)) this.ray = given;
    const { primal, dual, gap } = iterate.residuals;
    const worst = Math.max(primal, dual, gap);
    // Feasibility weighs most, since x is what users act on.
    const error = Math.max(worst, primal > NEARLY_FEASIBLE / 10 ? (primal * NEARLY_OPTIMAL) / NEARLY_FEASIBLE : 0);
    const contender = error <= NEARLY_OPTIMAL || worst <= this.tolerance;
    const counted = contender && (this.isRefuted(iterate) || !this.acceptable(iterate)) ? 1 : error;
    const optimal = worst <= this.tolerance && counted === error;
    if (!this.best || counted < this.bestError || optimal) [this.best, this.bestError] = [iterate, counted];

    const marks = [error, Math.max(primal, this.tolerance), iterate.infeasibility, iterate.unboundedness];
    // Far from any answer, the relative gap may stand still for a long time while the complementarity falls.
    if (this.bestError > NEARLY_OPTIMAL) marks.push(iterate.complementarity);
    const improved = marks.map((mark, k) => mark < 0.9 * (this.records[k] ?? Infinity));
    this.records = marks.map((mark, k) => (improved[k] ? mark : this.records[k]));
    this.idle = improved.includes(true) ? 0 : this.idle + 1;
    return this.program.contradiction ? "primal-infeasible" : optimal ? "optimal" : this.rayStatus(RAY_ERROR);
  }

  /** What can be said when the iterations have ended without a certain status. */
  fallback(): SdpStatus | undefined {
    return this.bestError <= NEARLY_OPTIMAL ? "near-optimal" : this.rayStatus(WEAK_RAY_ERROR);
  }

  /** The iterate that goes with a status. */
  evidence(status: SdpStatus): Iterate {
    return (status.endsWith("infeasible") ? this.ray : this.best) as Iterate;
  }

  /**
   * On a problem that is only just infeasible, the residuals fall as x grows. Such an x is no solution if the best ray
   * proves that there is none of its length, or if the constants are lost in the rounding of its terms.
   */
  private isRefuted({ x }: Iterate): boolean {
    const length = Math.max(1, norm(x));
    return length * (this.ray as Iterate).infeasibility < 0.9 || length > 1 / Number.EPSILON;
  }

  private rayStatus(limit: number): SdpStatus | undefined {
    if (!this.ray || rayError(this.ray) > limit) return undefined;
    return this.ray.infeasibility <= limit ? "primal-infeasible" : "dual-infeasible";
  }

  /** Without an objective, any feasible point is optimal, and zero duals show it. */
  private withoutNeedlessDuals(iterate: Iterate): Iterate {
    const { objective, quadratic } = this.program;
    if (quadratic || maxNorm(objective) > 0 || iterate.residuals.primal > 1e-2 * this.tolerance) return iterate;
    return measurer(this.program)({
      ...iterate,
      y: zeros(iterate.y.length),
      z: iterate.z.map((dual) => scale(dual, 0)),
    });
  }
}

function rayError({ infeasibility, unboundedness }: Iterate): number {
  return Math.min(infeasibility, unboundedness);
}
