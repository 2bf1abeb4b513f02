// Random maxima of quadratics, whose answers are known by construction.

import { EigenvalueDecomposition } from "ml-matrix";
import { dot, type Formula, largest, list, problem, type TestProblem } from "./pieces.ts";

/** Draws a number between two others. */
export type Uniform = (low: number, high: number) => number;

interface Quadratic {
  readonly A: number[][];
  readonly b: number[];
  readonly c: number;
}

/** The largest x'Ax / 2 + b'x + c. */
function maximumOf(quadratics: readonly Quadratic[]): Formula {
  return (x) =>
    largest(
      quadratics.map(({ A, b, c }) => {
        const image = A.map((row) => dot(row, x));
        return { value: dot(image, x) / 2 + dot(b, x) + c, subgradient: image.map((entry, i) => entry + b[i]) };
      }),
    );
}

function definite(n: number, entry: () => number): number[][] {
  const root = list(n, () => list(n, entry));
  return root.map((a) => root.map((b) => dot(a, b) / n));
}

/** Convex quadratics, some of which meet at a random minimiser where their gradients have 0 in their hull. */
export function convexMaximum(n: number, uniform: Uniform): TestProblem {
  const draw = (size: number): number[] => list(n, () => uniform(-size, size));
  const slopes = list(Math.floor(uniform(1, n + 2)), () => draw(5));
  const weights = slopes.map(() => uniform(0.1, 1));
  slopes.push(
    list(
      n,
      (j) =>
        -dot(
          weights,
          slopes.map((slope) => slope[j]),
        ),
    ),
  );
  const optimum = uniform(-10, 10);
  const centred = maximumOf(
    [...slopes, ...list(3, () => draw(5))].map((b, i) => ({
      A: definite(n, () => uniform(-3, 3)),
      b,
      c: i < slopes.length ? optimum : optimum - uniform(0, 5),
    })),
  );
  const minimizer = draw(2);
  return problem("Convex maximum", draw(5), optimum, true, (x) => centred(minimizer.map((entry, j) => x[j] - entry)));
}

export interface ProximalGroup {
  readonly variables: number;
  readonly pieces: number;
  /** How many of the pieces meet at the origin. */
  readonly active: number;
  /** The range of the entries. */
  readonly range: readonly [number, number];
  /** 1 if all pieces are convex, and -1 if all are concave. */
  readonly sign?: 1 | -1;
}

/**
 * Options for `proximalPoint` whose answer is the origin: Hare and Sagastizábal, "Computing proximal points of
 * nonconvex functions", 2009, section 6.1. Their (17) lacks the factor 1/2 that their gradients and bounds assume.
 */
export function proximalProblem(
  { variables: n, pieces, active, range, sign }: ProximalGroup,
  uniform: Uniform,
): { oracle: Formula; center: number[]; proximity: number } {
  const entry = (): number => uniform(...range);
  const quadratics = list(pieces, (k) => {
    const square = list(n, () => list(n, entry));
    const A = sign
      ? definite(n, entry).map((row) => row.map((value) => sign * value))
      : square.map((row, i) => row.map((value, j) => (i <= j ? value : square[j][i])));
    return { A, b: list(n, entry), c: k < active ? 0 : -uniform(0, range[1] - range[0]) };
  });
  const norms = quadratics.map(({ A }) => Math.max(...new EigenvalueDecomposition(A).realEigenvalues.map(Math.abs)));
  const proximity = 12 * Math.ceil(Math.max(...norms)) + 1;
  const weights = list(active, () => uniform(0, 1));
  const total = proximity * weights.reduce((a, b) => a + b);
  const center = list(
    n,
    (j) =>
      dot(
        weights,
        quadratics.map(({ b }) => b[j]),
      ) / total,
  );
  return { oracle: maximumOf(quadratics), center, proximity };
}

/** The groups of that paper's table 1, by their number of variables. */
export const proximalGroups: Record<7 | 11, ProximalGroup[]> = {
  7: [
    { variables: 7, pieces: 5, active: 1, range: [-10, 10], sign: 1 },
    { variables: 7, pieces: 5, active: 3, range: [-10, 10] },
    { variables: 7, pieces: 5, active: 5, range: [0, 10] },
    { variables: 7, pieces: 10, active: 1, range: [-10, 10], sign: -1 },
    { variables: 7, pieces: 10, active: 5, range: [-100, 100] },
    { variables: 7, pieces: 10, active: 10, range: [-10, 0] },
  ],
  11: [
    { variables: 11, pieces: 9, active: 1, range: [-10, 0] },
    { variables: 11, pieces: 9, active: 5, range: [-100, 100] },
    { variables: 11, pieces: 9, active: 9, range: [-10, 10], sign: 1 },
    { variables: 11, pieces: 18, active: 1, range: [0, 10] },
    { variables: 11, pieces: 18, active: 9, range: [-10, 10] },
    { variables: 11, pieces: 18, active: 18, range: [-10, 10], sign: -1 },
  ],
};
