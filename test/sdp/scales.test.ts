import { expect, test } from "vitest";
import {
  minimizeGeneralizedEigenvalue,
  scalarVariable,
  solveLmi,
  symmetricBlocks,
  symmetricVariable,
} from "../../src/lmi.ts";
import { expectRelative } from "../support/matrices.ts";

const [x, y, P] = [scalarVariable("x"), scalarVariable("y"), symmetricVariable("P", 2)];

test.each([1e4, 1e8, 1e12])("a loose bound of %d does not change the answer", (bound) => {
  const least = solveLmi({ minimize: x, constraints: [x.greaterThan(1), x.lessThan(bound)] });
  expect(least.status).toBe("optimal");
  expectRelative(least.objective, 1, 1e-5);
  expect(least.dualObjective).toBeLessThanOrEqual(1 + 1e-7);
  const loose = y.plus(x).lessThan(bound);
  expect(solveLmi({ constraints: [x.greaterThan(0), x.lessThan(1), y.greaterThan(0), loose] }).status).toBe("optimal");
  expect(solveLmi({ constraints: [x.atLeast(1), x.atMost(0.99), loose] }).status).not.toMatch(/optimal/);
});

test("a narrow strict inequality is feasible, and an empty one is not", () => {
  const between = (top) => solveLmi({ constraints: [x.greaterThan(1), x.lessThan(top)] }).status;
  expect([1 + 1e-9, 1].map(between)).toEqual(["optimal", "primal-infeasible"]);
});

test("a problem whose violation only vanishes as its variable grows is not called solved", () => {
  const statusOf = (triangle) => solveLmi({ constraints: [symmetricBlocks(triangle).atLeast(0)] }).status;
  expect(statusOf([[x, 1], [0]])).toBe("primal-infeasible");
  expect(statusOf([[x.plus(2), x], [x.minus(2)]])).not.toMatch(/optimal/);
  expect(statusOf([[x, y.minus(1)], [0]])).toBe("optimal");
});

test("strict inequalities without constants do not move an optimum", () => {
  expect(solveLmi({ minimize: x, constraints: [x.greaterThan(0)] }).objective).toBeLessThan(1e-9);
  const nearest = solveLmi({ squares: [P.minus(0.02)], constraints: [P.greaterThan(0)] });
  expectRelative(nearest.value(P).get(0, 0), 0.02, 1e-5);
});

test("a far target in one square does not blur another", () => {
  const result = solveLmi({ squares: [x.minus(1e6), y.minus(1)], constraints: [y.atLeast(2), x.minus(y).atLeast(0)] });
  expectRelative(result.objective, 1, 1e-5);
  expectRelative(result.dualObjective, 1, 1e-5);
  expectRelative(result.dual(0).get(0, 0), 2, 1e-3);
});

test("the decay rate of a stiff system is found to the relative tolerance", () => {
  const A = [
    [0, 1],
    [-1e6, -1e6 - 1],
  ];
  expectRelative(minimizeGeneralizedEigenvalue({ pairs: [[P.times(A).plusTranspose(), P]] }).objective, -2, 1e-5);
});
