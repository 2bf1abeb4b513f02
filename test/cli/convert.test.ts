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
  expect(mudelta("convert", script, plant, "--json").json).toMatchObject({ output: plant, order: 1, dt: null });
  const { controller, value } = mudelta("tune", plant, "--max-gain", "20", "-o", design, "--json").json;
  expect(mudelta("convert", design, archive).stdout).toMatch(/controller, with 0 states/);
  expect(parseModel(readFileSync(archive)).system.toJSON()).toEqual(controller);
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

test("a refusal writes nothing, and loses nothing", () => {
  const [lag, out] = [file("lag.json", { num: 1, den: [1, 1] }), join(folder, "lag.ts")];
  expect(mudelta("convert", lag, out)).toMatchObject({ status: 2, stderr: expect.stringMatching(/flag --dt/) });
  expect(existsSync(out)).toBe(false);
  expect(mudelta("convert", lag, lag).stderr).toMatch(/is being read/);
  const huge = file("huge.mat", "");
  truncateSync(huge, 6e8);
  expect(mudelta("norm", huge, "--json").json.error.code).toBe("too-large");
});
