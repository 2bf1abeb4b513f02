import { expect, test } from "vitest";
import {
  c2d,
  d2c,
  forcedResponse,
  frequencyResponse,
  impulseResponse,
  makeWeight,
  pade,
  ss,
  stepInfo,
  stepResponse,
  tf,
  zpk,
} from "../../src/index.ts";
import { expectError, expectRelative, forRandom } from "../support/matrices.ts";
import { expectSameResponse, inOtherUnits, plainGain, plainResponse, randomSystem } from "../support/systems.ts";

const flat = ({ values }) => values.map(([[value]]) => value);
const near = (values, digits = 11) => values.map((value) => expect.closeTo(value, digits));

test("step, impulse and ramp responses match closed forms on uneven times", () => {
  const times = [0, 0.1, 0.7, 3, 20];
  const G = tf(4, [1, 0, 4]);
  expect(flat(stepResponse(G, times))).toEqual(near(times.map((t) => 1 - Math.cos(2 * t))));
  expect(flat(impulseResponse(G, times))).toEqual(near(times.map((t) => 2 * Math.sin(2 * t))));
  expect(forcedResponse(ss(-1, 1, 1), times, times, { initialState: [3] }).outputs.flat()).toEqual(
    near(times.map((t) => t - 1 + 4 * Math.exp(-t))),
  );
  expect(flat(stepResponse(zpk([], [-1, -1e12], 1e12), times))).toEqual(near(times.map((t) => 1 - Math.exp(-t))));
});

test("discrete responses follow the recursion, over skipped samples too", () => {
  const G = tf([2, 0], [1, -0.5], { dt: 0.1 });
  expect(flat(stepResponse(G, [0, 0.1, 0.5]))).toEqual(near([2, 3, 4 - 2 / 32]));
  expect(flat(impulseResponse(G, [0, 0.1, 0.3]))).toEqual(near([2, 1, 0.25]));
  expect(forcedResponse(G, [0, 0.1, 0.2], [1, 0, 1]).outputs.flat()).toEqual(near([2, 1, 2.5]));
  expectError(() => stepResponse(G, [0.05]), "invalid-argument", /between the samples/);
  expectError(() => stepResponse(G, [0.2, 0.1]), "invalid-argument", /times\[1\]/);
});

test("default times show the whole transient", () => {
  expect(flat(stepResponse(tf(1, [100, 1]))).at(-1)).toBeCloseTo(1, 2);
  expect(flat(stepResponse(tf(1, [1, -1]))).at(-1)).toBeLessThan(1e3);
  expect(stepResponse(tf(2, 1)).times.length).toBeGreaterThan(1);
});

test("step figures match closed forms at any time scale", () =>
  forRandom((random) => {
    const [w, damping] = [10 ** random.uniform(-4, 4), random.uniform(0.02, 0.9)];
    const first = stepInfo(tf(-3 * w, [1, w]));
    expect(first).toMatchObject({
      finalValue: expect.closeTo(-3, 10),
      overshoot: 0,
      undershoot: 0,
      peakTime: Infinity,
    });
    expectRelative(first.riseTime, Math.log(9) / w, 1e-9);
    expectRelative(first.settlingTime, Math.log(50) / w, 1e-9);
    const second = stepInfo(tf(w * w, [1, 2 * damping * w, w * w]));
    const root = Math.sqrt(1 - damping ** 2);
    expectRelative(second.overshoot, 100 * Math.exp((-Math.PI * damping) / root), 1e-8);
    expectRelative(second.peakTime, Math.PI / (w * root), 1e-8);
    const t = w * second.settlingTime;
    expectRelative(Math.abs((Math.exp(-damping * t) / root) * Math.sin(root * t + Math.acos(damping))), 0.02, 1e-7);
  }, 20));

test("step figures of special systems", () => {
  expectRelative(stepInfo(tf([-1, 1], [1, 2, 1])).undershoot, 100 * (2 * Math.exp(-0.5) - 1), 1e-9);
  expect(stepInfo(tf([1, 0], [1, 1]))).toMatchObject({
    riseTime: null,
    peak: 1,
    peakTime: 0,
    settlingTime: expect.closeTo(Math.log(50), 8),
  });
  expect(stepInfo(tf(0.5, [1, -0.5], { dt: 1 }))).toMatchObject({ riseTime: 3, settlingTime: 6 });
  expect(stepInfo(tf(2, 1))).toMatchObject({ riseTime: 0, settlingTime: 0, peak: 2 });
  expectError(() => stepInfo(tf(1, [1, 0])), "unstable", /does not settle/);
});

test.each([{ method: "zoh" }, { method: "foh" }, { method: "tustin" }, { method: "tustin", prewarp: 3 }])(
  "d2c undoes c2d with %o",
  (options) =>
    forRandom((random) => {
      const G = randomSystem(random, { unstable: 0.3 });
      expectSameResponse(d2c(c2d(inOtherUnits(G, random), 0.2, options), options), G, 1e-8);
    }, 30),
);

test("each conversion keeps what it promises", () =>
  forRandom((random) => {
    const G = randomSystem(random, { inputs: 1, outputs: 1 });
    const times = [0, 0.2, 0.4, 0.6];
    expect(flat(stepResponse(c2d(G, 0.2), times))).toEqual(near(flat(stepResponse(G, times))));
    expect(forcedResponse(c2d(G, 0.2, { method: "foh" }), times, times).outputs.flat()).toEqual(
      near(forcedResponse(G, times, times).outputs.flat()),
    );
    expectSameResponse(c2d(G, 0.2, { method: "tustin", prewarp: 7 }), plainResponse(G), 1e-10, [7]);
  }, 20));

test("conversions refuse what they cannot do", () => {
  expectError(() => d2c(tf(1, [1, 0.5], { dt: 1 })), "unsupported", /tustin/);
  expectError(() => c2d(tf(1, [1, 1]), 1, { method: "tustin", prewarp: 4 }), "invalid-option", /Nyquist/);
});

test("Padé models have the known coefficients, and stay accurate at high order", () => {
  expectSameResponse(pade(2, 1), tf([-1, 1], [1, 1]));
  expectSameResponse(pade(1, 3), tf([-1, 12, -60, 120], [1, 12, 60, 120]));
  const [[[value]]] = frequencyResponse(pade(0.5, 40), [60]);
  expect(Math.hypot(value.re - Math.cos(30), value.im + Math.sin(30))).toBeLessThan(1e-9);
});

test.each([
  { low: 100, high: 0.5 },
  { low: 0, high: 4, order: 3 },
  { low: 9, high: 0, order: 2, level: 2 },
  { low: 0.1, high: 10, dt: 0.1 },
])("a weight has the gains asked for: %o", (options) => {
  const gain = plainGain(makeWeight({ ...options, crossover: 3 }));
  expect([0, 3, options.dt ? Math.PI / options.dt : Infinity].map(gain)).toEqual(
    near([options.low, options.level ?? 1, options.high], 9),
  );
});
