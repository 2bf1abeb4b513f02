import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mudelta, scratch } from "../support/command.ts";

const { folder, file } = scratch();
/** dx/dt = (δ − 1) x + w + u, and z = y = x. */
const plant = {
  A: [[-1]],
  B: [[2, 1, 1]],
  C: [[1], [1], [1]],
  nu: 1,
  ny: 1,
  blocks: [{ type: "real", name: "a", nominal: -1, halfRange: 2 }],
};

test("a design is analysed, stored and verified, and an altered file fails", () => {
  const [path, stored] = [file("plant.json", plant), join(folder, "result.json")];
  const strong = file("strong.json", { D: [[-3]] });
  const { status, json } = mudelta("robust", path, "--controller", strong, "-o", stored, "--json");
  expect([status, json.robustlyStable]).toEqual([0, true]);
  expect(json.stabilityMargin.upper).toBeCloseTo(2, 9);
  expect(json.worstCaseGain).toMatchObject({
    lower: expect.closeTo(0.5, 9),
    frequency: 0,
    delta: { re: [[1]], im: [[0]] },
    values: { a: 1 },
  });
  expect(mudelta("verify", stored)).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Verified/) });
  const altered = file(
    "altered.json",
    readFileSync(stored, "utf8").replace('"robustlyStable":true', '"robustlyStable":false'),
  );
  expect(mudelta("verify", altered, "--json")).toMatchObject({ status: 1, json: { verified: false } });
  expect(mudelta("norm", path, "--controller", strong, "--json").json.hinf).toBeCloseTo(0.25, 9);
});

test("a loop that is not robust exits with 1, and bad input with 2", () => {
  const path = file("plant.json", plant);
  expect(mudelta("robust", path, "--controller", file("weak.json", { D: [[-0.5]] }))).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Robustly stable +no[\s\S]*to 0.75 at 0 rad\/s[\s\S]*a +100% +0.5/),
  });
  expect(mudelta("robust", path)).toMatchObject({ status: 2, stderr: expect.stringMatching(/--controller/) });
  expect(mudelta("robust", file("plain.json", { num: [1], den: [1, 1] }))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Nothing in .* is uncertain/),
  });
  expect(mudelta("verify", path)).toMatchObject({ status: 2, stderr: expect.stringMatching(/no result file/) });
});
