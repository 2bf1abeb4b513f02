import { expect, test } from "vitest";
import { add, identity, scale, subtract, symmetricPart, transpose } from "../../src/linalg/algebra.ts";
import { hermitianEigen, symmetricFunction } from "../../src/linalg/hermitian.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import { spectralNorm } from "../../src/linalg/svd.ts";
import {
  blockMatrix,
  constant,
  diagonalVariable,
  fullVariable,
  hermitianVariable,
  kronecker,
  minimizeGeneralizedEigenvalue,
  patternedVariable,
  scalarVariable,
  skewVariable,
  solveLmi,
  solveSdp,
  symmetricBlocks,
  symmetricVariable,
  toSdp,
} from "../../src/lmi.ts";
import { expectClose, expectError, expectRelative, forRandom, gaussian, integer } from "../support/matrices.ts";

const t = scalarVariable("t");

test("the largest singular value, from either triangle or the whole matrix", () =>
  forRandom((random) => {
    const A = gaussian(random, integer(random, 1, 5), integer(random, 2, 5));
    for (const matrix of [
      symmetricBlocks([[t, A], [t]]),
      symmetricBlocks([[t], [transpose(A), t]]),
      blockMatrix([
        [t, A],
        [transpose(A), t],
      ]),
    ]) {
      expectRelative(solveLmi({ minimize: t, constraints: [matrix.atLeast(0)] }).objective, spectralNorm(A), 1e-6);
    }
  }, 10));

test("a Hermitian variable finds the largest eigenvalue, and the dual of the bound is its projector", () =>
  forRandom((random) => {
    const [a, b] = [gaussian(random, 3, 3), gaussian(random, 3, 3)];
    const H = { re: symmetricPart(a), im: subtract(b, transpose(b)) };
    const Z = hermitianVariable("Z", 3);
    const primal = solveLmi({
      maximize: Z.times(H).trace().plus(7),
      constraints: { positive: Z.atLeast(0), unit: Z.trace().equals(1) },
    });
    expect(primal.objective).toBeCloseTo(hermitianEigen(H).values[0] + 7, 5);
    const dual = solveLmi({ minimize: t, constraints: { bound: t.atLeast(H) } }).complexDual("bound");
    for (const part of ["re", "im"]) expectClose(dual[part], primal.complexValue(Z)[part], 2e-3, 1);
    expectError(() => primal.value(Z), "invalid-argument", /complexValue/);
  }, 10));

test("squares project onto each kind of variable, and onto the cone", () =>
  forRandom((random) => {
    const A = gaussian(random, 2, 2);
    const [[a, b], [, d]] = A.to2DArray();
    const nearest = (X, constraints = []) => solveLmi({ squares: [X.minus(A)], constraints }).value(X);
    const P = symmetricVariable("P", 2);
    const F = fullVariable("F", 2, 2);
    const cases = [
      [nearest(P, [P.atLeast(0)]), symmetricFunction(symmetricPart(A), (value) => Math.max(0, value))],
      [nearest(skewVariable("S", 2)), scale(subtract(A, transpose(A)), 0.5)],
      [
        nearest(diagonalVariable("D", 2)),
        [
          [a, 0],
          [0, d],
        ],
      ],
      [
        nearest(
          patternedVariable("T", [
            [1, true],
            [0, -1],
          ]),
        ),
        [
          [(a - d) / 2, b],
          [0, (d - a) / 2],
        ],
      ],
      [
        nearest(F, [F.entriesAtMost(0), F.part(1, 0).equals(-3)]),
        [
          [Math.min(a, 0), Math.min(b, 0)],
          [-3, Math.min(d, 0)],
        ],
      ],
    ];
    for (const [found, expected] of cases) expectClose(found, toMatrix(expected, "expected"), 1e-3, 1);
  }, 10));

test("values of any expression and duals are read back by name", () => {
  const problem = { minimize: t.times(3), constraints: { floor: t.atLeast(2), idle: t.entriesAtMost([[5, 6]]) } };
  const result = solveLmi(problem);
  expectClose(
    result.value(kronecker([[1, 2]], constant([[1], [3]]).times(t))),
    toMatrix(
      [
        [2, 4],
        [6, 12],
      ],
      "expected",
    ),
    1e-6,
  );
  expect(result.dual("floor").get(0, 0)).toBeCloseTo(3, 5);
  expect(result.dual("idle").to2DArray()).toEqual([[expect.closeTo(0, 5), expect.closeTo(0, 5)]]);
  expectError(() => result.dual("flor"), "unknown-name", /"floor"/);
  expectError(() => result.value(scalarVariable("other")), "unknown-name", /"other"/);
  expect(solveSdp(toSdp(problem)).objective).toBeCloseTo(6, 5);
});

test("a strict inequality holds strictly, by the margin that is asked for", () => {
  expect(
    solveLmi({ minimize: t, constraints: [t.greaterThan(1)] })
      .value(t)
      .get(0, 0),
  ).toBeGreaterThan(1);
  expect(solveLmi({ minimize: t, constraints: [t.greaterThan(1, { margin: 0.25 })] }).objective).toBeCloseTo(1.25, 6);
  const P = symmetricVariable("P", 2);
  const lyapunov = (damping, floor) =>
    solveLmi({
      constraints: [
        P.greaterThan(floor),
        P.times([
          [-damping, 2],
          [-2, 0],
        ])
          .plusTranspose()
          .lessThan(0),
      ],
    }).status;
  expect([lyapunov(1e-4, 0), lyapunov(1e-4, 1), lyapunov(0, 0), lyapunov(0, 1)]).toEqual([
    "optimal",
    "optimal",
    "primal-infeasible",
    "primal-infeasible",
  ]);
});

test("the least generalised eigenvalue gives the decay rate and the scaled norm", () => {
  const P = symmetricVariable("P", 2);
  const decay = minimizeGeneralizedEigenvalue({
    pairs: [
      [
        P.times([
          [0, 1],
          [-6, -5],
        ]).plusTranspose(),
        P.times(2),
      ],
    ],
  });
  expectRelative(decay.objective, -2, 1e-4);
  expectRelative(decay.lowerBound, -2, 1e-3);
  const D = diagonalVariable("D", 2);
  const M = toMatrix(
    [
      [0, 100],
      [0.04, 0],
    ],
    "M",
  );
  const scaled = minimizeGeneralizedEigenvalue({ pairs: [[constant(transpose(M)).times(D, M), D]] });
  expectRelative(scaled.objective, 4, 1e-4);
  expectRelative(scaled.value(D).get(1, 1) / scaled.value(D).get(0, 0), 2500, 1e-3);
  expect(minimizeGeneralizedEigenvalue({ pairs: [[t, t]], constraints: { sign: t.atMost(-1) } }).status).toBe(
    "primal-infeasible",
  );
});

test("an error names its constraint", () => {
  const [P, K] = [symmetricVariable("P", 2), fullVariable("K", 2, 2)];
  const fault = (constraint) => () => solveLmi({ constraints: { fine: P.greaterThan(0), broken: constraint } });
  expectError(
    fault(
      P.times([
        [1, 2],
        [3, 4],
      ]).lessThan(0),
    ),
    "invalid-argument",
    /"broken", the matrix is not symmetric/,
  );
  expectError(
    fault(P.times(K).plusTranspose().lessThan(0)),
    "unsupported",
    /"broken", the product of the variables P and K/,
  );
  expectError(fault(P.atMost(add(identity(3), identity(3)))), "size-mismatch", /"broken", a 3×3 matrix and a 2×2 one/);
  expectError(
    fault(symmetricBlocks([[P, [[1, 2, 3]]], [1]]).atMost(0)),
    "size-mismatch",
    /"broken", block \(1, 2\) is 1×3/,
  );
  expectError(
    fault(
      P.times([
        [1, NaN],
        [0, 1],
      ]).atMost(0),
    ),
    "not-finite",
    /"broken".*NaN/,
  );
  expectError(fault(symmetricVariable("P", 3).atMost(0)), "name-clash", /"broken".*"P"/);
  expectError(fault(P), "invalid-argument", /"broken".*no comparison/);
  expectError(fault(symmetricVariable("huge", 5000).atMost(0)), "too-large", /"broken"/);
  expectError(() => solveLmi({ minimize: P, constraints: [] }), "size-mismatch", /objective is 2×2/);
});
