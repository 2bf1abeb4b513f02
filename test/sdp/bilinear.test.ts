import * as ml from "ml-matrix";
import { expect, test } from "vitest";
import { add, multiply, subtract, transposeTimes } from "../../src/linalg/algebra.ts";
import { symmetricEigenvalues } from "../../src/linalg/hermitian.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import { plus, tabulate } from "../../src/linalg/vector.ts";
import {
  blockMatrix,
  constant,
  fullVariable,
  hermitianVariable,
  kronecker,
  scalarVariable,
  solveBmi,
  solveLmi,
  symmetricBlocks,
  symmetricVariable,
} from "../../src/lmi.ts";
import { decompositions, splitProducts } from "../../src/sdp/bmi/decomposition.ts";
import { compileBmi } from "../../src/sdp/bmi/problem.ts";
import { affineValue } from "../../src/sdp/model/affine.ts";
import { bilinearValue, linearize } from "../../src/sdp/model/bilinear.ts";
import { valuesAt } from "../../src/sdp/model/solve-lmi.ts";
import { gohMatrix } from "../support/bilinear.ts";
import { expectClose, expectError, forRandom, gaussian } from "../support/matrices.ts";

const [x, y, t] = ["x", "y", "t"].map(scalarVariable);
const plain = (matrix) => new ml.Matrix(matrix.to2DArray());
const entries = (result, ...variables) => variables.map((variable) => result.value(variable).get(0, 0));

test("products of variables have the values of plain matrices, through every operation", () =>
  forRandom((random) => {
    const [U, V] = [fullVariable("U", 2, 3), fullVariable("V", 3, 2)];
    const [a, b] = [gaussian(random, 2, 3), gaussian(random, 2, 2)];
    const product = U.plus(a).times(V);
    const { unknowns } = compileBmi({ constraints: [product.entriesAtLeast(t)] });
    const { value } = valuesAt(
      unknowns,
      tabulate(unknowns.count, () => random.normal()),
    );
    const [u, v, c] = [plain(value(U)), plain(value(V)), plain(b)];
    const p = u.clone().add(plain(a)).mmul(v);
    for (const [expression, expected] of [
      [
        constant(b).times(product.transpose(), b).minus(2),
        c
          .mmul(p.transpose())
          .mmul(c)
          .sub(ml.Matrix.eye(2, 2, 2)),
      ],
      [product.trace().times(b), c.clone().mul(p.trace())],
      [kronecker(b, product), c.kroneckerProduct(p)],
      [kronecker(product, a), p.kroneckerProduct(plain(a))],
      [kronecker(U, V), u.kroneckerProduct(v)],
      [t.times(U), u.clone().mul(value(t).get(0, 0))],
      [
        blockMatrix([
          [b, product],
          [0, b],
        ]).part(0, 3, 2, 1),
        p.getColumnVector(1),
      ],
    ])
      expectClose(value(expression), toMatrix(expected, "expected"), 1e-12, 10);
  }, 10));

function boundedRealAt(random) {
  const [P, F] = [symmetricVariable("P", 4), fullVariable("F", 2, 3)];
  const [a, b, c, b1, d] = [
    [4, 4],
    [4, 2],
    [3, 4],
    [4, 2],
    [3, 2],
  ].map((size) => gaussian(random, ...size));
  const closed = (direct, right) => constant(b).times(F, right).plus(direct);
  const matrix = symmetricBlocks([[P.times(closed(a, c)).plusTranspose(), P.times(closed(b1, d))], [t]]);
  const { constraints, unknowns } = compileBmi({ constraints: [matrix.lessThan(0)] });
  const [point, step] = [0, 1].map(() => tabulate(unknowns.count, () => random.normal()));
  return { matrix: constraints[0].matrix, point, step };
}

test("slopes agree with central differences", () =>
  forRandom((random) => {
    const { matrix, point, step } = boundedRealAt(random);
    const [ahead, behind] = [0.5, -0.5].map((length) => bilinearValue(matrix, plus(point, length, step)));
    const change = subtract(ahead, behind);
    expectClose(subtract(affineValue(linearize(matrix, point), step), bilinearValue(matrix, point)), change);
  }, 10));

test("each decomposition bounds a constraint from inside, with its products merged and narrowed", () =>
  forRandom((random) => {
    const { matrix, point, step } = boundedRealAt(random);
    const splits = splitProducts(matrix, point.length);
    expect(splits.length).toBe(1);
    const root = gaussian(random, 6, 6);
    splits[0].learn(point, multiply(root, root.transpose()));
    for (const name of Object.keys(decompositions)) {
      const squares = splits[0].squares(name, point.map(Math.exp)).map((square) => affineValue(square, step));
      expect(squares[0].rows).toBe(2);
      const inner = squares.reduce(
        (sum, square) => add(sum, transposeTimes(square, square), -1),
        affineValue(linearize(matrix, point), step),
      );
      const gap = symmetricEigenvalues(subtract(bilinearValue(matrix, plus(point, 1, step)), inner));
      expect(gap[5]).toBeGreaterThan(-1e-9 * gap[0]);
    }
  }, 10));

test.each(Object.keys(decompositions))(
  "%s finds the least x + 4 y with x y ≥ 1, and stays feasible",
  (decomposition) => {
    const points = [];
    const result = solveBmi(
      { minimize: x.plus(y.times(4)), constraints: [x.times(y).atLeast(1), x.atLeast(0)] },
      { decomposition, initial: { x: 1, y: 30 }, onProgress: (point) => points.push(point) },
    );
    expect(result).toMatchObject({ status: "converged", feasible: true, objective: expect.closeTo(4, 5) });
    expect(entries(result, x, y)).toEqual([expect.closeTo(2, 2), expect.closeTo(0.5, 2)]);
    expect(
      points.every(({ feasible, objective }, k) => feasible && objective <= (points[k - 1] ?? points[0]).objective),
    ).toBe(true);
  },
);

test.each([1e-6, 1, 1e6])("the answer does not depend on a unit of %d, and needs no start", (unit) => {
  const constraints = [x.times(y, unit).atLeast(1), x.atLeast(0), y.atLeast(0)];
  expect(solveBmi({ minimize: x.times(unit).plus(y.times(4)), constraints }).objective).toBeCloseTo(4, 4);
});

test("squares, margins, entries, equalities, complex variables and a fixed regularisation are honoured", () => {
  const radius = x.times(x).plus(y.times(y));
  expect(solveBmi({ squares: [x.minus(0.1), y], constraints: [radius.atLeast(1)] }).objective).toBeCloseTo(0.81, 4);
  const disc = { maximize: x.plus(y), constraints: [radius.lessThan(3, { margin: 1 })] };
  expect(solveBmi(disc, { regularization: 1e-2 }).objective).toBeCloseTo(2, 5);
  const v = fullVariable("v", 2, 1);
  const boxed = solveBmi({
    maximize: t,
    constraints: [
      t.times(v).entriesAtMost([[2], [6]]),
      constant([[1, 1]])
        .times(v)
        .equals(4),
    ],
  });
  expect(boxed.objective).toBeCloseTo(2, 4);
  const H = hermitianVariable("H", 2);
  const A = {
    re: [
      [-1, 3],
      [0, -2],
    ],
    im: [
      [5, 1],
      [0, -1],
    ],
  };
  const decay = solveBmi({
    minimize: t,
    constraints: [H.greaterThan(0), H.times(constant(A).minus(t)).plusTranspose().lessThan(0)],
  });
  expect(decay.objective).toBeCloseTo(-1, 3);
});

test("the example of Goh, Safonov and Papavassilopoulos has its known minimum", () => {
  const matrix = gohMatrix(x, y);
  const result = solveBmi({ minimize: t, constraints: [matrix.atMost(t)] }, { initial: { x: 1, y: 1 } });
  expect(entries(result, t, x, y)).toEqual([-0.9565, 1.0488, 1.4178].map((value) => expect.closeTo(value, 3)));
});

test("a Lyapunov inequality is solved for a gain without a start, and for P alone when the gain is given", () => {
  const [P, F] = [symmetricVariable("P", 3), fullVariable("F", 1, 2)];
  const A = constant([[0], [0], [1]])
    .times(F, [
      [1, 0, 0],
      [0, 1, 0],
    ])
    .plus([
      [0, 1, 0],
      [0, 0, 1],
      [2, 1, -4],
    ]);
  const problem = { constraints: [P.greaterThan(0), A.transpose().times(P).plus(P.times(A)).lessThan(0)] };
  const result = solveBmi(problem);
  expect(result.status).toBe("converged");
  expect(Math.max(...new ml.EigenvalueDecomposition(plain(result.value(A))).realEigenvalues)).toBeLessThan(0);
  const given = solveBmi(problem, { initial: { F: [[-3, -4]] } });
  expect(given).toMatchObject({ status: "converged", iterations: 0 });
  expectClose(given.value(F), toMatrix([[-3, -4]], "F"), 1e-7);
});

test("every ending has a name, and a run that is cut short returns a feasible point", () => {
  expect(solveBmi({ constraints: [x.times(x).atMost(-1)] })).toMatchObject({
    status: "infeasible",
    feasible: false,
  });
  expect(solveBmi({ constraints: [x.times(y).atLeast(1), x.atLeast(1), x.atMost(0)] }).status).toBe("infeasible");
  const initial = { x: -1, y: -2 };
  const constraints = [x.times(y).atLeast(1)];
  expect(solveBmi({ minimize: x, constraints }, { initial })).toMatchObject({ status: "unbounded", feasible: true });
  expect(solveBmi({ minimize: t, constraints }, { initial }).status).toBe("unbounded");
  for (const [status, options] of [
    ["iteration-limit", { maxIterations: 2 }],
    ["stopped", { onProgress: () => false }],
    ["time-limit", { timeLimit: 1e-9 }],
  ])
    expect(solveBmi({ maximize: x.plus(y), constraints }, { initial, ...options })).toMatchObject({
      status,
      feasible: true,
    });
});

test("what cannot be solved is refused by name", () => {
  const [P, Q] = ["P", "Q"].map((name) => symmetricVariable(name, 2));
  const problem = { constraints: { c: P.times(Q).plusTranspose().lessThan(0) } };
  expectError(() => solveLmi(problem), "unsupported", /constraint "c".*[PQ] and [PQ].*solveBmi/);
  expectError(() => solveBmi({ constraints: { c: x.times(y, t).atLeast(0) } }), "unsupported", /"c".*more than two/);
  expectError(() => solveBmi({ constraints: { c: P.times(Q).atLeast(0) } }), "invalid-argument", /"c".*not symmetric/);
  expectError(() => solveBmi({ constraints: { c: x.times(y).equals(1) } }), "unsupported", /"c".*ssdp/);
  expectError(() => solveBmi({ minimize: x.times(y), constraints: [] }), "unsupported", /objective.*new variable/);
  expectError(() => solveBmi(problem, { initial: { R: 1 } }), "unknown-name", /"R"/);
  expectError(() => solveBmi(problem, { initial: { P: [[1, 2]] } }), "size-mismatch", /initial "P".*2×2/);
  expectError(
    () =>
      solveBmi(problem, {
        initial: {
          P: [
            [1, 2],
            [3, 4],
          ],
        },
      }),
    "invalid-argument",
    /symmetry/,
  );
  expectError(() => solveBmi(problem, { method: "newton" }), "invalid-option", /convex-concave/);
  expectError(() => solveBmi(problem, { method: "ssdp", decomposition: "sum" }), "invalid-option", /decomposition/);
});
