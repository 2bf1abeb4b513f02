// Problems of fixed size from Lukšan and Vlček, "Test problems for nonsmooth unconstrained and linearly constrained
// optimization", 2000.

import { evd61Residuals, watsonResiduals } from "./fitting.ts";
import {
  dot,
  type Formula,
  largest,
  list,
  maximum,
  type Piece,
  penalized,
  piece,
  problem,
  sumOfMagnitudes,
  sumOfSquares,
  type TestProblem,
} from "./pieces.ts";

function charalambousBandler(first: string): Formula {
  const others = maximum(first, "(x1 - 2)^2 + (x2 - 2)^2");
  return (x) => {
    const rise = 2 * Math.exp(x[1] - x[0]);
    return largest([others(x), piece(rise, -rise, rise)]);
  };
}

function wolfe(x: ArrayLike<number>): Piece {
  const [a, b] = [x[0], x[1]];
  const root = Math.hypot(3 * a, 4 * b);
  if (a > Math.abs(b)) return piece(5 * root, (45 * a) / root, (80 * b) / root);
  const left = Math.min(a, 0);
  return piece(9 * a + 16 * Math.abs(b) - left ** 9, 9 - 9 * left ** 8, b < 0 ? -16 : 16);
}

function wf(x: ArrayLike<number>): Piece {
  const [u, du] = [(10 * x[0]) / (x[0] + 0.1), (x[0] + 0.1) ** -2];
  const signs = [
    [1, 1],
    [-1, 1],
    [1, -1],
  ];
  return largest(signs.map(([s, t]) => piece(x[1] ** 2 + (s * x[0] + t * u) / 2, (s + t * du) / 2, 2 * x[1])));
}

function spiral(x: ArrayLike<number>): Piece {
  const r = Math.hypot(x[0], x[1]);
  const [cos, sin] = [Math.cos(r), Math.sin(r)];
  const arms = [
    [r * cos, cos - r * sin],
    [r * sin, sin + r * cos],
  ];
  return largest(
    arms.map(([arm, rate], i) => ({
      value: (x[i] - arm) ** 2 + 0.005 * r * r,
      subgradient: list(2, (j) => 2 * (x[i] - arm) * (Number(i === j) - (rate * x[j]) / (r || 1)) + 0.01 * x[j]),
    })),
  );
}

const SHOR_WEIGHTS = [1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5];
const SHOR_CENTRES = "00000 21113 12112 14122 32101 02101 11111 10121 00210 11200".split(" ");

function shor(x: ArrayLike<number>): Piece {
  return largest(
    SHOR_WEIGHTS.map((weight, i) => {
      const away = list(5, (j) => x[j] - Number(SHOR_CENTRES[i][j]));
      return { value: weight * dot(away, away), subgradient: away.map((entry) => 2 * weight * entry) };
    }),
  );
}

function maxQuad(): Formula {
  const quadratics = [1, 2, 3, 4, 5].map((k) => {
    const entry = (i: number, j: number): number =>
      i === j ? 0 : Math.exp(Math.min(i, j) / Math.max(i, j)) * Math.cos(i * j) * Math.sin(k);
    const A = list(10, (i) => list(10, (j) => entry(i + 1, j + 1)));
    for (const [i, row] of A.entries())
      row[i] = row.reduce((sum, value) => sum + Math.abs(value), ((i + 1) / 10) * Math.abs(Math.sin(k)));
    return { A, b: list(10, (i) => Math.exp((i + 1) / k) * Math.sin((i + 1) * k)) };
  });
  return (x) =>
    largest(
      quadratics.map(({ A, b }) => {
        const image = A.map((row) => dot(row, x));
        return { value: dot(image, x) - dot(b, x), subgradient: image.map((entry, i) => 2 * entry - b[i]) };
      }),
    );
}

function gill(x: ArrayLike<number>): Piece {
  const along = (value: number, slopes: Record<number, number>): Piece =>
    piece(value, ...list(10, (j) => slopes[j] ?? 0));
  const misses = list(10, (i) => along(x[i] - 1, { [i]: 1 }));
  const root = Math.sqrt(0.001);
  const size = piece(root * (dot(x, x) - 0.25), ...list(10, (j) => 2 * root * x[j]));
  const valleys = list(9, (i) => along(10 * (x[i + 1] - x[i] ** 2), { [i]: -20 * x[i], [i + 1]: 10 }));
  return largest([[...misses, size], watsonResiduals(x), [...valleys, ...misses.slice(1)]].map(sumOfSquares));
}

/** The variant, which Bagirov, Karasözen and Sezer solve, has the reciprocal weights. */
function polak3(power: number): Formula {
  return (x) =>
    largest(
      list(10, (i) => {
        const away = list(11, (j) => x[j] - Math.sin(i + 2 * j));
        const terms = away.map((entry, j) => (i + j + 1) ** power * Math.exp(entry ** 2));
        return { value: terms.reduce((a, b) => a + b), subgradient: terms.map((term, j) => 2 * away[j] * term) };
      }),
    );
}

const TOWNS = [
  [0, 2],
  [2, 3],
  [3, -1],
  [4, -0.5],
  [5, 2],
  [6, 2],
];

function steiner2(x: ArrayLike<number>): Piece {
  const subgradient = list(12, () => 0);
  let value = 0;
  const link = (weight: number, j: number, to: number[], k?: number): void => {
    const length = Math.hypot(x[j] - to[0], x[j + 6] - to[1]);
    value += weight * length;
    for (const axis of length > 0 ? [0, 1] : []) {
      const pull = (weight * (x[j + 6 * axis] - to[axis])) / length;
      subgradient[j + 6 * axis] += pull;
      if (k !== undefined) subgradient[k + 6 * axis] -= pull;
    }
  };
  link(1, 0, [0, 0]);
  link(1, 5, [5.5, -1]);
  for (const [j, weight] of [2, 1, 1, 5, 1, 1].entries()) link(weight, j, TOWNS[j]);
  for (const [j, weight] of [1, 1, 2, 3, 2].entries()) link(weight, j, [x[j + 1], x[j + 7]], j + 1);
  return { value, subgradient };
}

const steinerStart = [0, 1].flatMap((axis) => {
  const stops = [...TOWNS, [5.5, -1]].map((town) => town[axis]);
  let last = 0;
  return list(6, (j) => {
    last = (last + stops[j] + stops[j + 1]) / 3;
    return last;
  });
});

export const smallProblems: TestProblem[] = [
  problem("Rosenbrock", [-1.2, 1], 0, false, (x) =>
    sumOfSquares([piece(10 * (x[1] - x[0] ** 2), -20 * x[0], 10), piece(1 - x[0], -1, 0)]),
  ),
  problem("Crescent", [-1.5, 2], 0, false, maximum("x1^2 + (x2 - 1)^2 + x2 - 1", "-x1^2 - (x2 - 1)^2 + x2 + 1")),
  problem("CB2", [1, -0.1], 1.9522245, true, charalambousBandler("x1^2 + x2^4")),
  problem("CB3", [2, 2], 2, true, charalambousBandler("x1^4 + x2^2")),
  problem("DEM", [1, 1], -3, true, maximum("5x1 + x2", "-5x1 + x2", "x1^2 + x2^2 + 4x2")),
  problem("QL", [-1, 5], 7.2, true, penalized("x1^2 + x2^2", 10, "4 - 4x1 - x2", "6 - x1 - 2x2")),
  problem("LQ", [-0.5, -0.5], -Math.SQRT2, true, penalized("-x1 - x2", 1, "x1^2 + x2^2 - 1")),
  problem("Mifflin 1", [0.8, 0.6], -1, true, penalized("-x1", 20, "x1^2 + x2^2 - 1")),
  problem("Mifflin 2", [-1, -1], -1, true, penalized("-x1 + 0.25x1^2 + 0.25x2^2 - 0.25", 3.5, "x1^2 + x2^2 - 1")),
  problem("Wolfe", [3, 2], -8, true, wolfe),
  problem("WF", [3, 1], 0, false, wf),
  problem("Spiral", [1.41831, -4.79462], 0, false, spiral),
  problem(
    "EVD52",
    [1, 1, 1],
    3.5997193,
    false,
    maximum(
      "x1^2 + x2^2 + x3^2 - 1",
      "x1^2 + x2^2 + (x3 - 2)^2",
      "x1 + x2 + x3 - 1",
      "x1 + x2 - x3 + 1",
      "2x1^3 + 6x2^2 + 50x3^2 - 20(x1 - 1)x3 + 2(x1 - 1)^2",
      "x1^2 - 9x3",
    ),
  ),
  problem("Shor", [0, 0, 0, 0, 1], 22.600162, true, shor),
  problem("El-Attar", [2, 2, 7, 0, -2, 1], 0.5598131, false, (x) => sumOfMagnitudes(evd61Residuals(x))),
  problem(
    "MaxQuad",
    list(10, () => 1),
    -0.8414083346,
    true,
    maxQuad(),
  ),
  problem(
    "Gill",
    list(10, () => -0.1),
    9.7857721,
    false,
    gill,
  ),
  problem(
    "Polak 3",
    list(11, () => 1),
    261.08258,
    true,
    polak3(1),
  ),
  problem(
    "Polak 3, variant",
    list(11, () => 1),
    3.7034827,
    true,
    polak3(-1),
  ),
  problem("Steiner 2", steinerStart, 16.703838, true, steiner2),
];

/** Lemaréchal and Mifflin's table, which is theirs to give: row i of `upper` lists the costs to the towns after i. */
export function tr48({ upper, d, s }: { upper: number[][]; d: number[]; s: number[] }): TestProblem {
  const costs = d.map((_, i) => d.map((_, j) => (i === j ? 1e5 : upper[Math.min(i, j)][Math.abs(i - j) - 1])));
  return problem(
    "TR48",
    list(48, () => 0),
    -638565,
    true,
    (x) => {
      const subgradient = s.map((supply) => -supply);
      let value = -dot(s, x);
      for (const [j, demand] of d.entries()) {
        const gains = costs[j].map((cost, i) => x[i] - cost);
        const gain = Math.max(...gains);
        value += demand * gain;
        subgradient[gains.indexOf(gain)] += demand;
      }
      return { value, subgradient };
    },
  );
}
