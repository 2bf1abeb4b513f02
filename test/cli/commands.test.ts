import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { CLI, mudelta, scratch } from "../support/command.ts";

const { folder, file } = scratch();
const masses = "models/two-mass-spring.json";
const loop = file("loop.json", { num: [4], den: [1, 3, 3, 1] });

test("a design can be printed, stored, checked, plotted and continued", () => {
  const plots = join(folder, "plots");
  const tuned = mudelta("tune", masses, "--order", "2", "--starts", "3", "--plots", plots, "--json");
  expect(tuned).toMatchObject({
    status: 0,
    stderr: "",
    json: { objective: "hinf", controller: { A: [expect.any(Array), expect.any(Array)] } },
  });
  expect(tuned.json.fullOrderValue).toBeLessThanOrEqual(tuned.json.value);
  expect(readdirSync(plots).sort()).toEqual(["nyquist.svg", "sigma.svg"]);
  const design = file("design.json", tuned.stdout);
  expect(mudelta("norm", masses, "--controller", design, "--json").json.hinf).toBeCloseTo(tuned.json.value, 9);
  expect(mudelta("margins", masses, "--controller", design, "--json").json.closedLoopStable).toBe(true);
  expect(mudelta("tune", masses, "--initial", design).stdout).toMatch(
    /Status +converged[\s\S]*H∞ norm[\s\S]*Full order[\s\S]*K = /,
  );
  expect(mudelta("tune", masses, "--order", "full", "--json").json.value).toBeCloseTo(1.2013, 3);
});

test("a design by matrix inequalities comes with its bound and its Lyapunov matrix", () => {
  const flags = ["tune", loop, "--objective", "abscissa", "--method", "convex-concave", "--starts", "1"];
  const { value, certificate } = mudelta(...flags, "--json").json;
  expect(certificate).toEqual({ bound: expect.closeTo(-1, 1), P: [0, 1, 2].map(() => expect.any(Array)) });
  expect(value).toBeLessThan(certificate.bound);
  expect(mudelta(...flags).stdout).toMatch(/Proved bound +-[01]/);
});

test("norm, info and margins print the documented keys", () => {
  expect(mudelta("norm", file("unstable.json", { num: [1], den: [1, -4] }), "--json")).toMatchObject({
    status: 0,
    json: { hinf: "Infinity", frequency: null, h2: "Infinity", stable: false, linf: 0.25 },
  });
  expect(mudelta("info", file("pi.json", { num: [1, 2, 1], den: [1, 1, 0] }), "--json").json).toMatchObject({
    order: 2,
    minimalOrder: 1,
    poles: [
      [0, 0],
      [-1, 0],
    ],
    dcGain: [["Infinity"]],
    stable: false,
  });
  expect(mudelta("margins", loop, "--json").json).toMatchObject({
    closedLoopStable: true,
    encirclements: 0,
    gainMargins: [{ frequency: expect.closeTo(Math.sqrt(3), 9), ratio: expect.closeTo(2, 9) }],
    phaseMargins: [{ degrees: expect.closeTo(27.14, 2) }],
    delayMargin: expect.any(Number),
    diskMargin: expect.any(Number),
  });
  for (const [command, line] of [
    ["norm", /H∞ norm +4 at 0 rad\/s/],
    ["info", /DC gain\n +4/],
    ["margins", /×2 \(6.021 dB\) at 1.73205/],
  ])
    expect(mudelta(command, loop).stdout).toMatch(line);
});

test.each(["sigma", "nyquist"])("plot %s writes an SVG", (kind) => {
  const output = join(folder, `${kind}.svg`);
  expect(mudelta("plot", kind, loop, "-o", output, "--json")).toMatchObject({
    status: 0,
    stderr: "",
    json: { output },
  });
  expect(readFileSync(output, "utf8")).toMatch(/^<svg[\s\S]*<path/);
});

test("a plant that cannot be stabilised exits with 1 and names the mode", () => {
  const hidden = file("hidden.json", {
    A: [
      [2, 0],
      [0, -1],
    ],
    B: [
      [1, 0],
      [1, 1],
    ],
    C: [
      [1, 1],
      [1, 1],
    ],
    nu: 1,
    ny: 1,
  });
  expect(mudelta("tune", hidden)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/no stabilising[\s\S]*Best abscissa +2\n[\s\S]*mode at 2 is fixed/),
  });
  expect(mudelta("tune", hidden, "--order", "full", "--json")).toMatchObject({
    status: 1,
    json: { status: "not-stabilized", value: "Infinity" },
  });
});

test.each([
  [["norm", "missing.json"], /missing\.json: there is no such file/],
  [["norm", folder], /it is a folder/],
  [["norm", file("nan.json", '{"A": [[NaN]], "B": [[1]], "C": [[1]]}')], /nan\.json: A\[0\]\[0\]/],
  [["tune", masses, "--ordre", "1"], /--ordre/],
  [["tune", masses, "--order", "x"], /--order/],
  [["tune", masses, "--time-limit", "-1"], /--time-limit must be a positive number/],
  [["tune", masses, "--method", "magic"], /--method/],
  [["tune", loop], /--nu and --ny/],
  [["margins", masses], /--controller/],
  [["margins", file("algebraic.json", { D: [[-1]] })], /ill-posed/],
  [["plot", "sigma", loop, "-o", join(folder, "plot.bmp")], /\.svg/],
  [["plot", "sigma", loop, "-o", join(loop, "plot.json")], /Cannot write/],
])("bad input exits with 2 and no stack trace (%#)", (args, message) => {
  const { status, stderr, json } = mudelta(...args, "--json");
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(json.error.message).toMatch(message);
});

test("sdp solves a file, logs on request, and exits with 1 if it is infeasible", () => {
  const text = "2\n1\n2\n1 4\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n";
  const solved = mudelta("sdp", file("hyperbola.dat-s", text), "--log", "--json");
  expect(solved).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/iteration +objective/),
    json: { status: "optimal", objective: expect.closeTo(4, 5), x: [expect.closeTo(2, 3), expect.closeTo(0.5, 3)] },
  });
  expect(mudelta("sdp", file("empty.dat-s", "1\n1\n-2\n1\n1 1 1 1 1\n1 1 2 2 -1\n0 1 1 1 1\n"))).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/primal-infeasible/),
  });
  expect(mudelta("sdp", file("short.dat-s", "2\n1\n"))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/short\.dat-s: It ends early/),
  });
});

test("help lists the commands and their flags", () => {
  expect(mudelta("--help")).toMatchObject({ status: 0, stdout: expect.stringMatching(/tune[\s\S]*norm[\s\S]*plot/) });
  expect(mudelta("tune", "--help").stdout).toMatch(/--max-gain[\s\S]*--json/);
});

test("Ctrl-C returns the best controller so far", async () => {
  const plant = file("long.json", {
    A: [[-1]],
    B: [[1, 1]],
    C: [[1], [1]],
    D: [
      [1, 1],
      [1, 0],
    ],
    nu: 1,
    ny: 1,
  });
  const child = spawn(process.execPath, [CLI, "tune", plant, "--order", "20", "--starts", "100000", "--json"]);
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
  });
  await setTimeout(3000);
  child.kill("SIGINT");
  expect((await once(child, "close"))[0]).toBe(0);
  expect(JSON.parse(output)).toMatchObject({ status: "stopped", value: expect.any(Number) });
});
