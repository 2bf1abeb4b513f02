import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { CLI, mudelta, scratch } from "../support/command.ts";
import { notesOf, rowsOf } from "../support/plots.ts";

const { folder, file } = scratch();
const loop = file("loop.json", { num: [4], den: [1, 3, 3, 1] });
const study = (controller) => `
mudelta: 1
${controller}
loop: { e: r - y, u: C * e, y: 1 / (s + 1)^2 * u }
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.5 s + 0.3) / (s + 0.003) }
  effort: { norm: hinf, from: r, to: u, below: 3 }`;
const tunable = file("tunable.yaml", study("tunable: { C: { structure: pi } }"));
const stored = join(folder, "design.json");
const design = mudelta("tune", tunable, "-o", stored, "--seed", "5", "--starts", "2", "--json").json;

function plot(...args) {
  const output = join(folder, "spec.json");
  expect(mudelta("plot", ...args, "-o", output)).toMatchObject({ status: 0, stderr: "" });
  return JSON.parse(readFileSync(output, "utf8"));
}

function report(...args) {
  const output = join(folder, "report.html");
  const { status, json } = mudelta("report", ...args, "-o", output, "--json");
  return {
    status,
    ...json,
    text: readFileSync(output, "utf8").replace(/<(script|style|svg)\b.*?<\/\1>|<[^>]+>/gs, " "),
  };
}

test("a stored design is drawn by its goal, by its loop and by its progress", () => {
  expect(rowsOf(plot("sigma", stored, "--goal", "effort"), "peaks")[0].value).toBeCloseTo(design.goals.effort.value, 7);
  expect(notesOf(plot("nyquist", stored))).toBe(notesOf(plot("nyquist", stored, "--at", "y")));
  expect(rowsOf(plot("convergence", stored), "ends")[0].value).toBeCloseTo(design.value, 9);
});

test("several files are overlaid under their names", () => {
  const rows = rowsOf(plot("step", loop, file("lag.json", { num: [1], den: [1, 1] }), "--duration", "2"), "curves");
  expect(new Set(rows.map(({ series }) => series))).toEqual(new Set(["loop", "lag"]));
  expect(rows.at(-1).value).toBeCloseTo(1 - Math.exp(-2), 5);
});

test("the report on a result gives its seed and options, and one on an altered file says so first", () => {
  expect(report(stored)).toMatchObject({
    status: 0,
    verdict: "Stable, and every limit is met",
    text: expect.stringMatching(/rechecked.*Seed\s+5\s+Options\s+starts: 2/s),
  });
  const altered = JSON.parse(readFileSync(stored, "utf8"));
  altered.result.goals.effort.value = 1;
  expect(report(file("altered.json", altered))).toMatchObject({
    status: 1,
    verdict: expect.stringMatching(/fails its check/),
  });
});

test("a study with nothing to tune is held against its goals", () => {
  const { status, verdict } = report(file("fixed.yaml", study("define: { C: 5 + 1 / s }")));
  expect({ status, verdict }).toEqual({ status: 1, verdict: "Stable, but 1 goal missed: effort" });
});

test.each([
  [["plot", "step", loop, "--band", "1", "2"], /--band is for sigma.*not for step/],
  [["plot", "sigma", loop, "--band", "1"], /The flag --band must be/],
  [["plot", "goals", loop], /has no goals/],
  [["plot", "nyquist", stored, "--at", "w"], /no such signal as "w"/],
  [["plot", "bode", file("sampled.json", { num: [1], den: [1, 0], dt: 1 }), "--band", "4", "5"], /above the Nyquist/],
  [["report", loop], /must end in \.html/],
])("%j is refused", (args, message) => {
  const output = join(folder, "refused.svg");
  expect(mudelta(...args, "-o", output)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect(existsSync(output)).toBe(false);
});

test.each([[["--version"]], [["norm", loop]]])("%j loads no plotting code", (args) => {
  // V8's coverage lists every script that a process has loaded.
  const coverage = join(folder, `coverage${args.length}`);
  expect(
    spawnSync(process.execPath, [CLI, ...args], { env: { ...process.env, NODE_V8_COVERAGE: coverage } }).status,
  ).toBe(0);
  const { result } = JSON.parse(readFileSync(join(coverage, readdirSync(coverage)[0]), "utf8"));
  const paths = result.filter(({ url }) => url.startsWith("file:")).map(({ url }) => fileURLToPath(url));
  expect(paths).toContain(CLI);
  for (const path of paths) {
    expect(path).not.toMatch(/vega|resvg/);
    expect(readFileSync(path, "utf8").includes("#region src/plot/")).toBe(false);
  }
});
