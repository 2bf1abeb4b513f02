// The 23 problems of Pang and Wu, "A feasible proximal bundle algorithm with convexification for nonsmooth, nonconvex
// semi-infinite programming", 2021, appendix 1. The paper gives no curvature bounds. Each one here bounds the terms of
// −∂²g/∂t² one by one, over the box of x and the index set.

import { type Formula, largest, list, type Piece, piece } from "../nonsmooth/pieces.ts";
import { scalableProblems } from "../nonsmooth/scalable.ts";
import { absolute, affine, box, chain, charalambous, oneNorm, type Point, scaled, squares, sum } from "./terms.ts";

interface Indexed {
  oracle(x: Point, t: Point): Piece;
  readonly over: [number, number][];
  readonly curvature: number[];
}

export interface FeasibleProblem<Constraint> {
  readonly name: string;
  readonly problem: {
    oracle(x: Point): Piece;
    constraints: Constraint[];
    start: number[];
    lower: number[];
    upper: number[];
  };
  /** The paper's optimum, rounded to four decimals, and its count of evaluations. */
  readonly optimum: number;
  readonly calls: number;
}

const ones = (n: number): number[] => list(n, () => 1);

function entry<Constraint>(
  name: number | string,
  [optimum, calls]: number[],
  start: number[],
  [low, high = -low]: number[],
  oracle: (x: Point) => Piece,
  constraint: Constraint,
): FeasibleProblem<Constraint> {
  return {
    name: `${name}`,
    optimum,
    calls,
    problem: { oracle, constraints: [constraint], start, ...box(start.length, low, high) },
  };
}

const named = (name: string, n: number): Formula =>
  scalableProblems(n).filter((problem) => problem.name === name)[0].oracle;
const activeFaces = named("Active faces", 6);
/** These take any number of variables. */
const [mifflin, crescentOfSums, sumOfCrescents] = ["Mifflin 2", "crescent I", "crescent II"].map((name) =>
  named(`Chained ${name}`, 10),
);
const cubic = ([a, b]: Point): Piece =>
  largest([piece(-(a ** 4) - 2 * b * b - 1, -4 * a ** 3, -4 * b), piece(2 * a ** 3 - b * b - 2.5, 6 * a * a, -2 * b)]);

/** Problems 1 to 8, which have no index set. */
export const ordinaryProblems: FeasibleProblem<(x: Point) => Piece>[] = [
  entry(
    1,
    [0.0858, 60],
    [1, 1],
    [-2],
    ([a, b]) => sum(scaled(8, absolute(piece(a * a - b, 2 * a, -1))), piece((1 - a) ** 2, 2 * a - 2, 0)),
    (x: Point) => largest([affine(x, [Math.SQRT2, 0], -1), affine(x, [0, 2], -1)]),
  ),
  entry(2, [1.9522, 40], [2, 2], [-4], (x) => charalambous(x, 2, 4), cubic),
  entry(
    3,
    [0.6164, 46],
    [3, 1],
    [-4],
    ([a, b]) =>
      largest([
        ...[
          piece(a * a + b * b + a * b, 2 * a + b, 2 * b + a),
          piece(Math.sin(a), Math.cos(a), 0),
          piece(Math.cos(b), 0, -Math.sin(b)),
        ].map(absolute),
      ]),
    cubic,
  ),
  entry(
    4,
    [2, 50],
    [0, 1],
    [-4],
    (x) => charalambous(x, 4, 2),
    ([a, b]: Point) => largest([piece(a * a - b * b, 2 * a, -2 * b), piece(-2 * a ** 3 - b * b, -6 * a * a, -2 * b)]),
  ),
  entry(
    5,
    [2.25, 164],
    [2.1, 1.9],
    [-4],
    (x) => charalambous(x, 2, 2),
    (x: Point) => largest([affine(x, [1, 1], -2), scaled(-1, squares(x), 2.25)]),
  ),
  entry(
    6,
    [0, 52],
    [-1.2, 1],
    [-4],
    ([a, b]) => largest([absolute(piece(10 * (b - a * a), -20 * a, 10)), absolute(piece(1 - a, -1, 0))]),
    ([a, b]: Point) =>
      largest([piece(100 * a * a + b * b - 101, 200 * a, 2 * b), piece(80 * a * a - b * b - 79, 160 * a, -2 * b)]),
  ),
  ...[
    [20, 7.3914, 86],
    [50, 21.3548, 168],
    [100, 45.3797, 378],
    [200, 94.184, 534],
  ].map(([n, ...figures]) =>
    entry(`7, n = ${n}`, figures, ones(n), [-10], crescentOfSums, (x: Point) =>
      chain(x, 2, (a, b) => piece(a * a + b * b + a * b - 2 * a - 2 * b + 1, 2 * a + b - 2, 2 * b + a - 2)),
    ),
  ),
  ...[
    [10, 18.239, 686],
    [50, 189.7162, 180],
    [100, 413.0583, 154],
    [200, 862.5086, 158],
    [500, 2213.7389, 156],
    [1000, 4466.9124, 160],
  ].map(([n, ...figures]) =>
    entry(`8, n = ${n}`, figures, ones(n), [-10], mifflin, (x: Point) =>
      chain(x, 3, (a, b, c) => piece((3 - 2 * b) * b - a - 2 * c + 2.5, -1, 3 - 4 * b, -2)),
    ),
  ),
];

const indexed = (curvature: number[], oracle: Indexed["oracle"]): Indexed => ({
  oracle,
  curvature,
  over: curvature.map(() => [0, 1]),
});
/** A polynomial with the coefficients x has to lie above a function of t. */
const parabolaAbove = (curvature: number, floor: (t: number) => number): Indexed =>
  indexed([curvature], (x, [t]) => affine(x, [-1, -t, -t * t], floor(t)));
const quadricAbove = (curvature: number, floor: (s: number, t: number) => number): Indexed =>
  indexed([curvature, curvature], (x, [s, t]) => affine(x, [-1, -s, -t, -s * s, -s * t, -t * t], floor(s, t)));
const overSine = quadricAbove(9, (s, t) => Math.sin(s * t));
const overQuartic = quadricAbove(4, (s, t) => (1 + s * s + t * t) ** 2);
const overExponential = quadricAbove(6, (s, t) => Math.exp(s * s + t * t));
/** x₁ + x₂ exp(x₃ t) + rest. */
const growth = ([a, b, c]: Point, t: number, rest: number): Piece =>
  piece(a + b * Math.exp(c * t) + rest, 1, Math.exp(c * t), b * t * Math.exp(c * t));

/** Problems 9 to 13 have one index, and 14 to 23 have two. */
export const semiInfiniteProblems: FeasibleProblem<Indexed>[] = [
  entry(
    9,
    [0.1945, 62],
    [-1, -1],
    [-2],
    ([a, b]) => piece((a * a) / 3 + b * b + a / 2, (2 * a) / 3 + 0.5, 2 * b),
    indexed([20], ([a, b], [t]) => {
      const inner = 1 - (a * t) ** 2;
      return piece(inner ** 2 - a * t * t - b * b + b, -4 * inner * a * t * t - t * t, 1 - 2 * b);
    }),
  ),
  entry(
    10,
    [4.3012, 140],
    ones(3),
    [-2],
    (x) => chain(x, 1, (a) => piece(Math.exp(a), Math.exp(a))),
    parabolaAbove(6, (t) => 1 / (1 + t * t)),
  ),
  entry(
    11,
    [0.6351, 166],
    ones(3),
    [-2],
    (x) => affine(x, [1, 1 / 2, 1 / 3]),
    parabolaAbove(4, (t) => Math.exp(t - 1)),
  ),
  entry(
    12,
    [5.3347, 59],
    ones(3),
    [-4, 2],
    (x) => squares(x),
    indexed([143], (x, [t]) => growth(x, t, Math.exp(2 * t) - 2 * Math.sin(4 * t))),
  ),
  entry(
    13,
    [0, 75],
    ones(3),
    [-1],
    oneNorm,
    indexed([49], (x, [t]) =>
      sum(growth(x, t, Math.sin(4 * t)), scaled(-Math.exp(2 * x[0] * t), piece(1, 2 * t, 0, 0))),
    ),
  ),
  entry(
    14,
    [0, 63],
    ones(3),
    [-1],
    oneNorm,
    indexed([19, 30], (x, [s, t]) => growth(x, s, Math.sin(4 * s) - Math.exp(2 * t))),
  ),
  entry(
    15,
    [0.4207, 52],
    ones(4),
    [-4],
    (x) => scaled(0.5, oneNorm(x)),
    indexed([1, 1], (x, [s, t]) => affine(x, [-1, -s, -t, -s * t], Math.sin(s * t))),
  ),
  entry(16, [-3.6922, 213], ones(6), [-4], mifflin, overSine),
  entry(17, [50.3875, 638], ones(6), [-4], mifflin, overQuartic),
  entry(18, [7.9221, 152], ones(6), [-4], sumOfCrescents, overExponential),
  entry(19, [0.2305, 172], ones(6), [-4], sumOfCrescents, overSine),
  entry(20, [13.3125, 194], ones(6), [-4], sumOfCrescents, overQuartic),
  entry(21, [0.2079, 68], ones(6), [-4], crescentOfSums, overSine),
  entry(22, [13.3125, 194], ones(6), [-4], crescentOfSums, overQuartic),
  entry(23, [0.6106, 72], ones(6), [-4], activeFaces, overSine),
];

/** The largest value of a constraint on an even grid with this many steps along each axis. */
export function largestOnGrid({ oracle, over }: Omit<Indexed, "curvature">, x: Point, steps: number): number {
  let highest = -Infinity;
  for (let k = 0; k < (steps + 1) ** over.length; k++) {
    const t = over.map(
      ([low, high], axis) => low + ((high - low) * (Math.floor(k / (steps + 1) ** axis) % (steps + 1))) / steps,
    );
    highest = Math.max(highest, oracle(x, t).value);
  }
  return highest;
}
