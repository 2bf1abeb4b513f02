import { existsSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseModel } from "../../src/index.ts";
import { mudelta, scratch } from "../support/command.ts";

const { folder, file } = scratch();
const OBJECTS = "test/fixtures/files/octave-objects.mat";

test("a plant goes from MATLAB text through MAT to a design, and its controller to other tools", () => {
  const script = file("plant.m", "A = 1; B1 = 1; B = 1; C1 = [1; 0]; C = 1; D12 = [0; 0.1];");
  const [plant, design, archive, code] = ["plant.MAT", "design.json", "K.npz", "K.c"].map((name) => join(folder, name));
  expect(mudelta("convert", script, plant, "--json").json).toMatchObject({ output: plant, inputCount: 2, dt: null });
  const { controller, value } = mudelta("tune", plant, "--max-gain", "20", "-o", design, "--json").json;
  expect(mudelta("convert", design, archive).stdout).toMatch(/controller, with 1 input/);
  expect(parseModel(readFileSync(archive)).model.toJSON()).toEqual(controller);
  const gains = file("gains.m", `K0 = 0; K1 = ${controller.D};`);
  expect(mudelta("norm", plant, "--controller", `${gains}:K1`, "--json").json.hinf).toBeCloseTo(value, 9);
  const slow = mudelta("convert", design, code, "--dt", "1", "--plant", plant, "--name", "pitch");
  expect([slow.status, slow.stdout]).toEqual([0, expect.stringMatching(/Warning: .*unstable/)]);
  expect(readFileSync(code, "utf8")).toContain("void pitch_step(");
});

test("--variable chooses among models, and the message asks for it", () => {
  expect(mudelta("info", OBJECTS)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/sys, G.*flag --variable/),
  });
  expect(mudelta("info", OBJECTS, "--variable", "sys", "--json").json.order).toBe(2);
});

test("a table asks for its units by their flags", () => {
  const [table, out] = [file("sweep.csv", "f;gain;phase\n1;0;0\n2;-20,0;-90\n"), join(folder, "sweep.json")];
  expect(mudelta("convert", table, out).stderr).toMatch(
    /flag --frequency-unit.*flag --magnitude-unit.*flag --phase-unit/,
  );
  const flags = "--frequency-unit rad/s --magnitude-unit dB --phase-unit degrees --unstable-poles 0 --dt 0.1";
  expect(mudelta("convert", table, out, ...flags.split(" ")).status).toBe(0);
  expect(JSON.parse(readFileSync(out, "utf8"))).toMatchObject({ frequencies: [1, 2], unstablePoles: 0, dt: 0.1 });
});

test("--pade makes a delay fit into any format", () => {
  const [delayed, out] = [file("delayed.m", "G = tf(1, [1 1], 'InputDelay', 2);"), join(folder, "delayed.mat")];
  expect(mudelta("convert", delayed, out).stderr).toMatch(/--pade/);
  expect(mudelta("convert", delayed, out, "--pade", "3").status).toBe(0);
  expect(parseModel(readFileSync(out)).model.order).toBe(4);
});

test("names from a file stay text in a plot and in a report", () => {
  const name = "</script><img src=x onerror=alert(1)>";
  const named = file("named.m", `G = tf({1, 2}, [1 1], 'InputName', {'${name}', 'b'});`);
  for (const [command, out] of [
    ["plot step", "named.svg"],
    ["report", "named.html"],
  ]) {
    expect(mudelta(...command.split(" "), named, "-o", join(folder, out), "--title", name).status).toBe(0);
    const written = readFileSync(join(folder, out), "utf8");
    expect([written.includes("<img src=x"), written.includes("&lt;img src=x")]).toEqual([false, true]);
  }
});

test("a refusal writes nothing, and loses nothing", () => {
  const [lag, out] = [file("lag.json", { num: 1, den: [1, 1] }), join(folder, "lag.ts")];
  expect(mudelta("convert", lag, out)).toMatchObject({ status: 2, stderr: expect.stringMatching(/flag --dt/) });
  expect(existsSync(out)).toBe(false);
  expect(mudelta("convert", lag, lag).stderr).toMatch(/is being read/);
  const huge = file("huge.mat", "");
  truncateSync(huge, 6e8);
  expect(mudelta("norm", huge, "--json").json.error.code).toBe("too-large");
});

test("a design of several blocks is exported with their names, and its own sampled loops are checked", () => {
  const convert = (dt) =>
    mudelta("convert", "test/fixtures/version-1/design-goals.json", join(folder, "all.c"), "--dt", dt).stdout;
  expect(convert("0.001")).toMatch(/^The blocks F, Z, .* side by side.*\n.*s\n$/);
  expect(readFileSync(join(folder, "all.c"), "utf8")).toContain('output[1] is "Z"');
  expect(convert("5")).toMatch(/the model "slow" of the design is unstable/);
});
