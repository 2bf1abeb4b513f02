import { MudeltaError } from "../../common/errors.ts";
import {
  callback,
  checkedLater,
  checkOptions,
  finite,
  flag,
  positive,
  type Rules,
  satisfying,
} from "../../common/options.ts";
import { describe, plural } from "../../common/text.ts";
import { symmetricPart, timesTranspose } from "../../linalg/algebra.ts";
import { type Matrix, type MatrixLike, requireSize, toSquareMatrix, toVector } from "../../linalg/matrix.ts";
import { maxNorm, norm, range, tabulate } from "../../linalg/vector.ts";
import { type Outcome, Run, type RunOptions, runRules } from "../../nonsmooth/run.ts";
import { toSparse } from "../model/compile.ts";
import type { Sparse } from "../model/sparse.ts";
import { type Criticality, criticalityOf } from "./criticality.ts";
import { type Block, largestEigenvalue, leadingVectors, SparseBlock, type SpectralPoint } from "./function.ts";
import { DEFAULT_RANK, MAX_SECOND_ORDER, type SpectralIterate, spectralBundle } from "./spectral-bundle.ts";

export interface MaxEigenvalueOptions extends RunOptions<MaxEigenvalueProgress> {
  /** The real symmetric matrix F(x), which must be smooth in x. Undefined marks a point outside the domain. */
  matrix: (x: Float64Array) => MatrixLike | undefined;
  /** ∂F/∂x[i] for each i. A plain array says that F is affine, which makes the problem convex. */
  derivatives: readonly MatrixLike[] | ((x: Float64Array) => readonly MatrixLike[]);
  /** A point of the domain. */
  start: ArrayLike<number>;
  /** The run ends as soon as the value is below this. With 0, it looks for an x with F(x) ≺ 0. */
  target?: number;
  /**
   * The slope and the predicted decrease, relative to the value, at which the run ends; 1e-6 by default. Its square root
   * is enough for the slope once the decrease is lost in rounding.
   */
  tolerance?: number;
  /**
   * The most eigenvectors in the working model; 24 by default. Convergence is fast if two thirds of it are well above
   * the multiplicity of the largest eigenvalue at the optimum.
   */
  rank?: number;
  /** Whether the curvature of F is estimated, unless it is affine. True by default, for up to 500 variables. */
  secondOrder?: boolean;
}

export interface MaxEigenvalueProgress {
  /** The best point so far. */
  readonly x: number[];
  /** The largest eigenvalue of F(x). */
  readonly value: number;
  /** Calls of `matrix`. */
  readonly evaluations: number;
}

/**
 * "stationary" says that the stopping test passed, which is a local statement unless F is affine. "stalled": no further
 * progress could be made, and it did not pass. "target-reached": the value is below `target`.
 */
export interface MaxEigenvalueResult
  extends MaxEigenvalueProgress,
    Outcome<"stationary" | "stalled" | "target-reached"> {
  /** A positive semidefinite G of trace one. For an affine F, every y has λ_max(F(y)) ≥ G • F(y). */
  readonly dual: Matrix;
  /** The length of the vector of all G • ∂F/∂x[i], which is the slope of that bound. */
  readonly stationarity: number;
  readonly criticality: Criticality;
}

const rules: Rules<MaxEigenvalueOptions> = {
  matrix: callback,
  derivatives: satisfying(
    (value) => Array.isArray(value) || typeof value === "function",
    "an array of matrices, or a function that gives one",
  ),
  start: checkedLater,
  target: finite,
  tolerance: positive,
  rank: satisfying((value) => Number.isInteger(value) && (value as number) >= 2, "a whole number of at least 2"),
  secondOrder: flag,
  ...runRules,
};

/**
 * Minimises the largest eigenvalue of a symmetric matrix function by the spectral bundle method. F need not be affine,
 * and the minimum is then local.
 * @example minimizeMaxEigenvalue({ matrix: ([x]) => [[x, 1], [1, -x]], derivatives: [[[1, 0], [0, -1]]], start: [3] })
 */
export function minimizeMaxEigenvalue(options: MaxEigenvalueOptions): MaxEigenvalueResult {
  checkOptions("minimizeMaxEigenvalue", options, rules, ["matrix", "derivatives", "start"]);
  const start = toVector(options.start, "start");
  const { tolerance = 1e-6, rank = DEFAULT_RANK, target = -Infinity } = options;
  const affine = Array.isArray(options.derivatives);
  if (affine && options.secondOrder)
    throw new MudeltaError("invalid-option", 'An affine F has no curvature, so "secondOrder" cannot be true.');
  const secondOrder = !affine && (options.secondOrder ?? start.length <= MAX_SECOND_ORDER);
  const run = new Run(options);
  const read = reader(options, run);
  const first = read(start);
  if (!first)
    throw new MudeltaError("invalid-argument", "The start is outside the domain: matrix(start) is undefined.");

  // One unit of each variable changes F by about its largest eigenvalue.
  const size = Math.min(1, maxNorm(first.value.data)) || 1;
  const change = size + Math.abs(largestEigenvalue([first.value]));
  const units = tabulate(start.length, (i) => {
    const [natural, usual] = [change / norm(first.terms.get(i)?.values ?? []), Math.max(1, Math.abs(start[i]))];
    return natural === Infinity ? usual : affine ? natural : Math.min(natural, 100 * usual);
  });
  const pointAt = (x: Float64Array, block: Block): SpectralPoint => ({
    x,
    value: largestEigenvalue([block.value]),
    keys: [0],
    block: () => block,
  });
  const f = (x: Float64Array): SpectralPoint | undefined => {
    const block = read(x);
    return block && pointAt(x, block);
  };

  let current: SpectralIterate<SpectralPoint> = { at: pointAt(start, first), multiplier: new Map() };
  function* steps(): Generator<void, "stationary" | "stalled" | "target-reached"> {
    const method = spectralBundle(f, current.at, { tolerance, size, rank, secondOrder, units });
    while (current.at.value >= target) {
      run.checkBounded(current.at.x, current.at.value);
      const step = method.next();
      current = step.value;
      if (step.done) return step.value.ending;
      yield;
    }
    return "target-reached";
  }
  const report = (): MaxEigenvalueProgress => ({
    x: [...current.at.x],
    value: current.at.value,
    evaluations: run.evaluations,
  });
  const outcome = run.drive(steps(), report);
  const { value } = current.at;
  const block = current.at.block(0);
  const dual = symmetricPart(current.multiplier.get(0) ?? leadingProjector(block.value));
  return {
    ...outcome,
    ...report(),
    dual,
    stationarity: norm(block.adjoint(dual)),
    criticality: criticalityOf(block, 10 * tolerance * (size + Math.abs(value))),
  };
}

function leadingProjector(a: Matrix): Matrix {
  const leading = leadingVectors(a, 1);
  return timesTranspose(leading, leading);
}

/** Calls the user's functions on copies of x, and checks their answers. */
function reader(
  { matrix, derivatives }: MaxEigenvalueOptions,
  run: Run<MaxEigenvalueProgress>,
): (x: Float64Array) => SparseBlock | undefined {
  let order: number | undefined;
  let fixed: Map<number, Sparse> | undefined;
  const symmetric = (value: MatrixLike, name: string): Matrix => {
    const a = toSquareMatrix(value, name);
    if (a.rows === 0) throw new MudeltaError("size-mismatch", `${name} is empty.`);
    order ??= a.rows;
    requireSize(a, name, order, order, "like the matrix at the start");
    const allowed = 1e-9 * maxNorm(a.data);
    const odd = a.data.findIndex((entry, k) => Math.abs(entry - a.get(k % a.rows, Math.floor(k / a.rows))) > allowed);
    if (odd < 0) return symmetricPart(a);
    const [i, j] = [Math.floor(odd / a.rows), odd % a.rows];
    throw new MudeltaError(
      "invalid-argument",
      `${name} is not symmetric: entry (${i}, ${j}) does not mirror entry (${j}, ${i}).`,
    );
  };
  const termsOf = (list: readonly MatrixLike[], count: number): Map<number, Sparse> => {
    if (!Array.isArray(list))
      throw new MudeltaError("invalid-argument", `derivatives must give an array of matrices, not ${describe(list)}.`);
    if (list.length !== count) {
      throw new MudeltaError(
        "size-mismatch",
        `derivatives has length ${list.length}, but start has ${plural(count, "variable")}.`,
      );
    }
    return new Map(range(0, count).map((i) => [i, toSparse(symmetric(list[i], `derivatives[${i}]`))]));
  };
  return (x) => {
    run.count();
    const value = run.guard("matrix", () => {
      const answer = matrix(x.slice());
      return answer === undefined ? undefined : symmetric(answer, "matrix(x)");
    });
    const differentiate = (): Map<number, Sparse> => {
      if (typeof derivatives === "function")
        return run.guard("derivatives", () => termsOf(derivatives(x.slice()), x.length));
      fixed ??= termsOf(derivatives, x.length);
      return fixed;
    };
    return value && new SparseBlock(value, x.length, differentiate);
  };
}
