import { expect, test } from "vitest";
import { normProblem, planToy } from "../../models/constrained/chance.ts";
import { criticalOrigin, jokiProblems, leastEntry, nearestToEllipsoid } from "../../models/constrained/difference.ts";
import { sparseGain } from "../../models/constrained/engineering.ts";
import { OTHER_UNITS, rescaled } from "../../models/constrained/rescaled.ts";
import { affine, oneNorm, scaled, squares } from "../../models/constrained/terms.ts";
import { isStable } from "../../src/index.ts";
import { bregmanStep, entropy } from "../../src/nonsmooth/constrained/bregman.ts";
import { differenceProblem } from "../../src/nonsmooth/constrained/difference.ts";
import { differenceBundle } from "../../src/nonsmooth/constrained/difference-bundle.ts";
import { minimizeDifference } from "../../src/nonsmooth/index.ts";
import { expectError } from "../support/matrices.ts";

const joki = (name) => jokiProblems.find((entry) => entry.name === name).problem;
const trace = (options) => [...differenceBundle(differenceProblem(options))].filter(Boolean);
const quartic = (x) => ({
  value: x.reduce((sum, entry) => sum + entry ** 2 / 2 + entry ** 4 / 4, 0),
  gradient: x.map((entry) => entry + entry ** 3),
  hessian: [...x].map((entry, i) => [...x].map((_, j) => (i === j ? 1 + 3 * entry ** 2 : 0))),
});

test.each(
  jokiProblems
    .filter(({ problem }) => problem.start.length <= 20)
    .map((entry, k) => ({ ...entry, units: OTHER_UNITS[k % 4] })),
)("problem $name reaches its best known value in other units", ({ problem, optimum, units }) => {
  const result = minimizeDifference(rescaled(problem, units));
  expect(result).toMatchObject({ status: "stationary", stationarityKind: "critical", violation: 0 });
  expect(result.value / units.objective).toBeCloseTo(optimum, 5);
});

test.each([
  { method: "linearized" },
  { method: "three-tangents" },
  { lazy: true },
  { bregman: quartic },
  { bregman: "entropy", lower: [0, 0] },
])("problem 1 is solved with %o", (options) => {
  expect(minimizeDifference({ ...joki("1, n = 2"), ...options })).toMatchObject({
    status: "stationary",
    value: expect.closeTo(2, 6),
  });
});

test("with the cheaper test, minus is called at the start and at serious steps only", () => {
  const options = { ...joki("1, n = 2"), method: "linearized" };
  const serious = trace({ ...options, lazy: true }).filter((state) => state.serious).length;
  const [lazy, eager] = [true, false].map((choice) => minimizeDifference({ ...options, lazy: choice }));
  expect(lazy.minusEvaluations).toBe(serious + 1);
  expect(lazy.minusEvaluations).toBeLessThan(lazy.evaluations);
  expect(eager.minusEvaluations).toBe(eager.evaluations);
});

test("three cuts suffice, and μ rises on null steps only", () => {
  const states = trace({ ...joki("6, n = 2"), method: "linearized", maxCuts: 3 });
  expect(states.at(-1).centre.value).toBeCloseTo(-2.5, 6);
  expect(states.some(({ serious }) => !serious)).toBe(true);
  for (const [k, { cuts, serious, proximity }] of states.slice(1).entries()) {
    expect(cuts).toBeLessThanOrEqual(3);
    expect((proximity - states[k].proximity) * (serious ? -1 : 1)).toBeGreaterThanOrEqual(0);
  }
});

test("the tangents of earlier centres save steps where minus changes its piece", () => {
  const [one, three] = ["linearized", "three-tangents"].map((method) =>
    minimizeDifference({ ...joki("6, n = 2"), method }),
  );
  expect(three.value).toBeCloseTo(-2.5, 8);
  expect(three.evaluations).toBeLessThan(one.evaluations);
});

test("the d-stationary method leaves the critical points at which the linearised one stops", () => {
  const stuck = minimizeDifference({ ...criticalOrigin, start: [0, 0], method: "linearized" });
  expect(stuck).toMatchObject({ stationarityKind: "critical", value: 0 });
  for (const start of [criticalOrigin.start, [0, 0]]) {
    const result = minimizeDifference({ ...criticalOrigin, start });
    expect(result.stationarityKind).toBe("d-stationary");
    expect(Math.min(...[-0.1875, -2.02603].map((value) => Math.abs(result.value - value)))).toBeLessThan(1e-5);
  }
  const { problem } = leastEntry(10);
  expect(minimizeDifference({ ...problem, method: "linearized" }).value).toBeCloseTo(0, 8);
  expect(minimizeDifference(problem)).toMatchObject({ stationarityKind: "d-stationary", value: expect.closeTo(-4, 8) });
});

test("probing leaves such a point without knowing the pieces", () => {
  const options = { plus: (x) => squares(x), minus: oneNorm, start: [0, 0] };
  expect(minimizeDifference({ ...options, method: "linearized" }).value).toBe(0);
  expect(minimizeDifference(options).value).toBeCloseTo(-0.5, 8);
});

test("a piece that is nearly active does not win for ever with a step that fails", () => {
  const minus = (x) => [affine(x, [0]), affine(x, [0.1], -0.006)];
  const result = minimizeDifference({ plus: (x) => scaled(0.5, squares(x)), minus, start: [-3] });
  expect(result).toMatchObject({ status: "stationary", value: expect.closeTo(0, 8) });
  expect(result.evaluations).toBeLessThan(40);
});

test("a step with the entropy distance is the multiplicative one", () => {
  const [x, slope] = [Float64Array.of(0.5, 2), Float64Array.of(3, -1)];
  const set = { lower: Float64Array.of(0, 0), upper: Float64Array.of(9, 9) };
  const { step, distance } = bregmanStep(
    { cuts: [{ offset: 0, slope }], set, x, proximity: 2 },
    entropy(set.lower, 1e-12),
  );
  const y = x.map((entry, j) => entry * Math.exp(-slope[j] / 2));
  expect([...step]).toEqual([0, 1].map((j) => expect.closeTo(y[j] - x[j], 8)));
  expect(distance).toBeCloseTo(
    y.reduce((sum, entry, j) => sum + entry * Math.log(entry / x[j]) - entry + x[j], 0),
    8,
  );
});

test.each(["euclidean", "entropy", quartic])("linear constraints hold with each distance (%#)", (bregman) => {
  const result = minimizeDifference({
    ...{ plus: (x) => squares(x, (j) => j), minus: (x) => scaled(0.5, squares(x)), bregman },
    ...{
      equalities: { A: [[1, 1, 1]], b: [3] },
      inequalities: { A: [[0, -1, 1]], b: [1] },
      start: [4, 1, 0],
      lower: [0, 0, 0],
    },
  });
  expect(result).toMatchObject({ status: "stationary", x: [0, 1, 2].map((entry) => expect.closeTo(entry, 5)) });
  expect(result.violation).toBeLessThan(1e-12);
});

test("the nearest point of an ellipsoid is one of five projections", () => {
  const { problem, optimum } = nearestToEllipsoid(5, 1);
  expect(minimizeDifference(problem).value).toBeCloseTo(optimum, 6);
});

test("sampled chance constraints come within 1% of the exact optimum", () => {
  const options = { method: "linearized", minStep: 1e-4 };
  expect(minimizeDifference({ ...planToy(0.7, 0), ...options }).value / 417.795).toBeCloseTo(1, 2);
  const result = minimizeDifference({ ...normProblem(2, 0.8), ...options });
  expect(result).toMatchObject({ status: "small-step", stationarityKind: "none" });
  expect(Math.abs(result.value / -7.242 - 1)).toBeLessThan(0.01);
});

test("a sparse gain has the wanted count, is the best fit on its entries, and stabilises", () => {
  const { problem, cost, closedLoop } = sparseGain(4);
  const { x } = minimizeDifference(problem);
  const kept = x.flatMap((gain, i) => (Math.abs(gain) > 1e-8 ? i : []));
  expect(kept.length).toBe(4);
  for (const i of kept) expect(cost(x).subgradient[i]).toBeCloseTo(0, 4);
  expect(isStable(closedLoop(x))).toBe(true);
});

test("unbounded, infeasible and nonconvex problems say so", () => {
  expect(minimizeDifference({ plus: oneNorm, minus: (x) => squares(x), start: [2, 1] }).status).toBe("unbounded");
  const apart = {
    inequalities: { A: [[1], [-2]], b: [-1, -2] },
    plus: oneNorm,
    minus: () => affine([0], [0]),
    start: [3],
  };
  expect(minimizeDifference(apart)).toMatchObject({
    status: "infeasible",
    stationarityKind: "least-violation",
    violation: expect.closeTo(4 / 3, 10),
  });
  const wavy = ([x]) => ({ value: Math.cos(x), subgradient: [-Math.sin(x)] });
  expect(minimizeDifference({ plus: wavy, minus: (x) => affine(x, [0]), start: [0.5] }).status).toBe("not-convex");
});

test("bad input names its cause", () => {
  const bad = (change) => () => minimizeDifference({ ...joki("6, n = 2"), ...change });
  expectError(bad({ method: "d-stationary" }), "invalid-option", /array of its smooth pieces/);
  expectError(bad({ minus: () => [] }), "invalid-argument", /at least one piece/);
  expectError(bad({ bregman: "entropy" }), "invalid-option", /finite lower bound/);
  expectError(
    bad({
      bregman: (x) => ({
        ...quartic(x),
        hessian: [
          [1, 0],
          [0, -1],
        ],
      }),
    }),
    "invalid-option",
    /positive definite/,
  );
  expectError(bad({ minus: () => ({ value: 1, subgradient: [1] }) }), "size-mismatch", /minus/);
});
