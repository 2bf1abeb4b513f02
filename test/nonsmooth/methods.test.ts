// What every method of minimize owes its user.

import { describe, expect, test } from "vitest";
import { attempt, named } from "../../bench/nonsmooth-problems.ts";
import { convexMaximum } from "../../models/nonsmooth/generated.ts";
import { minimize } from "../../src/nonsmooth/index.ts";
import { methods } from "../../src/nonsmooth/methods/index.ts";
import { expectError, forRandom, integer } from "../support/matrices.ts";
import { recording } from "../support/nonsmooth.ts";

const cb2 = named("CB2");
const vee = ([x, y]) => ({
  value: Math.abs(x - 1) + 2 * Math.abs(y + 2),
  subgradient: [Math.sign(x - 1), 2 * Math.sign(y + 2)],
});

describe.each(Object.keys(methods))("%s", (method) => {
  const success = method === "discrete-gradient" ? "small-step" : "stationary";

  test("solves random maxima of convex quadratics, in any units", () =>
    forRandom((random) => {
      const problem = convexMaximum(integer(random, 1, 8), (low, high) => random.uniform(low, high));
      const units = [10 ** random.uniform(-8, 8), 10 ** random.uniform(-8, 8)];
      expect(attempt(problem, { method }, { units, early: true }).miss).toBeLessThan(1e-4);
    }, 5));

  test.each([
    ["a large constant", (x) => ({ ...vee(x), value: vee(x).value + 1e9 }), [5, 5]],
    ["a start that is all but zero", vee, [1e-14, 0]],
    ["a far start", vee, [1e7, -1e5]],
    ["a start at the minimum", vee, [1, -2]],
  ])("is not misled by %s", (_, oracle, start) => {
    expect(vee(minimize({ method, oracle, start }).x).value).toBeLessThan(1e-3);
  });

  test("keeps within bounds, equal ones too", () => {
    const { oracle, calls } = recording((x) => ({
      ...cb2.oracle(x),
      subgradient: [...cb2.oracle(x).subgradient.slice(0, 2), 1],
    }));
    const result = minimize({ method, oracle, start: [3, 3, 7], lower: [2, -Infinity, 7], upper: [4, 3, 7] });
    expect(result).toMatchObject({ status: success, value: expect.closeTo(4, 3), evaluations: calls.length, method });
    expect(calls.every(({ x }) => x[0] >= 2 && x[0] <= 4 && x[1] <= 3 && x[2] === 7)).toBe(true);
  });

  test("backs off from an infinite value, and does not take the edge of the domain for a minimum", () => {
    const inside = (oracle) => (x) => (x[0] > 0 ? oracle(x) : { value: Infinity });
    const barrier = inside(([x, y]) => ({
      value: 100 * x - Math.log(x) + Math.abs(y),
      subgradient: [100 - 1 / x, Math.sign(y)],
    }));
    expect(minimize({ method, oracle: barrier, start: [5, 1] }).value).toBeCloseTo(1 + Math.log(100), 3);
    const cliff = inside(([x]) => ({ value: 1 + x, subgradient: [1] }));
    expect(minimize({ method, oracle: cliff, start: [3] })).toMatchObject({
      status: "stalled",
      value: expect.closeTo(1, 4),
    });
  });

  test.each([
    ["a plane", ([x, y]) => ({ value: x + y, subgradient: [1, 1] })],
    ["a valley", ([x, y]) => ({ value: x + 3 * Math.abs(y), subgradient: [1, y < 0 ? -3 : 3] })],
    ["a pit", ([x]) => ({ value: x < -3 ? -Infinity : x, subgradient: [1, 0] })],
  ])("finds %s unbounded", (_, oracle) => {
    const { status, value } = minimize({ method, oracle, start: [1, 1] });
    expect([status, Number.isFinite(value)]).toEqual(["unbounded", true]);
  });

  test("stops at its limits exactly, with the best point so far", () => {
    const { oracle, calls } = recording(cb2.oracle);
    const result = minimize({ method, oracle, start: [9, 9], maxEvaluations: 7 });
    const best = calls.reduce((a, b) => (b.value < a.value ? b : a));
    expect(calls).toHaveLength(7);
    expect(result).toMatchObject({ status: "evaluation-limit", evaluations: 7, value: best.value, x: [...best.x] });
    expect(minimize({ method, oracle, start: [9, 9], onProgress: () => false }).status).toBe("stopped");
    expect(minimize({ method, oracle, start: [9, 9], timeLimit: 1e-9 }).status).toBe("time-limit");
  });

  const cause = new Error("the simulator crashed");
  const faults = [
    ["NaN", () => ({ value: NaN, subgradient: [0, 0] }), { code: "not-finite" }],
    [
      "a throw",
      () => {
        throw cause;
      },
      { code: "oracle-error", cause },
    ],
    ["a short subgradient", () => ({ value: 99, subgradient: [0] }), { code: "size-mismatch" }],
    ["a NaN subgradient", () => ({ value: 99, subgradient: [0, NaN] }), { code: "not-finite" }],
  ];
  test.each(faults.slice(0, method === "discrete-gradient" ? 2 : 4))(
    "keeps the best point after %s",
    (_, fault, error) => {
      const { oracle, calls } = recording(cb2.oracle);
      const result = minimize({ method, oracle: (x) => (calls.length < 8 ? oracle(x) : fault()), start: [9, 9] });
      expect(result).toMatchObject({
        status: "oracle-error",
        error,
        value: Math.min(...calls.map(({ value }) => value)),
      });
      expect(result.value).toBeLessThan(calls[0].value);
    },
  );

  test("converges with few cuts, and is safe from an oracle that reuses its arrays", () => {
    const subgradient = [0, 0];
    const oracle = (x) => {
      const answer = cb2.oracle(x);
      x.fill(NaN);
      return { value: answer.value, subgradient: Object.assign(subgradient, answer.subgradient) };
    };
    expect(minimize({ method, oracle, start: [2, 2], maxCuts: 3, maxEvaluations: 600 }).value).toBeCloseTo(
      1.9522245,
      3,
    );
  });
});

test.each(Object.keys(methods).slice(0, -1))("%s does not call a point stationary on wrong subgradients", (method) => {
  const oracle = (x) => ({ value: vee(x).value, subgradient: vee(x).subgradient.map((entry) => -entry) });
  expect(minimize({ method, oracle, start: [5, 5] }).status).toMatch(/stalled|line-search-failed|not-convex/);
});

test("the default method suits the problem", () => {
  const methodFor = (options) => minimize({ oracle: vee, start: [0, 0], maxEvaluations: 2, ...options }).method;
  const { oracle, start } = named("MAXL", 101);
  expect(methodFor({})).toBe("trust-region");
  expect(methodFor({ oracle, start })).toBe("proximal-bundle");
  expect(methodFor({ noise: 0.1 })).toBe("inexact-bundle");
  expect(methodFor({ equalities: { A: [[1, 1]], b: [0] } })).toBe("inexact-bundle");
  expect(methodFor({ oracle: (x) => vee(x).value })).toBe("discrete-gradient");
});

test("options and oracles that do not fit the method are refused", () => {
  const refused = (options, code, message) =>
    expectError(() => minimize({ oracle: vee, start: [0, 0], ...options }), code, message);
  refused({ quasiNewton: false }, "invalid-option", /It is an option of "bundle-quasi-newton"/);
  refused({ method: "proximal-bundle", oracle: () => 1 }, "invalid-argument", /use "discrete-gradient"/);
  refused({ oracle: () => undefined }, "invalid-argument", /must return \{ value, subgradient \}/);
  refused({ oracle: () => ({ value: Infinity }) }, "not-finite", /at the start/);
  refused({ start: [] }, "invalid-argument", /at least one entry/);
  refused({ inequalities: { A: [[1]], b: [0] } }, "size-mismatch", /inequalities.A is 1×1, but must be 1×2/);
  refused({ inequalities: { A: [[1, 0]], b: [-1] }, lower: [0, 0] }, "no-solution", /No point keeps/);
});

test.each(["inexact-bundle", "doubly-stabilized"])("%s keeps to a polyhedron, from a start outside it", (method) => {
  // On x + y = 1 and x ≤ y, the function is 7 − 3 x up to x = 1/2.
  const { oracle, calls } = recording(vee);
  const constraints = { equalities: { A: [[1, 1]], b: [1] }, inequalities: { A: [[1, -1]], b: [0] } };
  const result = minimize({ method, oracle, start: [-7, 3], ...constraints });
  expect(result).toMatchObject({ status: "stationary", value: expect.closeTo(5.5, 7) });
  expect(calls.every(({ x: [x, y] }) => Math.abs(x + y - 1) < 1e-12 && x - y < 1e-12)).toBe(true);
});
