import { describe, expect, test } from "vitest";
import { contingencies, dispatch } from "../../models/constrained/engineering.ts";
import { OTHER_UNITS, rescaled } from "../../models/constrained/rescaled.ts";
import { affine, oneNorm, scaled, squares, sum } from "../../models/constrained/terms.ts";
import { distanceExamples, inconsistentStart, nearestOnCircle } from "../../models/constrained/two-stage.ts";
import { list } from "../../models/nonsmooth/pieces.ts";
import { Random } from "../../src/common/random.ts";
import { COEFFICIENT_RULES, Coefficient } from "../../src/nonsmooth/constrained/coefficient.ts";
import { simplifiedBundle, twoStageForm } from "../../src/nonsmooth/constrained/simplified-bundle.ts";
import { twoStageProblem } from "../../src/nonsmooth/constrained/two-stage.ts";
import { checkSubgradients, minimizeTwoStage, secondStageOracle } from "../../src/nonsmooth/index.ts";
import { expectError, expectRelative, forRandom, integer } from "../support/matrices.ts";

function trace(method, options) {
  const problem = twoStageProblem(options);
  const states = [];
  for (const state of method(problem)) if (state) states.push({ ...state, calls: problem.solve.run.evaluations });
  return { states, problem };
}

test.each(distanceExamples)("$name is solved within 10 calls of the second stage", ({ problem, optimum }) => {
  const result = minimizeTwoStage(problem);
  expect(result).toMatchObject({ status: "stationary", stationarityKind: "kkt", value: expect.closeTo(optimum, 9) });
  expect(result.evaluations).toBeLessThanOrEqual(10);
});

describe.each(["exact-constraints", "linearized-constraints"])("%s", (method) => {
  const solve = (options) => minimizeTwoStage({ ...options, method });

  test.each(COEFFICIENT_RULES)("the rule %s converges on a circle", (coefficient) => {
    expect(solve({ ...nearestOnCircle, coefficient })).toMatchObject({
      status: "stationary",
      value: expect.closeTo(16, 6),
    });
  });

  test("random convex programs are solved in any units", () =>
    forRandom((random) => {
      const n = integer(random, 2, 6);
      const draw = () => list(n, () => random.normal());
      const [minimizer, equal, active, slack] = list(4, draw);
      const bowl = (slope, height, curvature) => (x) => {
        const step = [...x].map((entry, j) => entry - minimizer[j]);
        return sum(
          affine(step, slope, height),
          squares(
            step,
            () => 0,
            (j) => curvature * (1 + j),
          ),
        );
      };
      const options = {
        secondStage: bowl(
          list(n, (j) => 2 * equal[j] - active[j]),
          1,
          1,
        ),
        equalityConstraints: [bowl(equal, 0, 0)],
        constraints: [bowl(active, 0, 0.5), bowl(slack, -1, 0.1)],
        start: draw(),
      };
      const units = OTHER_UNITS[integer(random, 0, 3)];
      const result = solve(rescaled(options, units));
      expect(result.status).toBe("stationary");
      expectRelative(result.value, units.objective, 1e-6);
    }, 15));

  test("an infeasible problem ends at its least violation", () => {
    for (const bounds of [{ lower: [-1], upper: [1] }, {}]) {
      const result = solve({
        secondStage: (x) => affine(x, [1]),
        equalityConstraints: [(x) => scaled(1, squares(x), 1)],
        start: [0.6],
        ...bounds,
      });
      expect(result).toMatchObject({
        status: "infeasible",
        stationarityKind: "least-violation",
        violation: expect.closeTo(1, 9),
      });
    }
  });

  test("a start at which the constraint is flat is not taken for infeasibility", () => {
    expect(solve({ ...nearestOnCircle, start: [0, 0] })).toMatchObject({
      status: "stationary",
      violation: expect.closeTo(0, 7),
    });
  });

  test("an unbounded problem is detected, in either stage", () => {
    const [falling, flat] = [
      (x) => affine(x, [-1, 0]),
      (x) =>
        squares(
          x,
          () => 0,
          (j) => j,
        ),
    ];
    expect(solve({ secondStage: falling, constraints: [(x) => scaled(1, flat(x), -1)], start: [1, 0] }).status).toBe(
      "unbounded",
    );
    expect(solve({ firstStage: falling, secondStage: flat, start: [1, 1], maxEvaluations: 100 }).status).toBe(
      "unbounded",
    );
  });

  test("the kink of a maximum is not called stationary", () => {
    const result = solve({
      secondStage: (x) => sum(oneNorm([x[0] - Math.PI, x[1]]), affine(x, [0.3, 0.1])),
      start: [1, 2],
    });
    expect(result).toMatchObject({ status: "stalled", stationarityKind: "none" });
  });

  test("a dispatch with contingencies agrees with its extensive form", () => {
    const result = solve({ ...dispatch, secondStage: secondStageOracle(contingencies, { penalty: 1e9 }) });
    // From SciPy's SLSQP, on all stages at once.
    expect(result).toMatchObject({ status: "stationary", value: expect.closeTo(3.3759778, 6) });
    expect(result.x).toEqual([0.860203, 0.700987, 0.482741].map((entry) => expect.closeTo(entry, 4)));
  });
});

test.each([simplifiedBundle, twoStageForm])(
  "steps are rejected, and α doubles, only while it is below the curvature (%#)",
  (method) => {
    const { states } = trace(method, {
      secondStage: (x) => squares(x, () => 1),
      start: [1.01],
      coefficient: "monotone",
    });
    const rejected = states.filter(({ accepted }) => !accepted);
    expect(rejected.length).toBeGreaterThan(3);
    for (const [k, { alpha }] of rejected.entries()) expectRelative(alpha, (0.02 / 1.01) * 2 ** (k + 1), 1e-9);
    expect(states.at(-1).alpha).toBeLessThan(4);
  },
);

test("the rules that lower α save steps", () => {
  const options = {
    secondStage: (x) =>
      squares(
        x,
        () => 30,
        (j) => 1 + j,
      ),
    start: [1, 1, 1],
    upper: [2, 99, 99],
  };
  const runs = COEFFICIENT_RULES.map((coefficient) => trace(simplifiedBundle, { ...options, coefficient }).states);
  const [quasiNewton, monotone, adaptive, secant] = runs;
  for (const states of runs) expectRelative(states.at(-1).centre.value, 784, 1e-8);
  for (const states of [quasiNewton, adaptive, secant]) expect(states.length).toBeLessThan(monotone.length / 3);
});

test.each([
  ["monotone", [8, 8]],
  ["adaptive", [4, 4]],
  ["diagonal", [40, 4]],
  ["barzilai-borwein", [3, 3]],
  // |g|² / 2α is the whole value.
  ["value", [25 / 4, 25 / 4]],
])("after a good step, the rule %s sets α as it says", (rule, expected) => {
  const coefficient = new Coefficient(rule, 8, { lower: [0, 0], upper: [9, 9] });
  coefficient.adapt([1, 0], [3, 1], { value: 2, subgradient: [3, 4] }, true);
  expect(coefficient.metric([0, 1]).diag()).toEqual(expected);
});

test("both forms agree on linear second stages, along whose pieces the gradient changes only by noise", () => {
  for (const seed of [3, 7, 9]) {
    const random = new Random(seed);
    const scenarios = list(3, () => {
      const rows = list(2, () => list(3, () => random.normal()));
      const [demands, prices] = [list(2, () => random.normal()), list(4, () => random.uniform(0.2, 2))];
      const couplings = rows.map((row, i) => (x, y) => ({
        value: affine(x, row, y[i] - y[2 + i] - demands[i]).value,
        xGradient: row,
        yGradient: list(4, (j) => Number(j === i) - Number(j === 2 + i)),
      }));
      return { cost: (y) => affine(y, prices), couplings, starts: [[0, 0, 0, 0]], lower: [0, 0, 0, 0] };
    });
    const costs = list(3, () => random.normal());
    const [exact, linearized] = ["exact-constraints", "linearized-constraints"].map((method) =>
      minimizeTwoStage({
        ...{ firstStage: (x) => affine(x, costs), secondStage: secondStageOracle(scenarios, { penalty: 100 }) },
        ...{ constraints: [(x) => scaled(1, squares(x), -4)], start: [0.1, 0.1, 0.1], method },
      }),
    );
    expect([exact.status, linearized.status]).toEqual(["stationary", "stationary"]);
    expect(exact.value).toBeCloseTo(linearized.value, 7);
  }
});

test("the line search cuts steps on the constraints alone, and the merit function falls", () => {
  const { states, problem } = trace(simplifiedBundle, { ...nearestOnCircle, coefficient: "monotone" });
  expect(states.some(({ accepted, fraction }) => accepted && fraction < 0.5)).toBe(true);
  for (const [k, { centre, penalty, calls }] of states.slice(1).entries()) {
    const merit = ({ value, at }) => value + penalty * problem.set.constraints.total(at);
    expect(calls - states[k].calls).toBeLessThanOrEqual(2);
    expect(merit(centre)).toBeLessThanOrEqual(merit(states[k].centre) + 1e-12);
  }
});

test("inconsistent linearisations need restoration, whose penalty grows until the step gains feasibility", () => {
  const options = { ...inconsistentStart, method: "linearized-constraints" };
  const [first] = trace(simplifiedBundle, options).states;
  expect(first).toMatchObject({ restoring: true, accepted: true });
  expect(first.centre.x[0]).toBeGreaterThan(0.1);
  expect(minimizeTwoStage(options)).toMatchObject({ status: "stationary", x: [expect.closeTo(1, 7)] });
  expect(minimizeTwoStage({ ...options, restoration: false })).toMatchObject({ status: "stalled", x: [0.1] });
  expectError(() => minimizeTwoStage({ ...inconsistentStart, restoration: false }), "invalid-option", /"restoration"/);
});

describe("the oracle of a second stage", () => {
  const root = {
    cost: (y) => affine(y, [1]),
    couplings: [([x], [y]) => ({ value: y * y - x, xGradient: [-1], yGradient: [2 * y] })],
    starts: [[0], [1]],
    lower: [0],
  };

  test("tends to the unsmoothed value as the penalty grows, and takes the best basin", () => {
    const at = (x, penalty) => secondStageOracle([root], { penalty })([x]);
    // At y = 0 the value is μx², which is least for small x.
    expect(at(0.01, 10).value).toBeCloseTo(1e-3, 10);
    for (const penalty of [1e3, 1e6, 1e9]) expectRelative(0.5 - at(0.25, penalty).value, 1 / (4 * penalty), 1e-2);
    expect(at(0.25, 1e9).subgradient[0]).toBeCloseTo(1, 6);
  });

  test("has subgradients that agree with differences", () => {
    const oracle = secondStageOracle(contingencies, { penalty: 1e4 });
    expect(checkSubgradients({ oracle, at: dispatch.start, samples: 1 }).consistent).toBe(true);
  });

  test("says when a scenario has no solution, and the run keeps its best point", () => {
    const oracleOf = (change) => secondStageOracle([{ ...root, ...change }], { penalty: 1 });
    expectError(() => oracleOf({ constraints: [(y) => affine(y, [1], 1)] })([1]), "no-solution", /scenarios\[0\]/);
    expectError(() => oracleOf({ cost: (y) => affine(y, [-1]), couplings: [] })([1]), "no-convergence", /bounded/);
    expectError(() => oracleOf({ starts: [] }), "invalid-option", /"starts"/);
    expectError(() => oracleOf({})([1, 2]), "size-mismatch", /couplings\[0\]\.xGradient/);
    expectError(() => secondStageOracle([root], {}), "invalid-option", /"penalty"/);
    const secondStage = (x) => (x[0] < 1 ? oracleOf({ constraints: [(y) => affine(y, [1], 1)] })(x) : affine(x, [1]));
    expect(minimizeTwoStage({ secondStage, start: [2] })).toMatchObject({
      status: "oracle-error",
      error: { code: "no-solution" },
    });
  });
});
