import { expect, test } from "vitest";
import { apply, applyTranspose, blocks, fromFunction, identity, transposeTimes } from "../../src/linalg/algebra.ts";
import { toMatrix } from "../../src/linalg/matrix.ts";
import { accumulate, maxNorm, tabulate } from "../../src/linalg/vector.ts";
import { Bundle } from "../../src/nonsmooth/bundle.ts";
import { solveQp } from "../../src/nonsmooth/qp.ts";
import { forRandom, gaussian, integer } from "../support/matrices.ts";

/** Feasible and bounded, with a Hessian of any rank, repeated rows, and many rows through one point. */
function randomProgram(random) {
  const n = integer(random, 1, 12);
  const factor = gaussian(random, integer(random, 0, n), n);
  const distinct = fromFunction(integer(random, 0, 20), n, () => integer(random, -2, 2));
  const rows = random.uniform() < 0.5 ? blocks([[distinct], [distinct]]) : distinct;
  const inside = tabulate(n, () => random.uniform(-1, 1));
  const equalities = Math.min(rows.rows, integer(random, 0, 2));
  return {
    hessian: factor.rows > 0 ? transposeTimes(factor, factor) : undefined,
    linear: tabulate(n, () => 5 * random.normal()),
    rows,
    limits: apply(rows, inside).map(
      (value, i) => value + (i < equalities || random.uniform() < 0.5 ? 0 : random.uniform()),
    ),
    equalities,
    lower: inside.map((value) => value - integer(random, 0, 3)),
    upper: inside.map((value) => value + integer(random, 0, 3)),
  };
}

test("solutions meet the optimality conditions, which prove them for a convex program", () =>
  forRandom((random) => {
    const program = randomProgram(random);
    const { hessian, linear, rows, limits, equalities, lower, upper } = program;
    const { status, x, multipliers, boundMultipliers } = solveQp(program);
    expect(status).toBe("optimal");
    const residual = accumulate(accumulate(applyTranspose(rows, multipliers), 1, linear), 1, boundMultipliers);
    const size = 1 + maxNorm(multipliers);
    expect(maxNorm(hessian ? accumulate(residual, 1, apply(hessian, x)) : residual)).toBeLessThan(1e-10 * size);
    for (const [i, activity] of apply(rows, x).entries()) {
      expect(i < equalities ? Math.abs(activity - limits[i]) : activity - limits[i]).toBeLessThan(1e-9);
      if (i >= equalities) expect(multipliers[i]).toBeGreaterThanOrEqual(0);
      expect(Math.abs(multipliers[i] * (activity - limits[i]))).toBeLessThan(1e-9 * size);
    }
    for (const [j, multiplier] of boundMultipliers.entries()) {
      expect(Math.max(lower[j] - x[j], x[j] - upper[j])).toBeLessThan(1e-10);
      if (multiplier !== 0) expect(x[j]).toBe(multiplier > 0 ? upper[j] : lower[j]);
    }
  }, 500));

test("a start at the solution saves most iterations", () => {
  let [cold, warm] = [0, 0];
  forRandom((random) => {
    const program = { ...randomProgram(random), rows: undefined, equalities: 0 };
    const first = solveQp(program);
    cold += first.iterations;
    warm += solveQp(program, first.x).iterations;
  });
  expect(warm).toBeLessThan(cold / 3);
});

test("Beale's cycling example reaches -1/20", () => {
  const linear = Float64Array.of(-0.75, 150, -0.02, 6);
  const rows = toMatrix(
    [
      [0.25, -60, -0.04, 9],
      [0.5, -90, -0.02, 3],
      [0, 0, 1, 0],
    ],
    "rows",
  );
  const { x } = solveQp({ linear, rows, limits: Float64Array.of(0, 0, 1), lower: new Float64Array(4) });
  expect(x.reduce((sum, value, j) => sum + value * linear[j], 0)).toBeCloseTo(-0.05, 12);
});

test("infeasible and unbounded programs are named", () => {
  const linear = Float64Array.of(1, 1);
  expect(
    solveQp({
      linear,
      rows: toMatrix(
        [
          [1, 1],
          [-1, -1],
        ],
        "rows",
      ),
      limits: Float64Array.of(0, -1),
    }).status,
  ).toBe("infeasible");
  expect(
    solveQp({
      linear,
      hessian: toMatrix(
        [
          [1, 0],
          [0, 0],
        ],
        "hessian",
      ),
    }).status,
  ).toBe("unbounded");
});

test("a full bundle keeps its exactness plane, and its aggregate keeps the last solution", () =>
  forRandom((random) => {
    const cuts = Array.from({ length: 6 }, (_, i) => ({
      offset: i === 0 ? 0 : -0.01 * random.uniform(),
      slope: tabulate(8, () => random.normal()),
    }));
    const program = { hessian: identity(8), lower: tabulate(8, () => -9), upper: tabulate(8, () => 9), length: 1 };
    const bundle = new Bundle(6);
    bundle.reset(cuts);
    const before = bundle.solve(program).step;
    bundle.add(cuts.slice(1, 5).map(({ slope }) => ({ offset: -100, slope })));
    expect(bundle.cuts.length).toBeLessThanOrEqual(6);
    expect(bundle.cuts[0]).toBe(cuts[0]);
    expect(maxNorm(accumulate(bundle.solve(program).step, -1, before))).toBeLessThan(1e-9);
  }));
