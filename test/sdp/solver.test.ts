import * as ml from "ml-matrix";
import { expect, test } from "vitest";
import { formatSdpa, parseSdpa, solveSdp } from "../../src/lmi.ts";
import { expectError, expectRelative, forRandom, gaussian, integer, orthogonal } from "../support/matrices.ts";

const inner = (a, b) => a.clone().mul(b).sum();
const least = (matrix) =>
  Math.min(...new ml.EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues);
const upper = (matrix) =>
  matrix.to2DArray().flatMap((row, i) => row.flatMap((value, j) => (j >= i && value !== 0 ? [[i, j, value]] : [])));

/** A program with a known optimum, built from a complementary pair. Its matrices are dense, sparse or of low rank. */
function planted(random, decades = 0) {
  const unit = () => 10 ** random.uniform(-decades, decades);
  const m = integer(random, 1, 10);
  const x = Array.from({ length: m }, () => random.normal());
  const E = new ml.Matrix(gaussian(random, integer(random, 0, Math.min(2, m - 1)), m));
  const root = gaussian(random, integer(random, 0, 1) * integer(random, 1, m), m);
  const Q = root.transpose().mmul(root);
  const y = E.to2DArray().map(() => random.normal());
  const c = x.map(
    (_, k) =>
      y.reduce((sum, value, i) => sum + value * E.get(i, k), 0) -
      x.reduce((sum, value, l) => sum + Q.get(k, l) * value, 0),
  );
  const parts = [integer(random, 5, 30), integer(random, 1, 4), integer(random, 1, 5)].map((n, index) => {
    const diagonal = index === 2;
    const basis = diagonal ? ml.Matrix.eye(n) : new ml.Matrix(orthogonal(random, n));
    const rank = integer(random, 1, Math.max(1, n - 1));
    const [S, Z] = [0, 1].map((side) =>
      basis
        .mmul(
          ml.Matrix.diag(Array.from({ length: n }, (_, i) => (i < rank === (side === 1) ? random.uniform(0.5, 2) : 0))),
        )
        .mmul(basis.transpose()),
    );
    const F = x.map((_, k) => {
      const [kind, row] = [integer(random, 0, 2), integer(random, 0, n - 1)];
      const half = ml.Matrix.zeros(n, n).apply(function fill(i, j) {
        this.set(
          i,
          j,
          (diagonal ? i === j : kind === 0 || (kind === 1 ? i === row : random.uniform() < 2 / n ** 2))
            ? random.normal()
            : 0,
        );
      });
      // The first is the identity, which gives the program an interior.
      return k === 0 ? ml.Matrix.eye(n) : half.add(half.transpose());
    });
    for (const [k, matrix] of F.entries()) c[k] += inner(matrix, Z);
    return { diagonal, F, constant: F.reduce((sum, matrix, k) => sum.sub(matrix.clone().mul(x[k])), S) };
  });
  const [units, cost] = [x.map(unit), unit()];
  const problem = {
    objective: c.map((value, k) => value * units[k] * cost),
    quadratic:
      root.rows > 0
        ? Q.to2DArray().map((row, k) => row.map((value, l) => value * units[k] * units[l] * cost))
        : undefined,
    equalities:
      E.rows > 0
        ? {
            A: E.to2DArray().map((row) => row.map((value, k) => value * units[k])),
            b: E.mmul(ml.Matrix.columnVector(x)).to1DArray(),
          }
        : undefined,
    blocks: parts.map(({ diagonal, F, constant }) => {
      const rows = constant.to2DArray().map(unit);
      const scaled = (matrix, factor) =>
        upper(matrix).map(([i, j, value]) => [i, j, value * rows[i] * rows[j] * factor]);
      return {
        size: constant.rows,
        diagonal,
        constant: scaled(constant, 1),
        terms: F.flatMap((matrix, k) => scaled(matrix, units[k]).map((entry) => [k, ...entry])),
      };
    }),
  };
  const optimum = x.reduce(
    (sum, value, k) => sum + value * (c[k] + x.reduce((more, other, l) => more + (Q.get(k, l) * other) / 2, 0)),
    0,
  );
  return { problem, optimum, cost, units, parts };
}

function dense({ size, constant, terms }, x, withConstant = true) {
  const matrix = ml.Matrix.zeros(size, size);
  for (const [i, j, value] of [
    ...(withConstant ? constant : []),
    ...terms.map(([k, i, j, value]) => [i, j, value * x[k]]),
  ]) {
    matrix.set(i, j, matrix.get(i, j) + value);
    if (i !== j) matrix.set(j, i, matrix.get(i, j));
  }
  return matrix;
}

const square = (dual) => (dual.columns === 1 ? ml.Matrix.diag([...dual.data]) : new ml.Matrix(dual));
const pull = ({ blocks, objective }, duals) =>
  objective.map((_, k) =>
    blocks.reduce(
      (sum, block, b) =>
        sum +
        inner(
          dense(
            block,
            objective.map((_, l) => Number(l === k)),
            false,
          ),
          square(duals[b]),
        ),
      0,
    ),
  );

test("a planted optimum is found, and the duals meet their documented conditions", () =>
  forRandom((random) => {
    const { problem, optimum } = planted(random);
    const { status, objective, x, duals, multipliers } = solveSdp(problem);
    expect(status).toMatch(/optimal$/);
    expect(Math.abs(objective - optimum)).toBeLessThan((status === "optimal" ? 1e-6 : 1e-4) * (1 + Math.abs(optimum)));
    for (const [b, block] of problem.blocks.entries())
      expect(Math.min(least(dense(block, x)), least(square(duals[b])))).toBeGreaterThan(-1e-6);
    for (const [k, value] of pull(problem, duals).entries()) {
      const gradient =
        problem.objective[k] + x.reduce((sum, entry, l) => sum + (problem.quadratic?.[k][l] ?? 0) * entry, 0);
      expect(
        Math.abs(gradient - value - multipliers.reduce((sum, entry, i) => sum + entry * problem.equalities.A[i][k], 0)),
      ).toBeLessThan(1e-4);
    }
  }));

test("variables, rows and the objective may each be scaled by four decades either way", () =>
  forRandom((random) => {
    const { problem, optimum, cost, units, parts } = planted(random, 4);
    const { status, objective, x } = solveSdp(problem);
    expect(status).toMatch(/optimal$/);
    expect(Math.abs(objective / cost - optimum)).toBeLessThan(1e-4 * (1 + Math.abs(optimum)));
    for (const { F, constant } of parts)
      expect(
        least(F.reduce((sum, matrix, k) => sum.add(matrix.clone().mul(x[k] * units[k])), constant.clone())),
      ).toBeGreaterThan(-1e-4);
  }));

const hyperbola = {
  objective: [1, 4],
  blocks: [
    {
      size: 2,
      constant: [[0, 1, 1]],
      terms: [
        [0, 0, 0, 1],
        [1, 1, 1, 1],
      ],
    },
  ],
};

test("an infeasible program comes with its certificate", () => {
  const problem = {
    ...hyperbola,
    blocks: [
      ...hyperbola.blocks,
      {
        size: 1,
        constant: [[0, 0, 1.9]],
        terms: [
          [0, 0, 0, -1],
          [1, 0, 0, -1],
        ],
      },
    ],
  };
  const { status, duals, objective } = solveSdp(problem);
  expect([status, objective]).toEqual(["primal-infeasible", Infinity]);
  expect(Math.hypot(...pull(problem, duals))).toBeLessThan(1e-8);
  expect(problem.blocks.reduce((sum, block, b) => sum + inner(dense(block, [0, 0]), square(duals[b])), 0)).toBeCloseTo(
    -1,
    9,
  );
  const contradiction = solveSdp({
    ...hyperbola,
    equalities: {
      A: [
        [1, 1],
        [2, 2],
      ],
      b: [3, 5],
    },
  });
  expect(contradiction).toMatchObject({
    status: "primal-infeasible",
    multipliers: [expect.closeTo(2, 9), expect.closeTo(-1, 9)],
  });
});

test("an unbounded program comes with its ray, also along a variable that appears nowhere", () => {
  for (const objective of [
    [1, -1],
    [1, 4, 3],
  ]) {
    const { status, x } = solveSdp({ ...hyperbola, objective });
    expect(status).toBe("dual-infeasible");
    expect(x.reduce((sum, value, k) => sum + value * objective[k], 0)).toBeCloseTo(-1, 9);
    expect(least(dense(hyperbola.blocks[0], x, false))).toBeGreaterThan(-1e-8);
  }
});

test("degenerate programs: repeated equalities, dependent variables, no blocks, no interior", () => {
  expectRelative(
    solveSdp({
      ...hyperbola,
      equalities: {
        A: [
          [1, 0],
          [3, 0],
        ],
        b: [4, 12],
      },
    }).objective,
    5,
    1e-6,
  );
  const [block] = hyperbola.blocks;
  expectRelative(
    solveSdp({ objective: [1, 4, 4], blocks: [{ ...block, terms: [...block.terms, [2, 1, 1, 1]] }] }).objective,
    4,
    1e-6,
  );
  expect(
    solveSdp({
      objective: [-2, 0],
      quadratic: [
        [2, 0],
        [0, 2],
      ],
      blocks: [],
      equalities: { A: [[1, 1]], b: [3] },
    }),
  ).toMatchObject({ status: "optimal", x: [expect.closeTo(2, 6), expect.closeTo(1, 6)] });
  const pinched = solveSdp({
    objective: [1],
    blocks: [
      {
        size: 2,
        diagonal: true,
        constant: [
          [0, 0, -1],
          [1, 1, 1],
        ],
        terms: [
          [0, 0, 0, 1],
          [0, 1, 1, -1],
        ],
      },
    ],
  });
  expect(pinched).toMatchObject({ status: "optimal", objective: expect.closeTo(1, 6) });
});

test("limits end in named statuses, and never in `optimal`", () => {
  expect(solveSdp(hyperbola, { maxIterations: 2 })).toMatchObject({ status: "iteration-limit", iterations: 2 });
  expect(solveSdp(hyperbola, { onProgress: () => false }).status).toBe("stopped");
  expect(solveSdp(hyperbola, { tolerance: 1e-30 })).toMatchObject({
    status: "near-optimal",
    objective: expect.closeTo(4, 9),
  });
});

test("bad programs are refused, a huge one before anything is allocated", () => {
  expectError(() => solveSdp({ objective: [1], blocks: [{ size: 1e6, constant: [], terms: [] }] }), "too-large", /GB/);
  expectError(() => solveSdp({ ...hyperbola, objective: [1] }), "invalid-argument", /blocks\[0\]\.terms\[1\]/);
  expectError(
    () =>
      solveSdp({
        ...hyperbola,
        quadratic: [
          [1, 2],
          [2, 1],
        ],
      }),
    "invalid-argument",
    /semidefinite/,
  );
});

const SAMPLE =
  '"A comment\n* and another\n2 = mDIM\n2 = nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.0,\n 4D0}\n0 1 1 2 -1\n1 1 1 1 1.\n\n2 1 2 2 .1e1\n1 2 1 1 1\n0 2 1 1 4 * x is at least 4\n';

test("SDPA files are read with their comments, braces and commas, and round-trip", () => {
  for (const content of [SAMPLE, Buffer.from(`\uFEFF${SAMPLE.replaceAll("\n", "\r\n")}`, "utf16le")])
    expectRelative(solveSdp(parseSdpa(content)).objective, 5, 1e-6);
  forRandom((random) => {
    const problem = { ...planted(random).problem, quadratic: undefined, equalities: undefined };
    expect(parseSdpa(formatSdpa(problem))).toEqual({ objective: problem.objective, blocks: problem.blocks });
  }, 10);
  expectRelative(
    solveSdp(parseSdpa(formatSdpa({ ...hyperbola, equalities: { A: [[1, 0]], b: [4] } }))).objective,
    5,
    1e-6,
  );
});

test.each([
  ["1 2 1 1 1", "1 2 1 2 1", /Line 12: the column is 2/],
  ["1 2 1 1 1", "3 2 1 1 1", /the matrix number is 3/],
  ["1 2 1 1 1", "1 2 1 1", /5 numbers/],
  ["1 2 1 1 1", "1 1 1 1 2", /given before/],
  ["4D0", "NaN", /"NaN" is not a finite number/],
  [/\n 4D0.*/s, "", /ends early/],
  [" 4D0}", "", /found more/],
  ["1 2 1 1 1", "1 2 1 1 1.#INF", /"1.#INF" is not a finite number/],
  ["1 2 1 1 1", "1 2 1 1 2*3", /"2\*3" is not a finite number/],
  ["1 2 1 1 1", "2 1 1 2 7\n2 1 1 2 7", /given before/],
  [/4D0}.*/s, "4D0}", /ends early: expected the entries/],
])("a bad SDPA file names its cause (%#)", (good, bad, message) =>
  expectError(() => parseSdpa(SAMPLE.replace(good, bad)), "invalid-file", message),
);

test("a loose bound does not hide a broken constraint", () => {
  const constant = [
    [0, 0, -1],
    [1, 1, 0.99],
    [2, 2, 1e8],
  ];
  const terms = [
    [0, 0, 0, 1],
    [0, 1, 1, -1],
    [0, 2, 2, -1],
    [1, 2, 2, -1],
  ];
  expect(solveSdp({ objective: [0, 0], blocks: [{ size: 3, diagonal: true, constant, terms }] }).status).not.toMatch(
    /optimal/,
  );
});
