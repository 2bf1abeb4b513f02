import { MudeltaError } from "../../common/errors.ts";
import { callback, checkOptions, oneOf, positive, type Rules } from "../../common/options.ts";
import type { Oracle } from "../oracle.ts";
import { type CertificateTerm, ConstrainedProblem } from "./constrained-problem.ts";
import type { FeasibilityOptions } from "./constraints.ts";
import { exactPenalty } from "./exact-penalty.ts";
import { feasibleBundle } from "./feasible-bundle.ts";
import { type BundleOptions, bundleRules, cutsFor, oracles, Solve, type SolveResult } from "./solve.ts";
import { splitBundle } from "./split-bundle.ts";

export interface ConstrainedOptions extends BundleOptions, FeasibilityOptions {
  /** Gives the objective's value and one subgradient. It has to be locally Lipschitz, but not convex. */
  oracle: Oracle;
  /** Functions of the same kind, each of which has to be at most 0. */
  constraints: readonly Oracle[];
  /**
   * - "exact-penalty", the default, approaches the answer from either side.
   * - "split-bundle" models convex and concave behaviour apart. It suits convex constraints and tens of variables.
   * - "feasible-bundle" moves through strictly feasible points only, and so needs a feasible set with an interior.
   * - "exact-penalty-original" has the absolute parameters and the stopping test of its paper, for comparisons.
   */
  method?: "exact-penalty" | "split-bundle" | "feasible-bundle" | "exact-penalty-original";
  /**
   * The first price of a unit of violation, for the penalty methods. It grows as needed. By default it comes from
   * the slopes at the start.
   */
  penalty?: number;
}

export interface ConstrainedResult extends SolveResult {
  /** The Lagrange multiplier of each constraint. All are 0 unless the status is "stationary". */
  readonly multipliers: number[];
  /**
   * The evidence for "stationary": points within √tolerance of x, relative to its size. Their subgradients, added with
   * these weights, have the length `stationarity`, apart from what pushes against a bound. Otherwise it is empty.
   */
  readonly certificate: CertificateTerm[];
}

/** Each method, with the options that it lacks. */
const FOREIGN: Record<NonNullable<ConstrainedOptions["method"]>, readonly (keyof ConstrainedOptions)[]> = {
  "exact-penalty": [],
  "split-bundle": ["maxCuts"],
  "feasible-bundle": ["penalty", "feasibilityTolerance"],
  "exact-penalty-original": [],
};

const rules: Rules<ConstrainedOptions> = {
  oracle: callback,
  constraints: oracles,
  ...bundleRules,
  feasibilityTolerance: positive,
  method: oneOf(Object.keys(FOREIGN)),
  penalty: positive,
};

/**
 * Finds a local minimum of a nonsmooth function under nonsmooth inequality constraints.
 * @example minimizeConstrained({ oracle: cost, constraints: [gainLimit], start: [0, 0] })
 */
export function minimizeConstrained(options: ConstrainedOptions): ConstrainedResult {
  const problem = constrainedProblem(options);
  const { method = "exact-penalty" } = options;
  const { constraints, start } = problem;
  const maxCuts = cutsFor(options, start.x.length);
  const penalty = options.penalty && options.penalty / (constraints.weights[start.constraint.index] ?? 1);
  const steps = {
    "exact-penalty": () => exactPenalty(problem, { original: false, maxCuts, penalty }),
    "exact-penalty-original": () =>
      exactPenalty(problem, { original: true, maxCuts: options.maxCuts ?? 1000, penalty }),
    "split-bundle": () => splitBundle(problem, penalty),
    "feasible-bundle": () => feasibleBundle(problem, 2 * maxCuts),
  }[method]();
  return withEvidence(problem, problem.solve.drive(steps));
}

export function constrainedProblem(options: ConstrainedOptions): ConstrainedProblem {
  checkOptions("minimizeConstrained", options, rules, ["oracle", "constraints", "start"]);
  const { method = "exact-penalty", feasibilityTolerance } = options;
  const misplaced = FOREIGN[method].find((key) => options[key] !== undefined);
  if (misplaced) throw new MudeltaError("invalid-option", `The method "${method}" has no option "${misplaced}".`);
  const solve = new Solve(options);
  const probe = (x: Float64Array) =>
    options.constraints.map((oracle, i) => solve.run.ask(oracle, x, `constraints[${i}]`));
  const settings = {
    feasibilityTolerance,
    strict: method === "feasible-bundle",
    unweighted: method === "exact-penalty-original",
  };
  return new ConstrainedProblem(solve, options.oracle, probe, settings);
}

export function withEvidence(problem: ConstrainedProblem, result: SolveResult): ConstrainedResult {
  const certificate = result.status === "stationary" ? problem.certificate : [];
  const multipliers = problem.constraints.weights.map((_, i) =>
    certificate.reduce((sum, { constraint, weight }) => sum + (constraint === i ? weight : 0), 0),
  );
  return { ...result, multipliers, certificate };
}
