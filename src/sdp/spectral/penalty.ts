// A problem with bilinear matrix inequalities as a largest eigenvalue, by the exact penalty of Apkarian, Noll and Prot,
// "A trust region spectral bundle method for nonconvex eigenvalue optimization", 2008, section 10:
// f(x) = λ_max(diag(cost, cost I + α B(x))), where B(x) ⪯ 0 holds all the constraints.

import { identity, scaleSides, shiftDiagonal, symmetricPart, transposeTimes } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveUpper } from "../../linalg/solve.ts";
import { allFinite, dot, norm, range, tabulate, zeros } from "../../linalg/vector.ts";
import { type Bmi, costGradient } from "../bmi/problem.ts";
import { type Affine, affineSum, constantAffine } from "../model/affine.ts";
import { type Bilinear, bilinearScale, bilinearValue, isAffine, linearize } from "../model/bilinear.ts";
import { stackEntries } from "../model/compile.ts";
import type { Sparse } from "../model/sparse.ts";
import { largestEigenvalue, SparseBlock, type SpectralPoint } from "./function.ts";
import { type Inequality, inequalitiesOf } from "./inequality.ts";
import { MAX_SECOND_ORDER } from "./spectral-bundle.ts";
import type { Units } from "./units.ts";
import type { Multiplier } from "./working-model.ts";

export interface PenaltySettings {
  /** Without the cost, f is the violation alone. */
  readonly withCost: boolean;
  /** By how much a strict inequality that is affine should hold, relative to the size of its terms. */
  readonly margin?: number;
  /** Whether rows that have become tiny, or have always been, count as larger. */
  readonly wide?: boolean;
  /** The variables that must not move. */
  readonly fixed?: readonly boolean[];
}

export interface PenaltyPoint extends SpectralPoint {
  /** The largest eigenvalue of B(x), or 0. */
  readonly violation: number;
}

export interface Penalty {
  f(x: Float64Array): PenaltyPoint | undefined;
  readonly units: Units;
  /** Whether the units are out of date at x. */
  isOutgrown(x: Float64Array): boolean;
  /** The cost that counts as one. */
  readonly costUnit: number;
}

/** The usual margin of a strict inequality. */
export const MARGIN = 1e-8;
/** The key of the block that holds the cost alone. Its share of the multiplier is what the penalty has to spare. */
export const COST_KEY = 0;
/** α. Where it is too weak, B is scaled up instead. */
const PENALTY = 10;
/**
 * In the search for a feasible point, the affine inequalities weigh this much more. Otherwise a Lyapunov matrix shrinks
 * to zero, which is a critical point whatever the gain.
 */
const AFFINE_WEIGHT = 100;

/** Makes the penalty function afresh around each point, in units that suit that point. */
export class Penalizer {
  private readonly bmi: Bmi;
  private readonly inequalities: readonly Inequality[];
  private reinforced = false;

  constructor(bmi: Bmi) {
    this.bmi = bmi;
    this.inequalities = bmi.constraints.flatMap(inequalitiesOf);
  }

  around(centre: Float64Array, { withCost, margin = MARGIN, wide = false, fixed = [] }: PenaltySettings): Penalty {
    const { bmi } = this;
    const scaled = this.inequalities.map((one) => one.scaledAt(centre, isAffine(one.matrix) ? margin : MARGIN, wide));
    const weighted = scaled.map(({ weighted }) => weighted);
    const sizes = sizesOf(
      scaled.map(({ even }) => even),
      centre,
    ).map((size, i) => (fixed[i] ? 0 : size));
    const costUnit = norm(costGradient(bmi, centre).map((rate, i) => rate * sizes[i])) || 1;
    const costWeight = withCost ? 1 / costUnit : 0;
    const parts = [
      constantAffine(new Matrix(1, 1)),
      ...weighted.map((matrix) => bilinearScale(matrix, withCost ? -PENALTY : isAffine(matrix) ? -AFFINE_WEIGHT : -1)),
    ];

    const f = (x: Float64Array): PenaltyPoint | undefined => {
      const cost = costWeight * bmi.cost(x);
      const blocks = parts.map((part) => {
        const value = shiftDiagonal(symmetricPart(bilinearValue(part, x)), cost);
        const differentiate = (): ReadonlyMap<number, Sparse> =>
          affineSum([linearize(part, x), onDiagonal(costGradient(bmi, x), costWeight, value.rows)]).terms;
        return new SparseBlock(value, x.length, differentiate);
      });
      if (!blocks.every(({ value }) => allFinite(value.data))) return undefined;
      const value = largestEigenvalue(blocks.map((block) => block.value));
      const violation = (value - cost) / (withCost ? PENALTY : 1);
      return { x, value, violation, keys: range(0, blocks.length), block: (key) => blocks[key] };
    };
    const isOutgrown = (x: Float64Array): boolean => this.inequalities.some((one) => one.isOutgrown(x));
    const coupled = (this.reinforced || weighted.every(isAffine)) && centre.length <= MAX_SECOND_ORDER;
    return { f, units: coupled ? coupledUnits(weighted, centre, sizes) : sizes, costUnit, isOutgrown };
  }

  /**
   * Strengthens the penalty along a multiplier of the last function. An ill-conditioned problem needs a huge one in a
   * few directions, and a huge α would drown the tangent program in all the others.
   */
  reinforce(multiplier: Multiplier): void {
    for (const [key, share] of multiplier) if (key !== COST_KEY) this.inequalities[key - 1].reinforce(share);
    this.reinforced = true;
  }
}

/** The change of each variable that alters the matrices by about one. */
function sizesOf(matrices: readonly Bilinear[], x: Float64Array): Float64Array {
  const squares = zeros(x.length);
  for (const matrix of matrices)
    for (const [i, { values }] of linearize(matrix, x).terms) squares[i] += dot(values, values);
  return tabulate(x.length, (i) => (squares[i] > 0 ? 1 / Math.sqrt(squares[i]) : Math.max(1, Math.abs(x[i]))));
}

/**
 * Units in which a step of length one alters the matrices by about one. Those of an LMI may be far longer than the
 * sizes, since it stays exact however far the step goes.
 */
function coupledUnits(matrices: readonly Bilinear[], x: Float64Array, sizes: Float64Array): Units {
  const { matrix } = stackEntries(
    matrices.map((one) => linearize(one, x)),
    x.length,
  );
  const rates = scaleSides(matrix, undefined, sizes);
  const gram = transposeTimes(rates, rates);
  const least = matrices.every(isAffine) ? 1e-14 : 1;
  for (let i = 0; i < x.length; i++) gram.set(i, i, gram.get(i, i) > 0 ? gram.get(i, i) * (1 + 1e-14) + least : 1);
  const root = cholesky(gram);
  return root ? scaleSides(solveUpper(root, identity(x.length)), sizes) : sizes;
}

/** The linear function factor (gradient · d) I. */
function onDiagonal(gradient: Float64Array, factor: number, size: number): Affine {
  const positions = range(0, size).map((i) => i * (size + 1));
  const terms = range(0, gradient.length)
    .filter((i) => factor * gradient[i] !== 0)
    .map((i) => [i, { positions, values: positions.map(() => factor * gradient[i]) }] as const);
  return { constant: new Matrix(size, size), terms: new Map(terms) };
}
