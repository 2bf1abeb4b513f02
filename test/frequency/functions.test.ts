import { Complex } from "complex.js";
import { expect, test } from "vitest";
import { asFunction, randomLoop } from "../../bench/function-loops.ts";
import {
  append,
  c2d,
  feedback,
  frd,
  frequencyResponse,
  functionPlant,
  hinfNorm,
  isStable,
  margins,
  model,
  pade,
  series,
  stack,
  stepResponse,
  tf,
} from "../../src/index.ts";
import { logSpace } from "../../src/linalg/vector.ts";
import { expectError, expectRelative, forRandom } from "../support/matrices.ts";

test("a rational loop given as a function has the stability of its eigenvalues, and its norm", () =>
  forRandom((random) => {
    const { system, plant } = randomLoop(random);
    const [closed, known] = [feedback(plant), feedback(system)];
    expect(isStable(closed)).toBe(isStable(known));
    expectRelative(hinfNorm(closed).value, hinfNorm(known).value, 1e-3);
  }, 100));

test("and it has the margins of the system", () =>
  forRandom((random) => {
    const { system, plant } = randomLoop(random);
    const [ours, known] = [margins(plant), margins(system)];
    expect([ours.encirclements, ours.unstablePoles]).toEqual([known.encirclements, known.unstablePoles]);
    expect(ours.phaseMargins.length).toBe(known.phaseMargins.length);
    expectRelative(ours.delayMargin, known.delayMargin, 1e-6);
    expectRelative(ours.diskMargin, known.diskMargin, 3e-3);
    for (const { frequency, ratio, loop } of known.gainMargins.filter((each) => each.ratio < 1 && each.ratio > 1e-3)) {
      const near = (other) => other.loop === loop && Math.abs(other.ratio / ratio - 1) < 1e-4;
      expect(ours.gainMargins.some(near), `${ratio} at ${frequency}`).toBe(true);
    }
  }, 20));

test("heat conduction, exp(−√s), loses stability at the gain e^π", () => {
  const rod = functionPlant((s) => s.sqrt().neg().exp(), { unstablePoles: 0 });
  const [first] = margins(rod).gainMargins;
  expectRelative(first.ratio, Math.exp(Math.PI), 1e-9);
  expectRelative(first.frequency, 2 * Math.PI ** 2, 1e-9);
  expect([0.999, 1.001].map((k) => isStable(feedback(series(k * first.ratio, rod))))).toEqual([true, false]);
});

test("a delay inside a function gives what the same delay gives outside", () => {
  const inside = functionPlant((s) => s.mul(-3).exp().div(s.add(1)), { unstablePoles: 0 });
  const controller = model`0.4 + 0.2 / s + 0.3 s / (0.001 s + 1)`;
  const [a, b] = [inside, model`exp(-3 s) / (s + 1)`].map((plant) => hinfNorm(feedback(1, series(controller, plant))));
  expectRelative(a.value, b.value, 1e-4);
});

test("a supplied slope bound refines the grid, and is reported", () => {
  const plant = asFunction(tf(1, [1, 0.2, 1]));
  const plain = hinfNorm(plant);
  const bounded = hinfNorm(plant, { tolerance: 1e-4, slopeBound: (low) => (low > 2 ? 8 / low ** 3 : 60) });
  expect([plain.grid.slopeBound, bounded.grid.slopeBound]).toEqual(["estimated", "supplied"]);
  expect(bounded.grid.nodes).toBeGreaterThan(2 * plain.grid.nodes);
  expectRelative(bounded.value, 1 / (0.2 * Math.sqrt(0.99)), 1e-9);
});

test("a function's faults are named", () => {
  const lag = (s) => s.add(1).inverse();
  expectError(() => isStable(functionPlant(lag)), "invalid-option", /unstablePoles/);
  expectError(() => functionPlant((s) => s.inverse()), "invalid-argument", /integrators/);
  expectError(() => functionPlant((s) => s.mul(s).add(4).inverse()), "not-finite", /at 2 rad\/s.*undampedPoles/);
  expectError(() => functionPlant((s) => (s.im > 5 ? Number.NaN : lag(s))), "not-finite", /response at 5.*band/);
  expectError(() => functionPlant(lag, { undampedPoles: [2] }), "invalid-option", /no pole there/);
  const swing = (s) => s.mul(s).add(4).inverse();
  expectError(() => functionPlant(swing, { undampedPoles: [2, 2] }), "invalid-option", /more often/);
  expectError(() => functionPlant(lag, { integrators: 1 }), "invalid-option", /shows 0/);
  expectError(() => functionPlant((s) => lag(s).mul(new Complex(0, 1))), "invalid-argument", /not real/);
  const unstable = functionPlant((s) => s.sub(1).inverse(), { unstablePoles: 0 });
  expectError(() => isStable(feedback(series(3, unstable))), "invalid-option", /show at least 1/);
  expectError(() => stepResponse(unstable), "unsupported", /rational/);
});

const measured = (system, frequencies, options = {}) =>
  frd(frequencies, frequencyResponse(system, frequencies), { unstablePoles: 0, dt: system.dt, ...options });

test("data gives the verdicts and the margins of the system that it came from", () => {
  const lag = model`1 / (s + 1)^3`;
  const cases = [
    [lag, {}, logSpace(0.01, 100, 200)],
    [lag, {}, [0, ...logSpace(0.1, 100, 200)]],
    [model`1 / (s (s + 1) (s + 2))`, { integrators: 1 }, logSpace(0.01, 100, 200)],
    [model`(s + 3) / ((s - 0.5) (s + 1) (0.1 s + 1)^2)`, { unstablePoles: 1 }, logSpace(0.01, 1000, 300)],
    [c2d(lag, 0.2), {}, logSpace(0.01, Math.PI / 0.2, 200)],
    [
      series(append(lag, tf(1, [2, 1])), [
        [1, 0.5],
        [-0.3, 1],
      ]),
      {},
      logSpace(0.01, 300, 200),
    ],
  ];
  for (const [system, options, frequencies] of cases) {
    const data = measured(system, frequencies, options);
    for (const gain of [0.1, 2, 4, 20]) {
      const [ours, known] = [data, system].map((plant) => margins(series(gain, plant)));
      expect([ours.closedLoopStable, ours.encirclements]).toEqual([known.closedLoopStable, known.encirclements]);
      expectRelative(ours.delayMargin, known.delayMargin, 0.02);
    }
  }
  const { grid, value } = hinfNorm(feedback(measured(lag, logSpace(0.01, 100, 200))));
  expect(grid).toEqual({ nodes: 200, tolerance: null, slopeBound: "none" });
  expectRelative(value, hinfNorm(feedback(lag)).value, 1e-3);
});

test("bad data gets its own message, and never a verdict", () => {
  const ones = [1, 1, 1];
  expectError(() => frd([1, 3, 2], ones), "invalid-argument", /must ascend/);
  expectError(() => frd([1, 2, 2], ones), "invalid-argument", /repeated/);
  expectError(() => frd([1, 2, 3], [1, [Number.NaN, 0], 1]), "not-finite", /response at 2 rad/);
  expectError(() => frd([1, 2, 3], [1, 1]), "size-mismatch", /each of 3/);
  const plant = model`5 / (s + 1)^3`;
  const verdict = (system, frequencies) => () => isStable(feedback(measured(system, frequencies)));
  expectError(verdict(plant, logSpace(0.01, 100, 7)), "invalid-argument", /too coarse/);
  expectError(verdict(plant, logSpace(0.01, 1, 100)), "invalid-argument", /too short.*higher/);
  expectError(verdict(plant, logSpace(0.8, 100, 100)), "invalid-argument", /too short.*lower/);
  expectError(verdict(model`(s + 1) / s^2`, logSpace(0.01, 100, 100)), "invalid-argument", /integrators/);
  expectError(() => frequencyResponse(frd([1, 2, 3], ones), [1.5]), "invalid-argument", /no sample at 1.5/);
});

test("a function with several delays gives what they give outside it, or is refused", () => {
  const echo = functionPlant((s) => s.neg().exp().add(2).div(s.add(1)), { unstablePoles: 0 });
  for (const gain of [30, 300]) {
    const [a, b] = [echo, model`(2 + exp(-s)) / (s + 1)`].map((plant) => hinfNorm(feedback(1, series(gain, plant))));
    expectRelative(a.value, b.value, 1e-6);
  }
  // 1 + L = 3 + exp(−s) has no unstable zero, though the loop gain never falls below 1.
  const neutral = functionPlant((s) => s.neg().exp().add(2), { unstablePoles: 0 });
  expectError(() => isStable(feedback(neutral)), "unsupported", /several delays/);
  const hold = functionPlant((s) => s.neg().exp().neg().add(1).div(s), { unstablePoles: 0 });
  expectRelative(hinfNorm(hold).value, 1, 1e-6);
});

test("a matrix function with a delay in each entry has the disk margin of its Padé model", () => {
  // The column of Wood and Berry, "Terminal composition control of a binary distillation column", 1973.
  const entries = (of) => [
    [of(12.8, 16.7, 1), of(-18.9, 21, 3)],
    [of(6.6, 10.9, 7), of(-19.4, 14.4, 3)],
  ];
  const column = functionPlant((s) => entries((k, T, lag) => s.mul(-lag).exp().mul(k).div(s.mul(T).add(1))), {
    unstablePoles: 0,
  });
  const rational = stack(entries((k, T, lag) => series(pade(lag, 8), tf(k, [T, 1]))));
  const controller = append(model`0.375 + 0.045 / s + 0.3 s / (0.01 s + 1)`, model`-0.075 - 0.0032 / s`);
  const [ours, known] = [column, rational].map((plant) => margins(series(controller, plant)));
  expectRelative(ours.diskMargin, known.diskMargin, 3e-3);
});

test("data that steps over a resonance is refused unless the loop is quiet there", () => {
  const plant = model`1 / (s + 1) * 80 / (s^2 + 0.1 s + 80)`;
  const data = measured(plant, logSpace(0.005, 100, 50));
  expect(isStable(feedback(series(0.3, plant)))).toBe(false);
  expectError(() => isStable(feedback(series(0.3, data))), "invalid-argument", /steps over a resonance/);
  expect(isStable(feedback(series(0.003, data)))).toBe(true);
});

test("a resonance that shows only by its tails is refused too, and noise is not taken for one", () => {
  const plant = append(model`5 / (s + 1)`, model`1 / (0.1 s + 1) - 0.05 s / (s^2 + 0.004 s + 4)`);
  expect(isStable(feedback(plant))).toBe(false);
  const data = measured(plant, logSpace(0.01, 1000, 100));
  expectError(() => isStable(feedback(data)), "invalid-argument", /steps over a resonance/);
  forRandom((random) => {
    const frequencies = logSpace(0.01, 100, 1000);
    const noisy = frequencyResponse(model`3 / (s + 1)^3`, frequencies).map(([[value]]) =>
      value.mul(new Complex(1 + 0.03 * random.normal(), 0.03 * random.normal())),
    );
    expect(isStable(feedback(frd(frequencies, noisy, { unstablePoles: 0 })))).toBe(true);
  }, 5);
});
