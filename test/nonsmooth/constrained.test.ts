import { describe, expect, test } from "vitest";
import { gainLimited } from "../../models/constrained/engineering.ts";
import { convexProgram } from "../../models/constrained/generated.ts";
import { activeCases, ferrierCases, splitExamples } from "../../models/constrained/penalty.ts";
import { OTHER_UNITS, rescaled } from "../../models/constrained/rescaled.ts";
import { ordinaryProblems } from "../../models/constrained/semi-infinite.ts";
import { absolute, affine, oneNorm, scaled, squares } from "../../models/constrained/terms.ts";
import { Random } from "../../src/common/random.ts";
import { accumulate, norm, plus, zeros } from "../../src/linalg/vector.ts";
import { exactPenalty } from "../../src/nonsmooth/constrained/exact-penalty.ts";
import { feasibleBundle } from "../../src/nonsmooth/constrained/feasible-bundle.ts";
import { constrainedProblem } from "../../src/nonsmooth/constrained/minimize-constrained.ts";
import { splitBundle, splitStep } from "../../src/nonsmooth/constrained/split-bundle.ts";
import { minimizeConstrained } from "../../src/nonsmooth/index.ts";
import { expectError, expectRelative, forRandom, integer } from "../support/matrices.ts";

const { disc, steepening, concave, hole } = activeCases;
const ordinary = (name) => ordinaryProblems.find((entry) => entry.name === name);

/** The states that a method goes through, and how it ends. */
function trace(options, method) {
  const problem = constrainedProblem(options);
  const [steps, states] = [method(problem), []];
  let step = steps.next();
  for (; !step.done && states.length < 2000; step = steps.next()) if (step.value) states.push(step.value);
  return { states, ending: step.value, ...problem.solve.best };
}

describe.each(["exact-penalty", "split-bundle", "feasible-bundle"])("%s", (method) => {
  const solve = (options) => minimizeConstrained({ ...options, method });

  test.each([disc, steepening, concave, hole, ...splitExamples])("solves $name", ({ problem, optimum }) => {
    const result = solve(problem);
    expect(result).toMatchObject({ status: "stationary", stationarityKind: "kkt" });
    expect(Math.abs(result.value - optimum)).toBeLessThan(1e-6 * (1 + Math.abs(optimum)));
    expect(result.violation).toBeLessThan(1e-7);
  });

  test("finds the minimum and multipliers of random programs in any units, with a certificate that adds up", () =>
    forRandom((random) => {
      const { problem: plain, multipliers } = convexProgram(integer(random, 1, 5), integer(random, 1, 4), random);
      const units = OTHER_UNITS[integer(random, 0, 3)];
      const problem = rescaled(plain, units);
      const result = solve(problem);
      expect(result.status).toBe("stationary");
      expectRelative(result.value, units.objective, 1e-6);
      for (const [i, multiplier] of multipliers.entries())
        expect((result.multipliers[i] * units.constraint) / units.objective).toBeCloseTo(multiplier, 1);
      const total = zeros(result.x.length);
      for (const { x, weight, constraint } of result.certificate) {
        expect(norm(plus(x, -1, result.x))).toBeLessThan(1e-2 * units.x);
        accumulate(total, weight, (problem.constraints[constraint] ?? problem.oracle)(x).subgradient);
      }
      const slope = units.objective / units.x;
      expect(norm(total) / slope).toBeCloseTo(result.stationarity / slope, 9);
      expect(norm(total) / slope).toBeLessThan(1e-4);
    }, 8));

  test("ends an infeasible problem with its least violation, in the user's units", () => {
    const constraints = [(x) => affine(x, [1, 0], 1), (x) => affine(x, [-2, 0], 2)];
    const result = solve({ oracle: (x) => squares(x), constraints, start: [3, 1] });
    expect(result).toMatchObject({ status: "infeasible", stationarityKind: "least-violation", certificate: [] });
    expect(result.violation).toBeCloseTo(4 / 3, 8);
    const smooth = solve({ oracle: oneNorm, constraints: [(x) => scaled(1, squares(x), 1)], start: [3, 1] });
    expect(smooth).toMatchObject({ status: "infeasible", violation: expect.closeTo(1, 8) });
  });

  test("detects an unbounded problem, and keeps a feasible point", () => {
    const strip = (x) => scaled(1, absolute(affine(x, [0, 1])), -1);
    const result = solve({
      oracle: (x) => affine(x, [-1, 0]),
      constraints: [strip],
      start: [3, 4],
      maxEvaluations: 300,
    });
    expect(result).toMatchObject({ status: "unbounded", stationarityKind: "none" });
    expect(result.violation).toBeLessThan(1e-6);
  });

  test("a thin wedge, whose multipliers are huge, is solved in other units", () => {
    const constraints = [1, -1].map((side) => (x) => affine(x, [1e-4, side], -1e-4));
    const units = OTHER_UNITS[0];
    const result = solve(rescaled({ oracle: (x) => affine(x, [-1, 0]), constraints, start: [0, 0] }, units));
    expect(result.status).toBe("stationary");
    expectRelative(result.value, -units.objective, 1e-6);
  });

  test("noise in the values does not hide a stationary point", () => {
    const { problem } = convexProgram(3, 2, new Random(1));
    const oracle = (x) => scaled(1, problem.oracle(x), 1e-10 * Math.sin(1e12 * x[0]));
    expect(solve({ ...problem, oracle })).toMatchObject({ status: "stationary", value: expect.closeTo(1, 6) });
  });

  test("keeps bounds, and works without constraints", () => {
    const result = solve({ oracle: oneNorm, constraints: [], start: [3, 3], lower: [1, -1] });
    expect(result).toMatchObject({ status: "stationary", value: expect.closeTo(1, 6), multipliers: [] });
  });

  test("a limit or a failing oracle keeps the best feasible point", () => {
    const problem = { ...disc.problem, start: [0.1, 0] };
    const limited = solve({ ...problem, maxEvaluations: 3 });
    expect(limited).toMatchObject({ status: "evaluation-limit", evaluations: 3, violation: 0 });
    expect(limited.value).toBeLessThan(-2);
    const failing = (x) => (x[0] > 0.5 ? { value: NaN } : problem.constraints[0](x));
    const result = solve({ ...problem, constraints: [failing] });
    expect(result).toMatchObject({ status: "oracle-error", violation: 0, stationarityKind: "none" });
    expect(result.error.message).toMatch(/constraints\[0\]/);
    expect(solve({ ...problem, onProgress: () => false }).status).toBe("stopped");
  });

  test("a gain-limited H∞ design beats a scan of the limit, and backs off from unstable loops", () => {
    const result = solve(gainLimited);
    const angles = Array.from({ length: 40 }, (_, k) => (k * Math.PI) / 20);
    const scanned = Math.min(...angles.map((angle) => gainLimited.oracle([Math.cos(angle), Math.sin(angle)]).value));
    expect(result.status).toBe("stationary");
    expect(Math.hypot(...result.x)).toBeCloseTo(1, 6);
    expect(result.value).toBeLessThan(scanned);
    expect(result.value).toBeGreaterThan(0.99 * scanned);
  });
});

describe("the exact penalty with its published rules", () => {
  const original = (problem) =>
    trace({ ...problem, method: "exact-penalty-original" }, (own) =>
      exactPenalty(own, { original: true, maxCuts: 1000 }),
    );

  test.each([2, 3, 5, 6].map((k) => ferrierCases[k]))("reproduces the value and count of $name", (entry) => {
    const { states, ending, value } = original(entry.problem);
    expect(Math.abs(value - entry.published)).toBeLessThan(1.5e-6);
    expect(states.length).toBe(entry.iterations);
    expect(ending).toBe("small-decrease");
    for (const [k, { convexification }] of states.slice(1).entries())
      expect(convexification).toBeGreaterThanOrEqual(states[k].convexification);
  });

  test("the penalty grows past the multiplier, and only at infeasible centres", () => {
    const { states, x } = original(disc.problem);
    expect(x[0]).toBeCloseTo(Math.SQRT1_2, 5);
    expect([states.length, states.at(-1).penalty]).toEqual([19, expect.closeTo(14.64, 2)]);
    for (const [k, { penalty }] of states.slice(1).entries())
      if (penalty > states[k].penalty) expect(states[k].centre.violation).toBeGreaterThan(0);
    expect(states.every(({ convexification }) => convexification === 0)).toBe(true);
  });

  test("η outgrows the concavity, and is part of the predicted decrease", () => {
    const cap = { oracle: (x) => scaled(-1, squares(x)), constraints: [], start: [1], lower: [-9], upper: [9] };
    const [, second] = original(cap).states;
    // The centre's cut gives the step g / μ, and so δ = g² / μ + η (g / μ)² / 2.
    expect(second.convexification).toBeCloseTo(2.2, 10);
    expect(second.predicted).toBeCloseTo(2.4 ** 2 / 10 + 1.1 * 0.24 ** 2, 10);
  });

  test("μ grows only after an unacceptable increase", () => {
    const weighted = (weight) => ({ oracle: (x) => scaled(weight, squares(x)), constraints: [], start: [1] });
    expect(original(weighted(1)).states.at(-1).proximity).toBe(10);
    // The step −200 / μ raises 100 x² by at most 5 once μ is above 98.8.
    expect(original(weighted(100)).states.at(-1).proximity).toBeCloseTo(10 * 1.1 ** 25, 8);
  });
});

describe("the exact penalty by default", () => {
  test.each(ferrierCases)("reaches the minimum of $name, below the published value", ({ problem }) => {
    expect(minimizeConstrained(problem)).toMatchObject({ status: "stationary", value: expect.closeTo(0, 6) });
  });

  test("a penalty that is far too small grows, and few cuts suffice", () => {
    expectRelative(minimizeConstrained({ ...disc.problem, penalty: 1e-3 }).value, disc.optimum, 1e-7);
    expectRelative(minimizeConstrained({ ...disc.problem, start: [3, -1], maxCuts: 3 }).value, disc.optimum, 1e-6);
  });

  test("the tangents of a concave piece do not block the steps", () => {
    const result = minimizeConstrained({ ...ordinary("7, n = 20").problem, maxEvaluations: 400 });
    expect(result).toMatchObject({ status: "stationary", value: expect.closeTo(7.391436, 5) });
  });
});

describe("the split bundle", () => {
  const split = (problem, penalty) => trace({ ...problem, method: "split-bundle" }, (own) => splitBundle(own, penalty));

  test("a concave cut shortens the step", () => {
    const set = { x: zeros(1), lower: [-Infinity], upper: [Infinity] };
    const convex = { kind: "convex", offset: 0, slope: Float64Array.of(-1) };
    expect(splitStep([convex], set, 0, 1, 1).step[0]).toBeCloseTo(1, 12);
    const { step, multipliers } = splitStep([convex, { kind: "concave", offset: 0.5, slope: [-3] }], set, 0, 1, 1);
    expect(step[0]).toBeCloseTo(0.25, 12);
    expect(multipliers[1]).toBeGreaterThan(0);
  });

  test("concave cuts arise and bind in a run, and the convex model stays below them", () => {
    const { states, value } = split(concave.problem);
    expectRelative(value, concave.optimum, 1e-7);
    const binds = ({ cuts, solution }) => cuts.some(({ kind }, i) => kind === "concave" && solution.multipliers[i] > 0);
    expect(states.some(binds)).toBe(true);
    for (const { cuts, solution } of states) {
      const heights = (wanted) =>
        cuts
          .filter(({ kind }) => kind === wanted)
          .map(({ offset, slope }) => affine(solution.step, [...slope], offset).value);
      expect(Math.max(...heights("convex"))).toBeLessThanOrEqual(Math.min(...heights("concave")) + 1e-9);
    }
  });

  test("u falls through its range at one centre before the step is taken", () => {
    const [first, second, third] = split({ ...disc.problem, start: [0, 0] }).states;
    expect([second.centre, third.centre]).toEqual([first.centre, first.centre]);
    expect([first, second].map(({ proximity }) => proximity / third.proximity)).toEqual(
      [100, 10].map((ratio) => expect.closeTo(ratio, 8)),
    );
  });

  test("a step over a ridge is searched for a cut that rules it out", () => {
    const oracle = ([x]) => ({
      value: 5 * Math.tanh(1e4 * (x - 1.002)) - x,
      subgradient: [5e4 / Math.cosh(1e4 * (x - 1.002)) ** 2 - 1],
    });
    const { states, x, ending } = split({ oracle, constraints: [], start: [1] });
    expect(states.some(({ bisections }) => bisections > 0)).toBe(true);
    expect([ending, x[0]]).toEqual(["stationary", expect.closeTo(1.002 - Math.acosh(Math.sqrt(5e4)) / 1e4, 5)]);
  });

  test("the penalty doubles until it is exact", () => {
    const problem = { ...disc.problem, start: [0.5, 0] };
    const { states, value } = split(problem, 1);
    expectRelative(value, disc.optimum, 1e-7);
    // The constraint is weighted to have slope 1 at the start, which it has.
    expect(states.at(-1).penalty).toBeGreaterThanOrEqual(16);
    expect(Math.log2(states.at(-1).penalty) % 1).toBe(0);
  });
});

describe("the feasible bundle", () => {
  const feasible = (problem, cuts = 50) =>
    trace({ ...problem, method: "feasible-bundle" }, (own) => feasibleBundle(own, cuts));

  test.each(ordinaryProblems.slice(0, 6))("problem $name is solved through feasible, descending centres", (entry) => {
    const { states, value, ending } = feasible(entry.problem);
    expect([ending, value]).toEqual(["stationary", expect.closeTo(entry.optimum, 4)]);
    for (const [k, { centre }] of states.slice(1).entries()) {
      expect(centre.violation).toBe(0);
      expect(centre.value).toBeLessThanOrEqual(states[k].centre.value);
    }
  });

  test("objective and constraint each have their own convexification, which can fall", () => {
    const largest = (states, part) => Math.max(...states.map(({ convexification }) => convexification[part]));
    const [inside, outside] = [
      feasible(concave.problem).states,
      feasible({ ...hole.problem, start: [3, 2, 1] }).states,
    ];
    expect([largest(inside, "objective"), largest(inside, "constraint")]).toEqual([expect.closeTo(2, 6), 0]);
    expect(largest(outside, "objective")).toBe(0);
    expect(largest(outside, "constraint")).toBeGreaterThan(0);
    const etas = feasible(ordinary("6").problem).states.map(({ convexification }) => convexification.objective);
    expect(etas.some((eta, k) => eta < etas[k - 1])).toBe(true);
  });

  test("aggregates stand in for cuts through null steps, and go at serious ones", () => {
    const { states, value } = feasible(convexProgram(4, 2, new Random(1)).problem, 6);
    expect(value).toBeCloseTo(1, 4);
    expect(states.some(({ aggregates }) => aggregates > 0)).toBe(true);
    for (const [k, { centre, aggregates }] of states.slice(1).entries())
      if (centre !== states[k].centre) expect(aggregates).toBe(0);
  });

  test("a feasible set without interior is not called infeasible", () => {
    const circle = (x) => absolute(scaled(1, squares(x), -Math.PI));
    const options = { oracle: (x) => squares(x, () => 2), constraints: [circle], start: [3, -1] };
    expect(minimizeConstrained({ ...options, method: "feasible-bundle" }).status).toBe("stalled");
    expect(minimizeConstrained(options).value).toBeCloseTo((Math.sqrt(8) - Math.sqrt(Math.PI)) ** 2, 6);
  });
});

test("bad input names its cause", () => {
  const bad = (change) => () => minimizeConstrained({ ...disc.problem, ...change });
  expectError(bad({ constraints: undefined }), "invalid-option", /needs the option "constraints"/);
  expectError(bad({ constraints: disc.problem.constraints[0] }), "invalid-option", /an array/);
  expectError(bad({ constraints: [() => ({ value: 0, subgradient: [1] })] }), "size-mismatch", /constraints\[0\]/);
  expectError(bad({ constraints: [() => ({ value: Infinity })] }), "not-finite", /constraint must be finite/);
  expectError(bad({ oracle: () => ({ value: Infinity }) }), "not-finite", /at the start/);
  expectError(bad({ method: "feasible-bundle", penalty: 1 }), "invalid-option", /no option "penalty"/);
  expectError(bad({ upper: [0, 0] }), "invalid-argument", /outside its bounds/);
  expectError(bad({ start: [] }), "invalid-argument", /start/);
});
