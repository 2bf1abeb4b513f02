// The mechanisms of the descent subgradient and discrete gradient methods.

import { describe, expect, test } from "vitest";
import { attempt, named } from "../../bench/nonsmooth-problems.ts";
import { sineFit } from "../../models/nonsmooth/fitting.ts";
import { dot, norm, plus } from "../../src/linalg/vector.ts";
import { Hull } from "../../src/nonsmooth/hull.ts";
import { minimize } from "../../src/nonsmooth/index.ts";
import { descentSubgradient, twoPointSearch } from "../../src/nonsmooth/methods/descent-subgradient.ts";
import { discreteGradient, discreteGradientMethod } from "../../src/nonsmooth/methods/discrete-gradient.ts";
import { distance, pairs, problemOf, recording, watch } from "../support/nonsmooth.ts";

const watchHulls = () =>
  watch(Hull.prototype, "steepestDescent", (hull, _, descent) => ({
    slopes: hull.cuts.map(({ slope }) => slope),
    length: norm(descent),
  }));

/** The first iterates of a method. */
function trace(method, { oracle, start }, settings, steps = 1e4) {
  const x = Float64Array.from(start);
  const iterates = [{ x, at: oracle(x), stationarity: Infinity }];
  for (const iterate of method(problemOf(oracle, x.length), iterates[0], 1e-5, settings))
    if (iterates.push(iterate) > steps) break;
  return iterates;
}

describe("descent subgradient", () => {
  const search = (oracle) => {
    const { calls, oracle: recorded } = recording(oracle);
    const from = { x: Float64Array.of(0), at: oracle([0]), stationarity: 1, radius: 0.1 };
    const found = twoPointSearch(problemOf(recorded, 1), from, Float64Array.of(1), 1, 25);
    return { found, steps: calls.map(({ x }) => x[0]) };
  };
  const kinkAt =
    (kink) =>
    ([t]) => ({ value: Math.abs(t - kink), subgradient: [t < kink ? -1 : 1] });

  test("the search bisects within the radius while its trial step falls from 1", () => {
    const { found, steps } = search(kinkAt(0.42));
    const expected = [0.075, 1, 0.0875, 0.075 ** (1 / 25), 0.09375, 0.075 ** (2 / 25)];
    expect(steps).toEqual(expected.map((step) => expect.closeTo(step, 12)));
    expect(found).toMatchObject({ kind: "descent", length: steps[5] });
  });

  test("a kink within the radius gives a subgradient from beyond it, and wrong subgradients hit the cap", () => {
    expect(search(kinkAt(0.01)).found).toEqual({ kind: "null", subgradient: [1] });
    expect(search(([t]) => ({ value: t, subgradient: [-1] })).found.kind).toBe("failed");
  });

  test("null steps enlarge the hull from within the radius, and descent steps forget it", () => {
    const hulls = watchHulls();
    const { oracle, calls } = recording(named("Rosen-Suzuki").oracle);
    const iterates = trace(descentSubgradient, { oracle, start: [0, 0, 0, 0] }, { maxStep: 1 }, 60);
    const kinds = new Set();
    for (const [k, [before, after]] of pairs(iterates).slice(0, -1).entries()) {
      const [hull, next] = [hulls[k], hulls[k + 1]];
      for (const slope of hull.slopes)
        expect(distance(calls.find(({ subgradient }) => subgradient === slope).x, before.x)).toBeLessThanOrEqual(
          after.radius,
        );
      const length = distance(before.x, after.x);
      if (length > 0) {
        expect(length).toBeGreaterThanOrEqual(after.radius / 2);
        expect(length).toBeLessThanOrEqual(1 + 1e-12);
        expect(before.at.value - after.at.value).toBeGreaterThanOrEqual(1e-6 * length * hull.length);
        expect(next.slopes).toEqual([after.at.subgradient]);
      } else if (next.slopes.length > 1) {
        expect(next.length).toBeLessThan(hull.length);
      }
      kinds.add(length > 0 ? "descent" : next.slopes.length > 1 ? "null" : "stage");
    }
    expect(kinds.size).toBe(3);
    expect([...new Set(iterates.slice(1).map(({ radius }) => radius))].slice(0, 3)).toEqual([0.1, 0.05, 0.025]);
  });

  test("the result carries its certificate", () => {
    const { status, radius, stationarity, value, x } = minimize({
      oracle: sineFit.oracle,
      start: sineFit.start,
      method: "descent-subgradient",
    });
    expect(status).toBe("stationary");
    expect(Math.max(radius, stationarity)).toBeLessThan(2e-5);
    expect([value, x[1], x[3]]).toEqual([0.871835, 0.194588, -0.047834].map((entry) => expect.closeTo(entry, 4)));
  });

  test("the reset bounds the hull, whose least vector still shrinks", () => {
    const hulls = watchHulls();
    expect(attempt(named("Wong 2"), { method: "descent-subgradient", maxCuts: 6 }, { early: true }).miss).toBeLessThan(
      1e-4,
    );
    expect(Math.max(...hulls.map(({ slopes }) => slopes.length))).toBe(6);
    const afterFull = pairs(hulls).filter(([hull, next]) => hull.slopes.length === 6 && next.slopes.length > 1);
    expect(afterFull.some(([, next]) => next.slopes.length < 6)).toBe(true);
    for (const [hull, next] of afterFull) expect(next.length).toBeLessThan(hull.length);
  });
});

describe("discrete gradient", () => {
  const gradientOf = (f, x, y, offset) => {
    const { oracle, calls } = recording((point) => ({ value: f(point) }));
    const [from, end] = [x, y].map((point) => ({ x: Float64Array.from(point), at: { value: f(point) } }));
    return { slope: discreteGradient(problemOf(oracle, x.length), from, end, offset), calls };
  };

  test("it climbs a staircase from the end of the secant, and is exact for an affine function", () => {
    const { slope, calls } = gradientOf(([x, y, z]) => 3 * x - y + 2 * z, [0, 0, 0], [1, 2, 1], 0.25);
    expect(calls.map(({ x }) => [...x])).toEqual([
      [1.25, 2, 1],
      [1.25, 2.25, 1],
      [1.25, 2.25, 1.25],
    ]);
    expect([...slope]).toEqual([3, -1, 2]);
  });

  test("it is exact along the secant of any function", () => {
    const f = (x) => named("Rosen-Suzuki").oracle(x).value;
    const [x, y] = [Float64Array.of(0, 1, 2, -1), Float64Array.of(0.5, 0.2, 2.3, 1)];
    expect(dot(gradientOf(f, x, y, 1e-4).slope, plus(y, -1, x))).toBeCloseTo(f(y) - f(x), 10);
  });

  test("rejected directions shorten the least vector, steps are multiples of λ, and λ only falls at rest", () => {
    const hulls = watchHulls();
    const { oracle, start } = named("CB2");
    const iterates = trace(
      discreteGradientMethod,
      { oracle: (x) => ({ value: oracle(x).value }), start },
      { radius: 0.01 },
    );
    const rejected = pairs(hulls)
      .slice(0, 40)
      .filter(([, next]) => next.slopes.length > 1);
    expect(rejected.length).toBeGreaterThan(5);
    for (const [hull, next] of rejected) expect(next.length).toBeLessThan(hull.length);
    const multiples = pairs(iterates.slice(1)).map(([before, after]) => {
      const length = distance(before.x, after.x);
      expect(after.radius).toBe(length > 0 ? before.radius : before.radius / 2);
      return length / after.radius;
    });
    for (const multiple of multiples) expect(multiple).toBeCloseTo(Math.round(multiple), 5);
    expect(distance(iterates[0].x, iterates[1].x)).toBeGreaterThan(8 * 0.01);
    expect(iterates.at(-1).at.value).toBeCloseTo(1.9522245, 6);
  });

  test("long secants step over shallow minima", () => {
    const oracle = ([x]) => Math.abs(x) + 0.2 * Math.abs(Math.sin(20 * x));
    const valueFrom = (radius) => minimize({ oracle, start: [10], method: "discrete-gradient", radius }).value;
    expect(valueFrom(undefined)).toBeLessThan(0.5);
    expect(valueFrom(1e-3)).toBeGreaterThan(9);
  });

  test("a sum of minima, which is not regular, is minimised from values alone", () => {
    const points = [0, 1, 2, 10, 11, 15];
    const oracle = (centres) =>
      points.reduce((sum, point) => sum + Math.min(...centres.map((centre) => (centre - point) ** 2)), 0);
    expect(minimize({ oracle, start: [4, 6] }).x.toSorted((a, b) => a - b)).toEqual([
      expect.closeTo(1, 4),
      expect.closeTo(12, 4),
    ]);
  });
});
