import { MudeltaError } from "../common/errors.ts";
import { callback, checkedLater, checkOptions, oneOf, positive, type Rules } from "../common/options.ts";
import { zeros } from "../linalg/vector.ts";
import {
  type BoundOptions,
  boundRules,
  boundsOf,
  type LinearOptions,
  nearestFeasible,
  polyhedronOf,
} from "./feasible-set.ts";
import { type MethodSettings, type MinimizeMethod, methods, type Offer } from "./methods/index.ts";
import type { NoiseSettings } from "./methods/settings.ts";
import type { Ending, Evaluation, Iterate, Oracle, Point, Problem } from "./oracle.ts";
import {
  type InterruptedStatus,
  type Outcome,
  Run,
  type RunOptions,
  readAnswer,
  readStart,
  readValue,
  requireFiniteStart,
  runRules,
} from "./run.ts";
import { guessUnits } from "./step-size.ts";
import { allowance } from "./stopping.ts";

interface CommonOptions extends BoundOptions, RunOptions<MinimizeProgress> {
  /** A point with a finite value. */
  start: ArrayLike<number>;
  /**
   * The `stationarity`, relative to (1 + |value|) / max(1, |x|), at which the run ends. By default 1e-6 for
   * "trust-region" and 1e-5 for the others. For "discrete-gradient" it is the accuracy of x, and 1e-6.
   */
  tolerance?: number;
}

/** Gives the value at a point. Infinity marks a point outside the domain. */
export type ValueOracle = (x: Float64Array) => number | { readonly value: number };

type OptionsOf<Name extends MinimizeMethod> = MethodSettings[Name] & {
  /** Gives the value and one subgradient at a point. The function has to be locally Lipschitz. */
  oracle: Name extends "discrete-gradient" ? ValueOracle : Oracle;
  /**
   * By default "trust-region" for up to 100 variables and "proximal-bundle" for more. It is "inexact-bundle" with
   * noise or linear constraints, and "discrete-gradient" for an oracle that returns a number.
   */
  method?: Name;
};

export type MinimizeOptions = CommonOptions & { [Name in MinimizeMethod]: OptionsOf<Name> }[MinimizeMethod];

export interface MinimizeProgress {
  /** The best point so far. */
  readonly x: number[];
  readonly value: number;
  /** The length of a convex combination of subgradients from near the method's last point, within the constraints. */
  readonly stationarity: number;
  /** No value is below this, if the function is convex. Null unless "doubly-stabilized" has found a bound. */
  readonly lowerBound: number | null;
  /** `value` less `lowerBound`, or null. */
  readonly gap: number | null;
  /** The subgradients behind `stationarity` are from within this distance of x. Null but for the line-search methods. */
  readonly radius: number | null;
  /** η, the curvature that is added to make the function look convex. Null for a method that adds none. */
  readonly convexification: number | null;
  /** Calls of the oracle. */
  readonly evaluations: number;
}

export type MinimizeStatus = Ending | InterruptedStatus;

export interface MinimizeResult extends MinimizeProgress, Outcome<Ending> {
  readonly method: MinimizeMethod;
}

const names = Object.keys(methods) as MinimizeMethod[];
const commonRules: Rules<CommonOptions & { oracle: unknown; method: unknown }> = {
  oracle: callback,
  start: checkedLater,
  method: oneOf(names),
  tolerance: positive,
  ...boundRules,
  ...runRules,
};
const allRules: Rules<MinimizeOptions> = Object.assign({}, commonRules, ...names.map((name) => methods[name].rules));

/** Beyond this many variables, the dense second-order term of "trust-region" costs more than it saves. */
const DENSE = 100;
const MAX_RESTARTS = 20;

/**
 * Finds a local minimum of a nonsmooth function.
 * @example minimize({ oracle: ([x]) => ({ value: Math.abs(x), subgradient: [Math.sign(x)] }), start: [3] })
 */
export function minimize(options: MinimizeOptions): MinimizeResult {
  checkOptions("minimize", options, allRules, ["oracle", "start"]);
  const given = readStart(options.start);
  const set = { ...boundsOf(options, given), linear: polyhedronOf(options as LinearOptions, given.length) };
  const start = nearestFeasible(set, given);
  const opening = new Run(options);
  const answer: unknown = opening.guard("The oracle", () => options.oracle(start.slice()));
  const method = chooseMethod(options, start.length, typeof answer === "number");
  const offer: Offer<object> = methods[method];
  const read = method === "discrete-gradient" ? readValueOnly : readAnswer;
  let current: Iterate = { x: start, at: read(answer, start.length, "The oracle"), stationarity: Infinity };
  requireFiniteStart(current.at.value);

  const run = new Run(options, offer.maxEvaluations);
  run.count();
  run.checkBounded(start, current.at.value);
  let best: Point = current;
  let problem: Problem = {
    ...set,
    evaluate(x) {
      run.count();
      const at = run.guard("The oracle", () => read(options.oracle(x.slice()), x.length, "The oracle"));
      if (at.value < best.at.value) {
        if (at.value > -Infinity) best = { x, at };
        run.checkBounded(x, at.value);
      }
      return at;
    },
  };

  const tolerance = options.tolerance ?? offer.tolerance;
  const { noise = 0 } = options as NoiseSettings;
  const isClearlyBetter = ({ x, at }: Iterate): boolean =>
    best.at.value < at.value - 2 * noise - allowance(x, at.value, tolerance, problem);
  function* steps(): Generator<void, Ending> {
    problem = { ...problem, ...guessUnits(problem, current) };
    for (let restarts = 0; restarts < MAX_RESTARTS; restarts++) {
      const origin = restarts === 0 ? current : { ...best, stationarity: current.stationarity };
      const solver = offer.run(problem, origin, tolerance, options);
      let step = solver.next();
      for (; !step.done; step = solver.next()) {
        current = step.value;
        yield;
      }
      const { ending, ...last } = step.value;
      current = last;
      // A method that stalled, or sank into the noise, after making progress may only have had a bad model. A point
      // that passes the test is no answer if a better one was seen on the way. All get a fresh start from the best.
      const isStuck = ending === "stalled" || (ending === "small-decrease" && noise > 0);
      if (isStuck ? isClearlyBetter(origin) : ending === "stationary" && isClearlyBetter(last)) continue;
      if (ending === "stationary") best = last;
      return ending;
    }
    return "stalled";
  }
  const report = (): MinimizeProgress => {
    const { stationarity, lowerBound = null, radius = null, convexification = null } = current;
    const { value } = best.at;
    const gap = lowerBound === null ? null : Math.max(0, value - lowerBound);
    const { evaluations } = run;
    return { x: [...best.x], value, stationarity, lowerBound, gap, radius, convexification, evaluations };
  };
  return { ...run.drive(steps(), report), method, ...report() };
}

/** The method that was asked for, or else the first default one that takes all of the options. */
function chooseMethod(options: MinimizeOptions, variables: number, valuesOnly: boolean): MinimizeMethod {
  const defaults: MinimizeMethod[] = valuesOnly
    ? ["discrete-gradient"]
    : [variables > DENSE ? "proximal-bundle" : "trust-region", "inexact-bundle", "trust-region"];
  const candidates = options.method ? [options.method] : defaults;
  const takes = (name: MinimizeMethod, key: string): boolean => key in commonRules || key in methods[name].rules;
  const keys = Object.entries(options).flatMap(([key, value]) => (value === undefined ? [] : [key]));
  const method = candidates.find((name) => keys.every((key) => takes(name, key)));
  if (!method) {
    const key = keys.find((other) => !takes(candidates[0], other)) as string;
    const owners = names.filter((name) => takes(name, key)).map((name) => `"${name}"`);
    throw new MudeltaError(
      "invalid-option",
      `The method "${candidates[0]}" has no option "${key}". It is an option of ${owners.join(", ")}.`,
    );
  }
  if (valuesOnly && method !== "discrete-gradient") {
    throw new MudeltaError(
      "invalid-argument",
      `The method "${method}" needs an oracle that returns { value, subgradient }. For values alone, use "discrete-gradient".`,
    );
  }
  return method;
}

function readValueOnly(answer: unknown, _length: number, name: string): Evaluation {
  const value = typeof answer === "object" && answer !== null && "value" in answer ? answer.value : answer;
  return { value: readValue(value, name), subgradient: zeros(0) };
}
