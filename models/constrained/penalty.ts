// Problems for `minimizeConstrained`: those of Yang, Pang, Ma and Shen, "Constrained nonconvex nonsmooth optimization
// via proximal bundle method", 2014, and of Shen, Guo and Xu, "A nonconvex proximal bundle method for nonsmooth
// constrained optimization", 2024. None of their constraints is active at the solution, so some that are follow.

import { Random } from "../../src/common/random.ts";
import { dot, type Formula, largest, list, maximum, type Piece, piece } from "../nonsmooth/pieces.ts";
import { ferrierProblems } from "../nonsmooth/scalable.ts";
import { absolute, affine, oneNorm, type Point, scaled, squares, sum } from "./terms.ts";

export interface PenaltyProblem {
  readonly name: string;
  readonly problem: { oracle(x: Point): Piece; constraints: ((x: Point) => Piece)[]; start: number[] };
  /** The least value. */
  readonly optimum: number;
  /** The value that the paper reached, and its iterations. */
  readonly published?: number;
  readonly iterations?: number;
}

/** Ferrier's polynomials: the sum of their sizes, the largest size, and the sum with half the length of x. */
function ferrier(n: number): Record<"sum" | "largest" | "withNorm", Formula> {
  const [sum, , largest, , withNorm] = ferrierProblems(n).map(({ oracle }) => oracle);
  return { sum, largest, withNorm };
}

/** Appendix A of the first paper. The data of its fifth case are not legible. */
const CASES: Formula[] = [
  (x) =>
    largest(
      [2, 3, 4].map((i) =>
        affine(
          list(3, (j) => x[j] - 1),
          list(3, (j) => 1 / (i + j)),
        ),
      ),
    ),
  maximum("-x1^2 - 2x1x2 - x2^2 - 14x1 - 18x2 - 9", "-x1^2 - x1x2 - x2^2 - 17x1 - 12x2 - 13"),
  maximum(
    "-x1^2 - 2x2^2 - x3^2 - 17x1 - 13x2 - 19x3 - 35",
    "-2x1x2 - x3^2 - 20x1 - 13x2 - 21x3 - 39",
    "-x1^2 - x2^2 - x1x3 - 21x1 - 13x2 - 18x3 - 33",
  ),
  maximum(
    "-x1^2 - x2^2 - x2x3 - 2x4^2 - 27x1 - 23x2 - 21x3 - 22x4 - 9",
    "-x1^2 - 2x2^2 - x4^2 - 28x1 - 29x2 - 21x3 - 21x4 - 3",
    "-x2^2 - x2x3 - 2x3^2 - 27x1 - 22x2 - 21x3 - 24x4 - 5",
    "-x1^2 - x1x2 - x1x3 - x3^2 - x4^2 - 22x1 - 23x2 - 31x3 - 22x4 - 3",
  ),
];

/** Tables 1 and 2 of the first paper: the variables, then value and iterations for the sum and for the maximum. */
const TABLES = [
  [3, 0.022465, 8, 0.000278, 17],
  [2, 0.077459, 13, 0.000002, 38],
  [3, 0.07155, 20, 0.000466, 18],
  [4, 0.000144, 15, 0.000689, 18],
];

export const ferrierCases: PenaltyProblem[] = TABLES.flatMap(([n, ...figures], k) =>
  [ferrier(n).sum, ferrier(n).largest].map((oracle, j) => ({
    name: `case ${k + 1}, f${j + 1}`,
    problem: { oracle, constraints: [CASES[k]], start: list(n, () => 1) },
    optimum: 0,
    published: figures[2 * j],
    iterations: figures[2 * j + 1],
  })),
);

/** The recipe of the first paper's tables 4 to 11: random quadratic constraints that hold at the minimiser 0. */
export function randomFerrier(n: number, seed: number): PenaltyProblem {
  const random = new Random(seed, n);
  const draw = (): number[] => list(n, () => random.uniform(-5, 5));
  const constraints = list(n, () => {
    const [rows, linear, constant] = [list(n, draw), draw(), random.uniform(-10, 0)];
    return (x: Point): Piece =>
      sum(affine(x, linear, constant), {
        value: dot(
          x,
          rows.map((row) => dot(row, x)),
        ),
        subgradient: list(
          n,
          (j) =>
            dot(rows[j], x) +
            dot(
              rows.map((row) => row[j]),
              x,
            ),
        ),
      });
  });
  const problem = { oracle: ferrier(n).largest, constraints, start: list(n, () => 1) };
  return { name: `random, n = ${n}`, problem, optimum: 0 };
}

/** The two examples of the second paper. */
export const splitExamples: PenaltyProblem[] = [
  {
    name: "example 1",
    problem: { oracle: ferrier(4).withNorm, constraints: [CASES[3]], start: [3, 3, 3, 3] },
    optimum: 0,
    published: 0.0056,
  },
  {
    name: "example 2",
    problem: {
      oracle: ferrier(6).withNorm,
      constraints: [
        maximum(
          "-x1^2 - x1x4 - 2x1x5 - x2x3 - x2x4 - 3x2x6 - x3x4 - x3x5 - x3x6 - x4^2 - 2x5x6" +
            " - 37x1 - 33x2 - 41x3 - 32x4 - 33x5 - 36x6 - 19",
          "-x1^2 - 2x1x5 + x1x6 - x2^2 + x2x3 - 2x2x4 - 3x2x5 - x3x4 - x3x5 - x3x6 - 3x4x5 - x4x6" +
            " - 39x1 - 52x2 - 27x3 - 32x4 - 26x5 - 32x6 - 11",
        ),
      ],
      start: [1, 1, 1, 1, 1, 1],
    },
    optimum: 0,
    published: 9.78e-6,
  },
];

const disc = (x: Point): Piece => scaled(1, squares(x), -1);

/** Problems with active constraints. They are not from the papers. */
export const activeCases = {
  /** The multiplier is 14.14. */
  disc: {
    name: "disc",
    problem: { oracle: (x) => affine(x, [-20, -20]), constraints: [disc], start: [1, 1] },
    optimum: -20 * Math.SQRT2,
  },
  /** The slope grows on the way to the constraint, so a penalty that suits the start has to grow. */
  steepening: {
    name: "steepening",
    problem: {
      oracle: ([a, b]) => sum(scaled(-Math.exp(2 * a), piece(1, 2, 0)), absolute(piece(b, 0, 1))),
      constraints: [(x) => scaled(1, oneNorm(x), -3)],
      start: [0, 1],
    },
    optimum: -Math.exp(6),
  },
  /** Every tangent of the objective passes above it. */
  concave: {
    name: "concave",
    problem: {
      oracle: (x) =>
        scaled(
          -1,
          squares(x, (i) => -1 - i),
        ),
      constraints: [disc],
      start: [0.3, -0.6],
    },
    optimum: -((1 + Math.sqrt(5)) ** 2),
  },
  /** The feasible set is the outside of a disc, and the start is the worst point of the constraint. */
  hole: {
    name: "hole",
    problem: { oracle: oneNorm, constraints: [(x) => scaled(-1, disc(x))], start: [0, 0, 0] },
    optimum: 1,
  },
} satisfies Record<string, PenaltyProblem>;
