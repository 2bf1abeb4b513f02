// One use of each class of structured problems. All data are made up.

import { lqr, solveLyapunov, ss } from "../../src/index.ts";
import { HinfMeasure } from "../../src/lft/criteria/hinf.ts";
import { Loop } from "../../src/lft/loop.ts";
import { add, fromFunction, identity, multiply } from "../../src/linalg/algebra.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import type { Scenario } from "../../src/nonsmooth/index.ts";
import { list, type Piece } from "../nonsmooth/pieces.ts";
import { absolute, affine, box, oneNorm, type Point, scaled, squares, sum } from "./terms.ts";

/** Two lightly damped masses on springs, the first tied to a wall. The states are the positions and then the speeds. */
const MASSES = [
  [0, 0, 1, 0],
  [0, 0, 0, 1],
  [-2, 1, -0.1, 0],
  [1, -1, 0, -0.1],
];

/** From a force on the second mass and u on the first, to the second position and the first mass's position and speed. */
export const masses = ss(
  MASSES,
  [
    [0, 0],
    [0, 0],
    [0, 1],
    [1, 0],
  ],
  [
    [0, 1, 0, 0],
    [1, 0, 0, 0],
    [0, 0, 1, 0],
  ],
);

/** For `minimizeConstrained`: the least H∞ norm from force to position that a gain vector of length 1 can reach. */
export const gainLimited = {
  oracle(gains: Point): Piece {
    const loop = new Loop(masses, toMatrix([[...gains]], "gains"));
    if (!loop.stable) return { value: Infinity, subgradient: [] };
    const measure = new HinfMeasure(loop);
    measure.confirm();
    return { value: measure.value, subgradient: [...measure.active().gradient.data] };
  },
  constraints: [(gains: Point): Piece => scaled(1, squares(gains), -1)],
  start: [0, 0],
};

/**
 * For `minimizeSemiInfinite`: a linear-phase low-pass filter with the gain Σ a_k cos kω. It stays within 2% of 1 up to
 * 0.3π, and below a level from 0.45π on. The last variable is that level, which is minimised.
 */
export function frequencyMask(order: number) {
  const gain = (x: Point, frequency: number): Piece =>
    affine(
      x,
      list(order + 1, (k) => Math.cos(k * frequency)),
    );
  const level = (x: Point): Piece =>
    affine(
      x,
      list(order + 2, (k) => Number(k > order)),
    );
  // Each |a_k| is at most 1, so the second derivative is at most Σ k².
  const curvature = (order * (order + 1) * (2 * order + 1)) / 6;
  const band = (low: number, high: number, oracle: (x: Point, frequency: number) => Piece) => ({
    oracle: (x: Point, [frequency]: Point): Piece => oracle(x, frequency),
    over: [[low * Math.PI, high * Math.PI]] as [number, number][],
    curvature: [curvature],
  });
  return {
    oracle: level,
    constraints: [1, -1].flatMap((sign) => [
      band(0, 0.3, (x, frequency) => scaled(sign, gain(x, frequency), -sign - 0.02)),
      band(0.45, 1, (x, frequency) => sum(scaled(sign, gain(x, frequency)), scaled(-1, level(x)))),
    ]),
    start: list(order + 2, (k) => Number(k === 0 || k > order)),
    ...box(order + 2, -1, 1),
  };
}

/**
 * For `minimizeDifference`: a state feedback for the two masses, with a force on each, that has at most `count` of its
 * eight gains. The cost is the mean squared distance from the LQR's control in the LQR's own loop. The penalty, the
 * 1-norm less the sum of the `count` largest sizes, is 0 just for such gains.
 */
export function sparseGain(count: number) {
  const plant = ss(
    MASSES,
    [
      [0, 0],
      [0, 0],
      [1, 0],
      [0, 1],
    ],
    identity(4),
  );
  const { gain: optimal } = lqr(plant, identity(4), identity(2));
  const covariance = solveLyapunov(add(plant.A, multiply(plant.B, optimal), -1), identity(4));
  const matrixOf = (x: Point) => fromFunction(2, 4, (i, j) => x[4 * i + j]);
  const cost = (x: Point): Piece => {
    const error = add(matrixOf(x), optimal, -1);
    const weighted = [...multiply(error, covariance).data];
    return { value: affine(error.data, weighted).value, subgradient: weighted.map((entry) => 2 * entry) };
  };
  const penalty = 5;
  const sizes = (x: Point): Piece[] =>
    [...x]
      .map((_, i) =>
        absolute(
          affine(
            x,
            list(8, (j) => Number(i === j)),
          ),
        ),
      )
      .sort((a, b) => b.value - a.value);
  const problem = {
    plus: (x: Point): Piece => sum(cost(x), scaled(penalty, oneNorm(x))),
    minus: (x: Point): Piece => scaled(penalty, sum(...sizes(x).slice(0, count))),
    start: [...optimal.data],
  };
  return {
    problem,
    cost,
    closedLoop: (x: Point) => ss(add(plant.A, multiply(plant.B, matrixOf(x)), -1), plant.B, plant.C),
  };
}

const DEMAND = 2;
const RAMP = 0.35;
const CAPACITY = 1.5;

/**
 * For `minimizeTwoStage`: three generators meet a demand and quadratic line losses. If one trips, each of the others can
 * ramp by a limited amount, and the rest of the demand is shed at a price. The couplings tie the outputs after the trip,
 * less their ramps, to those before.
 */
export const dispatch = {
  firstStage: (p: Point): Piece =>
    sum(
      affine(p, [1, 1.6, 2.2]),
      squares(
        p,
        () => 0,
        () => 0.1,
      ),
    ),
  equalityConstraints: [
    (p: Point): Piece =>
      sum(
        affine(p, [1, 1, 1], -DEMAND),
        squares(
          p,
          () => 0,
          () => -0.03,
        ),
      ),
  ],
  start: [1, 0.5, 0.5],
  ...box(3, 0, CAPACITY),
};

/** The variables are the two remaining outputs, their ramps, and the load that is shed. */
export const contingencies: Scenario[] = [0, 1, 2].map((tripped) => ({
  weight: 0.05,
  cost: (y) =>
    sum(
      affine(y, [0, 0, 0, 0, 10]),
      squares(
        y,
        () => 0,
        (j) => [0, 0, 1, 1, 40][j],
      ),
    ),
  equalityConstraints: [
    (y) =>
      sum(
        affine(y, [1, 1, 0, 0, 1], -DEMAND),
        squares(
          y,
          () => 0,
          (j) => (j < 2 ? -0.03 : 0),
        ),
      ),
  ],
  couplings: [0, 1, 2]
    .filter((unit) => unit !== tripped)
    .map((unit, k) => (p, y) => ({
      value: y[k] - y[2 + k] - p[unit],
      xGradient: list(3, (j) => -Number(j === unit)),
      yGradient: list(5, (j) => Number(j === k) - Number(j === 2 + k)),
    })),
  starts: [[1, 1, 0, 0, 0]],
  lower: [0, 0, -RAMP, -RAMP, 0],
  upper: [CAPACITY, CAPACITY, RAMP, RAMP, DEMAND],
}));
