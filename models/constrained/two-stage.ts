// Problems for `minimizeTwoStage`: examples 1 and 2 of Wang and Petra, "A simplified nonsmooth nonconvex bundle method
// with applications to security-constrained ACOPF problems", 2022, and some that need its treatment of constraints.

import { findSignChange } from "../../src/linalg/roots.ts";
import { clamp } from "../../src/linalg/vector.ts";
import { largest, type Piece } from "../nonsmooth/pieces.ts";
import { affine, type Point, scaled, squares } from "./terms.ts";

const minimum = (...terms: Piece[]): Piece => scaled(-1, largest(terms.map((entry) => scaled(-1, entry))));

/** The squared distance to the points y with y₂ ≤ y₃², y₁ and y₂ in [−5, 5], and y₃ in [low, high]. */
function squaredDistance(x: Point, low: number, high: number): Piece {
  const [a, b, c] = x;
  // The nearest points of the parabola are the roots of this cubic, which is monotone between the three breaks.
  const cubic = (t: number): number => 2 * t ** 3 + (1 - 2 * b) * t - c;
  const turn = Math.sqrt(Math.max(0, (2 * b - 1) / 6));
  const breaks = [-100, -turn, turn, 100];
  const roots = [0, 1, 2].flatMap((k) =>
    cubic(breaks[k]) * cubic(breaks[k + 1]) < 0 ? findSignChange(cubic, breaks[k], breaks[k + 1]) : [],
  );
  const candidates = [c, low, high, 0, Math.sqrt(5), -Math.sqrt(5), ...roots].map((t) => clamp(t, low, high));
  return minimum(
    ...candidates.map((t) => squares(x, (i) => [clamp(a, -5, 5), clamp(b, -5, Math.min(5, t * t)), t][i])),
  );
}

const MU = 1e5;

/** The paper leaves open the function of x₁, which is uncoupled. Here it is 0. */
export const distanceExamples = [
  [-1, 0, 10],
  [-5, -5, 5],
].map(([least, low, high], k) => ({
  name: `example ${k + 1}`,
  optimum: MU / (4 * (MU + 1)),
  problem: {
    firstStage: (x: Point): Piece =>
      squares(
        x,
        (i) => (i === 1 ? 0.5 : 0),
        (i) => (i === 0 ? 0 : MU),
      ),
    secondStage: (x: Point): Piece => squaredDistance(x, low, high),
    start: [1, 50, 5],
    lower: [-5, 0, least],
    upper: [5, 50, high],
  },
}));

/** The point of the unit circle that is nearest to (3, 4) or (−2, −6). The circle cuts full steps short. The least value is 16. */
export const nearestOnCircle = {
  secondStage: (x: Point): Piece =>
    minimum(
      ...[
        [3, 4],
        [-2, -6],
      ].map((site) => squares(x, (i) => site[i])),
    ),
  equalityConstraints: [(x: Point): Piece => scaled(1, squares(x), -1)],
  start: [1, 0],
};

/** x² = 1, whose linearisation at the start asks for x = 5.05, beyond the bound. The answer is 1. */
export const inconsistentStart = {
  secondStage: (x: Point): Piece => affine(x, [1]),
  equalityConstraints: [(x: Point): Piece => scaled(1, squares(x), -1)],
  start: [0.1],
  lower: [0],
  upper: [2],
};
