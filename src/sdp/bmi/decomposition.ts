// The products in a constraint as differences of convex terms (Tran Dinh, Gumussoy, Michiels and Diehl, "Combining
// convex-concave decompositions and linearization approaches for solving BMIs", 2011, Lemma 3.1).
//
// Once the concave term is linearised, what is left of X'Y + Y'X beyond first order is a sum of squares T'T in the
// step. The lemma holds for W X and W⁻ᵀ Y with any regular W, and that weight decides how long a step can be. It is
// chosen to make the two factors move alike, which also frees the method from the units of the variables.

import { Random } from "../../common/random.ts";
import { add, multiply, part, scale, timesTranspose, transpose } from "../../linalg/algebra.ts";
import { symmetricEigen, symmetricFunction } from "../../linalg/hermitian.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { dot, maxNorm, plus, tabulate } from "../../linalg/vector.ts";
import {
  type Affine,
  affineProduct,
  affineScale,
  affineSum,
  affineTranspose,
  affineValue,
  constantAffine,
} from "../model/affine.ts";
import type { Bilinear } from "../model/bilinear.ts";

/** Each is named by its convex term, and gives the T of that. */
export const decompositions = {
  /** ½ (X + Y)'(X + Y) − ½ (X − Y)'(X − Y). */
  "half-sum": (x: Affine, y: Affine): Affine[] => [affineScale(affineSum([x, y]), Math.SQRT1_2)],
  /** (X + Y)'(X + Y) − (X'X + Y'Y). */
  sum: (x: Affine, y: Affine): Affine[] => [affineSum([x, y])],
  /** X'X + Y'Y − (X − Y)'(X − Y). */
  separate: (x: Affine, y: Affine): Affine[] => [x, y],
};

type Decomposition = keyof typeof decompositions;

type Pair = [Affine, Affine];

/** The share of the earlier steps in the next weight, and that of the sizes of the variables, which keeps it regular. */
const MEMORY = 0.5;
const PRIOR = 0.01;

/** A term X'Y + Y'X that counts against a constraint. */
class SplitProduct {
  private readonly factors: Pair;
  /** How each factor has moved lately, as a sum of outer products. */
  private spreads: Matrix[] | undefined;

  constructor(factors: Pair) {
    this.factors = factors;
  }

  /** The squares that bound the term from above, if the unknowns have these typical sizes. */
  squares(decomposition: Decomposition, sizes: Float64Array): Affine[] {
    const priors = this.factors.map((factor) => spreadOf(factor, sizes));
    const [ofX, ofY] = priors.map((prior, k) => {
      if (!this.spreads) return prior;
      const share = Math.sqrt(
        (trace(this.spreads[0]) / trace(priors[0])) * (trace(this.spreads[1]) / trace(priors[1])),
      );
      return share > 0 ? add(this.spreads[k], prior, PRIOR * share) : prior;
    });
    // The geometric mean M, with M ofY M = ofX, is (W'W)⁻¹.
    const [root, inverseRoot] = [power(ofY, 0.5), power(ofY, -0.5)];
    const middle = multiply(root, ofX, root);
    const weights = [multiply(power(middle, -0.25), root), multiply(power(middle, 0.25), inverseRoot)];
    const [x, y] = this.factors.map((factor, k) => affineProduct(constantAffine(weights[k]), factor));
    return decompositions[decomposition](x, y);
  }

  /** Takes note of a step, in the directions in which the constraint's multiplier says that it binds. */
  learn(step: Float64Array, multiplier: Matrix): void {
    const moves = this.factors.map((factor) => {
      const move = affineValue(factor, step);
      return timesTranspose(multiply(move, multiplier), move);
    });
    const size = Math.sqrt(trace(moves[0]) * trace(moves[1]));
    if (!(size > 0)) return;
    const { spreads } = this;
    this.spreads = moves.map((move, k) =>
      spreads ? add(scale(spreads[k], MEMORY), move, (1 - MEMORY) / size) : scale(move, 1 / size),
    );
  }

  forget(): void {
    this.spreads = undefined;
  }
}

const trace = (a: Matrix): number => a.trace();

function power(a: Matrix, exponent: number): Matrix {
  const floor = 1e-14 * trace(a);
  return symmetricFunction(a, (value) => Math.max(value, floor) ** exponent);
}

/** The sum of F F' over the coefficients F, each multiplied by the size of its unknown. */
function spreadOf({ constant: { rows, columns }, terms }: Affine, sizes?: Float64Array): Matrix {
  const sum = new Matrix(rows, rows);
  for (const [unknown, { positions, values }] of terms) {
    const weight = (sizes?.[unknown] ?? 1) ** 2;
    for (let e = 0; e < positions.length; e++)
      for (let f = 0; f < positions.length; f++)
        if (positions[e] % columns === positions[f] % columns)
          sum.data[((positions[e] / columns) | 0) * rows + ((positions[f] / columns) | 0)] +=
            weight * values[e] * values[f];
  }
  return sum;
}

/** The products of a symmetric matrix, with their sign turned, as few and as narrow as they can be made. */
export function splitProducts({ products = [] }: Bilinear, count: number): SplitProduct[] {
  const random = new Random(0);
  const points = [0, 1].map(() => tabulate(count, () => random.normal()));
  /** The c with a = c b, if there is one. Two random points tell. */
  const ratio = (a: Affine, b: Affine): number | undefined => {
    if (a.constant.rows !== b.constant.rows) return undefined;
    const [first, second] = [a, b].map((factor) =>
      Float64Array.from(points.flatMap((x) => [...affineValue(factor, x).data])),
    );
    const c = dot(first, second) / dot(second, second);
    return maxNorm(plus(first, -c, second)) <= 1e-14 * maxNorm(first) ? c : undefined;
  };
  const pairs: Pair[] = [];
  const absorb = (pair: Pair, [x, y]: Pair): boolean =>
    [0, 1].some((side) => {
      const c = ratio(x, pair[side]);
      if (c !== undefined) pair[1 - side] = affineSum([pair[1 - side], affineScale(y, c)]);
      return c !== undefined;
    });
  for (const [left, right] of products) {
    const [x, y] = [affineScale(affineTranspose(left), -0.5), right];
    if (!pairs.some((pair) => absorb(pair, [x, y]) || absorb(pair, [y, x]))) pairs.push([x, y]);
  }
  return pairs
    .map((pair) => narrowed(narrowed(pair, 0), 1))
    .filter(([x]) => x.constant.rows > 0)
    .map((pair) => new SplitProduct(pair));
}

/** The pair on the span of the columns of one factor. In P (B F C) that leaves as many rows as B has columns. */
function narrowed(pair: Pair, side: number): Pair {
  if (pair[0].constant.rows === 0) return pair;
  const { values, vectors } = symmetricEigen(spreadOf(pair[side]));
  const rank = values.filter((value) => value > 1e-14 * values[0]).length;
  if (rank === values.length) return pair;
  const basis = constantAffine(transpose(part(vectors, 0, 0, vectors.rows, rank)));
  return [affineProduct(basis, pair[0]), affineProduct(basis, pair[1])];
}
