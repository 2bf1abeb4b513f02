// A problem with bilinear matrix inequalities as a largest eigenvalue, by the exact penalty of Apkarian, Noll and Prot,
// "A trust region spectral bundle method for nonconvex eigenvalue optimization", 2008, section 10:
// f(x) = λ_max(diag(cost, cost I + α B(x))), where B(x) ⪯ 0 holds all the constraints.

import { diagonal, shiftDiagonal, symmetricPart } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { dot, norm, range, tabulate, zeros } from "../../linalg/vector.ts";
import { type Bmi, type BmiConstraint, costGradient } from "../bmi/problem.ts";
import { type Affine, affineSum, constantAffine } from "../model/affine.ts";
import {
  type Bilinear,
  bilinearMagnitude,
  bilinearProduct,
  bilinearScale,
  bilinearShift,
  bilinearValue,
  isAffine,
  linearize,
} from "../model/bilinear.ts";
import type { Sparse } from "../model/sparse.ts";
import { largestEigenvalue, SparseBlock, type SpectralPoint } from "./function.ts";

/** The constraint that a symmetric matrix is positive semidefinite, or if it is `strict` positive definite. */
interface Inequality {
  readonly matrix: Bilinear;
  readonly strict: boolean;
}

export interface PenaltyWeights {
  /** α. Without it the cost is left out, and f is the violation alone. */
  readonly penalty?: number;
  /** By how much a strict inequality that is affine should hold, relative to the size of its terms. */
  readonly margin: number;
}

export interface PenaltyPoint extends SpectralPoint {
  /** The largest eigenvalue of B(x), or 0. */
  readonly violation: number;
}

export interface Penalty {
  f(x: Float64Array): PenaltyPoint | undefined;
  readonly units: Float64Array;
  /** The cost that counts as one. */
  readonly costUnit: number;
}

/** The least margin of a strict inequality. */
export const LEAST_MARGIN = 1e-8;
/** The key of the block that holds the cost alone. Its share of the multiplier is what the penalty has to spare. */
export const COST_KEY = 0;
/**
 * In the search for a feasible point, the affine inequalities weigh this much more. Otherwise a Lyapunov matrix shrinks
 * to zero, which is a critical point whatever the gain.
 */
const AFFINE_WEIGHT = 100;
/** A row counts as no smaller than this fraction of its largest size so far, so that a variable can leave zero again. */
const MEMORY = 1e-3;

/** Makes the penalty function afresh around each point, in units where the terms of every row are about one in size. */
export class Penalizer {
  private readonly bmi: Bmi;
  private readonly inequalities: readonly Inequality[];
  private readonly largest: Float64Array[];

  constructor(bmi: Bmi) {
    this.bmi = bmi;
    this.inequalities = bmi.constraints.flatMap(inequalitiesOf);
    this.largest = this.inequalities.map(({ matrix }) => zeros(matrix.constant.rows));
  }

  around(centre: Float64Array, { penalty, margin }: PenaltyWeights): Penalty {
    const { bmi } = this;
    const even = this.inequalities.map(({ matrix }, k) => {
      const rows = constantAffine(diagonal(this.rowSizes(k, centre).map((size) => 1 / Math.sqrt(size))));
      return bilinearProduct(bilinearProduct(rows, matrix), rows);
    });
    const units = unitsOf(even, centre);
    const costUnit = norm(costGradient(bmi, centre).map((rate, i) => rate * units[i])) || 1;
    const costWeight = penalty === undefined ? 0 : 1 / costUnit;
    const penalized = even.map((matrix, k): Bilinear => {
      const affine = isAffine(matrix);
      const shift = this.inequalities[k].strict ? (affine ? margin : LEAST_MARGIN) : 0;
      const shifted = { ...matrix, constant: shiftDiagonal(matrix.constant, -shift) };
      return bilinearScale(shifted, -(penalty ?? (affine ? AFFINE_WEIGHT : 1)));
    });
    const parts = [constantAffine(new Matrix(1, 1)), ...penalized];

    const f = (x: Float64Array): PenaltyPoint | undefined => {
      const cost = costWeight * bmi.cost(x);
      const blocks = parts.map((part) => {
        const value = shiftDiagonal(symmetricPart(bilinearValue(part, x)), cost);
        const differentiate = (): ReadonlyMap<number, Sparse> =>
          affineSum([linearize(part, x), onDiagonal(costGradient(bmi, x), costWeight, value.rows)]).terms;
        return new SparseBlock(value, x.length, differentiate);
      });
      if (!blocks.every(({ value }) => value.data.every(Number.isFinite))) return undefined;
      const value = largestEigenvalue(blocks.map((block) => block.value));
      const violation = (value - cost) / (penalty ?? 1);
      return { x, value, violation, keys: range(0, blocks.length), block: (key) => blocks[key] };
    };
    return { f, units, costUnit };
  }

  private rowSizes(k: number, x: Float64Array): Float64Array {
    const { matrix } = this.inequalities[k];
    const [here, usual] = [x, zeros(x.length).fill(1)].map((point) => bilinearMagnitude(matrix, point));
    const largest = this.largest[k];
    return tabulate(largest.length, (i) => {
      largest[i] = Math.max(largest[i], here.get(i, i));
      return Math.max(here.get(i, i), MEMORY * largest[i]) || usual.get(i, i) || 1;
    });
  }
}

/** A constraint on entries is one inequality of size one for each, and an equality is two. */
function inequalitiesOf({ kind, matrix }: BmiConstraint): Inequality[] {
  if (kind === "definite" || kind === "semidefinite") return [{ matrix, strict: kind === "definite" }];
  const { rows, columns } = matrix.constant;
  return range(0, rows * columns)
    .map((k) => bilinearShift(matrix, 1, 1, -Math.floor(k / columns), -(k % columns)))
    .flatMap((entry) => (kind === "equality" ? [entry, bilinearScale(entry, -1)] : [entry]))
    .map((entry) => ({ matrix: entry, strict: false }));
}

/** The change of each variable that alters the matrices by about one. */
function unitsOf(matrices: readonly Bilinear[], x: Float64Array): Float64Array {
  const squares = zeros(x.length);
  for (const matrix of matrices)
    for (const [i, { values }] of linearize(matrix, x).terms) squares[i] += dot(values, values);
  return tabulate(x.length, (i) => (squares[i] > 0 ? 1 / Math.sqrt(squares[i]) : Math.max(1, Math.abs(x[i]))));
}

/** The linear function factor (gradient · d) I. */
function onDiagonal(gradient: Float64Array, factor: number, size: number): Affine {
  const positions = range(0, size).map((i) => i * (size + 1));
  const terms = range(0, gradient.length)
    .filter((i) => factor * gradient[i] !== 0)
    .map((i) => [i, { positions, values: positions.map(() => factor * gradient[i]) }] as const);
  return { constant: new Matrix(size, size), terms: new Map(terms) };
}
