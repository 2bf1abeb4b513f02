import { MudeltaError } from "../common/errors.ts";
import {
  callback,
  checkedLater,
  checkOptions,
  flag,
  oneOf,
  positive,
  positiveCount,
  type Rules,
  satisfying,
} from "../common/options.ts";
import { describe } from "../common/text.ts";
import { isList, toVector } from "../linalg/matrix.ts";
import { maxNorm } from "../linalg/vector.ts";
import type { Evaluation, Iterate, Oracle, Problem } from "./oracle.ts";
import { type TrustRegionSettings, trustRegion } from "./trust-region.ts";

export interface MinimizeOptions extends TrustRegionSettings {
  /** Gives the value and one subgradient at a point. The function has to be locally Lipschitz, but not convex. */
  oracle: Oracle;
  /** A point with a finite value. */
  start: ArrayLike<number>;
  /** "trust-region", the default, is the bundle trust-region method. */
  method?: "trust-region";
  /** Lower bounds on the variables. An entry may be -Infinity. */
  lower?: ArrayLike<number>;
  /** Upper bounds on the variables. An entry may be Infinity. */
  upper?: ArrayLike<number>;
  /** The `stationarity`, relative to (1 + |value|) / max(1, |x|), at which the run ends. 1e-6 by default. */
  tolerance?: number;
  /** The run ends with the step that reaches this many calls of the oracle. 10,000 by default. */
  maxEvaluations?: number;
  /** Seconds after which the run ends. No limit by default. */
  timeLimit?: number;
  /** Called after every step. Returning false stops the run. */
  onProgress?: (progress: MinimizeProgress) => unknown;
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
 * "stalled": no further progress could be made. "unbounded": the value or x passed 1e30 in size, relative to the start.
 */
export type MinimizeStatus = "stationary" | "stalled" | "unbounded" | "evaluation-limit" | "time-limit" | "stopped";

export interface MinimizeResult extends MinimizeProgress {
  readonly status: MinimizeStatus;
}

const fraction = satisfying(
  (value) => typeof value === "number" && value > 0 && value <= 1,
  "a number above 0 and at most 1",
);
const bounds = satisfying(
  (value) => isList(value) && Array.from(value).every((entry) => typeof entry === "number" && !Number.isNaN(entry)),
  "an array of numbers",
);
const rules: Rules<MinimizeOptions> = {
  oracle: callback,
  start: checkedLater,
  method: oneOf(["trust-region"]),
  lower: bounds,
  upper: bounds,
  tolerance: positive,
  maxEvaluations: positiveCount,
  timeLimit: positive,
  onProgress: callback,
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
  const { tolerance = 1e-6, maxEvaluations = 10_000, timeLimit = Infinity } = options;
  const deadline = performance.now() + 1000 * timeLimit;
  const start = toVector(options.start, "start");
  let evaluations = 0;
  const problem: Problem = {
    ...boundsOf(options, start),
    evaluate(x) {
      evaluations++;
      return ask(options.oracle, x);
    },
  };
  const first = problem.evaluate(start, Infinity);
  if (!Number.isFinite(first.value))
    throw new MudeltaError("not-finite", `The value at the start is ${first.value}, but must be finite.`);

  const report = ({ x, at, stationarity }: Iterate): MinimizeProgress => ({
    x: [...x],
    value: at.value,
    stationarity,
    evaluations,
  });
  const limitReached = (iterate: Iterate): MinimizeStatus | undefined => {
    if (iterate.at.value < -1e30 * (1 + Math.abs(first.value)) || maxNorm(iterate.x) > 1e30 * (1 + maxNorm(start)))
      return "unbounded";
    if (options.onProgress?.(report(iterate)) === false) return "stopped";
    if (evaluations >= maxEvaluations) return "evaluation-limit";
    return performance.now() >= deadline ? "time-limit" : undefined;
  };
  const run = trustRegion(problem, { x: start, at: first, stationarity: Infinity }, tolerance, options);
  for (let step = run.next(); ; step = run.next()) {
    const status = step.done ? step.value.ending : limitReached(step.value);
    if (status) return { status, ...report(step.value) };
  }
}

function boundsOf(options: MinimizeOptions, start: Float64Array): Pick<Problem, "lower" | "upper"> {
  const [lower, upper] = (["lower", "upper"] as const).map((key) => {
    const given = options[key] ?? start.map(() => (key === "lower" ? -Infinity : Infinity));
    if (given.length !== start.length)
      throw new MudeltaError(
        "size-mismatch",
        `${key} has length ${given.length}, but start has length ${start.length}.`,
      );
    return Float64Array.from(given);
  });
  const outside = start.findIndex((value, i) => value < lower[i] || value > upper[i]);
  if (outside >= 0) {
    throw new MudeltaError(
      "invalid-argument",
      `start[${outside}] is ${start[outside]}, outside its bounds [${lower[outside]}, ${upper[outside]}].`,
    );
  }
  return { lower, upper };
}

/** Calls a user's oracle on a copy of x, and checks and copies its answer. */
function ask(oracle: Oracle, x: Float64Array): Evaluation {
  const answer = oracle(x.slice());
  const value = answer?.value;
  if (typeof value !== "number" || Number.isNaN(value)) {
    throw new MudeltaError(
      "not-finite",
      `The oracle's value must be a number, not ${describe(value)}. Return Infinity outside the domain.`,
    );
  }
  const subgradient = Number.isFinite(value)
    ? toVector(answer.subgradient, "The oracle's subgradient")
    : new Float64Array(x.length);
  if (subgradient.length !== x.length) {
    throw new MudeltaError(
      "size-mismatch",
      `The oracle's subgradient has length ${subgradient.length}, but x has length ${x.length}.`,
    );
  }
  return { value, subgradient };
}
