import { describe, expect, test } from "vitest";
import {
  append,
  c2d,
  feedback,
  frd,
  frequencyResponse,
  functionPlant,
  hinfNorm,
  margins,
  model,
  parallel,
  series,
  tf,
  uncertainReal,
  zpk,
} from "../../src/index.ts";
import { bodePlot, nicholsPlot, nyquistPlot, sigmaPlot } from "../../src/plot/index.ts";
import { expectRelative, forRandom, integer } from "../support/matrices.ts";
import { drawnWinding, linesOf, notesOf, rowsOf } from "../support/plots.ts";
import { randomSystem } from "../support/systems.ts";

const decibels = (gain) => 20 * Math.log10(gain);
const highest = (rows) => Math.max(...rows.map(({ gain }) => gain));
const cubic = zpk([], [-1, -1, -1], 4);
const conditional = model`40 (s + 1)^2 / (s^3 (0.01 s + 1) (0.02 s + 1))`;
const delayed = (gain) => model`${gain} * (1.2 + 0.5 / s) * exp(-1 s) / (2 s + 1)`;

/** A curve's value at a frequency, read off its straight pieces. */
function readOff(line, frequency, field) {
  const k = line.findIndex((row) => row.frequency >= frequency);
  const [a, b] = [line[k - 1], line[k]];
  return a[field] + ((b[field] - a[field]) * Math.log(frequency / a.frequency)) / Math.log(b.frequency / a.frequency);
}

describe("sigma", () => {
  test("the marked peak is the norm, and the curve reaches it", () =>
    forRandom((random) => {
      const system = randomSystem(random, { damping: 5, dt: random.uniform() < 0.3 ? 0.1 : undefined });
      const spec = sigmaPlot(system);
      const { value, frequency } = hinfNorm(system);
      expect(rowsOf(spec, "peaks")).toMatchObject([{ value, gain: decibels(value) }]);
      const top = highest(rowsOf(spec, "curves"));
      expect(Math.abs(top - decibels(value))).toBeLessThan(frequency > 0 && frequency < Infinity ? 1e-3 : 0.3);
    }, 25));

  test("every singular value is drawn, and a faint resonance of no width is not missed", () => {
    const faint = parallel(tf(1, [1, 1]), tf(1e-5, [1, 2e-7, 53.29]));
    const lines = linesOf(rowsOf(sigmaPlot(append(faint, tf(1e-3, [1, 1]), 100)), "curves"));
    expect(lines).toHaveLength(3);
    expect(highest(lines[1])).toBeCloseTo(decibels(1e-5 / (2e-7 * 7.3)), 0);
    expect(readOff(lines[2], 3, "gain")).toBeCloseTo(decibels(1e-3 / Math.sqrt(10)), 0);
  });

  test("a bound is drawn, and a peak outside a chosen band is not", () => {
    const spec = sigmaPlot(tf(1, [1, 0.1, 1]), { bound: tf(10, [1, 1]), band: [2, 50] });
    expect(
      readOff(
        rowsOf(spec, "curves").filter(({ role }) => role === "bound"),
        7,
        "gain",
      ),
    ).toBeCloseTo(decibels(10 / Math.sqrt(50)), 1);
    expect(rowsOf(spec, "peaks")).toEqual([]);
  });

  test("an uncertain model has samples, all between its nominal and its worst case", () => {
    const spec = sigmaPlot(model`1 / (s^2 + ${uncertainReal("c", { nominal: 0.5, range: [0.1, 0.9] })} s + 1)`, {
      samples: 7,
    });
    const lines = linesOf(rowsOf(spec, "curves"));
    expect(lines.map(([{ role }]) => role)).toEqual([...Array(7).fill("sample"), "nominal", "worst"]);
    expectRelative(rowsOf(spec, "peaks")[1].value, 1 / (0.1 * Math.sqrt(1 - 0.0025)), 1e-6);
    for (const line of lines.slice(0, -1)) expect(highest(line)).toBeLessThan(highest(lines.at(-1)));
    expect(notesOf(spec)).toMatch(/Worst found \(c = 0.1\)/);
  });

  test("the peak of a loop with a delay is its norm", () => {
    const loop = feedback(1, delayed(1));
    expect(rowsOf(sigmaPlot(loop), "peaks")[0].value).toBe(hinfNorm(loop).value);
  });
});

describe("bode and nichols", () => {
  test("the curves are within a fraction of a pixel of the response, between their points too", () =>
    forRandom((random) => {
      const system = randomSystem(random, { inputs: 1, outputs: 1, unstable: 0.2 });
      const spec = bodePlot(system, { margins: false, band: [0.01, 100] });
      const frequencies = Array.from({ length: 40 }, () => 10 ** random.uniform(-1.9, 1.9));
      const [gains, phases] = [rowsOf(spec, "gain"), rowsOf(spec, "phase")];
      for (const frequency of frequencies) {
        // On a steep flank, a tiny shift sideways is a large one upwards.
        const near = frequencyResponse(
          system,
          [0.995, 1, 1.005].map((side) => side * frequency),
        ).map(([[value]]) => value);
        const slack =
          0.3 + Math.abs(decibels(near[0].abs() / near[1].abs())) + Math.abs(decibels(near[2].abs() / near[1].abs()));
        expect(Math.abs(readOff(gains, frequency, "gain") - decibels(near[1].abs()))).toBeLessThan(slack);
        const error = (readOff(phases, frequency, "phase") * Math.PI) / 180 - near[1].arg();
        expect(Math.abs(Math.atan2(Math.sin(error), Math.cos(error)))).toBeLessThan(
          0.04 + Math.abs(near[2].div(near[0]).arg()),
        );
      }
    }, 15));

  test.each([
    ["eight lags", zpk([], Array(8).fill(-1), 1), [1e-3, 10], 0, -674],
    ["eight lags, from a high frequency on", zpk([], Array(8).fill(-1), 1), [30, 100], -705, -715],
    ["three integrators", conditional, undefined, -270, -270],
    ["an unstable pole", tf(1, [1, -1]), undefined, -180, -90],
    ["a double undamped pole and an undamped zero", model`(s^2 + 9) / (s^2 + 1)^2`, [1e-3, 1e3], 0, -180],
    ["a delay", model`exp(-2 s)`, [0.01, 50], 0, (-100 * 180) / Math.PI],
  ])("the phase is unwrapped: %s", (_, system, band, first, last) => {
    const rows = rowsOf(bodePlot(system, { band: band ?? [1e-3, 1e4], margins: false }), "phase");
    expect(Math.abs(rows[0].phase - first)).toBeLessThan(2);
    expect(Math.abs(rows.at(-1).phase - last)).toBeLessThan(2);
  });

  test.each([
    ["bode", bodePlot, "phase"],
    ["nichols", nicholsPlot, "curves"],
  ])("%s marks the margins on its curve", (_, plot, layer) => {
    for (const loop of [conditional, delayed(1)]) {
      const [spec, { gainMargins, phaseMargins }] = [plot(loop), margins(loop)];
      const [mark] = rowsOf(spec, "phase_margins");
      expect(mark).toMatchObject({ margin: phaseMargins[0].degrees, frequency: phaseMargins[0].frequency });
      expect(mark.limit).toBeCloseTo(-180, 8);
      expect(Math.abs(readOff(rowsOf(spec, layer), mark.frequency, "phase") - mark.phase)).toBeLessThan(1);
      const expected = gainMargins.slice(0, loop === conditional ? 2 : 1).map(({ ratio }) => -decibels(ratio));
      expect(rowsOf(spec, "gain_margins").map(({ gain }) => gain)).toEqual(expected);
    }
  });

  test("an unstable loop has no marks, and each entry of a matrix has its panels", () => {
    expect(rowsOf(bodePlot(series(cubic, 3)), "phase_margins")).toEqual([]);
    const spec = bodePlot(model`[1 / (s + 1), 0; 10, -1 / s]`);
    expect(rowsOf(spec, "gain_1_0").every(({ gain }) => gain === 20)).toBe(true);
    expect(rowsOf(spec, "gain_0_1")).toEqual([]);
    expect(rowsOf(spec, "phase_1_1")[0].phase).toBe(-270);
  });

  test("the contours of a Nichols chart have their closed-loop gain", () => {
    for (const { curve, gain, phase } of rowsOf(nicholsPlot(cubic), "contours")) {
      const [size, angle] = [10 ** (gain / 20), (phase * Math.PI) / 180];
      expect(decibels(size / Math.hypot(1 + size * Math.cos(angle), size * Math.sin(angle)))).toBeCloseTo(
        Number(curve.split(" ")[1]),
        1,
      );
    }
  });

  test("data is drawn at its samples alone, even if its stability is not known", () => {
    const frequencies = [0.1, 0.3, 1, 2, 5];
    const data = frd(
      frequencies,
      frequencyResponse(cubic, frequencies).map(([[value]]) => value),
    );
    const spec = bodePlot(data);
    expect(rowsOf(spec, "gain").map(({ frequency }) => frequency)).toEqual(frequencies);
    expect(notesOf(spec)).toMatch(/No margins.*unstablePoles/);
    expect(rowsOf(nyquistPlot(data), "curves").map(({ frequency }) => frequency)).toEqual(frequencies);
  });
});

describe("nyquist", () => {
  test.each([
    ["a stable loop", cubic, 0],
    ["an unstable one", series(cubic, 2.1), 2],
    ["one that is all but unstable", series(cubic, 2 - 1e-7), 0],
    ["an unstable plant", tf(3, [1, -1]), -1],
    ["a negative integrator", tf(-1, [1, 0]), 1],
    ["three integrators", conditional, 0],
    ["three integrators and too little gain", series(conditional, 1e-3), 2],
    ["a huge gain", zpk([], [-1, -2, -3], 1e12), 2],
    ["an undamped mode", model`1 / ((s^2 + 4) (s + 1))`, 2],
    ["a sampled integrator", c2d(tf(12, [1, 1, 0]), 0.2), 2],
    ["a pole at z = −1", tf(0.5, [1, 1], { dt: 1 }), 1],
    ["two loops", append(tf(3, [1, -1]), series(cubic, 2.05)), 1],
    ["loci that grow like a root", model`[0, 1 / s; 1, 0]`, 1],
    ["a delay", delayed(1), 0],
    ["a delay and too much gain", delayed(20), 4],
    [
      "heat conduction",
      functionPlant((s) => s.sqrt().neg().exp().mul(100).div(s), { integrators: 1, unstablePoles: 0 }),
      2,
    ],
  ])("the drawn curve winds as often as the count says: %s", (_, loop, count) => {
    const spec = nyquistPlot(loop);
    expect(margins(loop).encirclements).toBe(count);
    expect(Math.abs(drawnWinding(spec) - count)).toBeLessThan(0.1);
    expect(notesOf(spec)).toMatch(
      new RegExp(`^${Math.abs(count)} ${count < 0 ? "counter" : ""}(clockwise )?encirclement`),
    );
    expect(notesOf(spec)).not.toMatch(/not fully resolved/);
  });

  test("so it does for random loops, with integrators and gains of any size", () =>
    forRandom((random) => {
      const size = integer(random, 1, 3);
      const plant = randomSystem(random, { inputs: size, outputs: size, unstable: 0.2 });
      const integrators = Array.from({ length: size }, () => tf(1, [1, ...Array(integer(random, 0, 1)).fill(0)]));
      const continuous = series(append(...integrators), plant, 10 ** random.uniform(-1, 3));
      const loop = random.uniform() < 0.25 ? c2d(continuous, 0.1) : continuous;
      expect(Math.abs(drawnWinding(nyquistPlot(loop)) - margins(loop).encirclements)).toBeLessThan(0.05);
    }, 25));

  test("the axes are equal, the curve touches the disk of its margin, and arrows follow rising frequency", () => {
    const spec = nyquistPlot(cubic);
    const [across, up] = ["x", "y"].map((axis) => spec.encoding[axis].scale.domain).map(([low, high]) => high - low);
    expect(across / spec.width).toBeCloseTo(up / spec.height, 12);
    const [low, high] = margins(cubic).disk.gainRange;
    const away = ({ x, y }) => Math.hypot(x + (low + high) / 2, y) / ((high - low) / 2);
    for (const point of rowsOf(spec, "disk_0")) expect(away(point)).toBeCloseTo(1, 3);
    expect(Math.min(...rowsOf(spec, "curves").map(away))).toBeCloseTo(1, 2);
    for (const { frequency, angle } of rowsOf(spec, "arrows")) {
      const [[[here]], [[next]]] = frequencyResponse(cubic, [frequency, frequency + 1e-6]);
      expect(Math.cos(next.sub(here).arg() - ((90 - angle) * Math.PI) / 180)).toBeGreaterThan(0.99);
    }
  });
});
