import { expect, test } from "vitest";
import { kinkedValley } from "../../models/kinked-valley.ts";
import { minimize } from "../../src/nonsmooth/index.ts";
import { expectError, forRandom, integer } from "../support/matrices.ts";

/** The oracle of a maximum of smooth pieces, each giving [value, gradient]. */
const maximumOf = (pieces) => (x) => {
  const [value, subgradient] = pieces(x).reduce((best, piece) => (piece[0] > best[0] ? piece : best));
  return { value, subgradient };
};

const cb2 = maximumOf(([x, y]) => [
  [x ** 2 + y ** 4, [2 * x, 4 * y ** 3]],
  [(2 - x) ** 2 + (2 - y) ** 2, [2 * x - 4, 2 * y - 4]],
  [2 * Math.exp(y - x), [-2 * Math.exp(y - x), 2 * Math.exp(y - x)]],
]);

test("bundling passes the kink at which the classical trust region stalls", () => {
  expect(minimize(kinkedValley)).toMatchObject({ status: "stationary", value: -100 });
  expect(minimize({ oracle: kinkedValley.oracle, start: kinkedValley.start })).toMatchObject({
    status: "stationary",
    value: -100,
  });
  const classical = minimize({ ...kinkedValley, bundling: false });
  expect(Math.hypot(...classical.x)).toBeLessThan(1e-6);
  expect(classical.status).not.toBe("stationary");
});

test.each([{}, { secondOrder: false }, { maxCuts: 3 }])("CB2 reaches its known minimum with %o", (settings) => {
  expect(minimize({ oracle: cb2, start: [1, -0.1], ...settings }).value).toBeCloseTo(1.9522245, 5);
});

test("the nonconvex, nonsmooth Rosenbrock function is minimised", () => {
  const oracle = maximumOf(([x, y]) =>
    [1, -1].map((sign) => [(1 - x) ** 2 + 8 * sign * (y - x * x), [2 * (x - 1) - 16 * sign * x, 8 * sign]]),
  );
  expect(minimize({ oracle, start: [-1.2, 1] }).value).toBeLessThan(1e-6);
});

test("the second-order term pays on an ill-conditioned quadratic", () => {
  const oracle = (x) => ({
    value: x.reduce((sum, value, i) => sum + 3 ** i * value ** 2, 0),
    subgradient: x.map((value, i) => 2 * 3 ** i * value),
  });
  const [fast, slow] = [true, false].map((secondOrder) =>
    minimize({ oracle, start: new Array(8).fill(1), secondOrder }),
  );
  expect(fast.status).toBe("stationary");
  expect(fast.evaluations).toBeLessThan(slow.evaluations / 2);
});

test("maxima of convex quadratics reach a minimum that is known by construction", () =>
  forRandom((random) => {
    const n = integer(random, 1, 12);
    const slopes = Array.from({ length: integer(random, 1, n + 2) }, () =>
      Array.from({ length: n }, () => random.normal()),
    );
    slopes.push(slopes[0].map((_, j) => -slopes.reduce((sum, slope) => sum + slope[j], 0)));
    const curvatures = slopes.map((slope) => slope.map(() => 10 ** random.uniform(-1, 1)));
    const oracle = maximumOf((x) =>
      slopes.map((slope, i) => [
        x.reduce((sum, v, j) => sum + (slope[j] + curvatures[i][j] * v) * v, 0),
        x.map((v, j) => slope[j] + 2 * curvatures[i][j] * v),
      ]),
    );
    expect(minimize({ oracle, start: slopes[0].map(() => 5 * random.normal()) }).value).toBeLessThan(1e-5);
  }));

test("bounds hold, and an infinite value makes the method back off", () => {
  expect(minimize({ oracle: cb2, start: [3, 3], lower: [2, -Infinity] })).toMatchObject({
    status: "stationary",
    value: expect.closeTo(4, 5),
  });
  const barrier = ([x]) =>
    x > 0 ? { value: 100 * x - Math.log(x), subgradient: [100 - 1 / x] } : { value: Infinity, subgradient: [] };
  expect(minimize({ oracle: barrier, start: [5] }).x[0]).toBeCloseTo(0.01, 6);
});

test("limits and an unbounded function end in named statuses", () => {
  expect(minimize({ oracle: cb2, start: [9, 9], maxEvaluations: 3 }).status).toBe("evaluation-limit");
  expect(minimize({ oracle: cb2, start: [9, 9], onProgress: () => false }).status).toBe("stopped");
  expect(minimize({ oracle: ([x]) => ({ value: x, subgradient: [1] }), start: [0] }).status).toBe("unbounded");
});

test("bad input names its cause", () => {
  expectError(
    () => minimize({ oracle: cb2, start: [1, 1], tolerence: 1 }),
    "invalid-option",
    /Did you mean "tolerance"/,
  );
  expectError(() => minimize({ oracle: () => ({ value: NaN }), start: [1] }), "not-finite", /value must be a number/);
  expectError(
    () => minimize({ oracle: () => ({ value: 1, subgradient: [1, 2] }), start: [1] }),
    "size-mismatch",
    /length 2/,
  );
  expectError(() => minimize({ oracle: cb2, start: [1, 1], upper: [0, 5] }), "invalid-argument", /start\[0\]/);
});
