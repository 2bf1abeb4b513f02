// Plants from textbooks in their physical units, whose states differ in size by many decades.

import { expect, test } from "vitest";
import {
  c2d,
  connect,
  kalman,
  lqr,
  makeWeight,
  mixedSensitivityPlant,
  model,
  ss,
  tf,
  tunablePid,
  tunableTransferFunction,
  tune,
  uncertainDynamics,
  zpk,
} from "../src/index.ts";
import { quadraticStability, stateFeedback } from "../src/lmi.ts";
import { polynomialFromRoots } from "../src/lti/polynomial.ts";
import { expectRelative, forRandom, integer } from "./support/matrices.ts";

test.each([
  [
    "magnetic levitation",
    [
      [0, 1, 0],
      [980, 0, -2.8],
      [0, 0, -100],
    ],
    100,
  ],
  [
    "a DC motor",
    [
      [0, 1, 0],
      [0, -1.087, 8487],
      [0, -9964, -1.455e6],
    ],
    363636,
  ],
])("the H2 state feedback for %s is the LQR", (_, A, b) => {
  const plant = ss(
    A,
    [
      [0, 0],
      [0, 0],
      [b, b],
    ],
    [
      [1, 0, 0],
      [0, 0, 0],
    ],
    [
      [0, 0],
      [0, 1],
    ],
  );
  const { X } = lqr(
    ss(A, [[0], [0], [b]], [[1, 0, 0]]),
    [
      [1, 0, 0],
      [0, 0, 0],
      [0, 0, 0],
    ],
    1,
  );
  expectRelative(stateFeedback(plant, { nu: 1, objective: "h2" }).value, b * Math.sqrt(X.get(2, 2)), 1e-6);
});

const ballAndBeam = tf(7, [1, 0, 0, 0, 0]);

test("a chain of integrators can be given any decay rate", () => {
  expect(stateFeedback(ballAndBeam, { nu: 1, minDecay: 20 }).status).toBe("optimal");
});

test.each([
  ["hinf", makeWeight({ low: 1000, crossover: 1, high: 0.5 })],
  ["h2", tf(1, [1, 1e-3])],
])("full-order %s synthesis does as well on integrators as on poles just beside them", async (objective, W1) => {
  const design = (G) => tune(mixedSensitivityPlant(G, { W1, W2: 0.1 }), { nu: 1, ny: 1, order: "full", objective });
  const beside = await design(zpk([], [1e-3, 1e-3, 1e-3, 1e-3], 7));
  expect((await design(ballAndBeam)).value).toBeLessThan(1.01 * beside.value);
});

test("a slow sampled chain of lags has a Lyapunov function", () => {
  expect(quadraticStability(c2d(zpk([], [-0.01, -0.01, -0.02, -0.005], 1e-8), 1)).stable).toBe(true);
});

test("the poles of a Kalman filter do not depend on the realisation of a fast plant", () =>
  forRandom((random) => {
    const lags = Array.from({ length: integer(random, 2, 6) }, () => -(10 ** random.uniform(3, 5)));
    const poles = [...lags, ...new Array(integer(random, 0, 2)).fill(0)];
    const gain = poles.reduce((product, pole) => product * (-pole || 1e4), 1);
    const [factored, expanded] = [
      zpk([], poles, gain),
      tf(gain, polynomialFromRoots(poles.map((re) => ({ re, im: 0 })))),
    ].map((G) => Math.max(...kalman(G, 1, 1, { G: G.B }).poles.map(({ re }) => re)));
    expectRelative(expanded, factored, 1e-6);
  }));

const unityLoop = (C, G) => connect`e = r - y
  u = ${C} * e
  y = ${G} * u`;
const effort = { norm: "hinf", from: "r", to: "u" };

test.each([0, 1])("the least effort for a decay rate of a satellite has a triple pole (seed %i)", async (seed) => {
  const loop = unityLoop(tunableTransferFunction("C", { order: 1 }), tf(1, [1, 0, 0]));
  const { value } = await tune(loop, { goals: { effort, speed: { poles: { minDecay: 0.2 } } }, seed });
  // (s + 0.2)³ takes C = (0.12 s + 0.008) / (s + 0.6).
  expectRelative(value, 0.12, 0.01);
});

test.each([0, 1])("minimising effort does not give up a limit for the zero controller (seed %i)", async (seed) => {
  const loop = unityLoop(tunableTransferFunction("C", { order: 1 }), model`(1 - 0.2 s) / (s + 1)^3`);
  const tracking = { norm: "hinf", from: "r", to: "e", weight: tf([0.5, 0.2], [1, 0.01]), below: 1 };
  const { goals, value } = await tune(loop, { goals: { effort, tracking }, seed });
  expect(goals.tracking.met).toBe(true);
  // At zero frequency the limit asks for a loop gain of 19.
  expectRelative(value, 19 / 20, 0.01);
});

test("a design under unmodelled dynamics does not depend on the unit of the control", async () => {
  const design = (gain) => {
    const G = model`${gain} / (s (s + 1)) * (1 + (s + 1) / (0.5 s + 10) * ${uncertainDynamics("D")})`;
    const tracking = { norm: "hinf", from: "r", to: "e", weight: tf([0.5, 1], [1, 0.003]) };
    return tune(unityLoop(tunablePid("C"), G), { goals: { tracking, effort: { ...effort, below: 20 / gain } } });
  };
  expectRelative((await design(0.01)).value, (await design(1)).value, 0.02);
});
