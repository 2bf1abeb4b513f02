// The mechanisms of the three bundle methods that convexify.

import { describe, expect, test } from "vitest";
import {
  attempt,
  fingerprints,
  named,
  noisy,
  quasiNewtonParameters,
  quasiNewtonTable,
} from "../../bench/nonsmooth-problems.ts";
import { ferrierProblems } from "../../models/nonsmooth/scalable.ts";
import { Random } from "../../src/common/random.ts";
import { dot, plus } from "../../src/linalg/vector.ts";
import { minimize } from "../../src/nonsmooth/index.ts";
import { EnvelopeSteps } from "../../src/nonsmooth/methods/envelope-steps.ts";
import { distance, pairs, recording, watch, watchPrograms } from "../support/nonsmooth.ts";

const shifted = (problem, constant) => ({
  ...problem,
  oracle: (x) => ({ ...problem.oracle(x), value: problem.oracle(x).value + constant }),
});

describe("proximal bundle", () => {
  const paper = { method: "proximal-bundle", proximity: 1, margin: 1.2, minDecrease: 1e-8 };

  test("η is twice the margin on a convex function, and the calls are one for each program", () => {
    const programs = watchPrograms();
    const result = attempt(named("CB2"), paper);
    expect(result).toMatchObject({ value: expect.closeTo(1.9522245, 6), evaluations: programs.length });
    expect(new Set(programs.map(({ convexification }) => convexification))).toEqual(new Set([2.4]));
  });

  test("on a nonconvex function η rises and falls, and every cut is tilted and keeps its margin", () => {
    const programs = watchPrograms();
    const { oracle } = named("Crescent");
    expect(attempt(named("Crescent"), paper).miss).toBeLessThan(1e-7);
    const changes = pairs(programs).map(([a, b]) => b.convexification - a.convexification);
    expect(Math.max(...changes)).toBeGreaterThan(0.1);
    expect(Math.min(...changes)).toBeLessThan(0);
    for (const { tangents, cuts, centre, convexification } of programs) {
      for (const [i, { point }] of tangents.entries()) {
        const [{ value, subgradient }, d] = [oracle(point), plus(point, -1, centre.point)];
        const error = centre.value - value + dot(subgradient, d) + (convexification * dot(d, d)) / 2;
        expect(-cuts[i].offset).toBeCloseTo(error, 9);
        expect(error).toBeGreaterThanOrEqual(0.6 * dot(d, d) - 1e-12);
        expect(distance(cuts[i].slope, plus(subgradient, convexification, d))).toBeLessThan(1e-12);
      }
    }
  });

  test("inactive cuts outlive serious steps, until the bundle is full and the oldest goes", () => {
    const programs = watchPrograms();
    attempt(named("Rosen-Suzuki"), paper);
    expect(programs.map(({ tangents }) => tangents.length)).toEqual(programs.map((_, k) => Math.min(k + 1, 54)));
    const serious = pairs(programs.slice(53)).filter(([a, b]) => a.centre !== b.centre);
    expect(serious.length).toBeGreaterThan(0);
    for (const [a, b] of serious)
      expect(a.tangents.filter((cut) => !b.tangents.includes(cut))).toEqual([a.tangents[1]]);
  });

  test("its least decrease is absolute, where that of the inexact method is relative", () => {
    const callsWith = (method, constant) =>
      attempt(shifted(named("Shor"), constant), { ...paper, method, minDecrease: 1e-3 }).evaluations;
    expect(callsWith("proximal-bundle", 1e4)).toBe(callsWith("proximal-bundle", 0));
    expect(callsWith("inexact-bundle", 1e4)).toBeLessThan(callsWith("inexact-bundle", 0) - 5);
  });
});

describe("inexact bundle", () => {
  const paper = { method: "inexact-bundle", proximity: 10, margin: 2 };
  const problem = ferrierProblems(4)[0];

  test("η is the concavity of the noisy data plus the margin, t stays, and only active cuts are kept", () => {
    const programs = watchPrograms();
    const { oracle, calls } = recording(noisy(problem, 0.01, new Random(1)));
    minimize({ ...paper, oracle, start: problem.start, minDecrease: 1e-4 });
    for (const { comparisons, convexification, proximity } of programs) {
      const concavity = Math.max(0, ...comparisons.slice(1).map(({ error, spread }) => -error / spread));
      expect(convexification / (concavity + 2)).toBeCloseTo(1, 6);
      expect(proximity).toBe(10);
    }
    expect(Math.max(...programs.map(({ convexification }) => convexification))).toBeGreaterThan(20);
    for (const [a, b] of pairs(programs)) {
      const kept = a.tangents.filter((_, i) => i === 0 || a.weights[i] > 0);
      expect(new Set(a.tangents.filter((cut) => b.tangents.includes(cut)))).toEqual(new Set(kept));
      expect(b.centre.value).toBeLessThanOrEqual(a.centre.value);
    }
    expect(new Set(calls.map(({ x }) => String(x))).size).toBe(calls.length);
  });

  test("the cut of a null step removes the model's decrease there, with no line search", () => {
    const programs = watchPrograms();
    const { evaluations } = attempt(problem, { ...paper, minDecrease: 1e-6 });
    expect(evaluations).toBe(programs.length);
    const nullSteps = pairs(programs).filter(([a, b]) => a.centre === b.centre);
    expect(nullSteps.length).toBeGreaterThan(3);
    for (const [a, b] of nullSteps)
      expect(b.cuts.at(-1).offset + dot(b.cuts.at(-1).slope, a.step)).toBeGreaterThan(0.05 * a.height);
  });

  test("the predicted decrease leaves out the work against a constraint", () => {
    // The step of 0.01 to the bound gains 0.01, but δ = |d|² / t is 0.001.
    const oracle = ([x]) => ({ value: x, subgradient: [1] });
    const calls = (minDecrease) => minimize({ ...paper, oracle, start: [0], lower: [-0.01], minDecrease });
    expect(calls(2e-3).status).toBe("small-decrease");
    expect(calls(2e-3).evaluations).toBe(calls(5e-4).evaluations - 1);
  });

  test.each([1e-2, 1e-4, 1e-6])("the true error follows a noise of %f", (noise) => {
    const { x, status, evaluations } = minimize({
      oracle: noisy(problem, noise, new Random(0)),
      start: problem.start,
      noise,
    });
    expect(status).toBe("small-decrease");
    expect(problem.oracle(x).value).toBeLessThan(5 * noise);
    expect(evaluations).toBeLessThan(300);
  });
});

describe("bundle quasi-Newton", () => {
  const crescent = named("Crescent");
  const watchSteps = () =>
    watch(EnvelopeSteps.prototype, "next", (steps, [centre, p], { next }) => ({
      centre,
      p,
      next,
      record: steps.record,
    }));

  test.each(fingerprints)(
    "without its step, row %i stops where the paper does, and is not called stationary",
    (row, value) => {
      const problem = named(...quasiNewtonTable[row].slice(0, 2));
      const result = attempt(problem, { ...quasiNewtonParameters(problem), quasiNewton: false });
      expect(Math.abs(result.value - value)).toBeLessThan(1e-5);
      expect(result.status).toBe("small-decrease");
    },
  );

  test("without the paper's stop, η is raised past that false minimum", () => {
    const options = { ...quasiNewtonParameters(crescent), quasiNewton: false, minDecrease: undefined };
    expect(attempt(crescent, options)).toMatchObject({ status: "stationary", value: expect.closeTo(0, 6) });
  });

  test("η starts at 0, and only rises, to twice what the cuts need", () => {
    const programs = watchPrograms();
    attempt(crescent, quasiNewtonParameters(crescent));
    expect(programs[0].convexification).toBe(0);
    const changes = pairs(programs).filter(([a, b]) => a.convexification !== b.convexification);
    expect(changes.length).toBeGreaterThan(0);
    for (const [a, { convexification, comparisons }] of changes) {
      expect(convexification).toBeGreaterThan(2 * a.convexification);
      expect(convexification).toBeCloseTo(
        2 * Math.max(...comparisons.slice(1).map(({ error, spread }) => -error / spread)),
        6,
      );
    }
  });

  test("the predicted decrease counts the added curvature", () => {
    const programs = watchPrograms();
    attempt(crescent, quasiNewtonParameters(crescent));
    const decreases = programs.map(
      ({ convexification, step, height }) => (convexification * dot(step, step)) / 2 - height,
    );
    for (const { height } of programs.filter(({ convexification }) => convexification > 0).slice(0, 10)) {
      const minDecrease = -1.0001 * height;
      programs.length = 0;
      attempt(crescent, { ...quasiNewtonParameters(crescent), minDecrease });
      expect(programs.length).toBe(1 + decreases.findIndex((decrease) => decrease <= minDecrease));
    }
  });

  test("centres leave the proximal points, by untested and by tested steps, and stay below the ceiling", () => {
    const steps = watchSteps();
    const problem = named("Colville 1");
    expect(attempt(problem, quasiNewtonParameters(problem)).miss).toBeLessThan(1e-5);
    const moves = pairs(steps).filter(([, { p, next }]) => next !== p);
    const [untested, tested] = [true, false].map((kind) =>
      moves.filter(([a, b]) => b.record < a.record === kind).map(([, b]) => b),
    );
    expect(untested.some(({ centre, next }) => next.at.value > centre.at.value)).toBe(true);
    expect(tested.length).toBeGreaterThan(0);
    for (const { centre, next } of tested) expect(next.at.value).toBeLessThan(centre.at.value);
    for (const { next } of steps) expect(next.at.value).toBeLessThanOrEqual(20 + 10);
  });

  test("the quasi-Newton step pays where the proximal steps are too short", () => {
    const options = { method: "bundle-quasi-newton", proximity: 1000, maxEvaluations: 400 };
    expect(attempt(named("Rosenbrock"), options).miss).toBeLessThan(1e-2);
    expect(attempt(named("Rosenbrock"), { ...options, quasiNewton: false }).miss).toBeGreaterThan(0.1);
  });

  test("the update meets the secant equation, and skips a pair that would make B indefinite", () => {
    const envelope = new EnvelopeSteps({}, undefined);
    const [s, t] = [Float64Array.of(1, 2), Float64Array.of(3, 1)];
    envelope.update(Float64Array.of(1, 0), Float64Array.of(2, 1));
    envelope.update(s, t);
    envelope.update(Float64Array.of(1, 0), Float64Array.of(-1, 5));
    expect(distance(envelope.solve(t, 7), s)).toBeLessThan(1e-12);
  });

  test("too large a rise restarts with the centre's cut and twice the weight, and the bundle is compressed", () => {
    const programs = watchPrograms();
    attempt(named("CB3"), { method: "bundle-quasi-newton", proximity: 0.1, maxIncrease: 10, tolerance: 1e-8 });
    const restarts = pairs(programs).filter(([a, b]) => b.proximity !== a.proximity);
    expect(restarts.length).toBeGreaterThan(3);
    for (const [a, b] of restarts) expect([b.proximity, b.tangents]).toEqual([2 * a.proximity, [a.centre]]);
    programs.length = 0;
    attempt(named("Spiral"), { method: "bundle-quasi-newton", maxEvaluations: 100 });
    expect(Math.max(...programs.map(({ tangents }) => tangents.length))).toBeLessThanOrEqual(20 + 3);
  });
});
