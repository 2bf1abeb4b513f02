import { describe, expect, test } from "vitest";
import {
  boundedRealProblem,
  cutPencil,
  lovaszPencil,
  pencilOptions,
  randomPencil,
  sdpOptimum,
} from "../../bench/spectral-problems.ts";
import { Random } from "../../src/common/random.ts";
import { hinfNorm, lft, ss } from "../../src/index.ts";
import { add, diagonal, identity, scale, symmetricPart } from "../../src/linalg/algebra.ts";
import { symmetricEigenvalues } from "../../src/linalg/hermitian.ts";
import { dot, range, zeros } from "../../src/linalg/vector.ts";
import {
  constant,
  fullVariable,
  hermitianVariable,
  minimizeMaxEigenvalue,
  scalarVariable,
  solveBmi,
  solveLmi,
  symmetricVariable,
} from "../../src/lmi.ts";
import { compileBmi } from "../../src/sdp/bmi/problem.ts";
import { toSparse } from "../../src/sdp/model/compile.ts";
import { largestEigenvalue, SparseBlock } from "../../src/sdp/spectral/function.ts";
import { Penalizer } from "../../src/sdp/spectral/penalty.ts";
import { WorkingModel } from "../../src/sdp/spectral/working-model.ts";
import { expectDerivatives } from "../support/blocks.ts";
import { expectError, expectRelative, forRandom, gaussian, integer } from "../support/matrices.ts";

const cycle = (n) => range(0, n).map((i) => [i, (i + 1) % n]);
/** (1 − x)² + 8 |y − x²|, whose kink is curved. */
const valley = {
  matrix: ([x, y]) => diagonal([1, -1].map((sign) => (1 - x) ** 2 + 8 * sign * (y - x * x))),
  derivatives: ([x]) => [diagonal([1, -1].map((sign) => 2 * (x - 1) - 16 * sign * x)), diagonal([8, -8])],
  start: [-1.2, 1],
};

describe("minimizeMaxEigenvalue", () => {
  test.each([
    ["the Lovász number of the pentagon", lovaszPencil(5, cycle(5)), Math.sqrt(5)],
    ["that of a longer cycle", lovaszPencil(31, cycle(31)), 31 / (1 + 1 / Math.cos(Math.PI / 31))],
    ["the bound on the pentagon's cuts", cutPencil(5, cycle(5)), (25 + 5 * Math.sqrt(5)) / 8],
  ])("finds %s", (_, pencil, expected) => {
    const { status, value } = minimizeMaxEigenvalue(pencilOptions(pencil));
    expect(status).toBe("stationary");
    expectRelative(value, expected, 1e-7);
  });

  test("agrees with the SDP solver, and its dual proves the value", () =>
    forRandom((random) => {
      const size = integer(random, 3, 14);
      const pencil = randomPencil(random, size, integer(random, 1, size));
      const options = pencilOptions(pencil);
      const { status, x, value, dual, stationarity } = minimizeMaxEigenvalue({ ...options, rank: 10 });
      expect(status).toBe("stationary");
      expect(Math.abs(value - sdpOptimum(pencil))).toBeLessThan(1e-6 * (1 + Math.abs(value)));
      expectRelative(dual.trace(), 1, 1e-12);
      expect(symmetricEigenvalues(dual)[size - 1]).toBeGreaterThan(-1e-12);
      expect(value - dot(dual.data, options.matrix(x).data)).toBeLessThan(1e-5);
      expect(Math.hypot(...pencil.terms.map(({ data }) => dot(data, dual.data)))).toBeCloseTo(stationarity, 12);
      expect(stationarity).toBeLessThan(1e-4);
    }, 12));

  test("converges on the aggregate alone, in more variables than the model has slopes", () => {
    const pencil = randomPencil(new Random(3), 12, 10);
    const { value } = minimizeMaxEigenvalue({ ...pencilOptions(pencil), rank: 2, maxEvaluations: 100 });
    expectRelative(value, sdpOptimum(pencil), 1e-2);
  });

  test.each([1e-9, 1e9])("does not depend on the units, with F times %s", (factor) => {
    const pencil = randomPencil(new Random(1), 6, 5);
    const terms = pencil.terms.map((term, i) => scale(term, factor * 1e4 ** (i - 2)));
    const { status, value } = minimizeMaxEigenvalue(pencilOptions({ constant: scale(pencil.constant, factor), terms }));
    expect(status).toBe("stationary");
    expectRelative(value / factor, sdpOptimum(pencil), 1e-6);
  });

  test("follows a curved kink, never rises, and is faster with the second-order term", () => {
    const [fast, plain] = [true, false].map((secondOrder) => {
      const values = [];
      const result = minimizeMaxEigenvalue({ ...valley, secondOrder, onProgress: ({ value }) => values.push(value) });
      expect(result.status).toBe("stationary");
      expect(Math.hypot(result.x[0] - 1, result.x[1] - 1)).toBeLessThan(1e-4);
      expect(values).toEqual(values.toSorted((a, b) => b - a));
      expect(result.criticality).toMatchObject({ multiplicity: 2, measure: expect.closeTo(0, 4) });
      return result.evaluations;
    });
    expect(fast).toBeLessThan(plain);
  });

  test("measures criticality as the distance from zero to the subdifferential", () => {
    // At 0 the subdifferential of x + √(x² / 4 + y²) + 2 z is an ellipse around (1, 0, 2).
    const terms = [diagonal([1.5, 0.5, 0]), identity(3, 0).set(0, 1, 1).set(1, 0, 1), diagonal([2, 2, 0])];
    const options = pencilOptions({ constant: diagonal([0, 0, -1]), terms });
    const { status, criticality } = minimizeMaxEigenvalue({ ...options, maxEvaluations: 1 });
    expect([status, criticality.multiplicity]).toEqual(["evaluation-limit", 2]);
    expectRelative(criticality.measure, Math.hypot(0.5, 2), 1e-3);
  });

  test("backs off from the edge of the domain", () => {
    const { status, x } = minimizeMaxEigenvalue({
      matrix: ([x]) => (x > 0 ? 100 * x - Math.log(x) : undefined),
      derivatives: ([x]) => [100 - 1 / x],
      start: [5],
    });
    expect(status).toBe("stationary");
    expectRelative(x[0], 0.01, 1e-4);
  });

  test("names how a run ends, and keeps its best point", () => {
    const line = { matrix: ([x]) => x, derivatives: [1], start: [1] };
    expect(minimizeMaxEigenvalue(line).status).toBe("unbounded");
    expect(minimizeMaxEigenvalue({ ...line, target: 0 })).toMatchObject({ status: "target-reached" });
    expect(minimizeMaxEigenvalue({ ...line, onProgress: () => false }).status).toBe("stopped");
    expect(minimizeMaxEigenvalue({ ...line, timeLimit: 1e-9 }).status).toBe("time-limit");
    expect(minimizeMaxEigenvalue({ ...line, derivatives: [-1] })).toMatchObject({ status: "stalled", x: [1] });
    expect(minimizeMaxEigenvalue({ matrix: () => 2, derivatives: [], start: [] }).status).toBe("stationary");
    for (const broken of [
      { matrix: ([x]) => (x > -3 ? x : Number.NaN) },
      { derivatives: ([x]) => (x > -3 ? [1] : []) },
    ]) {
      const { status, value, error } = minimizeMaxEigenvalue({ ...line, ...broken });
      expect([status, error.name]).toEqual(["oracle-error", "MudeltaError"]);
      expect(value).toBeLessThan(0);
    }
  });

  test.each([
    [{ matrix: () => identity(2).set(0, 1, 1) }, "invalid-argument", /not symmetric: entry \(0, 1\)/],
    [{ matrix: () => [[1, 2]] }, "size-mismatch", /must be square/],
    [{ matrix: () => [] }, "size-mismatch", /is empty/],
    [{ matrix: () => undefined }, "invalid-argument", /outside the domain/],
    [{ derivatives: [identity(2)] }, "size-mismatch", /length 1, but start has 2 variables/],
    [{ derivatives: () => [1, 1] }, "size-mismatch", /derivatives\[0\] is 1×1, but must be 2×2/],
    [{ derivatives: () => 1 }, "invalid-argument", /array of matrices/],
    [{ start: [0, Number.NaN] }, "not-finite", /start\[1\]/],
    [{ rank: 1 }, "invalid-option", /at least 2/],
    [{ tolerence: 1 }, "invalid-option", /Did you mean "tolerance"/],
  ])("refuses bad input %#", (change, code, message) =>
    expectError(() => minimizeMaxEigenvalue({ ...valley, ...change }), code, message),
  );
});

test("null steps raise the tangent program's optimum to that of the whole linearisation", () => {
  const { constant: value, terms } = randomPencil(new Random(2), 9, 4);
  const block = new SparseBlock(value, 4, () => new Map(terms.map((term, i) => [i, toSparse(term)])));
  const at = { x: zeros(4), value: largestEigenvalue([value]), keys: [0], block: () => block };
  const optimum = ({ step, predicted }) => dot(step, step) / 2 - predicted;
  const settings = { root: 1, unit: 1, floor: 1e-15 };
  const exact = optimum(new WorkingModel(at, 9).solve(settings));
  const model = new WorkingModel(at, 3);
  const optima = range(0, 40).map(() => {
    const solution = model.solve(settings);
    model.tighten(solution);
    return optimum(solution) / exact;
  });
  expect(optima[0]).toBeGreaterThan(1.1);
  for (const [k, ratio] of optima.slice(1).entries()) expect(ratio).toBeLessThan(optima[k] * 1.002);
  expectRelative(optima.at(-1), 1, 1e-2);
});

describe("solveBmi by the spectral bundle", () => {
  const method = "spectral-bundle";
  const [x, y, t] = ["x", "y", "t"].map((name) => scalarVariable(name));
  /** dx/dt = x + w + u, z = [x, u], and y = x + w / 2. */
  const plant = {
    system: ss(
      1,
      [[1, 1]],
      [[1], [0], [1]],
      [
        [0, 0],
        [0, 1],
        [0.5, 0],
      ],
    ),
    nu: 1,
    ny: 1,
  };

  test("the penalty's derivatives match differences", () =>
    forRandom((random) => {
      const [P, F] = [symmetricVariable("P", 3), fullVariable("F", 3, 3)];
      const constraints = [P.times(F).plusTranspose().lessThan(t), P.greaterThan(0), t.times(F.part(0, 0)).equals(1)];
      const bmi = compileBmi({ minimize: t, squares: [F], constraints });
      const centre = gaussian(random, 1, bmi.unknowns.count).data;
      const { f } = new Penalizer(bmi).around(centre, { withCost: true });
      for (const key of f(centre).keys) expectDerivatives((point) => f(point).block(key), centre, random);
    }, 3));

  test("matches the SDP solver on convex problems, complex ones too", () =>
    forRandom((random) => {
      const P = random.uniform() < 0.5 ? symmetricVariable("P", 3) : hermitianVariable("P", 3);
      const bounds = [0, 1].map(() => P.greaterThan(symmetricPart(gaussian(random, 3, 3))));
      const problem = { minimize: P.trace(), squares: [P.minus(5)], constraints: [...bounds, P.part(0, 0).atMost(4)] };
      const result = solveBmi(problem, { method });
      expect([result.status, result.feasible]).toEqual(["converged", true]);
      expectRelative(result.objective, solveLmi(problem).objective, 1e-5);
    }, 4));

  test("handles bilinear equalities and bounds on entries", () => {
    const v = fullVariable("v", 2, 1);
    const constraints = [v.part(0, 0).times(v.part(1, 0)).equals(4), v.entriesAtLeast([[0], [3]])];
    const { status, objective } = solveBmi({ minimize: constant([[1, 1]]).times(v), constraints }, { method });
    expect(status).toBe("converged");
    expectRelative(objective, 3 + 4 / 3, 1e-5);
  });

  test("leaves a bound that it starts on", () => {
    const problem = { maximize: y, constraints: [x.atLeast(0), x.atMost(2), y.plus(x.times(x)).atMost(x.times(2))] };
    expectRelative(solveBmi(problem, { method, initial: { x: 1e-12, y: 0 } }).objective, 1, 1e-5);
    const nearest = solveBmi({ squares: [x.minus(1)], constraints: [x.atLeast(0)] }, { method, initial: { x: 1e-12 } });
    expect(nearest.objective).toBeLessThan(1e-9);
  });

  test("stabilises from nothing, and keeps a given gain that is stabilising", () => {
    const [P, F] = [symmetricVariable("P", 2), fullVariable("F", 1, 2)];
    const A = add(identity(2), identity(2, 0).set(0, 1, 1));
    const loop = constant([[0], [1]])
      .times(F)
      .plus(A);
    const problem = { constraints: [P.greaterThan(0), P.times(loop).plusTranspose().lessThan(0)] };
    const free = solveBmi(problem, { method });
    expect([free.status, free.feasible]).toEqual(["converged", true]);
    expect(free.value(loop).trace()).toBeLessThan(0);
    const given = solveBmi(problem, { method, initial: { F: [[-9, -5]] } });
    expect([given.feasible, given.value(F).to2DArray()]).toEqual([true, [[-9, -5]]]);
  });

  test("bounds the H∞ norm of the loop that it finds, tightly and at the best gain", () => {
    const F = fullVariable("F", 1, 1);
    const { status, objective, value } = solveBmi(boundedRealProblem(plant, F), { method });
    const normAt = (gain) => hinfNorm(lft(plant.system, gain)).value;
    const gain = value(F).get(0, 0);
    expect(status).toBe("converged");
    expect(objective).toBeGreaterThan(normAt(gain));
    expect(objective).toBeLessThan(Math.min(...range(-50, 50).map((k) => normAt(gain + k / 500))) * (1 + 1e-5));
  });

  test.each([1e-2, 1e-6])("finds the peak of a resonance with damping %s", (damping) => {
    const system = ss(
      [
        [0, 1],
        [-1, -2 * damping],
      ],
      [
        [0, 0],
        [1, 0],
      ],
      [
        [1, 0],
        [0, 0],
      ],
      0,
    );
    const { status, objective } = solveBmi(boundedRealProblem({ system, nu: 1, ny: 1 }, constant(0)), { method });
    expect(status).toBe("converged");
    expectRelative(objective, 1 / (2 * damping * Math.sqrt(1 - damping ** 2)), 1e-6);
  });

  test.each([1e-9, 1e9])("solves a problem whose variables are of size %s", (size) => {
    const initial = { x: Math.max(1, size), y: Math.max(1, size) / 2 };
    const constraints = [x.times(y).greaterThan(size * size), x.greaterThan(0), y.greaterThan(0)];
    const { status, objective } = solveBmi({ minimize: x.plus(y.times(4)), constraints }, { method, initial });
    expect(status).toBe("converged");
    expectRelative(objective, 4 * size, 1e-5);
  });

  test("names how it ends, and returns the last feasible point", () => {
    const empty = { constraints: [x.times(y).atLeast(5), ...[x, y].flatMap((v) => [v.atLeast(1), v.atMost(2)])] };
    expect(solveBmi(empty, { method })).toMatchObject({ status: "infeasible", feasible: false });
    const endless = solveBmi(
      { maximize: x, constraints: [x.times(y).atLeast(1)] },
      { method, initial: { x: 1, y: 2 } },
    );
    expect([endless.status, endless.feasible]).toEqual(["stalled", true]);
    const problem = boundedRealProblem(plant);
    const stopped = solveBmi(problem, { method, onProgress: ({ feasible }) => !feasible });
    expect([stopped.status, stopped.feasible]).toEqual(["stopped", true]);
    expect(solveBmi(problem, { method, maxIterations: 2 })).toMatchObject({ status: "iteration-limit", iterations: 2 });
  });
});
