import { expect, test } from "vitest";
import { attempt, named, noisy } from "../../bench/nonsmooth-problems.ts";
import { convexMaximum } from "../../models/nonsmooth/generated.ts";
import { Random } from "../../src/common/random.ts";
import { dot } from "../../src/linalg/vector.ts";
import { minimize } from "../../src/nonsmooth/index.ts";
import { proximalStep } from "../../src/nonsmooth/proximal-step.ts";
import { forRandom, integer } from "../support/matrices.ts";
import { distance, pairs, problemOf, watchPrograms } from "../support/nonsmooth.ts";

const method = "doubly-stabilized";
const maxQuad = named("MaxQuad");

/** The program behind each step, with the kind of the step. */
function stepsOf(problem, options = {}) {
  const programs = watchPrograms();
  const steps = [];
  const onProgress = ({ lowerBound }) => steps.push({ ...programs.findLast(({ linear }) => !linear), lowerBound });
  const result = attempt(problem, { method, onProgress, ...options });
  const kinds = pairs(steps).map(([step, next]) => ({
    step,
    next,
    isLevel: step.total > 1 + 1e-9,
    descends: next.centre !== step.centre,
  }));
  return { result, programs, steps, kinds };
}

test("MaxQuad takes proximal and level steps, and a level step is the proximal step for τ μ", () => {
  const { result, steps } = stepsOf(maxQuad);
  expect(result.value).toBeLessThan(-0.8414083);
  expect(result.evaluations).toBeLessThanOrEqual(120);
  const level = steps.filter(({ total }) => total > 1.001);
  expect(Math.min(level.length, steps.length - level.length)).toBeGreaterThan(5);
  for (const { cuts, proximity, total, step, height, ceiling } of level.slice(0, 10)) {
    expect(height / ceiling).toBeCloseTo(1, 9);
    expect(
      distance(proximalStep({ cuts, steps: problemOf(undefined, 10), proximity: proximity / total }).step, step),
    ).toBeLessThan(1e-7);
  }
});

test("τ rises by μ on descent steps, and falls only on proximal null steps", () => {
  const { kinds } = stepsOf(maxQuad);
  for (const { step, next, isLevel, descends } of kinds) {
    if (descends) expect((next.proximity * step.total) / step.proximity).toBeCloseTo(1, 8);
    else if (isLevel) expect(next.proximity).toBe(step.proximity);
    else expect(next.proximity).toBeGreaterThanOrEqual(step.proximity);
  }
  expect(kinds.some(({ step, next }) => next.proximity > 1.1 * step.proximity)).toBe(true);
  expect(kinds.some(({ step, next }) => next.proximity < step.proximity / 1.1)).toBe(true);
});

test("a null step lowers the target only if μ exceeds 5", () => {
  const { kinds } = stepsOf(named("Wong 2"), { stabilization: "level" });
  const nullSteps = kinds.filter(({ step, descends }) => !descends && step.lowerBound === null);
  expect(new Set(nullSteps.map(({ step }) => step.total > 5)).size).toBe(2);
  for (const { step, next } of nullSteps.filter((kind) => kind.next.lowerBound === null))
    expect(next.ceiling / step.ceiling).toBeCloseTo(step.total > 5 ? 0.2 : 1, 12);
});

test("an empty level set proves a bound without a call, and the gap ends the run", () => {
  const { result, programs, steps } = stepsOf(named("DEM"));
  expect(programs.some(({ feasible }) => !feasible)).toBe(true);
  expect(result).toMatchObject({ status: "stationary", stationarity: 0 });
  // One call for each step, the start, and three that probe convexity.
  expect(result.evaluations).toBe(steps.length + 4);
  expect(result.gap).toBeLessThan(1e-7);
  expect(result.lowerBound).toBeLessThanOrEqual(-3 + 1e-14);
});

test("once there is a bound, the linear program raises it, so that no level set is empty", () => {
  const { result, programs } = stepsOf(named("DEM"), { lowerBound: -50 });
  expect(programs.every(({ feasible }) => feasible)).toBe(true);
  expect(result.lowerBound).toBeCloseTo(-3, 6);
});

test("the lower bound is below the minimum at all times, in every form", () =>
  forRandom((random) => {
    const problem = convexMaximum(integer(random, 1, 5), (low, high) => random.uniform(low, high));
    const stabilization = ["both", "proximal", "level"][integer(random, 0, 2)];
    const onProgress = ({ lowerBound }) => expect(lowerBound ?? -Infinity).toBeLessThanOrEqual(problem.optimum + 1e-10);
    expect(attempt(problem, { method, stabilization, onProgress }).miss).toBeLessThan(1e-6);
  }, 20));

test("the proximal form never sets a level", () => {
  expect(stepsOf(named("CB2"), { stabilization: "proximal" }).programs.some(({ ceiling }) => ceiling)).toBe(false);
});

test("a given bound is used, is not taken for stationarity, and is dropped once disproved", () => {
  const problem = named("MAXQ", 5);
  expect(attempt(problem, { method, lowerBound: 0 })).toMatchObject({ status: "small-gap", lowerBound: 0 });
  expect(attempt(problem, { method, lowerBound: 100 })).toMatchObject({
    status: "stationary",
    value: expect.closeTo(0, 6),
  });
});

test("a small bundle keeps the cut of the last proximal step through the level steps", () => {
  const { kinds } = stepsOf(maxQuad, { maxCuts: 6, maxEvaluations: 300 });
  let [learnt, checked] = [undefined, 0];
  for (const { next, isLevel, descends } of kinds) {
    expect(next.tangents.length).toBeLessThanOrEqual(6);
    if (descends || !isLevel) learnt = descends ? undefined : next.tangents.at(-1);
    else if (learnt) {
      expect(next.tangents).toContain(learnt);
      checked++;
    }
  }
  expect(checked).toBeGreaterThan(3);
});

test.each(["both", "proximal", "level"])(
  "with a noisy oracle, the error of form %s follows the noise",
  (stabilization) => {
    const programs = watchPrograms();
    const oracle = noisy(maxQuad, 1e-3, new Random(0));
    const { x, status } = minimize({ method, stabilization, oracle, start: maxQuad.start, noise: 2e-3 });
    expect(status).toBe("small-decrease");
    expect(maxQuad.oracle(x).value - maxQuad.optimum).toBeLessThan(5e-3);
    for (const { height, ceiling, feasible } of programs) if (ceiling && feasible) expect(height).toBeLessThan(0);
  },
);

test("a null step that the noise explains leaves the target alone, however large μ is", () => {
  const problem = { ...maxQuad, oracle: noisy(maxQuad, 0.01, new Random(0)) };
  const excused = stepsOf(problem, { stabilization: "level", maxEvaluations: 150 }).kinds.filter(
    ({ step: { total, aggregate, step }, next, descends }) =>
      !descends && next.ceiling && total > 5 && aggregate.offset > -0.5 * dot(aggregate.slope, step),
  );
  expect(excused.some(({ step, next }) => next.ceiling === step.ceiling)).toBe(true);
});

test.each(["Crescent", "Rosenbrock", "OET5", "Kowalik-Osborne"])("%s is not convex, and gets no bound", (name) => {
  const result = attempt(named(name), { method });
  expect(result.status).toBe("not-convex");
  expect(result).toMatchObject({ lowerBound: null, gap: null, error: null });
});
