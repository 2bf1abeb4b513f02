import { Complex } from "complex.js";
import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import { countPoles } from "../../src/frequency/winding.ts";
import {
  connect,
  formatResult,
  frd,
  frequencyResponse,
  functionPlant,
  hinfNorm,
  isStable,
  model,
  pade,
  substitute,
  tf,
  tunablePi,
  tunablePid,
  tune,
  uncertainReal,
  verifyResult,
} from "../../src/index.ts";
import { between } from "../../src/lft/named-signals.ts";
import { logSpace, range } from "../../src/linalg/vector.ts";
import { Channel } from "../../src/synthesis/exact/channel.ts";
import { measureSlowPole } from "../../src/synthesis/exact/slow-pole.ts";
import { tunableBlocks } from "../../src/synthesis/goals/demand.ts";
import { expectRelative } from "../support/matrices.ts";

const loopOf = (plant, controller = tunablePi("C")) => connect`e = r - y; u = ${controller} * e; y = ${plant} * u`;
const tracking = (factor = 1) => ({
  tracking: { norm: "hinf", from: "r", to: "e", weight: model`${factor} (0.5 s + 0.2) / (s + 0.002)` },
});

test("a PI for an unstable plant with a delay matches a direct search, in any unit of the goal", async () => {
  const frequencies = logSpace(1e-3, 100, 600);
  const cost = (kp, ki) =>
    Math.max(
      ...frequencies.map((frequency) => {
        const s = new Complex(0, frequency);
        const loop = s.mul(-0.3).exp().div(s.sub(1)).mul(s.inverse().mul(ki).add(kp));
        return s.mul(0.5).add(0.2).div(s.add(0.002)).div(loop.add(1)).abs();
      }),
    );
  // The search shrinks a box that lies inside the stable region.
  let best = { kp: 2, ki: 0.4, value: Infinity };
  for (let width = 0.4; width > 1e-3; width /= 2) {
    const { kp, ki } = best;
    for (const [a, b] of range(0, 49).map((k) => [(k % 7) - 3, Math.floor(k / 7) - 3])) {
      const point = { kp: kp + (width * a) / 3, ki: Math.abs(ki + (width * b) / 3) };
      const value = cost(point.kp, point.ki);
      if (value < best.value) best = { ...point, value };
    }
  }
  for (const factor of [1, 1e-4]) {
    const design = await tune(loopOf(model`exp(-0.3 s) / (s - 1)`), { goals: tracking(factor) });
    expect(design.status).toBe("converged");
    expect(isStable(pade(design.loop, 12))).toBe(true);
    expectRelative(design.value, factor * best.value, 0.005);
    expect(design.grid).toMatchObject({ tolerance: 1e-3, slopeBound: "estimated" });
    expect(design.grid.nodes).toBeLessThan(1000);
  }
});

test("the subgradients on a grid agree with differences, also where a phase is free", () => {
  for (const [plant, values] of [
    [model`exp(-s) / (s + 1)^2`, [0.5, 0.3, 0.2, 0.1]],
    [model`exp(-s) / (s + 1)`, [0.2, 0.05, 0.7, 1e-4]],
  ]) {
    const measured = between(loopOf(plant, tunablePid("C")), "r", "e");
    const channel = new Channel(measured, tunableBlocks(new Map([["loop", measured]])));
    const { family, measure } = channel.term(1, (response) => countPoles(response).nodes);
    const at = Float64Array.from(values);
    channel.draw(at);
    const slow = (values) => measureSlowPole(channel.responseOf(family.close(values)), 0.2);
    const slowSlope = family.pullBack(at, slow(at).active().gradient);
    const slope = family.pullBack(at, measure(family.close(at)).active().gradient);
    for (const k of at.keys()) {
      const beside = (sign) => slow(at.with(k, at[k] * (1 + sign * 1e-4))).value;
      expect(Math.abs((beside(1) - beside(-1)) / 2e-4 - slowSlope[k] * at[k])).toBeLessThan(1e-5);
      const moved = (sign) => measure(family.close(at.with(k, at[k] * (1 + sign * 1e-4)))).value;
      expect(Math.abs((moved(1) - moved(-1)) / 2e-4 - slope[k] * at[k])).toBeLessThan(2e-3);
    }
  }
});

test("a function and data give the design of the system that they stand for", async () => {
  const system = model`(1 - 0.5 s) / (s + 1)^3`;
  const frequencies = logSpace(1e-3, 100, 400);
  const data = frd(frequencies, frequencyResponse(system, frequencies), { unstablePoles: 0 });
  const formula = functionPlant((s) => s.mul(-0.5).add(1).div(s.add(1).pow(3)), { unstablePoles: 0 });
  const designs = [];
  for (const plant of [system, formula, data]) designs.push(await tune(loopOf(plant), { goals: tracking() }));
  for (const design of designs) expectRelative(design.value, designs[0].value, 2e-3);
  expect(designs.map(({ grid }) => grid?.slopeBound)).toEqual([undefined, "estimated", "none"]);
  expect(designs[2].warnings[0].message).toMatch(/Nothing is known between/);
  expect((await verifyResult(await formatResult(designs[2]))).faults).toEqual([]);
  await expect(formatResult(designs[1])).rejects.toThrow(/function cannot be stored/);
});

test("a search does not stall where the integral gain reaches zero, and says that it is there", async () => {
  const plant = functionPlant((s) => s.add(1).mul(s.mul(0.5).add(1)).inverse().mul(2), { unstablePoles: 0 });
  const loop = connect`e = r - y; u = ${tunablePi("C")} * e; y = ${plant} * (u + d)`;
  const design = await tune(loop, { goals: { gain: { norm: "hinf", from: "d", to: ["y", "u"] } }, starts: 1 });
  // An integrator makes u = −d at zero frequency, so no value is below 1.
  expectRelative(design.value, 1, 1e-3);
  expect(design.warnings.map(({ code }) => code)).toEqual(design.parameters.C.ki < 1e-5 ? ["barely-stable"] : []);
});

test("an unstable function that no random start stabilises asks for one", async () => {
  const plant = functionPlant((s) => s.mul(-0.9).exp().div(s.sub(1)), { unstablePoles: 1 });
  const lost = await tune(loopOf(plant), { goals: tracking() });
  expect([lost.status, lost.warnings[0].code]).toEqual(["not-stabilized", "needs-start"]);
  const started = await tune(loopOf(plant), { goals: tracking(), initial: { C: { kp: 1.08, ki: 1e-3 } } });
  expect(isStable(substitute(loopOf(pade(model`exp(-0.9 s) / (s - 1)`, 10)), started.blocks))).toBe(true);
});

test("a PID for an uncertain plant with a delay gets a guarantee that no sample breaks", async () => {
  const [k, a] = [uncertainReal("k", { nominal: 1, percent: 30 }), uncertainReal("a", { range: [0.5, 1.5] })];
  const loop = loopOf(model`${k} exp(-0.8 s) / ((s + ${a}) (0.5 s + 1))`, tunablePid("C"));
  const design = await tune(loop, { goals: { ...tracking(), effort: { norm: "hinf", from: "r", to: "u", below: 8 } } });
  const { value, guarantee } = design.goals.tracking;
  expect([design.robustlyStable, design.goals.effort.met]).toEqual([true, true]);
  expect(guarantee).toBeLessThan(1.03 * value);
  const random = new Random(0);
  const weighted = model`(0.5 s + 0.2) / (s + 0.002) * ${between(design.loop, "r", "e")}`;
  for (const _ of range(0, 20)) {
    const values = { k: random.uniform(0.7, 1.3), a: random.uniform(0.5, 1.5) };
    expect(hinfNorm(substitute(weighted, values)).value).toBeLessThanOrEqual(value);
  }
  expect((await verifyResult(await formatResult(design))).faults).toEqual([]);
});

test("a plant with a delay takes nu and ny, and goals that need poles are refused", async () => {
  const plant = model`[1 / (s + 0.1), -exp(-s) / (s + 1) / (s + 0.1); 0, 0.1; 1, -exp(-s) / (s + 1)]`;
  const [exact, rational] = [await tune(plant, { nu: 1, ny: 1 }), await tune(pade(plant, 8), { nu: 1, ny: 1 })];
  expectRelative(exact.value, rational.value, 2e-3);
  await expect(tune(plant, { nu: 1, ny: 1, order: "full" })).rejects.toThrow(/pade\(model, order\)/);
  const loop = loopOf(model`exp(-s)`);
  await expect(tune(loop, { goals: { fast: { poles: { minDecay: 1 } } } })).rejects.toThrow(/disk margin/);
  await expect(tune(loop, { goals: { energy: { norm: "h2" } } })).rejects.toThrow(/H∞ norm/);
});

test("data that is too short is named, and not tuned on", async () => {
  const frequencies = logSpace(1, 100, 50);
  const data = frd(frequencies, frequencyResponse(tf(1, [1, 2, 1]), frequencies), { unstablePoles: 0 });
  await expect(tune(loopOf(data), { goals: tracking() })).rejects.toThrow(/too short/);
});
