// Phase one: the trust-region method on the largest violation, until a point is feasible or the violation is least.

import { Random } from "../../common/random.ts";
import { maxNorm, tabulate, times } from "../../linalg/vector.ts";
import { advance, type Evaluation, type Problem } from "../oracle.ts";
import { trustRegion } from "../trust-region.ts";
import type { Constraints } from "./constraints.ts";

export interface Probed {
  readonly x: Float64Array;
  /** The constraints there. */
  readonly at: readonly Evaluation[];
  /** Infinity outside the domain of the objective. */
  readonly value?: number;
}

interface FeasibilityProblem<Point extends Probed> extends Pick<Problem, "lower" | "upper"> {
  readonly constraints: Constraints;
  /** The size of x. */
  readonly length: number;
  evaluate(x: Float64Array): Point;
  suffices(point: Point): boolean;
}

export interface Sought<Point> {
  readonly point: Point;
  readonly ending: "found" | "least" | "stalled";
  readonly stationarity: number;
}

/** Restarts from nearby, since a stationary point of the violation may be a saddle or a maximum. */
const RESTARTS = 3;
const MAX_STEPS = 2000;

export function* seekFeasibility<Point extends Probed>(
  problem: FeasibilityProblem<Point>,
  start: Point,
): Generator<undefined, Sought<Point>> {
  const { constraints, length } = problem;
  const measure = ({ x, at, value }: Point): number =>
    value === Infinity ? Infinity : constraints.largest(at, x.length).value;
  const random = new Random(0);
  let best = yield* descend(problem, start, constraints.weights);
  for (let k = 0; k < RESTARTS && best.ending !== "found"; k++) {
    const { x } = best.point;
    const direction = tabulate(x.length, () => 0.1 * 3 ** k * length * random.normal());
    const nearby = (t: number): Point => problem.evaluate(advance(problem, x, t, direction));
    let point = nearby(1);
    // A start at 0 says nothing of the size of x, so the distance grows until the violation responds.
    for (let t = 10; t <= 1e6 && Math.abs(measure(point) / measure(best.point) - 1) < 1e-3; t *= 10) point = nearby(t);
    if (measure(point) === Infinity) continue;
    const other = yield* descend(problem, point, constraints.weights);
    if (other.ending === "found" || measure(other.point) < measure(best.point)) best = other;
  }
  if (best.ending === "found" || constraints.weights.length === 1) return best;
  // The violation that is reported is in the user's units, so that is the one to make least.
  const { index } = constraints.largest(best.point.at, start.x.length);
  const common = constraints.weights.map(() => constraints.weights[index]);
  return yield* descend(problem, best.point, common);
}

/** Works on x over a power of two near its size, which is exact. */
function* descend<Point extends Probed>(
  problem: FeasibilityProblem<Point>,
  start: Point,
  weights: readonly number[],
): Generator<undefined, Sought<Point>> {
  const unit = 2 ** Math.round(Math.log2(Math.max(problem.length, maxNorm(start.x))));
  const scaled = (point: Point): Evaluation & { point: Point } => {
    const { value, subgradient } = problem.constraints.largest(point.at, point.x.length, weights);
    return { value: point.value === Infinity ? Infinity : value / unit, subgradient, point };
  };
  const method = trustRegion(
    {
      lower: times(1 / unit, problem.lower),
      upper: times(1 / unit, problem.upper),
      evaluate: (z) => scaled(problem.evaluate(times(unit, z))),
    },
    { x: times(1 / unit, start.x), at: scaled(start), stationarity: Infinity },
    1e-7,
  );
  let [point, stationarity] = [start, Infinity];
  for (let k = 0; k < MAX_STEPS && !problem.suffices(point); k++) {
    const { done, value: iterate } = method.next();
    point = (iterate.at as ReturnType<typeof scaled>).point;
    stationarity = iterate.stationarity;
    if (done) break;
    yield;
  }
  // The violation is flat at a smooth minimum, where rounding can end the descent before its own test passes.
  const ending = problem.suffices(point) ? "found" : stationarity <= 1e-5 ? "least" : "stalled";
  const { index } = problem.constraints.largest(point.at, point.x.length, weights);
  return { point, ending, stationarity: stationarity / weights[index] };
}
