import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import {
  analyzeRobustness,
  c2d,
  connect,
  feedback,
  hinfNorm,
  model,
  openLoop,
  ss,
  substitute,
  tf,
  tunablePi,
  tune,
  uncertainReal,
  zpk,
} from "../../src/index.ts";
import { writePlot } from "../../src/node/index.ts";
import { cutsOf } from "../../src/plot/cuts.ts";
import {
  bodePlot,
  convergencePlot,
  goalsPlot,
  muPlot,
  nicholsPlot,
  nyquistPlot,
  polesPlot,
  renderReport,
  renderSvg,
  sigmaPlot,
  stepPlot,
} from "../../src/plot/index.ts";
import { toTuned } from "../../src/plot/tuned.ts";
import { scratch } from "../support/command.ts";
import { expectRelative } from "../support/matrices.ts";
import { linesOf, notesOf, rowsOf } from "../support/plots.ts";

const gain = uncertainReal("g", { nominal: 4, range: [1, 7] });
const uncertain = feedback(model`${gain} / (s + 1)^3`);
const controller = tunablePi("C", { kp: { initial: 0.1 }, ki: { initial: 0.05 } });
const loop = connect`
  e = r - y
  u = ${controller} * e
  y = 1 / (s + 1)^2 * u`;
const weight = tf([0.5, 0.3], [1, 0.003]);
const goals = { tracking: { norm: "hinf", from: "r", to: "e", weight }, margin: { diskMargin: "u", above: 1.2 } };
const design = await tune(loop, { goals, seed: 3 });
const textOf = (page) => page.replace(/<(script|style|svg)\b.*?<\/\1>/gs, "").replace(/<[^>]+>/g, " ");

describe("step and poles", () => {
  test("a step response is exact, and ends soon after it settles, whatever pole all but cancels", () => {
    const rows = rowsOf(stepPlot(zpk([-1.0001e-4], [-1e-4, -2], 2)), "curves");
    expect(rows.at(-1).time).toBeLessThan(5);
    for (const { time, value } of rows) expect(value).toBeCloseTo(1 - Math.exp(-2 * time), 4);
  });

  test("a sampled response holds its values, and an unstable one does not flatten the others", () => {
    const spec = stepPlot({ held: c2d(tf(1, [1, 1]), 0.5), growing: tf(1, [1, -5]) }, { duration: 4 });
    const [held] = linesOf(rowsOf(spec, "curves"));
    expect(held.slice(1).every(({ time, value }, k) => time === held[k].time || value === held[k].value)).toBe(true);
    expect(spec.vconcat[0].hconcat[0].vconcat[0].encoding.y.scale.domain[1]).toBeLessThan(1.1);
    expect(notesOf(spec)).toMatch(/growing: not stable/);
  });

  test("poles and zeros are where they are, and the worst case has the rightmost pole", () => {
    const spec = polesPlot(model`(s - 3) / (s^2 + 2 s + 4)`);
    expect(rowsOf(spec, "zeros")).toMatchObject([{ re: 3, im: 0 }]);
    expect(rowsOf(spec, "poles")).toMatchObject([{ re: -1, damping: 0.5, frequency: 2 }, { re: -1 }]);
    const [rightmost] = rowsOf(polesPlot(uncertain), "poles").sort((a, b) => b.re - a.re);
    expect(rightmost.role).toBe("worst");
    expectRelative(rightmost.re, Math.cbrt(7) / 2 - 1, 1e-6);
  });
});

test("μ shows both bounds, a spike of no width, and for a result its guarantee", async () => {
  const result = await analyzeRobustness(uncertain);
  for (const spec of [muPlot(uncertain), muPlot(result)]) {
    const [upper, lower] = linesOf(rowsOf(spec, "curves"));
    expect(upper.every(({ mu }, k) => mu >= lower[k].mu)).toBe(true);
    // The loop is lost at g = 8, which is 4/3 of the range, and at √3 rad/s.
    const top = lower.reduce((a, b) => (b.mu > a.mu ? b : a));
    expectRelative(top.mu, 0.75, 1e-5);
    expectRelative(top.frequency, Math.sqrt(3), 1e-5);
  }
  expect(rowsOf(muPlot(result), "curves").at(-1)).toMatchObject({
    series: "guarantee",
    mu: 1 / result.stabilityMargin.lower,
  });
  expect(rowsOf(muPlot(uncertain), "curves").some(({ series }) => series === "guarantee")).toBe(false);
});

describe("a design", () => {
  test("its bars give each goal before and after", () => {
    const before = substitute(loop, { C: tf([0.1, 0.05], [1, 0]) });
    const [first, second, , fourth] = rowsOf(goalsPlot(design), "bars");
    expectRelative(
      first.share * design.value,
      hinfNorm(model`${weight} * ${feedback(1, openLoop(before, "u"))}`).value,
      1e-8,
    );
    expect(second.share).toBe(1);
    expectRelative(fourth.share, 1.2 / design.goals.margin.value, 1e-12);
  });

  test("a goal's curve touches its bound at the marked peak, which is its value", () => {
    const spec = goalsPlot(design, { goal: "tracking" });
    const [{ value, frequency, gain: level }] = rowsOf(spec, "peaks");
    expectRelative(value, design.goals.tracking.value, 1e-8);
    const size = Math.hypot(0.5 * frequency, 0.3) / Math.hypot(frequency, 0.003);
    expect(level).toBeCloseTo(20 * Math.log10(value / size), 2);
    const bound = rowsOf(spec, "curves").findLast(({ role }) => role === "bound");
    expect(bound.gain).toBeCloseTo(20 * Math.log10(value / 0.5), 1);
  });

  test("its loop is cut at its block as openLoop cuts it", () => {
    const [{ loops }] = cutsOf(toTuned(design, "test").loops, design.blocks);
    expect(notesOf(nyquistPlot(loops))).toBe(notesOf(nyquistPlot(openLoop(design.loop, "u"))));
  });

  test("its convergence ends at its value, and a list of steps can be drawn against an optimum", () => {
    const rows = rowsOf(convergencePlot(design), "curves");
    expect(rows.length).toBeGreaterThan(5);
    expect(rows.at(-1)).toMatchObject({ value: design.value, effort: design.evaluations });
    const spec = convergencePlot({ halving: [3, 2, 1.5].map((value) => ({ value })) }, { optimum: 1 });
    expect(rowsOf(spec, "curves").map(({ effort, height }) => [effort, height])).toEqual([
      [1, 2],
      [2, 1],
      [3, 0.5],
    ]);
  });

  test("a search that found nothing stable has finite axes", () => {
    const spec = convergencePlot([{ value: Infinity, stable: false }]);
    expect([spec.encoding.y.scale.domain, notesOf(spec)]).toEqual([[-1, 1], "No stable design was found"]);
  });

  test("its report has the verdict first, then its sections in order, and refers to nothing outside", async () => {
    const page = (await renderReport(design, { title: "</script><b>", source: "<!-- a study" })).replace(
      /<script>.*?<\/script>/gs,
      "",
    );
    const headings = Array.from(page.matchAll(/<h2>(.*?)<\/h2>/g), ([, heading]) => heading);
    expect(headings).toEqual([
      "Stable, and every limit is met",
      "Goals",
      "Controller",
      "Margins",
      "Closed loop",
      "Search",
      "To repeat the run",
    ]);
    expect(page).not.toMatch(/<b>|<!--|left out here/);
    expect(page).not.toMatch(/(src|href)="(?!data:)/);
    expect(textOf(page)).toMatch(/Seed\s+3/);
  });

  test("one that misses a limit or is not stable says so", async () => {
    const tight = await tune(loop, { goals: { ...goals, tracking: { ...goals.tracking, below: 0.3 } } });
    expect(await renderReport(tight)).toMatch(/verdict no"><h2>Stable, but \d goals? missed: tracking/);
    const hopeless = await tune(
      ss(
        [
          [0, 1],
          [1, 0],
        ],
        [[0], [1]],
        [[1, 0]],
        0,
      ),
      { nu: 1, ny: 1, objective: "abscissa", starts: 1 },
    );
    expect(await renderReport(hopeless)).toMatch(/verdict no"><h2>Not stable/);
  });
});

test("the report on an uncertain model is its analysis, and one on a delay approximates nothing", async () => {
  expect(
    textOf(await renderReport(feedback(model`${uncertainReal("g", { nominal: 4, range: [1, 9] })} / (s + 1)^3`))),
  ).toMatch(/Not robustly stable.*Nearest unstable case.* 8 /s);
  expect(textOf(await renderReport(model`exp(-1 s) / (s + 1)`))).toMatch(/The model is stable.*poles are left out/s);
});

describe("rendering", () => {
  const awkward = {
    gain: tf(2, 1),
    zero: tf(0, 1),
    "ill-posed": tf(-1, 1),
    integrators: tf(1, [1, 0, 0]),
    undamped: tf(1, [1, 0, 4]),
    summer: tf(1, [1, -1], { dt: 1 }),
  };
  test.each(Object.entries({ sigmaPlot, bodePlot, nyquistPlot, nicholsPlot, stepPlot, polesPlot }))(
    "%s draws awkward systems, without a warning",
    async (_, plot) => {
      const warn = vi.spyOn(console, "warn");
      for (const system of Object.values(awkward)) {
        const spec = plot(system);
        expect(
          JSON.stringify(spec, (_, value) => (typeof value === "number" && !Number.isFinite(value) ? "NaN" : value)),
        ).not.toMatch(/NaN|undefined/);
        if (system === awkward.zero || system === awkward.undamped)
          expect(await renderSvg(spec)).not.toMatch(/NaN|undefined/);
      }
      expect(warn).not.toHaveBeenCalled();
      warn.mockRestore();
    },
  );

  test("names stay text, and plots and models show themselves in a notebook", async () => {
    const spec = sigmaPlot({ "<a>'\\": tf(1, [1, 1]), b: tf(1, [1, 0, 1]) }, { title: "</svg>" });
    const { "image/svg+xml": svg } = await spec[Symbol.for("Jupyter.display")]();
    expect(svg).toMatch(/&lt;\/svg&gt;/);
    expect(svg).toMatch(/&lt;a&gt;'\\: peak 1 /);
    expect(tf(2, [1, 1])[Symbol.for("Jupyter.display")]()["text/plain"]).toMatch("2 / (s + 1)");
    expect(uncertain[Symbol.for("Jupyter.display")]()["text/plain"]).toMatch(/g +uncertain, 4 from 1 to 7/);
  });

  test("a PNG has its text", async () => {
    const { folder } = scratch();
    const images = [];
    for (const title of ["A", "B"]) {
      await writePlot(sigmaPlot(tf(1, [1, 1]), { title }), join(folder, "plot.png"));
      images.push(readFileSync(join(folder, "plot.png")));
    }
    expect(images[0].toString("latin1", 1, 4)).toBe("PNG");
    expect(images[0].equals(images[1])).toBe(false);
  });
});

test.each([
  [() => sigmaPlot({}), /nothing to draw/],
  [() => sigmaPlot([1, 2]), /needs a model/],
  [() => sigmaPlot(loop), /value for the tunable block "C"/],
  [() => sigmaPlot(uncertain, { band: [2, 1] }), /"band"/],
  [() => sigmaPlot(uncertain, { worstCase: { h: 1 } }), /names "h"/],
  [() => bodePlot({ a: tf(1, [1, 1]), b: model`[1 2]` }), /one size, but "b" is 1×2/],
  [() => nyquistPlot(model`[1 2]`), /as many outputs as inputs/],
  [() => stepPlot(model`exp(-1 s)`), /pade/],
  [() => muPlot(tf(1, [1, 1])), /uncertain blocks/],
  [() => goalsPlot({ ...design }), /very object/],
  [() => goalsPlot(design, { goal: "trackng" }), /Did you mean "tracking"/],
  [() => convergencePlot([]), /list of steps/],
  [() => renderSvg({}), /Vega-Lite specification/],
  [() => renderReport({ value: 1 }), /needs a model/],
])("bad input is named: %#", (call, message) => expect((async () => call())()).rejects.toThrow(message));
