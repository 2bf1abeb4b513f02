// Random problems whose minimum is known, because they are built around their optimality conditions.

import type { Random } from "../../src/common/random.ts";
import { dot, largest, list, type Piece } from "../nonsmooth/pieces.ts";
import { affine, type Point, scaled, squares, sum } from "./terms.ts";

/**
 * A maximum of convex quadratics under `count` convex quadratic constraints, of which about half are active. The
 * minimum is 1, and the start is usually infeasible.
 */
export function convexProgram(n: number, count: number, random: Random) {
  const draw = (length: number): number[] => list(length, () => random.normal());
  const minimizer = draw(n);
  const bowl = (slope: number[], height: number) => {
    const curvatures = list(n, () => random.uniform(0.1, 1));
    return (x: Point): Piece =>
      sum(
        affine(x, slope, height - dot(slope, minimizer)),
        squares(
          x,
          (j) => minimizer[j],
          (j) => curvatures[j],
        ),
      );
  };
  const active = Math.min(Math.ceil(count / 2), Math.ceil(n / 2));
  const multipliers = list(count, (i) => (i < active ? 10 ** random.uniform(-1, 1) : 0));
  const normals = list(count, () => draw(n));
  const slopes = list(Math.floor(n / 3), () => draw(n));
  // With this last slope, the mean of them all cancels the constraints' normals.
  const pull = sum(
    ...normals.map((normal, i) =>
      affine(
        minimizer,
        normal.map((entry) => entry * multipliers[i]),
      ),
    ),
  );
  const last = sum(scaled(slopes.length + 1, pull), ...slopes.map((slope) => affine(minimizer, slope)));
  const pieces = [...slopes, scaled(-1, last).subgradient].map((slope) => bowl(slope, 1));
  const problem = {
    oracle: (x: Point): Piece => largest(pieces.map((piece) => piece(x))),
    constraints: normals.map((normal, i) => bowl(normal, i < active ? 0 : -random.uniform(0.1, 3))),
    start: draw(n).map((entry) => 3 * entry),
  };
  return { problem, minimizer, multipliers };
}
