import { expect, test } from "vitest";
import {
  analyzeRobustness,
  feedback,
  formatResult,
  hinfNorm,
  isStable,
  margins,
  model,
  muResponse,
  nominal,
  series,
  substitute,
  uncertainDynamics,
  uncertainReal,
  verifyResult,
} from "../../src/index.ts";
import { expectRelative, forRandom } from "../support/matrices.ts";
import { randomValues } from "../support/robustness.ts";

test("the margin of a delayed integrator is that of k τ = π / 2, also inside the range and in any unit of time", async () => {
  for (const [lag, spread] of [
    [1, 0.2],
    [1e-5, 0.9],
    [1e4, 0.2],
  ]) {
    const k = uncertainReal("k", { nominal: 1 / lag, percent: 100 * spread });
    const result = await analyzeRobustness(feedback(model`${k} exp(-${lag} s) / s`));
    const margin = (Math.PI / 2 - 1) / spread;
    expect([result.status, result.robustlyStable]).toEqual(["converged", margin > 1]);
    expectRelative(result.stabilityMargin.upper, margin, 1e-7);
    expectRelative(result.stabilityMargin.frequency, Math.PI / 2 / lag, 1e-7);
    expectRelative(result.stabilityMargin.sensitivity.k, 1, 1e-6);
    expect((await verifyResult(await formatResult(result))).faults).toEqual([]);
  }
});

test("an instability far beyond the reach of a Padé model is found, and bounded", async () => {
  const shape = model`exp(-s) * 40 s / (s^2 + 40 s + 10000)`;
  const k = uncertainReal("k", { nominal: 0.5, range: [0.4, 0.6] });
  const { stabilityMargin, worstCaseGain } = await analyzeRobustness(feedback(1, series(k, shape)));
  const limit = Math.min(...margins(shape).gainMargins.map(({ ratio }) => ratio));
  expectRelative(stabilityMargin.upper, (limit - 0.5) / 0.1, 1e-6);
  expect(stabilityMargin.lower).toBeGreaterThan(0.94 * stabilityMargin.upper);
  expectRelative(worstCaseGain.lower, hinfNorm(feedback(1, series(0.6, shape))).value, 1e-3);
  expect(worstCaseGain.upper).toBeLessThan(1.03 * worstCaseGain.lower);
});

test("no sample of a PID loop with a true delay breaks a guarantee, and the worst cases are real", async () => {
  const cases = [];
  forRandom((random) => {
    const [k, T] = ["k", "T"].map((name) => uncertainReal(name, { nominal: 1, percent: random.uniform(5, 30) }));
    const lag = random.uniform(0.1, 1.5);
    const plant = model`${k} exp(-${lag} s) / (${T} s + 1) * (1 + 0.1 ${uncertainDynamics("Delta")})`;
    const controller = model`${random.uniform(0.1, 0.6)} + 0.3 / s + ${random.uniform(0, 0.4)} s / (0.02 s + 1)`;
    cases.push([feedback(1, series(controller, plant)), random]);
  }, 2);
  for (const [loop, random] of cases) {
    const { stabilityMargin: margin, worstCaseGain: gain, nominalGain } = await analyzeRobustness(loop);
    expectRelative(nominalGain, hinfNorm(nominal(loop)).value, 1e-6);
    expect(hinfNorm(substitute(loop, gain.values)).value).toBeGreaterThan(gain.lower * (1 - 1e-6));
    for (let k = 0; k < 8; k++) {
      expect(isStable(substitute(loop, randomValues(loop, random, margin.lower)))).toBe(true);
      expect(hinfNorm(substitute(loop, randomValues(loop, random, 1))).value).toBeLessThanOrEqual(gain.upper);
    }
  }
});

test("μ at a frequency has the true delay in it", () => {
  const loop = feedback(model`exp(-2 s) (0.5 + ${uncertainDynamics("Delta")})`);
  const [{ lower }] = muResponse(loop, [50]);
  expectRelative(lower, 1 / Math.hypot(1 + 0.5 * Math.cos(100), 0.5 * Math.sin(100)), 1e-9);
});
