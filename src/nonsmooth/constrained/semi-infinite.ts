import { MudeltaError } from "../../common/errors.ts";
import {
  callback,
  checkedLater,
  checkOptions,
  either,
  listOf,
  nonNegative,
  type Rules,
  satisfying,
} from "../../common/options.ts";
import { describe } from "../../common/text.ts";
import { norm } from "../../linalg/vector.ts";
import type { Oracle, OracleResult } from "../oracle.ts";
import { ConstrainedProblem } from "./constrained-problem.ts";
import type { Bound } from "./constraints.ts";
import { feasibleBundle, type Refinement } from "./feasible-bundle.ts";
import { type GridBound, IndexGrid, type IndexSet } from "./index-grid.ts";
import { type ConstrainedResult, withEvidence } from "./minimize-constrained.ts";
import type { Sample } from "./samples.ts";
import { type BundleOptions, bundleRules, cutsFor, Solve, type SolveEnding } from "./solve.ts";

/** g(x, t) ≤ 0 for every index t of an interval or a rectangle. */
export interface IndexedConstraint {
  /** The value of g and its gradient in x. It has to be twice differentiable in t. */
  oracle: (x: Float64Array, t: readonly number[]) => OracleResult;
  /** [low, high] for each of one or two indices. */
  over: IndexSet;
  /**
   * An upper bound on −∂²g/∂t², for every x within the bounds: one number, one for each index, or a function that gives
   * them for a part of the index set. Feasibility between the grid points rests on it. Estimated from samples by default.
   */
  curvature?: number | readonly number[] | ((part: IndexSet) => number | readonly number[]);
}

export interface SemiInfiniteOptions extends BundleOptions {
  /** Gives the objective's value and one subgradient. It has to be locally Lipschitz, but not convex. */
  oracle: Oracle;
  /** Semi-infinite constraints, and ordinary ones as plain oracles. */
  constraints: readonly (IndexedConstraint | Oracle)[];
}

export interface SemiInfiniteResult extends ConstrainedResult {
  /**
   * What feasibility between the grid points rests on.
   * - "supplied": it is guaranteed, as far as the given curvature bounds hold.
   * - "estimated": a bound was left out and taken from samples, so a peak between them may have been missed.
   * - "refuted": a given bound was found too small, and an estimate took its place.
   */
  readonly curvature: "supplied" | "estimated" | "refuted";
  /** The nodes of all the grids. */
  readonly gridPoints: number;
}

const rules: Rules<SemiInfiniteOptions> = { oracle: callback, constraints: listOf(checkedLater), ...bundleRules };

const isInterval = (side: unknown): boolean =>
  Array.isArray(side) && side.length === 2 && side.every(Number.isFinite) && side[0] < side[1];
const bounds = either(nonNegative, listOf(nonNegative));
const constraintRules: Rules<IndexedConstraint> = {
  oracle: callback,
  over: satisfying(
    (value) => Array.isArray(value) && [1, 2].includes(value.length) && value.every(isInterval),
    "one or two finite intervals, such as [[0, 1]]",
  ),
  curvature: either(bounds, callback),
};

/** The points of a routine and of a thorough survey of the curvature. */
const SURVEYS = [64, 4096];

/**
 * Finds a local minimum under constraints that hold for every value of an index. Once a feasible point is found, the
 * answer is feasible however the run ends.
 * @example minimizeSemiInfinite({ oracle: cost, constraints: [{ oracle: mask, over: [[0, 1]], curvature: 40 }], start })
 */
export function minimizeSemiInfinite(options: SemiInfiniteOptions): SemiInfiniteResult {
  checkOptions("minimizeSemiInfinite", options, rules, ["oracle", "constraints", "start"]);
  const grids = new Grids(options);
  const { problem, indexed } = grids;
  const result = problem.solve.drive(feasibleBundle(problem, 2 * cutsFor(options, problem.start.x.length), grids));
  const has = (source: IndexGrid["source"]): boolean => indexed.some((grid) => grid.source === source);
  return {
    ...withEvidence(problem, result),
    curvature: has("refuted") ? "refuted" : has("estimated") ? "estimated" : "supplied",
    gridPoints: indexed.reduce((sum, grid) => sum + grid.size, 0),
  };
}

class Grids implements Refinement {
  readonly problem: ConstrainedProblem;
  readonly indexed: IndexGrid[];
  private readonly members: (IndexGrid | ((x: Float64Array) => Bound))[];
  /** While phase one runs, a margin may be this share of a positive bound. */
  private precision = 0.1;
  private raises = 0;

  constructor(options: SemiInfiniteOptions) {
    const solve = new Solve(options);
    this.members = options.constraints.map((constraint, i) => {
      const name = `constraints[${i}]`;
      return typeof constraint === "function"
        ? (x) => solve.run.ask(constraint, x, name)
        : gridOf(solve, constraint, name);
    });
    this.indexed = this.members.filter((member) => member instanceof IndexGrid);
    for (const grid of this.indexed) grid.survey(solve.start, SURVEYS[1]);
    const isCoarse = ({ value, margin, subgradient }: GridBound): boolean =>
      value > 0 && margin > this.precision * Math.max(value, 0.01 * norm(subgradient) * solve.scale.length);
    const probe = (x: Float64Array): Bound[] =>
      this.members.map((member) => (member instanceof IndexGrid ? member.bound(x, isCoarse) : member(x)));
    this.problem = new ConstrainedProblem(solve, options.oracle, probe, { strict: true });
    this.hasRisen();
  }

  /** A coarse grid can hide the feasible points, so the margins shrink before the problem is called infeasible. */
  *phaseOne(from: Sample): Generator<undefined, Sample | SolveEnding> {
    const { problem } = this;
    let found: Sample | SolveEnding = from;
    let start = from;
    for (const precision of [0.1, 1e-3, 1e-5, 1e-7]) {
      this.precision = precision;
      for (const grid of this.indexed) grid.compact(start.x);
      problem.solve.forget();
      found = yield* problem.phaseOne(problem.renew(start));
      if (typeof found !== "string") break;
      start = problem.evaluate(problem.solve.best.x);
    }
    this.precision = Infinity;
    if (found !== "infeasible") return found;
    // Only a value of g itself proves a violation, and only a small margin that it is least.
    if (start.at.every(({ value, margin = 0 }) => value <= 0 || margin <= 1e-3 * start.violation)) return found;
    problem.solve.forget();
    problem.renew(start);
    return "stalled";
  }

  refine(sample: Sample, margin: number): Sample | undefined {
    const { x, at, constraint } = sample;
    const grid = this.members[constraint.index];
    if (!(grid instanceof IndexGrid) || constraint.margin <= margin) return undefined;
    const allowed = margin / this.problem.constraints.weights[constraint.index];
    const bound = grid.bound(x, (coarse) => coarse.margin > allowed);
    return bound.margin <= allowed ? this.problem.renew(sample, at.with(constraint.index, bound)) : undefined;
  }

  survey({ x }: Sample, thorough: boolean): boolean {
    for (const grid of this.indexed) grid.compact(x);
    for (const grid of this.indexed)
      if (thorough || grid.source !== "supplied") grid.survey(x, SURVEYS[Number(thorough)]);
    return this.hasRisen();
  }

  hasRisen(): boolean {
    const before = this.raises;
    this.raises = this.indexed.reduce((sum, grid) => sum + grid.raises, 0);
    return this.raises > before;
  }
}

function gridOf({ run }: Solve, constraint: IndexedConstraint, name: string): IndexGrid {
  checkOptions(name, constraint, constraintRules, ["oracle", "over"]);
  const { oracle, over, curvature } = constraint;
  const supplied = (part: IndexSet): readonly number[] =>
    run.guard(`${name}.curvature`, () => {
      const given = typeof curvature === "function" ? curvature(structuredClone(part)) : curvature;
      const each = typeof given === "number" ? over.map(() => given) : given;
      if (Array.isArray(each) && each.length === over.length && each.every((alpha) => alpha >= 0 && alpha < Infinity))
        return each;
      throw new MudeltaError(
        "invalid-option",
        `${name}.curvature must give a finite number of at least 0, or one for each index, not ${describe(given)}.`,
      );
    });
  const ask = (x: Float64Array, t: readonly number[]) => run.ask((y) => oracle(y, [...t]), x, name);
  return new IndexGrid(ask, over, curvature === undefined ? undefined : supplied);
}
