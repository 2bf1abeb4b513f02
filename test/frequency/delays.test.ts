import { Complex } from "complex.js";
import { expect, test } from "vitest";
import { coverOf } from "../../src/analysis/delays.ts";
import {
  append,
  c2d,
  connect,
  delay,
  feedback,
  findWorstCase,
  frequencyResponse,
  hinfNorm,
  isStable,
  margins,
  model,
  pade,
  series,
  substitute,
  tf,
  uncertainReal,
} from "../../src/index.ts";
import { logSpace } from "../../src/linalg/vector.ts";
import { expectError, expectRelative, forRandom, integer } from "../support/matrices.ts";
import { randomSystem } from "../support/systems.ts";

test("a delay is exact, also inside feedback and in a denominator", () => {
  const s = new Complex(0, 123.4);
  const lag = s.mul(-0.5).exp();
  const cases = [
    [model`exp(-0.5 s) / (s + 1)`, lag.div(s.add(1))],
    [model`1 / (s + 2 exp(-s / 2))`, s.add(lag.mul(2)).inverse()],
    [
      feedback(model`2 exp(-0.5 (s + 1)) / s`),
      s
        .div(lag.mul(2 * Math.exp(-0.5)))
        .add(1)
        .inverse(),
    ],
  ];
  for (const [plant, expected] of cases)
    expect(frequencyResponse(plant, [123.4])[0][0][0].sub(expected).abs()).toBeLessThan(1e-13 * expected.abs());
});

test.each([1e-4, 1, 1e4])("delay margins match their closed forms on the time scale %d", (unit) => {
  const first = Math.sqrt(3 ** 2 - 1);
  // |L| = 1 for L = 4 / (s (s + 1)) at ω⁴ + ω² = 16.
  const second = Math.sqrt((Math.sqrt(65) - 1) / 2);
  const cases = [
    [tf(3, [unit, 1]), (Math.PI - Math.atan(first)) / first],
    [tf(3, [unit, -1]), Math.atan(first) / first],
    [tf(2, [unit, 0]), Math.PI / 4],
    [tf(4, [unit ** 2, unit, 0]), (Math.PI / 2 - Math.atan(second)) / second],
  ];
  for (const [loop, margin] of cases) {
    const delayed = (fraction) => series(loop, delay(fraction * margin * unit));
    expectRelative(margins(delayed(0.25)).delayMargin, 0.75 * margin * unit, 1e-9);
    expect([0.9999, 1, 1.0001].map((fraction) => isStable(feedback(delayed(fraction))))).toEqual([true, false, false]);
  }
});

test("the count of unstable poles of s + k exp(−s) steps by two at each k = π/2 + 2πn", () => {
  const counts = [1.5, 1.6, 7.8, 7.9, 100].map((k) => margins(model`${k} exp(-s) / s`).encirclements);
  expect(counts).toEqual([0, 2, 2, 4, 32]);
});

test("loops with several delays agree with Padé models of high order", () =>
  forRandom((random) => {
    const size = integer(random, 1, 2);
    const plant = randomSystem(random, { inputs: size, outputs: size, order: integer(random, 1, 4), unstable: 0.2 });
    const lagged = () => series(delay(10 ** random.uniform(-2, -0.5)), tf(5 * 10 ** random.uniform(-1, 0.5), [1, 5]));
    const closed = feedback(series(append(...Array.from({ length: size }, lagged)), plant));
    expectRelative(hinfNorm(closed).value, hinfNorm(pade(closed, 24)).value, 1e-4);
  }, 30));

test("a loop gain that does not roll off is judged by its limit", () => {
  expectRelative(hinfNorm(model`1 / (1 + 0.8 exp(-s))`).value, 5, 1e-6);
  const rising = model`(0.9 s + 0.1) / (s + 1000) * exp(-10 s)`;
  expectRelative(hinfNorm(feedback(1, rising)).value, 10, 1e-3);
  expectRelative(Math.min(...margins(rising).gainMargins.map(({ ratio }) => ratio)), 1 / 0.9, 1e-3);
  const neutral = margins(series(1.2, rising));
  expect([neutral.closedLoopStable, neutral.encirclements]).toEqual([false, Infinity]);
});

test("a resonance far above the first turns of the delay is not missed", () => {
  const loop = (peak) => model`(0.3 / (s + 1) + ${peak} * 20 s / (s^2 + 20 s + 1e8)) * exp(-2 s)`;
  expect([0.99, 1.05].map((peak) => isStable(feedback(loop(peak))))).toEqual([true, false]);
});

test("a Smith predictor with the true model leaves the loop without its delay", () => {
  const [G, C] = [model`1 / (s + 1)`, model`50 + 200 / s`];
  const loop = connect`
    e = r - y - (1 - exp(-4 s)) * ${G} * u
    u = ${C} * e
    y = ${G} * exp(-4 s) * u`;
  const tracking = series([[1], [0], [0], [0]], loop, [[0, 0, 1]]);
  expectRelative(hinfNorm(tracking).value, hinfNorm(feedback(series(C, G))).value, 1e-4);
});

test("a hidden undamped mode is not stable", () => {
  expect(isStable(append(feedback(model`exp(-s) / (s + 1)`), tf(1, [1, 0, 7])))).toBe(false);
  expect(isStable(feedback(model`exp(-s) / (s + 1)`, series(tf([1, 0], [1, 1]), tf(0.1, [1, 0]))))).toBe(false);
});

test("the cover of a delay holds it at every frequency", () => {
  const { core } = coverOf(0.3, "Delta");
  const frequencies = logSpace(0.1, 1e5, 3000);
  for (const [k, [[centre, left], [right]]] of frequencyResponse(core, frequencies).entries()) {
    const error = new Complex(0, -0.3 * frequencies[k]).exp().sub(centre).abs();
    expect(error).toBeLessThanOrEqual(left.mul(right).abs() + 1e-13);
    expect(centre.abs() + left.mul(right).abs()).toBeLessThan(1.13);
  }
});

test("what cannot take a delay says what to do", async () => {
  const plant = model`exp(-s) / (s + ${uncertainReal("a", { range: [1, 2] })})`;
  expectError(() => model`exp(2 s)`, "improper", /looks ahead/);
  expectError(() => model`exp(-s^2)`, "unsupported", /multiple of s/);
  expectError(() => c2d(plant, 0.1), "unsupported", /pade\(model, order\)/);
  expectError(() => series(delay(1), tf(1, [1, 0], { dt: 0.1 })), "sample-time-mismatch", /z\^-k/);
  await expect(findWorstCase(plant)).rejects.toThrow(/pade\(model, order\)/);
  for (const make of [delay, (time) => pade(time, 2)])
    expectError(() => make(uncertainReal("tau", { range: [1, 2] })), "unsupported", /cannot be a block/);
  expectError(() => substitute(plant, { a: delay(1) }), "unsupported", /rational/);
});

test("a Smith predictor that is far faster than its delay is followed turn by turn", () => {
  const loop = (lag) =>
    series(feedback(model`100 + 100 / s`, model`(1 - exp(-3 s)) / (s + 1)`), delay(lag), tf(1, [1, 1]));
  // With a delay that is off by d, T = 100 exp(−(3 + d) s) / (s + 100 + 100 exp(−3 s) (exp(−d s) − 1)).
  const gain = (frequency) => {
    const s = new Complex(0, frequency);
    return (
      100 /
      s
        .add(100)
        .add(s.mul(-3).exp().mul(s.mul(-1e-3).exp().sub(1)).mul(100))
        .abs()
    );
  };
  const peak = Math.max(...Array.from({ length: 4000 }, (_, k) => gain(k / 100)));
  expectRelative(hinfNorm(feedback(loop(3.001))).value, peak, 1e-4);
  expect(margins(model`300 exp(-s) / s`).encirclements).toBe(96);
});

test("every crossing of the unit circle counts for the delay margin, far up the axis too", () => {
  const { phaseMargins, delayMargin } = margins(model`1000 (2 + exp(-s)) / s`);
  // The gain swings between 1000 / ω and 3000 / ω, and crosses 1 twice in each turn.
  expect(Math.abs(phaseMargins.length - 2000 / Math.PI)).toBeLessThan(3);
  const delays = Array.from({ length: 3000 }, (_, k) => new Complex({ abs: 1, arg: k / 1000 }).inverse().add(2)).map(
    (factor) => (Math.PI / 2 + factor.arg()) / (1000 * factor.abs()),
  );
  expectRelative(delayMargin, Math.min(...delays), 1e-4);
});
