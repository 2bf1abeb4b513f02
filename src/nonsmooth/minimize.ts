import {
  callback,
  checkedLater,
  checkOptions,
  flag,
  oneOf,
  positive,
  type Rules,
  satisfying,
} from "../common/options.ts";
import { toVector } from "../linalg/matrix.ts";
import { type BoundOptions, boundRules, boundsOf } from "./feasible-set.ts";
import type { Ending, Iterate, Oracle, Problem } from "./oracle.ts";
import { type InterruptedStatus, type Outcome, Run, type RunOptions, requireFiniteStart, runRules } from "./run.ts";
import { type TrustRegionSettings, trustRegion } from "./trust-region.ts";

export interface MinimizeOptions extends TrustRegionSettings, BoundOptions, RunOptions<MinimizeProgress> {
  /** Gives the value and one subgradient at a point. The function has to be locally Lipschitz, but not convex. */
  oracle: Oracle;
  /** A point with a finite value. */
  start: ArrayLike<number>;
  /** "trust-region", the default, is the bundle trust-region method. */
  method?: "trust-region";
  /** The `stationarity`, relative to (1 + |value|) / max(1, |x|), at which the run ends. 1e-6 by default. */
  tolerance?: number;
}

export interface MinimizeProgress {
  /** The best point so far. */
  readonly x: number[];
  readonly value: number;
  /** The length of a convex combination of subgradients from near x, projected on the bounds. */
  readonly stationarity: number;
  /** Calls of the oracle. */
  readonly evaluations: number;
}

/**
 * Only "stationary" says that the stationarity test passed, which for a nonconvex function is a local statement.
 * "stalled": no further progress could be made.
 */
export type MinimizeStatus = Ending | InterruptedStatus;

export interface MinimizeResult extends MinimizeProgress, Outcome<Ending> {}

const fraction = satisfying(
  (value) => typeof value === "number" && value > 0 && value <= 1,
  "a number above 0 and at most 1",
);
const rules: Rules<MinimizeOptions> = {
  oracle: callback,
  start: checkedLater,
  method: oneOf(["trust-region"]),
  ...boundRules,
  ...runRules,
  tolerance: positive,
  radius: positive,
  acceptance: fraction,
  expansion: fraction,
  secondOrder: flag,
  bundling: flag,
  maxCuts: satisfying((value) => Number.isInteger(value) && (value as number) >= 3, "a whole number of at least 3"),
};

/**
 * Finds a local minimum of a nonsmooth function.
 * @example minimize({ oracle: ([x]) => ({ value: Math.abs(x), subgradient: [Math.sign(x)] }), start: [3] })
 */
export function minimize(options: MinimizeOptions): MinimizeResult {
  checkOptions("minimize", options, rules, ["oracle", "start"]);
  const start = toVector(options.start, "start");
  const run = new Run(options);
  const problem: Problem = {
    ...boundsOf(options, start),
    evaluate(x) {
      run.count();
      return run.ask(options.oracle, x);
    },
  };
  let current: Iterate = { x: start, at: problem.evaluate(start, Infinity), stationarity: Infinity };
  requireFiniteStart(current.at.value);
  function* steps(): Generator<void, Ending> {
    const method = trustRegion(problem, current, options.tolerance ?? 1e-6, options);
    for (;;) {
      run.checkBounded(current.x, current.at.value);
      const step = method.next();
      current = step.value;
      if (step.done) return step.value.ending;
      yield;
    }
  }
  const report = (): MinimizeProgress => ({
    x: [...current.x],
    value: current.at.value,
    stationarity: current.stationarity,
    evaluations: run.evaluations,
  });
  return { ...run.drive(steps(), report), ...report() };
}
