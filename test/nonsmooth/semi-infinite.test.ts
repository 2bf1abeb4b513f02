import { expect, test } from "vitest";
import { frequencyMask } from "../../models/constrained/engineering.ts";
import { OTHER_UNITS, rescaled } from "../../models/constrained/rescaled.ts";
import { largestOnGrid, semiInfiniteProblems } from "../../models/constrained/semi-infinite.ts";
import { affine } from "../../models/constrained/terms.ts";
import { IndexGrid } from "../../src/nonsmooth/constrained/index-grid.ts";
import { minimizeSemiInfinite } from "../../src/nonsmooth/index.ts";
import { expectError, forRandom, integer } from "../support/matrices.ts";

const numbered = (number) => semiInfiniteProblems[number - 9];
const worst = ({ constraints }, x) =>
  Math.max(...constraints.map((constraint) => largestOnGrid(constraint, x, constraint.over.length === 1 ? 4000 : 60)));

/** The least level x that lies above a function of t. */
const levelAbove = (floor, curvature, rest = {}) => ({
  oracle: (x) => affine(x, [1]),
  constraints: [{ oracle: (x, [t]) => affine(x, [-1], floor(t)), over: [[0, 1]], curvature }],
  start: [3],
  ...rest,
});
/** A peak of height 1, between the first nodes. It bends by 2e4. */
const peak = (t) => Math.exp(-1e4 * (t - 0.4711) ** 2);

test.each(semiInfiniteProblems.map((entry, k) => ({ ...entry, units: OTHER_UNITS[k % 4] })))(
  "problem $name reaches its optimum in other units, and is feasible between the nodes",
  ({ problem, optimum, units }) => {
    const result = minimizeSemiInfinite(rescaled(problem, units));
    expect(result).toMatchObject({
      status: "stationary",
      stationarityKind: "kkt",
      curvature: "supplied",
      violation: 0,
    });
    expect(result.value / units.objective).toBeCloseTo(optimum, 4);
    expect(
      worst(
        problem,
        result.x.map((entry) => entry / units.x),
      ),
    ).toBeLessThanOrEqual(1e-15);
    // An even grid with margins this small would take many thousands of nodes.
    expect(result.gridPoints).toBeLessThan(1000);
  },
);

test("the bound lies between the maximum and that plus its margin, and never rises as cells are split", () =>
  forRandom((random) => {
    const over = [
      [-1, 2],
      [0, 1],
    ].slice(0, integer(random, 1, 2));
    const [rates, phase] = [over.map(() => random.uniform(7, 20)), random.uniform(0, 6)];
    const ask = (_, t) => ({
      value: t.reduce((sum, entry, i) => sum + Math.sin(rates[i] * entry + phase), 0),
      subgradient: [0],
    });
    const grid = new IndexGrid(ask, over, () => rates.map((rate) => rate ** 2));
    let last = Infinity;
    for (const allowed of [Infinity, 1, 1e-2, 1e-6]) {
      const { value, margin } = grid.bound([0], (bound) => bound.margin > allowed);
      expect(margin).toBeLessThanOrEqual(allowed);
      expect(value).toBeGreaterThanOrEqual(over.length);
      expect(value).toBeLessThanOrEqual(Math.min(over.length + margin, last + 1e-14));
      last = value;
    }
    expect(grid.source).toBe("supplied");
  }, 5));

test("a full grid is compacted without a change of the bound at the centre", () => {
  const grid = new IndexGrid(
    ([x], [t]) => ({ value: -x * (t - 0.3) ** 2, subgradient: [0] }),
    [[0, 1]],
    () => [2],
  );
  grid.bound([0], ({ margin }) => margin > 1e-10 && grid.size < 26_000);
  const [size, before] = [grid.size, grid.bound([1], () => false)];
  grid.compact([1]);
  expect(grid.size).toBeLessThan(size / 100);
  expect(grid.bound([1], () => false)).toEqual(before);
});

test("every reported point is feasible for all t once phase one is over, so an interrupted run is too", () => {
  const { problem } = numbered(12);
  const seen = [];
  const result = minimizeSemiInfinite({ ...problem, maxEvaluations: 14, onProgress: (state) => void seen.push(state) });
  const feasible = seen.slice(seen.findIndex(({ violation }) => violation === 0));
  expect(worst(problem, problem.start)).toBeGreaterThan(0);
  expect(feasible.length).toBeGreaterThan(3);
  for (const { x } of [...feasible, result]) expect(worst(problem, x)).toBeLessThanOrEqual(0);
  expect(result.status).toBe("evaluation-limit");
});

test.each([
  [2e4, "supplied"],
  [([[low, high]]) => (low < 0.48 && high > 0.46 ? 2e4 : 0), "supplied"],
  [undefined, "estimated"],
  [1, "refuted"],
])("a narrow peak is respected, and the result says where the bound came from (%#)", (curvature, source) => {
  const result = minimizeSemiInfinite(levelAbove(peak, curvature));
  expect(result).toMatchObject({ status: "stationary", curvature: source, multipliers: [expect.closeTo(1, 6)] });
  expect(result.value).toBeGreaterThanOrEqual(1);
  expect(result.value).toBeLessThan(1 + 1e-6);
  expect(result.certificate.at(-1).t[0]).toBeCloseTo(0.4711, 4);
});

test("an estimate follows curvature that the start does not show", () => {
  const oracle = (x, [t]) => affine(x, [peak(t)], -1);
  const result = minimizeSemiInfinite({
    oracle: (x) => affine(x, [-1]),
    constraints: [{ oracle, over: [[0, 1]] }],
    start: [0],
  });
  expect(result).toMatchObject({ status: "stationary", curvature: "estimated", value: expect.closeTo(-1, 5) });
  expect(result.x[0]).toBeLessThanOrEqual(1);
});

test("feasible points that the first grid hides are found, and a lack of them is measured", () => {
  const narrow = minimizeSemiInfinite(levelAbove(peak, 2e4, { start: [0], upper: [1.0001] }));
  expect(narrow).toMatchObject({ status: "stationary", violation: 0 });
  const none = minimizeSemiInfinite(levelAbove(peak, 2e4, { start: [0], upper: [0.75] }));
  expect(none).toMatchObject({
    status: "infeasible",
    stationarityKind: "least-violation",
    violation: expect.closeTo(0.25, 6),
  });
});

test("an unbounded problem is detected", () => {
  expect(minimizeSemiInfinite(levelAbove(Math.sin, 1, { oracle: (x) => affine(x, [-1]) })).status).toBe("unbounded");
});

test("a filter meets its mask at every frequency, beside an ordinary constraint", () => {
  const mask = frequencyMask(6);
  const result = minimizeSemiInfinite({ ...mask, constraints: [...mask.constraints, (x) => affine(x, [1], -0.9)] });
  // SciPy's linprog on 8,000 frequencies gives 0.2373638.
  expect(result).toMatchObject({ status: "stationary", value: expect.closeTo(0.2373638, 6) });
  expect(worst(mask, result.x)).toBeLessThanOrEqual(0);
});

test("bad input names its cause", () => {
  const bad = (change) => () => {
    const options = levelAbove(Math.sin, 1);
    minimizeSemiInfinite({ ...options, constraints: [{ ...options.constraints[0], ...change }] });
  };
  for (const over of [
    [0, 1],
    [[1, 0]],
    [[0, Infinity]],
    [
      [0, 1],
      [0, 1],
      [0, 1],
    ],
  ])
    expectError(bad({ over }), "invalid-option", /"over" of constraints\[0\]/);
  expectError(bad({ curvature: -1 }), "invalid-option", /"curvature"/);
  expectError(bad({ curvature: [1, 1] }), "invalid-option", /one for each index/);
  expectError(bad({ curvature: () => NaN }), "invalid-option", /finite number/);
  expectError(bad({ oracle: () => ({ value: NaN }) }), "not-finite", /constraints\[0\]/);
});
