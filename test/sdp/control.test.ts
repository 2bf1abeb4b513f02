import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import { hinfNorm, lft, lqr, mixedSensitivityPlant, poles, select, ss, tf, tune } from "../../src/index.ts";
import {
  add,
  blocks,
  identity,
  multiply,
  part,
  scale,
  symmetricPart,
  transposeTimes,
} from "../../src/linalg/algebra.ts";
import { symmetricEigenvalues } from "../../src/linalg/hermitian.ts";
import { boundedRealNorm, outputFeedback, quadraticStability, stateFeedback } from "../../src/lmi.ts";
import { expectClose, expectError, expectRelative, forRandom } from "../support/matrices.ts";
import { expectVerified, inOtherUnits, randomSystem } from "../support/systems.ts";

const sometimes = (random) => (random.uniform() < 0.4 ? 0.2 : undefined);
const free = (A, dt = undefined) => ss(A, [[0], [0]], [[0, 0]], 0, { dt });

test("the bounded-real LMI agrees with the H∞ norm, in any units", () =>
  forRandom((random) => {
    const system = randomSystem(random, { dt: sometimes(random), decades: 3 });
    expectRelative(boundedRealNorm(inOtherUnits(system, random)).value, hinfNorm(system).value, 1e-6);
  }));

test("quadratic stability has its known limit for a varying spring, and respects a decay rate", () => {
  // For x'' + 2 x' + k(t) x with k from 1 to K, the circle criterion is exact, and ends at K = 9.
  const springs = (k) =>
    [1, k].map((value) =>
      free([
        [0, 1],
        [-value, -2],
      ]),
    );
  expect([8.99, 9.01].map((k) => quadraticStability(springs(k)).stable)).toEqual([true, false]);
  expect(
    [0.99, 1.01].map(
      (minDecay) =>
        quadraticStability(
          free([
            [-1, 1e6],
            [0, -3],
          ]),
          { minDecay },
        ).stable,
    ),
  ).toEqual([true, false]);
  expect(
    [0.99, 1.01].map(
      (a) =>
        quadraticStability(
          free(
            [
              [a, 5],
              [0, 0.5],
            ],
            1,
          ),
        ).stable,
    ),
  ).toEqual([true, false]);
  expectError(() => quadraticStability([tf(1, [1, 1]), tf(1, [1, 1, 1])]), "size-mismatch", /system 2 has 2 states/);
});

/** Inputs [w, u] and outputs z. */
function regulated(random, dt) {
  const { A, B, C } = randomSystem(random, {
    order: 3,
    inputs: 5,
    outputs: 3,
    unstable: 0.3,
    damping: 1,
    decades: 1,
    dt,
  });
  return ss(
    A,
    B,
    blocks([[C], [scale(part(C, 0, 0, 2, 3), 0)]]),
    blocks([
      [identity(3, 0), 0],
      [0, identity(2)],
    ]),
    { dt },
  );
}

test("H2 state feedback is the LQR gain", () =>
  forRandom((random) => {
    const plant = regulated(random, sometimes(random));
    const { gain, bound, value } = stateFeedback(plant, { nu: 2, objective: "h2" });
    expectClose(
      gain,
      scale(lqr(select(plant, { inputs: [3, 4] }), transposeTimes(plant.C, plant.C), identity(2)).gain, -1),
      1e-2,
    );
    expectRelative(bound, value, 1e-4);
  }, 20));

test.each([
  [1, undefined],
  [2, undefined],
  [3, 0.2],
])("H∞ state feedback reaches the optimum of the Riccati equations, in any units (seed %i)", async (seed, dt) => {
  const plant = regulated(new Random(seed), dt);
  const measured = ss(plant.A, plant.B, blocks([[plant.C], [identity(3)]]), blocks([[plant.D], [scale(plant.B, 0)]]), {
    dt,
  });
  const { value } = await tune(measured, { nu: 2, ny: 3, order: "full" });
  expectRelative(stateFeedback(inOtherUnits(plant, new Random(seed)), { nu: 2, objective: "hinf" }).value, value, 2e-3);
});

test("poles stay in their region at every vertex, and an H∞ bound holds beside the H2 objective", () => {
  const plants = [1, 2].map((k) =>
    ss(
      [
        [0, 1],
        [-k, 0],
      ],
      [
        [0, 0],
        [1, 1],
      ],
      [
        [1, 0],
        [0, 0],
      ],
      [
        [0, 0],
        [0, 0.1],
      ],
    ),
  );
  const region = { nu: 1, minDecay: 1, minDamping: 0.8, maxFrequency: 6 };
  for (const options of [region, { ...region, objective: "h2", gamma: 0.5 }]) {
    const { loops, gain, P, bound, value } = stateFeedback(plants, options);
    for (const pole of loops.flatMap(poles))
      expect([-pole.re > 1, -pole.re / pole.abs() > 0.8, pole.abs() < 6]).toEqual([true, true, true]);
    for (const { A } of loops) {
      const change = add(symmetricPart(multiply(P, A)), P, options.minDecay);
      expect(symmetricEigenvalues(change)[0]).toBeLessThan(0);
    }
    if (!options.objective) continue;
    expect(value).toBeLessThanOrEqual(bound);
    for (const { A, B, C, D } of plants)
      expect(
        hinfNorm(lft(ss(A, B, blocks([[C], [identity(2)]]), blocks([[D], [identity(2, 0)]])), gain)).value,
      ).toBeLessThan(0.5);
  }
  expect(stateFeedback(plants, { nu: 1, minDecay: 3, maxFrequency: 2 })).toMatchObject({
    status: "infeasible",
    gain: null,
  });
});

test.each([0, 1, 3, 4, 5, 6, 7, 8])(
  "LMI synthesis agrees with Riccati synthesis, in any units (seed %i)",
  async (seed) => {
    const random = new Random(seed);
    const plant = randomSystem(random, {
      order: 4,
      inputs: 3,
      outputs: 3,
      direct: true,
      unstable: 0.3,
      damping: 1,
      dt: seed % 2 ? 0.2 : undefined,
    });
    const { value } = await tune(plant, { nu: 1, ny: 1, order: "full" });
    const design = outputFeedback(inOtherUnits(plant, random), { nu: 1, ny: 1 });
    expect(design.status).toBe("optimal");
    expectRelative(design.leastGamma, value, 1e-3);
    expectVerified({ loop: lft(plant, design.controller), value: design.value });
  },
);

test.each([2e4, 2e6, 2e7])(
  "LMI synthesis agrees with the Riccati equations for a weight's pole at %d",
  async (pole) => {
    const weights = { W1: tf([0.5, 1], [1, 1e-4]), W2: tf([pole / 100, pole / 20], [1, pole]) };
    for (const G of [tf(2, [1, 1, -2]), tf([-1, 3], [1, 3, 2])]) {
      const plant = mixedSensitivityPlant(G, weights);
      const { value } = await tune(plant, { nu: 1, ny: 1, order: "full" });
      expectRelative(outputFeedback(plant, { nu: 1, ny: 1 }).value, value, 0.01);
    }
  },
);

test("LMI synthesis copes with wide-range weights, singular plants and a given level", () => {
  const W1 = tf([0.5, 1], [1, 0.01]);
  const single = { nu: 1, ny: 1 };
  const wide = mixedSensitivityPlant(tf(2, [1, 1, -2]), { W1, W2: tf([2e4, 1e5], [1, 2e6]) });
  expectRelative(outputFeedback(wide, single).value, 1.141576282, 0.01);
  const singular = mixedSensitivityPlant(tf([-1, 3], [1, 3, 2]), { W1 });
  expectRelative(outputFeedback(singular, single).value, 2.5 / 3.01, 0.01);
  expect(outputFeedback(singular, { ...single, gamma: 1 }).value).toBeLessThan(1);
  expect(outputFeedback(singular, { ...single, gamma: 0.8 })).toMatchObject({
    status: "infeasible",
    controller: null,
  });
  expect(
    outputFeedback(
      ss(
        [
          [2, 0],
          [0, -1],
        ],
        [
          [1, 0],
          [1, 1],
        ],
        [
          [1, 1],
          [1, 1],
        ],
      ),
      single,
    ).warnings[0].message,
  ).toMatch(/mode at 2/);
});
