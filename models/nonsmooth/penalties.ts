// Constrained problems in the form of exact penalties, from Lukšan and Vlček, "Test problems for nonsmooth unconstrained
// and linearly constrained optimization", 2000.

import {
  dot,
  largest,
  list,
  type Piece,
  penalized,
  piece,
  polynomial,
  positivePart,
  problem,
  sumOfMagnitudes,
  type TestProblem,
  weighted,
} from "./pieces.ts";

const rosenSuzuki = penalized(
  "x1^2 + x2^2 + 2x3^2 + x4^2 - 5x1 - 5x2 - 21x3 + 7x4",
  10,
  "x1^2 + x2^2 + x3^2 + x4^2 + x1 - x2 + x3 - x4 - 8",
  "x1^2 + 2x2^2 + x3^2 + 2x4^2 - x1 - x4 - 10",
  "x1^2 + x2^2 + x3^2 + 2x1 - x2 - x4 - 5",
);

function polak6(x: ArrayLike<number>): Piece {
  const u = x[0] - (x[3] + 1) ** 4;
  const { value, subgradient: g } = rosenSuzuki([u, x[1] - u ** 4, x[2], x[3]]);
  const byU = g[0] - 4 * u ** 3 * g[1];
  return piece(value, byU, g[1], g[2], g[3] - 4 * (x[3] + 1) ** 3 * byU);
}

const COLVILLE = {
  d: [4, 8, 10, 6, 2],
  e: [-15, -27, -36, -18, -12],
  b: [-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1],
  C: [
    [30, -20, -10, 32, -10],
    [-20, 39, -6, -31, 32],
    [-10, -6, 10, -6, -10],
    [32, -31, -6, 39, -20],
    [-10, 32, -10, -20, 30],
  ],
  A: [
    [-16, 2, 0, 1, 0],
    [0, -2, 0, 4, 2],
    [-3.5, 0, 2, 0, 0],
    [0, -2, 0, -4, -1],
    [0, -9, -2, 1, -2.8],
    [2, 0, -4, 0, 0],
    [-1, -1, -1, -1, -1],
    [-1, -2, -3, -2, -1],
    [1, 2, 3, 4, 5],
    [1, 1, 1, 1, 1],
  ],
};

function colville1(x: ArrayLike<number>): Piece {
  const { A, b, C, d, e } = COLVILLE;
  const smooth = {
    value: C.reduce((sum, row, j) => sum + x[j] * (d[j] * x[j] ** 2 + dot(row, x) + e[j]), 0),
    subgradient: C.map((row, j) => 3 * d[j] * x[j] ** 2 + 2 * dot(row, x) + e[j]),
  };
  const worst = largest(A.map((row, i) => piece(b[i] - dot(row, x), ...row.map((entry) => -entry))));
  return weighted([smooth, positivePart(worst)], (_, i) => (i === 0 ? 1 : 50));
}

function shellDual(x: ArrayLike<number>): Piece {
  const { A, b, C, d, e } = COLVILLE;
  const [u, v] = [list(5, (j) => x[j]), list(10, (i) => x[5 + i])];
  const cubic = piece(
    dot(
      d,
      u.map((entry) => 2 * entry ** 3),
    ),
    ...list(15, (j) => (j < 5 ? 6 * d[j] * u[j] ** 2 : 0)),
  );
  const Cu = C.map((row) => dot(row, u));
  const rest = piece(dot(u, Cu) - dot(b, v), ...Cu.map((entry) => 2 * entry), ...b.map((entry) => -entry));
  const constraints = C.map((row, j) => {
    const column = A.map((other) => other[j]);
    const byU = row.map((entry, k) => -2 * entry - (k === j ? 6 * d[j] * u[j] : 0));
    return piece(dot(column, v) - 2 * Cu[j] - e[j] - 3 * d[j] * u[j] ** 2, ...byU, ...column);
  });
  const signs = list(15, (i) => piece(-x[i], ...list(15, (j) => -Number(i === j))));
  return weighted([sumOfMagnitudes([cubic]), rest, ...constraints, ...signs], ({ value }, i) =>
    i < 2 ? 1 : 100 * Number(value > 0),
  );
}

const HS78 = ["x1x2x3x4x5", "x1^2 + x2^2 + x3^2 + x4^2 + x5^2 - 10", "x2x3 - 5x4x5", "x1^3 + x2^3 + 1"].map(polynomial);

const WONG_OBJECTIVE = `x1^2 + x2^2 + x1x2 - 14x1 - 16x2 + (x3 - 10)^2 + 4(x4 - 5)^2 + (x5 - 3)^2 + 2(x6 - 1)^2 + 5x7^2 \
  + 7(x8 - 11)^2 + 2(x9 - 10)^2 + (x10 - 7)^2`;
const WONG_CONSTRAINTS = [
  "3(x1 - 2)^2 + 4(x2 - 3)^2 + 2x3^2 - 7x4 - 120",
  "5x1^2 + 8x2 + (x3 - 6)^2 - 2x4 - 40",
  "0.5(x1 - 8)^2 + 2(x2 - 4)^2 + 3x5^2 - x6 - 30",
  "x1^2 + 2(x2 - 2)^2 - 2x1x2 + 14x5 - 6x6",
  "4x1 + 5x2 - 3x7 + 9x8 - 105",
  "10x1 - 8x2 - 17x7 + 2x8",
  "-3x1 + 6x2 + 12(x9 - 8)^2 - 7x10",
  "-8x1 + 2x2 + 5x9 - 2x10 - 12",
];
const WONG_START = [2, 3, 5, 5, 1, 2, 7, 3, 6, 10];

/** The variant, which Bagirov, Karasözen and Sezer solve, has 5 for the coefficient 15. */
function wong3(name: string, coefficient: number, optimum: number): TestProblem {
  const formula = penalized(
    `${WONG_OBJECTIVE} + (x11 - 9)^2 + 10(x12 - 1)^2 + 5(x13 - 7)^2 + 4(x14 - 14)^2 + 27(x15 - 1)^2 + x16^4 \
      + (x17 - 2)^2 + 13(x18 - 2)^2 + (x19 - 3)^2 + x20^2 + 95`,
    10,
    ...WONG_CONSTRAINTS,
    "x1 + x2 + 4x11 - 21x12",
    `x1^2 + ${coefficient}x11 - 8x12 - 28`,
    "4x1 + 9x2 + 5x13^2 - 9x14 - 87",
    "3x1 + 4x2 + 3(x13 - 6)^2 - 14x14 - 10",
    "14x1^2 + 35x15 - 79x16 - 92",
    "15x2^2 + 11x15 - 61x16 - 54",
    "5x1^2 + 2x2 + 9x17^4 - x18 - 68",
    "x1^2 - x2 + 19x19 - 20x20 + 19",
    "7x1^2 + 5x2^2 + x19^2 - 30x20",
  );
  return problem(name, [...WONG_START, 2, 2, 6, 15, 1, 2, 1, 2, 1, 3], optimum, true, formula);
}

export const penaltyProblems: TestProblem[] = [
  problem("Rosen-Suzuki", [0, 0, 0, 0], -44, true, rosenSuzuki),
  problem("Polak 6", [0, 0, 0, 0], -44, false, polak6),
  problem("Colville 1", [0, 0, 0, 0, 1], -32.348679, false, colville1),
  problem("HS78", [-2, 1.5, 2, -1, -1], -2.9197004, false, (x) =>
    weighted(
      HS78.map((formula) => formula(x)),
      ({ value }, i) => (i === 0 ? 1 : 10 * Math.sign(value)),
    ),
  ),
  problem(
    "Wong 1",
    [1, 2, 0, 4, 0, 1, 1],
    680.63006,
    false,
    penalized(
      "(x1 - 10)^2 + 5(x2 - 12)^2 + x3^4 + 3(x4 - 11)^2 + 10x5^6 + 7x6^2 + x7^4 - 4x6x7 - 10x6 - 8x7",
      10,
      "2x1^2 + 3x2^4 + x3 + 4x4^2 + 5x5 - 127",
      "7x1 + 3x2 + 10x3^2 + x4 - x5 - 282",
      "23x1 + x2^2 + 6x6^2 - 8x7 - 196",
      "4x1^2 + x2^2 - 3x1x2 + 2x3^2 + 5x6 - 11x7",
    ),
  ),
  problem("Wong 2", WONG_START, 24.306209, true, penalized(`${WONG_OBJECTIVE} + 45`, 10, ...WONG_CONSTRAINTS)),
  wong3("Wong 3", 15, 133.72828),
  wong3("Wong 3, variant", 5, 93.905248),
  problem(
    "Shell dual",
    list(15, (i) => (i === 11 ? 60 : 1e-4)),
    32.348679,
    false,
    shellDual,
  ),
];
