import { MudeltaError, unless } from "../../common/errors.ts";
import { callback, checkOptions, either, flag, nonNegative, oneOf, type Rules } from "../../common/options.ts";
import { apply, blocks, fromFunction, part, scale } from "../../linalg/algebra.ts";
import { requireSize, toMatrix } from "../../linalg/matrix.ts";
import { cholesky } from "../../linalg/solve.ts";
import { plus, times, zeros } from "../../linalg/vector.ts";
import { type LinearOptions, linearRules, nearestFeasible, polyhedronOf } from "../feasible-set.ts";
import type { Evaluation, FeasibleSet, Oracle, OracleResult, Polyhedron } from "../oracle.ts";
import { solveQp } from "../qp.ts";
import { readAnswer, requireFiniteStart } from "../run.ts";
import { type Tangent, tangentAt } from "../tangents.ts";
import { type BregmanFunction, entropy, type Kernel } from "./bregman.ts";
import {
  DIFFERENCE_METHODS,
  type DifferencePoint,
  type DifferenceProblem,
  differenceBundle,
} from "./difference-bundle.ts";
import { type BundleOptions, bundleRules, cutsFor, Solve, type SolveResult } from "./solve.ts";

export interface DifferenceOptions extends BundleOptions, LinearOptions {
  /** The convex function that is added. */
  plus: Oracle;
  /**
   * The convex function that is subtracted. If it is a maximum of differentiable convex pieces, it can return an array
   * of them all, or at least of those that are largest or nearly so.
   */
  minus: (x: Float64Array) => OracleResult | readonly OracleResult[];
  /**
   * - "linearized" uses the tangent of `minus` at the current point, and ends at a critical point.
   * - "three-tangents" uses those at the last three points.
   * - "probing" is "linearized", and then tries to escape with tangents from random points. It is the default.
   * - "d-stationary" uses every piece that is nearly the largest. It is the default if `minus` returns pieces.
   */
  method?: "linearized" | "three-tangents" | "probing" | "d-stationary";
  /** Calls `minus` only where a step is known to succeed. It can take more steps. False by default. */
  lazy?: boolean;
  /** Ends the run as "small-step" before a step that is no longer than this. 0 by default. */
  minStep?: number;
  /**
   * The distance that keeps steps short. "euclidean" by default. "entropy" needs finite lower bounds, and takes short
   * steps near them. A function gives the value, gradient and Hessian of any strongly convex generator.
   */
  bregman?: "euclidean" | "entropy" | BregmanFunction;
}

export interface DifferenceResult extends SolveResult {
  /** Calls of `minus`. `evaluations` counts those of `plus`. */
  readonly minusEvaluations: number;
}

const rules: Rules<DifferenceOptions> = {
  plus: callback,
  minus: callback,
  ...bundleRules,
  ...linearRules,
  method: oneOf(DIFFERENCE_METHODS),
  lazy: flag,
  minStep: nonNegative,
  bregman: either(oneOf(["euclidean", "entropy"]), callback),
};

/**
 * Finds a critical or d-stationary point of a difference of convex functions, on a polyhedron.
 * @example minimizeDifference({ plus: fitAndOneNorm, minus: largestEntries, start })
 */
export function minimizeDifference(options: DifferenceOptions): DifferenceResult {
  const problem = differenceProblem(options);
  return { ...problem.solve.drive(differenceBundle(problem)), minusEvaluations: problem.calls.minus };
}

export function differenceProblem(options: DifferenceOptions): DifferenceProblem & { calls: { minus: number } } {
  checkOptions("minimizeDifference", options, rules, ["plus", "minus", "start"]);
  const solve = new Solve(options);
  const { run, scale, lower, upper } = solve;
  const set = { lower, upper, linear: polyhedronOf(options, lower.length) };
  const calls = { minus: 0 };
  let hasPieces = false;

  const first = (x: Float64Array): Evaluation => {
    run.count();
    return run.ask(options.plus, x, "plus");
  };
  const pieces = (x: Float64Array): Tangent[] =>
    run.guard("minus", () => {
      calls.minus++;
      const answer = options.minus(x.slice());
      hasPieces = Array.isArray(answer);
      const all = [answer].flat().map((piece) => tangentAt(x, readAnswer(piece, x.length, "minus")));
      if (all.length === 0) throw new MudeltaError("invalid-argument", "minus must return at least one piece.");
      return all.sort((a, b) => b.value - a.value);
    });
  const complete = (tangent: Tangent): DifferencePoint => {
    const x = tangent.point;
    const parts = pieces(x);
    const value = Number.isFinite(parts[0].value) ? tangent.value - parts[0].value : Infinity;
    const subgradient = plus(tangent.slope, -1, parts[0].slope);
    const point = {
      x,
      first: tangent,
      pieces: parts,
      value,
      subgradient,
      violation: violationOf(set, x),
      feasible: nearest !== undefined,
    };
    scale.observe(x, subgradient);
    solve.offer(point);
    return point;
  };

  const nearest = unless(["no-solution"], () => nearestFeasible(set, solve.start));
  const x = nearest ?? leastViolating(set);
  scale.centre(x);
  const start = complete(tangentAt(x, first(x)));
  requireFiniteStart(start.value);
  const { method = hasPieces ? "d-stationary" : "probing", lazy = false, minStep = 0 } = options;
  if (method === "d-stationary" && !hasPieces) {
    throw new MudeltaError(
      "invalid-option",
      'The method "d-stationary" needs minus to return an array of its smooth pieces.',
    );
  }
  const kernel = kernelOf(options, solve);
  kernel?.(x);
  return {
    solve,
    set,
    start,
    method,
    lazy,
    minStep,
    kernel,
    maxCuts: cutsFor(options, x.length),
    first,
    pieces,
    complete,
    calls,
  };
}

/** The point within the bounds that breaks inconsistent linear constraints least. */
function leastViolating({ lower, upper, linear }: FeasibleSet): Float64Array {
  const { rows, limits, equalities } = linear as Polyhedron;
  const both = blocks([[rows], [scale(part(rows, 0, 0, equalities, rows.columns), -1)]]);
  const { x } = solveQp({
    linear: Float64Array.of(...zeros(lower.length), 1),
    rows: blocks([[both, fromFunction(both.rows, 1, () => -1)]]),
    limits: Float64Array.of(...limits, ...times(-1, limits.subarray(0, equalities))),
    lower: Float64Array.of(...lower, 0),
    upper: Float64Array.of(...upper, Infinity),
  });
  return x.slice(0, -1);
}

/** This is only rounding, unless the linear constraints are inconsistent. */
function violationOf({ linear }: FeasibleSet, x: Float64Array): number {
  if (!linear) return 0;
  const excesses = plus(apply(linear.rows, x), -1, linear.limits);
  return excesses.reduce((worst, excess, i) => Math.max(worst, i < linear.equalities ? Math.abs(excess) : excess), 0);
}

function kernelOf({ bregman = "euclidean" }: DifferenceOptions, { run, lower, scale }: Solve): Kernel | undefined {
  if (bregman === "euclidean") return undefined;
  if (bregman === "entropy") {
    if (lower.every(Number.isFinite)) return entropy(lower, 1e-3 * scale.length);
    throw new MudeltaError(
      "invalid-option",
      'The Bregman function "entropy" needs a finite lower bound on every variable.',
    );
  }
  return (x) =>
    run.guard("bregman", () => {
      const answer = bregman(x.slice());
      const { value, subgradient } = readAnswer(
        { value: answer?.value, subgradient: answer?.gradient },
        x.length,
        "bregman",
      );
      const name = "The Hessian of bregman";
      const hessian = requireSize(toMatrix(answer.hessian, name), name, x.length, x.length, "to fit start");
      if (Number.isFinite(value) && cholesky(hessian)) return { value, gradient: subgradient, hessian };
      throw new MudeltaError(
        "invalid-option",
        "bregman must be finite, with a positive definite Hessian, on the whole set.",
      );
    });
}
