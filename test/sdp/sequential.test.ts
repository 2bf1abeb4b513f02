import { expect, test } from "vitest";
import { apply, transpose } from "../../src/linalg/algebra.ts";
import { Matrix } from "../../src/linalg/matrix.ts";
import { dot, maxNorm, plus, tabulate } from "../../src/linalg/vector.ts";
import { constant, fullVariable, scalarVariable, solveBmi, symmetricVariable } from "../../src/lmi.ts";
import { compileBmi } from "../../src/sdp/bmi/problem.ts";
import { curvatureOf, jacobianOf, regularRank, residualOf } from "../../src/sdp/sequential/equations.ts";
import { toEqualityProblem } from "../../src/sdp/sequential/problem.ts";
import { gohMatrix } from "../support/bilinear.ts";
import { expectClose, expectRelative, forRandom, gaussian } from "../support/matrices.ts";

const methods = ["ssdp", "augmented-lagrangian", "conditional-gradient"];
const [x, y] = [scalarVariable("x"), scalarVariable("y")];
const [X, Y] = [symmetricVariable("X", 3), symmetricVariable("Y", 3)];
const hyperbola = { minimize: x.plus(y.times(4)), constraints: [x.greaterThan(0), x.times(y).equals(1)] };

function equationsAt(constraints, random) {
  const bmi = compileBmi({ constraints });
  const { equations, guess } = toEqualityProblem(
    bmi,
    tabulate(bmi.unknowns.count, () => random.normal()),
  );
  return { equations, point: guess };
}

test("the Jacobian and the Hessian agree with differences", () =>
  forRandom((random) => {
    const F = fullVariable("F", 2, 3);
    const { equations, point } = equationsAt(
      [
        X.times(Y).equals(1),
        X.times(gaussian(random, 3, 2), F)
          .plusTranspose()
          .lessThan(Y),
        F.times(F.transpose()).entriesAtMost(x),
      ],
      random,
    );
    const step = tabulate(point.length, () => random.normal());
    const [before, here, after] = [-1, 0, 1].map((length) => residualOf(equations, plus(point, length, step)));
    const weights = here.map(() => random.normal());
    // Central differences are exact for a quadratic.
    const difference = plus(after, -1, before);
    expect(maxNorm(plus(difference, -2, apply(jacobianOf(equations, point), step)))).toBeLessThan(
      1e-12 * maxNorm(difference),
    );
    const bend = dot(step, apply(curvatureOf(equations, weights, point.length), step));
    expect(bend).toBeCloseTo(dot(weights, plus(plus(after, 1, before), -2, here)), 9);
  }, 10));

test("a product of symmetric matrices has as many independent equations as one of them has unknowns", () =>
  forRandom((random) => {
    const { equations, point } = equationsAt([X.times(Y).equals(1)], random);
    const near = point.map((value, k) => 0.1 * value + ([0, 3, 5].includes(k % 6) ? 1 : 0));
    expect(regularRank(equations, near)).toBe(6);
  }, 10));

test.each(methods)("%s finds the least point of a hyperbola", (method) => {
  const result = solveBmi(hyperbola, { method, initial: { x: 1, y: 3 }, maxIterations: 1000 });
  expect([result.status, result.feasible]).toEqual(["converged", true]);
  expectRelative(result.objective, 4, method === "conditional-gradient" ? 0.02 : 1e-5);
});

test("SSDP converges faster than linearly, and takes squares and linear equations", () => {
  const z = scalarVariable("z");
  const errors = [];
  // On the unit circle, the nearest point to (3, 4).
  const result = solveBmi(
    {
      squares: [x.minus(3), z.minus(4)],
      constraints: [x.times(x).plus(y.times(y)).equals(1), z.equals(y), x.atLeast(0)],
    },
    {
      method: "ssdp",
      initial: { x: 1, y: 0, z: 0 },
      tolerance: 1e-8,
      onProgress: ({ value }) => errors.push(Math.abs(value(x).get(0, 0) - 0.6)),
    },
  );
  expectRelative(result.objective, 16, 1e-6);
  expect(errors.findIndex((error) => error < 1e-5) - errors.findIndex((error) => error < 1e-2)).toBeLessThanOrEqual(3);
  expect(errors.at(-1)).toBeLessThan(1e-5);
});

test.each(methods.slice(0, 2))("%s minimises trace(A X) + trace(Y) over inverse pairs, at X = A^(−1/2)", (method) =>
  forRandom((random) => {
    const half = gaussian(random, 3, 3);
    const root = transpose(half).mmul(half).mul(0.2).add(Matrix.eye(3));
    const result = solveBmi(
      { minimize: X.times(root, root).trace().plus(Y.trace()), constraints: [X.greaterThan(0), X.times(Y).equals(1)] },
      { method, tolerance: 1e-7 },
    );
    expect(result.feasible).toBe(true);
    expectRelative(result.objective, 2 * root.trace(), 1e-5);
    expectClose(result.value(Y), new Matrix(3, 3, Float64Array.from(root.to1DArray())), 1e-2);
  }, 3),
);

test.each(methods)("%s finds a stabilising static gain from no start", (method) => {
  // s³ + 3 s² + 2 s − 2 − F is stable exactly for F between −8 and −2.
  const A = [
    [0, 1, 0],
    [0, 0, 1],
    [2, -2, -3],
  ];
  const F = scalarVariable("F");
  const loop = constant([
    [0, 0, 0],
    [0, 0, 0],
    [1, 0, 0],
  ])
    .times(F)
    .plus(A);
  const result = solveBmi({ constraints: [X.greaterThan(0), X.times(loop).plusTranspose().lessThan(0)] }, { method });
  expect([result.status, result.feasible]).toEqual(["converged", true]);
  expect(Math.abs(result.value(F).get(0, 0) + 5)).toBeLessThan(3);
});

test("SSDP reaches a local minimum of the example of Goh, Safonov and Papavassilopoulos", () => {
  const t = scalarVariable("t");
  const matrix = gohMatrix(x, y);
  const result = solveBmi(
    { minimize: t, constraints: [matrix.lessThan(t)] },
    { method: "ssdp", initial: { x: 1, y: 1 } },
  );
  expect(result.status).toBe("converged");
  expectRelative(result.objective, -0.9565, 1e-4);
});

test.each(methods)("%s gives a status for a problem without a solution", (method) => {
  const apart = solveBmi({ constraints: [x.atLeast(1), x.atMost(0), x.times(y).equals(1)] }, { method });
  const opposed = solveBmi(
    { minimize: x, constraints: [x.atLeast(1), y.atMost(-1), x.times(y).equals(1)] },
    { method },
  );
  for (const { status, feasible } of [apart, opposed]) expect([status, feasible]).toEqual(["infeasible", false]);
});

test("a run that is cut short still ends at a feasible point", () => {
  const options = { method: "ssdp", initial: { x: 10, y: 3 } };
  const results = [
    solveBmi(hyperbola, { ...options, maxIterations: 1 }),
    solveBmi(hyperbola, { ...options, onProgress: () => false }),
  ];
  expect(results.map(({ status, feasible, iterations }) => [status, feasible, iterations])).toEqual([
    ["iteration-limit", true, 1],
    ["stopped", true, 1],
  ]);
});

test.each(methods.slice(0, 2))("%s finds the best decay rate from a start whose objective is zero", (method) => {
  // The poles of s² + 0.5 s − 1 − F add up to −0.5.
  const [P, F] = [symmetricVariable("P", 2), scalarVariable("F")];
  // Under a penalty alone, a P that shrinks to zero allows any rate.
  const scale = method === "ssdp" ? [] : [P.atLeast(1)];
  const shifted = F.times([
    [0, 0],
    [1, 0],
  ]).plus(
    [
      [0, 1],
      [1, -0.5],
    ],
    x,
  );
  const result = solveBmi(
    { maximize: x, constraints: [P.greaterThan(0), P.times(shifted).plusTranspose().lessThan(0), ...scale] },
    { method },
  );
  expect(result.status).toBe("converged");
  expectRelative(result.objective, 0.25, 1e-3);
});

test("a method that comes to rest on a slope does not say that it has converged", () => {
  const [a, b] = ["a", "b"].map(scalarVariable);
  const problem = { minimize: a, constraints: [a.times(b).atMost(1), b.atLeast(1), a.atLeast(-5)] };
  const { status, objective, feasible } = solveBmi(problem, { method: "conditional-gradient" });
  expect(feasible).toBe(true);
  expect(status === "stalled" || objective < -4.99).toBe(true);
});
