// A problem with inequality constraints, as its three methods see it.

import { maxNorm } from "../../linalg/vector.ts";
import type { Oracle } from "../oracle.ts";
import { requireFiniteStart } from "../run.ts";
import { type Bound, Constraints } from "./constraints.ts";
import { seekFeasibility } from "./feasibility.ts";
import type { Sample } from "./samples.ts";
import type { Solve, SolveEnding } from "./solve.ts";

/** One subgradient of a certificate. */
export interface CertificateTerm {
  readonly x: number[];
  readonly weight: number;
  /** The constraint whose subgradient it is. Null for the objective. */
  readonly constraint: number | null;
  /** The index, for a semi-infinite constraint. Otherwise null. */
  readonly t: number[] | null;
}

export class ConstrainedProblem {
  readonly solve: Solve;
  readonly constraints: Constraints;
  readonly start: Sample;
  /** What showed the answer to be stationary. */
  certificate: CertificateTerm[] = [];
  private readonly oracle: Oracle;
  private readonly probe: (x: Float64Array) => Bound[];
  /** Whether only points without any violation count as feasible. */
  private readonly strict: boolean;

  constructor(
    solve: Solve,
    oracle: Oracle,
    probe: ConstrainedProblem["probe"],
    settings: { feasibilityTolerance?: number; strict: boolean; unweighted?: boolean },
  ) {
    [this.solve, this.oracle, this.probe, this.strict] = [solve, oracle, probe, settings.strict];
    const at = probe(solve.start);
    this.constraints = new Constraints(at, 0, solve.scale, settings.feasibilityTolerance);
    if (settings.unweighted) this.constraints.weights.fill(1);
    this.start = this.evaluate(solve.start, at);
    requireFiniteStart(this.start.value);
  }

  /** The value is Infinity outside the domain of any function. */
  evaluate(x: Float64Array, known?: Bound[]): Sample {
    const { run, scale } = this.solve;
    run.count();
    const { value, subgradient } = run.ask(this.oracle, x, "The objective");
    scale.observe(x, subgradient);
    return this.renew({ x, value, subgradient }, known);
  }

  /** Evaluates the constraints only, which are not called outside the objective's domain. */
  renew({ x, value, subgradient }: Pick<Sample, "x" | "value" | "subgradient">, known?: Bound[]): Sample {
    const at = known ?? (value < Infinity ? this.probe(x) : []);
    const { violation, feasible } = this.constraints.judge({ x, at });
    const sample = {
      ...{
        x,
        value: violation < Infinity && (feasible || value > -Infinity) ? value : Infinity,
        subgradient,
        at,
        violation,
      },
      feasible: this.strict ? violation === 0 : feasible,
      constraint: this.constraints.largest(at, x.length),
    };
    this.solve.offer(sample);
    return sample;
  }

  /** Whether a step goes far into the infeasible region, where a penalty function may have no minimum. */
  strays(from: Sample, to: Sample): boolean {
    // The size of the centre would not do, since it grows with a run that strays.
    const length = Math.max(maxNorm(this.solve.best.x), maxNorm(this.start.x)) || 1;
    return to.constraint.value > Math.max(from.constraint.value, 0.3 * length);
  }

  /** Phase one. It gives a feasible point, or else how the run ends. */
  *phaseOne(from: Sample): Generator<undefined, Sample | SolveEnding> {
    const { solve, constraints } = this;
    if (from.feasible) return from;
    const { point, ending, stationarity } = yield* seekFeasibility(
      {
        ...{ constraints, lower: solve.lower, upper: solve.upper, length: solve.scale.length },
        evaluate: (x) => this.evaluate(x),
        suffices: (sample) => sample.feasible,
      },
      from,
    );
    if (ending === "found") return point;
    if (solve.best.feasible) return this.evaluate(solve.best.x);
    // A violation within the tolerance means a feasible set without interior, not an empty one.
    if (ending === "stalled" || constraints.judge(point).feasible) return "stalled";
    solve.stationarity = stationarity;
    return solve.certify(point, "least-violation");
  }
}
