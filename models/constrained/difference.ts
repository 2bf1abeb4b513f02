// Problems for `minimizeDifference`: those of de Oliveira, "Proximal bundle methods for nonsmooth DC programming", 2019,
// sections 6.1, 6.3 and 6.4. The ten numbered ones are from Joki, Bagirov, Karmitsa and Mäkelä, "A proximal bundle method
// for nonsmooth DC optimization utilizing nonconvex cutting planes", 2017.

import { Random } from "../../src/common/random.ts";
import { findSignChange } from "../../src/linalg/roots.ts";
import { largest, list, type Piece, piece, positivePart } from "../nonsmooth/pieces.ts";
import { absolute, affine, chain, charalambous, oneNorm, type Point, scaled, squares, sum } from "./terms.ts";

export interface DifferenceProblem<Minus = Piece> {
  readonly name: string;
  readonly problem: { plus(x: Point): Piece; minus(x: Point): Minus; start: number[] };
  /** The best known value. */
  readonly optimum: number;
}

const joki = (
  number: number,
  optimum: number,
  start: number[],
  plus: (x: Point) => Piece,
  minus: (x: Point) => Piece,
): DifferenceProblem & { number: number } => ({
  number,
  name: `${number}, n = ${start.length}`,
  optimum,
  problem: { plus, minus, start },
});

const unit = (i: number): number[] => list(i + 1, (j) => Number(i === j));
/** |x_i − centre|, and |x_i| − x_{i+1}. */
const offBy = (x: Point, i: number, centre = 0): Piece => absolute(affine(x, unit(i), -centre));
const wedge = (x: Point, i: number): Piece => sum(offBy(x, i), scaled(-1, affine(x, unit(i + 1))));
const valley = (x: Point, i: number, weight: number): Piece =>
  sum(offBy(x, i, 1), scaled(weight, positivePart(wedge(x, i))));

const bowls = ([a, b]: Point): Piece[] => [
  piece(a * a - 2 * a + b * b - 4 * b + 4, 2 * a - 2, 2 * b - 4),
  piece(2 * a * a - 5 * a + b * b - 2 * b + 4, 4 * a - 5, 2 * b - 2),
  piece(a * a + 2 * b * b - 4 * b + 1, 2 * a, 4 * b - 4),
];
/** The sums of all terms but one. */
const allButOne = (terms: Piece[]): Piece[] => terms.map((_, i) => sum(...terms.filter((_, j) => j !== i)));

function fourth(n: number): DifferenceProblem & { number: number } {
  const plus = (x: Point): Piece => {
    const sizes = [...x].map(Math.abs);
    return scaled(n, offBy(x, sizes.indexOf(Math.max(...sizes))));
  };
  return joki(
    4,
    0,
    list(n, (i) => (i + 1 < (n + 1) / 2 ? i + 1 : -i - 1)),
    plus,
    oneNorm,
  );
}

function fifth(n: number): DifferenceProblem & { number: number } {
  const rows = list(20, (j) => 0.05 * (j + 1)).map((t) => list(n, (i) => t ** i));
  const errors = (x: Point): Piece[] => {
    const shifted = [...x].map((entry) => entry - 1 / n);
    return rows.map((row) => absolute(affine(shifted, row)));
  };
  return joki(
    5,
    0,
    list(n, (i) => (i === 0 ? 1 / n : 0)),
    (x) => scaled(20, largest(errors(x))),
    (x) => sum(...errors(x)),
  );
}

const tenth = (n: number): DifferenceProblem & { number: number } =>
  joki(
    10,
    1.5 - n,
    list(n, (i) => 0.1 * (i + 1)),
    (x) => squares(x),
    (x) => chain(x, 2, (a, b) => absolute(piece(b - a, -1, 1))),
  );

/** The squared distances of each of five sites from the two centres in x. */
const distances = (x: Point): Piece[][] =>
  [
    [2, 0],
    [2, 1],
    [3, 0],
    [0, 2],
    [1, 2],
  ].map((site) =>
    [0, 1].map((centre) =>
      squares(
        x,
        (i) => site[i % 2],
        (i) => Number(i >> 1 === centre),
      ),
    ),
  );

export const jokiProblems = [
  joki(
    1,
    2,
    [2, 2],
    (x) => sum(charalambous(x, 4, 2), ...bowls(x)),
    (x) => largest(allButOne(bowls(x))),
  ),
  joki(
    2,
    0,
    [-1.2, 1],
    (x) => valley(x, 0, 200),
    (x) => scaled(100, wedge(x, 0)),
  ),
  joki(
    3,
    0,
    [1, 3, 3, 1],
    (x) =>
      sum(
        valley(x, 0, 200),
        valley(x, 2, 180),
        scaled(10.1, sum(offBy(x, 1, 1), offBy(x, 3, 1))),
        scaled(4.95, absolute(affine(x, [0, 1, 0, 1], -2))),
      ),
    (x) => sum(scaled(100, wedge(x, 0)), scaled(90, wedge(x, 2)), scaled(4.95, absolute(affine(x, [0, 1, 0, -1])))),
  ),
  ...[2, 5, 10, 50, 100, 200].map(fourth),
  ...[2, 5, 10, 50, 100, 200].map(fifth),
  joki(
    6,
    -2.5,
    [10, 1],
    (x) => sum(affine(x, [0, 1]), scaled(0.1, squares(x)), positivePart(affine(x, [0, -10]))),
    oneNorm,
  ),
  joki(
    7,
    0.5,
    [-2, 1],
    (x) => {
      const [both, first] = [sum(squares(x), offBy(x, 1)), affine(x, [1])];
      const inner = largest([
        both,
        scaled(1, sum(first, both), -0.5),
        scaled(1, sum(absolute(affine(x, [1, -1])), offBy(x, 1)), -1),
        sum(first, squares(x)),
      ]);
      return sum(valley(x, 0, 200), scaled(10, inner));
    },
    (x) => sum(scaled(100, wedge(x, 0)), scaled(10, sum(squares(x), offBy(x, 1)))),
  ),
  joki(
    8,
    3.5,
    [0.5, 0.5, 0.5],
    (x) => {
      const outside = largest([affine(x, [1, 1, 2], -3), ...[0, 1, 2].map((i) => scaled(-1, affine(x, unit(i))))]);
      return sum(
        affine(x, [-8, -6, -4], 9),
        scaled(2, oneNorm(x)),
        squares(
          x,
          () => 0,
          (i) => (i === 0 ? 4 : 2),
        ),
        scaled(10, positivePart(outside)),
      );
    },
    (x) => sum(absolute(affine(x, [1, -1])), absolute(affine(x, [1, 0, -1]))),
  ),
  joki(
    9,
    11 / 6,
    [4, 2, 4, 2],
    (x) => sum(...distances(x).flat()),
    (x) => sum(...distances(x).map((pair) => largest(pair))),
  ),
  ...[2, 4, 5, 10, 20, 50, 100, 150, 200].map(tenth),
];

/** (29). The origin is critical but not d-stationary. The minima are −0.1875 and −2.02603. */
export const criticalOrigin = {
  plus: (x: Point): Piece =>
    largest([
      ...[0, 1].map((k) =>
        squares(
          x,
          () => 0,
          (i) => (i === k ? 0.12 : 0.006),
        ),
      ),
    ]),
  minus: (x: Point): Piece[] => [affine(x, [0, 0]), affine(x, [-1, 0]), affine(x, [0, -0.3])],
  inequalities: { A: [[-1, 1]], b: [1] },
  start: [0.001, 0.001],
};

/**
 * (30), with the halved squares that its stated optimum needs: as printed it is unbounded. The start is the critical
 * point that the paper names, with one odd entry at −1.
 */
export function leastEntry(n: number): DifferenceProblem<Piece[]> {
  const target = (i: number): number => (i % 2 === 0 ? 1 : -1);
  const plus = (x: Point): Piece =>
    sum(
      squares(x, target, () => 0.5),
      affine(
        x,
        list(n, () => 2),
      ),
    );
  const minus = (x: Point): Piece[] =>
    [...x].map((_, i) =>
      affine(
        x,
        list(n, (j) => (j === i ? 0 : 2)),
      ),
    );
  return {
    name: `(30), n = ${n}`,
    optimum: -4,
    problem: { plus, minus, start: list(n, (i) => (i === 0 ? -1 : target(i))) },
  };
}

/**
 * (28): the point of an ellipsoid that is nearest to any of five others. The ellipsoid enters `plus` as an exact
 * penalty on its gauge, since the solver's own constraints are linear. The optimum is the best of five projections.
 */
export function nearestToEllipsoid(n: number, seed: number): DifferenceProblem<Piece[]> {
  const random = new Random(seed, n);
  const axes = list(n, () => random.uniform());
  const gauge = (x: Point): Piece => {
    const squared = squares(
      x,
      () => 0,
      (i) => axes[i],
    );
    return scaled(1 / (2 * Math.sqrt(squared.value) || 1), squared, Math.sqrt(squared.value) / 2 - 10);
  };
  const sites = Array.from({ length: 5 }, () => {
    const direction = list(n, () => random.normal());
    const factor = (10 * Math.floor(random.uniform(2, 7))) / (gauge(direction).value + 10);
    return direction.map((entry) => factor * entry);
  });
  const halved = (x: Point): Piece[] =>
    sites.map((site) =>
      squares(
        x,
        (i) => site[i],
        () => 0.5,
      ),
    );
  const projected = (site: number[], t: number): number[] => site.map((entry, i) => entry / (1 + t * axes[i]));
  const values = sites.map(
    (site, j) =>
      halved(
        projected(
          site,
          findSignChange((t) => gauge(projected(site, t)).value, 0, 1e9),
        ),
      )[j].value,
  );
  // A multiplier is at most |x| |site − x| / 10, which is at most |site|² / 40.
  const penalty = Math.max(...sites.map((site) => squares(site).value)) / 20;
  const plus = (x: Point): Piece => sum(...halved(x), scaled(penalty, positivePart(gauge(x))));
  return {
    name: `(28), n = ${n}`,
    optimum: Math.min(...values),
    problem: { plus, minus: (x) => allButOne(halved(x)), start: list(n, () => 0) },
  };
}
