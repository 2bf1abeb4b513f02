import { expect, test } from "vitest";
import { append, c2d, hinfNorm, margins, tf, zpk } from "../../src/index.ts";
import { nyquistPlot, renderSvg, sigmaPlot } from "../../src/plot/index.ts";
import { expectRelative, forRandom } from "../support/matrices.ts";
import { randomSystem } from "../support/systems.ts";

const layer = (spec, name) => spec.layer.find((entry) => entry.name === name).data.values;

test("the marked peak is the norm, and the curve reaches it", () =>
  forRandom((random) => {
    const system = randomSystem(random, { damping: 5 });
    const spec = sigmaPlot(system);
    const { value } = hinfNorm(system);
    expect(layer(spec, "peaks")[0].value).toBe(value);
    expectRelative(10 ** (Math.max(...layer(spec, "curves").map(({ gain }) => gain)) / 20), value, 0.05);
  }, 20));

test.each([
  ["a stable loop", zpk([], [-1, -1, -1], 4)],
  ["an unstable one", zpk([], [-1, -1, -1], 9)],
  ["an unstable plant", tf(3, [1, -1])],
  ["a sampled loop", c2d(zpk([], [-1, -1, -1], 7.9), 0.2)],
  ["two loops", append(tf(3, [1, -1]), zpk([], [-1, -1, -1], 8.2))],
])("the drawn Nyquist curve winds as often as the count says: %s", (_, loop) => {
  const curves = {};
  for (const point of layer(nyquistPlot(loop), "curves")) curves[point.curve] = [...(curves[point.curve] ?? []), point];
  let turn = 0;
  for (const points of Object.values(curves)) {
    points.sort((a, b) => a.frequency - b.frequency);
    for (const [k, b] of points.slice(1).entries()) {
      const a = points[k];
      turn += Math.atan2((a.re + 1) * b.im - a.im * (b.re + 1), (a.re + 1) * (b.re + 1) + a.im * b.im);
    }
  }
  expect(-turn / (2 * Math.PI)).toBeCloseTo(margins(loop).encirclements, 1);
});

test("plots render, with names kept as text, and for awkward systems too", async () => {
  const svg = await renderSvg(sigmaPlot({ "<a>": tf(1, [1, 1]), b: tf(1, [1, 0, 1]) }, { title: "</svg>" }));
  expect(svg).toMatch(/&lt;\/svg&gt;/);
  expect(svg).toMatch(/&lt;a&gt;: peak 1 /);
  for (const system of [tf(2, 1), tf(0, 1), tf(1, [1, 0, 0]), tf(1, [1, 0, 4]), tf(1, [1, -1], { dt: 1 })]) {
    for (const plot of [sigmaPlot, nyquistPlot]) expect(await renderSvg(plot(system))).not.toMatch(/NaN|undefined/);
  }
});
