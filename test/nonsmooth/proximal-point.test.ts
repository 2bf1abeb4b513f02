import { expect, test } from "vitest";
import { proximalGroups, proximalProblem } from "../../models/nonsmooth/generated.ts";
import { norm } from "../../src/linalg/vector.ts";
import { proximalPoint } from "../../src/nonsmooth/index.ts";
import { expectError, forRandom, integer } from "../support/matrices.ts";
import { distance, pairs, watchPrograms } from "../support/nonsmooth.ts";

const oneNorm = (x) => ({ value: x.reduce((sum, entry) => sum + Math.abs(entry), 0), subgradient: x.map(Math.sign) });
const parabola =
  (curvature, constant = 0) =>
  ([x]) => ({ value: constant + (curvature * x * x) / 2, subgradient: [curvature * x] });

test("the 1-norm gives the soft threshold, with its envelope and gradient", () => {
  const result = proximalPoint({ oracle: oneNorm, center: [3, -0.2, -1], proximity: 2 });
  expect(result.status).toBe("converged");
  expect(distance(result.x, [2.5, 0, -0.5])).toBeLessThan(1e-9);
  expect(distance(result.gradient, [1, -0.4, -1])).toBeLessThan(1e-9);
  expect(result.envelope).toBeCloseTo(3.54, 9);
  expect(proximalPoint({ oracle: oneNorm, center: [0, 0], proximity: 2 })).toMatchObject({
    status: "converged",
    x: [0, 0],
  });
});

test.each([
  [1, 0],
  [1e6, 0],
  [-0.1, 0],
  [1, 1e4],
])("a parabola of curvature %f plus %f gives its closed form", (curvature, constant) => {
  const { x, status } = proximalPoint({ oracle: parabola(curvature, constant), center: [2], proximity: 1 });
  expect(status).toMatch(/converged|small-step/);
  expect(Math.abs(x[0] - 2 / (1 + curvature))).toBeLessThan(1e-5);
});

test("generated problems reach their known answer, in any units", () =>
  forRandom((random) => {
    const { oracle, center, proximity } = proximalProblem(proximalGroups[7][integer(random, 0, 5)], (low, high) =>
      random.uniform(low, high),
    );
    const [height, width] = [10 ** random.uniform(-6, 6), 10 ** random.uniform(-6, 6)];
    const { x } = proximalPoint({
      oracle(point) {
        const { value, subgradient } = oracle(point.map((entry) => entry / width));
        return { value: height * value, subgradient: subgradient.map((entry) => (entry * height) / width) };
      },
      center: center.map((entry) => entry * width),
      proximity: (proximity * height) / width ** 2,
    });
    expect(norm(x) / width).toBeLessThan(1e-4 * norm(center));
  }, 20));

test("the centre and η + μ stay fixed, and on a convex function η stays 0 until a step is short", () => {
  const programs = watchPrograms();
  const { status } = proximalPoint({ oracle: parabola(3), center: [2], proximity: 8 });
  expect(status).toMatch(/converged|small-step/);
  for (const { centre, convexification, proximity } of programs)
    expect([centre.point[0], convexification + proximity]).toEqual([2, 8]);
  const [[before, after], ...others] = pairs(programs).filter(([a, b]) => a.convexification !== b.convexification);
  expect([before.convexification, after.convexification, others.length]).toEqual([0, 2, 0]);
  expect(Math.min(...before.tangents.map(({ point }) => Math.abs(point[0] - 2 - before.step[0])))).toBeLessThan(1e-6);
});

test("concavity between two trial points counts, though the centre does not show it", () => {
  // Convex down to 0.5, and concave beyond.
  const oracle = ([x]) =>
    x > 0.5
      ? { value: 2 * (x - 0.5) ** 2 + x, subgradient: [4 * x - 1] }
      : { value: x - 0.1 * (x - 0.5) ** 2, subgradient: [1.1 - 0.2 * x] };
  const programs = watchPrograms();
  expect(proximalPoint({ oracle, center: [1], proximity: 1.7 }).x[0]).toBeCloseTo(0.4, 5);
  const first = programs.find(({ convexification }) => convexification > 0);
  expect(first.convexification).toBeCloseTo(0.4, 6);
  expect(first.comparisons.every(({ error }) => error >= 0)).toBe(true);
});

test("too small a weight is detected, and the one that it asks for works", () => {
  const options = { oracle: parabola(-1), center: [1] };
  const { status, requiredProximity } = proximalPoint({ ...options, proximity: 0.5 });
  expect(status).toBe("proximity-too-small");
  const proximity = 1.01 * requiredProximity;
  expect(proximalPoint({ ...options, proximity }).x[0]).toBeCloseTo(proximity / (proximity - 1), 5);
  expect(proximalPoint({ ...options, proximity: 4, reserve: 0.25 }).x[0]).toBeCloseTo(4 / 3, 5);
});

test("short steps end a run whose tolerance is out of reach", () => {
  const { status, x } = proximalPoint({ oracle: parabola(1, 1), center: [2], proximity: 2.7, tolerance: 1e-13 });
  expect([status, x[0]]).toEqual(["small-step", expect.closeTo(5.4 / 3.7, 6)]);
});

test("it backs off from infinite values, and keeps the best point after a fault", () => {
  const barrier = ([x]) => (x > 0 ? { value: 10 * x - Math.log(x), subgradient: [10 - 1 / x] } : { value: Infinity });
  expect(proximalPoint({ oracle: barrier, center: [1], proximity: 1 }).x[0]).toBeCloseTo((Math.sqrt(85) - 9) / 2, 5);
  const cliff = ([x]) => ({ value: x > 0 ? 10 * x : Infinity, subgradient: [10] });
  expect(proximalPoint({ oracle: cliff, center: [1], proximity: 1 }).status).toBe("stalled");
  let calls = 0;
  const result = proximalPoint({
    oracle: (x) => (calls++ < 3 ? parabola(1)(x) : { value: NaN }),
    center: [2],
    proximity: 1,
  });
  expect(result).toMatchObject({
    status: "oracle-error",
    error: { code: "not-finite" },
    envelope: expect.closeTo(1, 9),
  });
  expectError(() => proximalPoint({ oracle: oneNorm, center: [1], proximity: 0 }), "invalid-option", /positive/);
});
