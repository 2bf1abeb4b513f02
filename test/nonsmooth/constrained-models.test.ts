import { expect, test } from "vitest";
import { normProblem, planToy } from "../../models/constrained/chance.ts";
import { criticalOrigin, jokiProblems, leastEntry, nearestToEllipsoid } from "../../models/constrained/difference.ts";
import { dispatch, frequencyMask, gainLimited, sparseGain } from "../../models/constrained/engineering.ts";
import { activeCases, ferrierCases, randomFerrier, splitExamples } from "../../models/constrained/penalty.ts";
import { ordinaryProblems, semiInfiniteProblems } from "../../models/constrained/semi-infinite.ts";
import { distanceExamples, nearestOnCircle } from "../../models/constrained/two-stage.ts";
import { Random } from "../../src/common/random.ts";
import { checkSubgradients } from "../../src/nonsmooth/index.ts";

const problems = [
  ...[
    ferrierCases,
    splitExamples,
    Object.values(activeCases),
    randomFerrier(3, 1),
    ordinaryProblems,
    semiInfiniteProblems,
  ],
  ...[jokiProblems, leastEntry(3), nearestToEllipsoid(3, 1), distanceExamples, sparseGain(3)],
]
  .flat()
  .map(({ problem }) => problem)
  .concat(criticalOrigin, nearestOnCircle, dispatch, frequencyMask(3), { ...gainLimited, start: [0.2, -0.8] })
  .filter(({ start }) => start.length <= 20);

test("every subgradient agrees with differences", () => {
  for (const { start, constraints = [], equalityConstraints = [], ...rest } of problems) {
    const functions = ["oracle", "plus", "minus", "firstStage", "secondStage"].flatMap((key) => rest[key] ?? []);
    for (const entry of [...functions, ...constraints, ...equalityConstraints]) {
      const oracle = (x) => [(entry.oracle ?? entry)(x, [0.3, 0.8])].flat().at(-1);
      expect(checkSubgradients({ oracle, at: start, samples: 2 })).toMatchObject({ consistent: true });
    }
  }
  for (const [{ plus }, at] of [
    [planToy(0.8, 0), [38, 19, 3, 0, 42, 19, 0, 11]],
    [normProblem(2, 0.8), [4, 3]],
  ])
    expect(checkSubgradients({ oracle: plus, at, samples: 0 })).toMatchObject({ consistent: true });
});

test("the values at the starts are the published ones", () => {
  const atStart = ({ problem: { oracle, constraints, start } }) => [oracle(start).value, constraints[0](start).value];
  expect(splitExamples.map(atStart)).toEqual([
    [117, -323],
    [expect.closeTo(46.2247, 4), -233],
  ]);
  const values = jokiProblems
    .filter(({ number }) => ![4, 5, 10].includes(number))
    .map(({ problem: { plus, minus, start } }) => plus(start).value - minus(start).value);
  expect(values).toEqual([20, 22.2, 402.2, 0.1, 103, 5, 43].map((value) => expect.closeTo(value, 10)));
  expect(distanceExamples[0].problem.secondStage([1, 50, 5]).value).toBe(2025);
});

test("the curvature bounds hold at random points of the boxes", () => {
  const random = new Random(1);
  for (const { constraints, lower, upper } of [
    ...semiInfiniteProblems.map(({ problem }) => problem),
    frequencyMask(4),
  ]) {
    for (let k = 0; k < 100; k++) {
      const { oracle, over, curvature } = constraints[k % constraints.length];
      const x = lower.map((low, j) => (random.uniform() < 0.5 ? low : upper[j]));
      const [t, axis] = [over.map(([low, high]) => random.uniform(low + 1e-3, high - 1e-3)), k % over.length];
      const [left, middle, right] = [-1e-3, 0, 1e-3].map((shift) => oracle(x, t.with(axis, t[axis] + shift)).value);
      expect((2 * middle - left - right) / 1e-6).toBeLessThanOrEqual(curvature[axis]);
    }
  }
});
