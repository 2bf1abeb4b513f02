import { MudeltaError } from "../../common/errors.ts";
import { callback, checkOptions, flag, oneOf, positive, type Rules } from "../../common/options.ts";
import type { Oracle } from "../oracle.ts";
import { type CertificateTerm, ConstrainedProblem } from "./constrained-problem.ts";
import type { FeasibilityOptions } from "./constraints.ts";
import { exactPenalty } from "./exact-penalty.ts";
import { feasibleBundle } from "./feasible-bundle.ts";
import { type BundleOptions, bundleRules, cutsFor, oracles, Solve, type StructuredResult } from "./solve.ts";
import { splitBundle } from "./split-bundle.ts";

const METHODS = ["exact-penalty", "split-bundle", "feasible-bundle"] as const;

export interface ConstrainedOptions extends BundleOptions, FeasibilityOptions {
  /** Gives the objective's value and one subgradient. It has to be locally Lipschitz, but not convex. */
  oracle: Oracle;
  /** Functions of the same kind, each of which has to be at most 0. */
  constraints: readonly Oracle[];
  /**
   * - "exact-penalty", the default, approaches the answer from either side.
   * - "split-bundle" models convex and concave behaviour apart. It suits convex constraints and tens of variables.
   * - "feasible-bundle" moves through strictly feasible points only, and so needs a feasible set with an interior.
   */
  method?: (typeof METHODS)[number];
  /**
   * The first price of a unit of violation, for the two penalty methods. It grows as needed. By default it comes from
   * the slopes at the start.
   */
  penalty?: number;
  /**
   * Runs "exact-penalty" with the absolute parameters and the stopping test of its paper, to reproduce the figures
   * there. False by default.
   */
  published?: boolean;
}

export interface ConstrainedResult extends StructuredResult {
  /** The Lagrange multiplier of each constraint. All are 0 unless the status is "stationary". */
  readonly multipliers: number[];
  /**
   * The evidence for "stationary": points within √tolerance of x, relative to its size. Their subgradients, added with
   * these weights, have the length `stationarity`, apart from what pushes against a bound. Otherwise it is empty.
   */
  readonly certificate: CertificateTerm[];
}

const rules: Rules<ConstrainedOptions> = {
  oracle: callback,
  constraints: oracles,
  ...bundleRules,
  feasibilityTolerance: positive,
  method: oneOf(METHODS),
  penalty: positive,
  published: flag,
};

/**
 * Finds a local minimum of a nonsmooth function under nonsmooth inequality constraints.
 * @example minimizeConstrained({ oracle: cost, constraints: [gainLimit], start: [0, 0] })
 */
export function minimizeConstrained(options: ConstrainedOptions): ConstrainedResult {
  const problem = constrainedProblem(options);
  const { method = "exact-penalty", published = false } = options;
  const { constraints, start } = problem;
  const maxCuts = published ? (options.maxCuts ?? 1000) : cutsFor(options, start.x.length);
  const penalty = options.penalty && options.penalty / (constraints.weights[start.constraint.index] ?? 1);
  const steps = {
    "exact-penalty": () => exactPenalty(problem, { published, maxCuts, penalty }),
    "split-bundle": () => splitBundle(problem, penalty),
    "feasible-bundle": () => feasibleBundle(problem, 2 * maxCuts),
  }[method]();
  return withEvidence(problem, problem.solve.drive(steps));
}

export function constrainedProblem(options: ConstrainedOptions): ConstrainedProblem {
  checkOptions("minimizeConstrained", options, rules, ["oracle", "constraints", "start"]);
  const { method = "exact-penalty", feasibilityTolerance, published } = options;
  const foreign = {
    "exact-penalty": [],
    "split-bundle": ["published", "maxCuts"],
    "feasible-bundle": ["published", "penalty", "feasibilityTolerance"],
  } as const;
  const misplaced = foreign[method].find((key) => options[key] !== undefined);
  if (misplaced) throw new MudeltaError("invalid-option", `The method "${method}" has no option "${misplaced}".`);
  const solve = new Solve(options);
  const probe = (x: Float64Array) =>
    options.constraints.map((oracle, i) => solve.run.ask(oracle, x, `constraints[${i}]`));
  const settings = { feasibilityTolerance, strict: method === "feasible-bundle", unweighted: published };
  return new ConstrainedProblem(solve, options.oracle, probe, settings);
}

export function withEvidence(problem: ConstrainedProblem, result: StructuredResult): ConstrainedResult {
  const certificate = result.status === "stationary" ? problem.certificate : [];
  const multipliers = problem.constraints.weights.map((_, i) =>
    certificate.reduce((sum, { constraint, weight }) => sum + (constraint === i ? weight : 0), 0),
  );
  return { ...result, multipliers, certificate };
}
