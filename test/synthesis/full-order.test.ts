import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import {
  c2d,
  feedback,
  h2Norm,
  isStable,
  lft,
  loopShaping,
  makeWeight,
  mixedSensitivityPlant,
  nuGap,
  series,
  ss,
  tf,
  tune,
} from "../../src/index.ts";
import { expectError, expectRelative, forRandom } from "../support/matrices.ts";
import { expectVerified, inOtherUnits, plainResponse, randomSystem } from "../support/systems.ts";

const full = { nu: 1, ny: 1, order: "full" };
const seeds = Array.from({ length: 12 }, (_, seed) => seed);
const randomPlant = (seed, dt = undefined) =>
  randomSystem(new Random(seed), {
    order: 2 + (seed % 3),
    inputs: 3,
    outputs: 3,
    direct: true,
    unstable: 0.3,
    damping: 1,
    decades: 1,
    dt,
  });

test.each(seeds)(
  "a regular problem meets its lower bound, whatever the units and the time domain (seed %i)",
  async (seed) => {
    const plant = randomPlant(seed);
    const design = await tune(plant, full);
    expect(design).toMatchObject({ status: "converged", warnings: [] });
    expectVerified(design);
    expectRelative(design.lowerBound, design.value, 5e-4);
    // The bilinear map keeps the optimum, and the discrete-time formulas are other ones.
    const sampled = await tune(inOtherUnits(c2d(plant, 0.3, { method: "tustin" }), new Random(seed)), full);
    expect(sampled.controller.dt).toBe(0.3);
    expectRelative(sampled.value, design.value, 5e-4);
  },
);

test.each([
  ["hinf", undefined],
  ["hinf", 0.2],
  ["h2", 0.2],
])("direct search agrees with the Riccati optimum (%s, dt %s)", async (objective, dt) => {
  const plant = randomPlant(3, dt);
  const riccati = await tune(plant, { ...full, objective });
  const searched = await tune(plant, { nu: 1, ny: 1, order: plant.order, objective });
  expectRelative(searched.value, riccati.value, 2e-3);
  expect(searched.value).toBeGreaterThanOrEqual(riccati.lowerBound * (1 - 1e-9));
});

test("the H2 optimum matches the scalar closed form, and cancels feedthrough where it can", async () => {
  const plant = (d11) =>
    ss(
      0,
      [[1, 0, 1]],
      [[1], [0], [1]],
      [
        [0, 0, 0],
        [0, d11, 1],
        [0, 1, 0],
      ],
    );
  expectRelative((await tune(plant(0), { ...full, objective: "h2" })).value, Math.SQRT2, 1e-10);
  const design = await tune(plant(0.3), { ...full, objective: "h2" });
  expect(design.controller.D.get(0, 0)).toBeCloseTo(-0.3, 12);
  expectRelative(h2Norm(design.loop), design.value, 1e-12);
  await expect(tune(randomPlant(1), { ...full, objective: "h2" })).rejects.toThrow(/H2 norm is infinite.*D11/);
});

test("a given γ is met with a milder controller, or reported as infeasible", async () => {
  const plant = randomPlant(2);
  const { value } = await tune(plant, full);
  const relaxed = await tune(plant, { ...full, gamma: 1.5 * value });
  expect(relaxed.status).toBe("converged");
  expect(relaxed.value).toBeGreaterThan(1.01 * value);
  expect(relaxed.value).toBeLessThan(1.5 * value);
  const missed = await tune(plant, { ...full, gamma: 0.9 * value });
  expect(missed.status).toBe("infeasible");
  expectRelative(missed.lowerBound, value, 5e-4);
});

test.each([0.1, 3, 200])(
  "with only W1, the value reaches the interpolation bound of a zero at %d, and the regularisation is stated",
  async (zero) => {
    const W1 = makeWeight({ low: 100, high: 0.5, crossover: 1 });
    const design = await tune(mixedSensitivityPlant(tf([-1, zero], [1, 3, 2]), { W1 }), full);
    const { A, B, C, D } = W1;
    expectRelative(design.value, D.get(0, 0) + (C.get(0, 0) * B.get(0, 0)) / (zero - A.get(0, 0)), 5e-3);
    expect(design.warnings).toEqual([
      { code: "regularized", message: expect.stringMatching(/D12 lacks full column rank/) },
    ]);
    expect(design.lowerBound).toBeNull();
  },
);

test("a plant with an integrator or an undamped zero is solved, and the cause is named", async () => {
  const W1 = makeWeight({ low: 100, high: 0.5, crossover: 0.3 });
  for (const [G, weights, cause] of [
    [tf(1, [1, 1, 0]), { W1, W2: 0.2 }, /w does not drive an undamped mode/],
    [tf([1, 0, 4], [1, 2, 1]), { W1 }, /P12 has a zero on the stability boundary/],
  ]) {
    const design = await tune(mixedSensitivityPlant(G, weights), full);
    expectVerified(design);
    expect(design.value).toBeLessThan(0.8);
    expect(isStable(feedback(series(design.controller, G)))).toBe(true);
    expect(design.warnings[0].message).toMatch(cause);
  }
});

test.each([[[1, 0, 0]], [[1, 1, 0]], [[1, -1, 0]]])(
  "with only W1, the minimum-phase plant 1 / %j comes near the weight's gain at infinity",
  async (den) => {
    const design = await tune(mixedSensitivityPlant(tf(1, den), { W1: tf([0.5, 1], [1, 0.01]) }), full);
    expectRelative(design.value, 0.5, 2e-3);
  },
);

test("an undetectable mode is named, and misplaced options are refused", async () => {
  const hidden = ss(
    [
      [2, 0],
      [0, -1],
    ],
    [
      [1, 1],
      [1, 1],
    ],
    [
      [1, 1],
      [0, 1],
    ],
    [
      [0, 1],
      [1, 0],
    ],
  );
  expect(await tune(hidden, full)).toMatchObject({
    status: "not-stabilized",
    value: Infinity,
    warnings: [{ message: expect.stringMatching(/not detectable.*mode at 2/) }],
  });
  await expect(tune(hidden, { ...full, starts: 3 })).rejects.toThrow(/"starts".*fixed order/);
  await expect(tune(hidden, { nu: 1, ny: 1, gamma: 3 })).rejects.toThrow(/"gamma"/);
  expectError(
    () => mixedSensitivityPlant(tf(1, [1, 1]), { W2: tf(1, [1, -1]) }),
    "unstable",
    /W2 has a pole in the unstable region/,
  );
  expect(lft(mixedSensitivityPlant(tf(1, [1, 1]), { W1: 1, W3: 2 }), 3).toJSON()).toEqual({
    A: [[-4]],
    B: [[3]],
    C: [[-1], [2]],
    D: [[1], [0]],
  });
});

test("loop shaping matches the closed forms for one and two integrators", () => {
  expectRelative(loopShaping(tf(1, [1, 0])).lowerBound, Math.SQRT2, 1e-10);
  expectRelative(loopShaping(tf(1, 1), { W1: tf(1, [1, 0, 0]) }).lowerBound, Math.sqrt(4 + 2 * Math.SQRT2), 1e-10);
});

test("a loop-shaping controller stabilises every plant within its margin", () =>
  forRandom((random) => {
    const G = randomSystem(random, {
      order: 3,
      inputs: 2,
      outputs: 2,
      unstable: 0.3,
      damping: 1,
      dt: random.uniform() < 0.5 ? 0.1 : undefined,
    });
    const { controller, value, lowerBound, margin } = loopShaping(G, { W1: 2 });
    expect(value).toBeGreaterThanOrEqual(lowerBound * (1 - 1e-9));
    expect(value).toBeLessThanOrEqual(1.1 * lowerBound);
    const other = series(G, 1 + 0.5 * margin);
    expect(nuGap(series(G, 2), series(other, 2))).toBeLessThan(margin);
    expect(isStable(feedback(other, controller))).toBe(true);
  }, 30));

test("the ν-gap is the largest chordal distance, unless the winding condition fails", () => {
  const [first, second] = [tf(1, [1, 0.01]), tf(1, [1, -0.01])];
  const chordal = (frequency) => {
    const [[a, b], [c, d]] = [first, second].map((system) => plainResponse(system)(frequency).getColumn(0));
    return Math.hypot(a - c, b - d) / Math.sqrt((1 + a * a + b * b) * (1 + c * c + d * d));
  };
  expectRelative(nuGap(first, second), chordal(0), 1e-9);
  expectRelative(nuGap(...[first, second].map((system) => c2d(system, 0.1, { method: "tustin" }))), chordal(0), 1e-8);
  expectRelative(nuGap(tf(1, 1), tf(2, 1)), 1 / Math.sqrt(10), 1e-12);
  expect(nuGap(tf(0.1, [1, 1]), tf(0.1, [1, -1]))).toBe(1);
  expect(nuGap(first, first)).toBeLessThan(1e-12);
});
