// Files as version 1 of each format has them. Every later release must open them, so they are never edited or remade.
// The two results came from `tune study.yaml -o design.json` and `robust model.json -o robustness.json`.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import { dcGain, hinfNorm, parseModel, select, substitute, verifyResult } from "../../src/index.ts";
import { readModel, readStudy } from "../../src/node/index.ts";
import { damage } from "../support/files.ts";

const path = (name) => `test/fixtures/version-1/${name}`;
const stored = (name) => readFileSync(path(name));

test.each(["model.json", "robustness.json"])("%s holds 1 / (s + a), with its names", async (name) => {
  const { model } = await readModel(path(name));
  expect([model.inputs, model.outputs, model.blocks[0].range]).toEqual([["u"], ["y"], [1, 3]]);
  expect(dcGain(substitute(model, { a: 2.5 })).get(0, 0)).toBeCloseTo(0.4, 14);
});

test("the study, closed by the stored controller, is the loop of the design", async () => {
  const { loops, goals } = await readStudy(path("study.yaml"));
  expect(Object.keys(goals)).toEqual(["tracking", "effort"]);
  const { model: C } = parseModel(stored("design.json"), { variable: "C" });
  const { model: closed } = parseModel(stored("design.json"));
  const [built, kept] = [substitute(loops.loop, { C }), closed].map(
    (loop) => hinfNorm(select(substitute(loop, { a: 1, Delta: 1 }), { inputs: ["r"], outputs: ["u"] })).value,
  );
  expect(built).toBeCloseTo(kept, 9);
  expect(built).toBeLessThan(JSON.parse(stored("design.json")).result.goals.effort.guarantee);
});

test.each(["design.json", "robustness.json"])("%s is verified from its evidence", async (name) => {
  const { verified, faults, certificates } = await verifyResult(stored(name));
  expect([verified, faults, certificates > 0]).toEqual([true, [], true]);
});

test("a damaged result gives a verdict or a typed error", async () => {
  const random = new Random(Number(process.env.MUDELTA_TEST_SEED ?? 1));
  for (let run = 0; run < 120; run++) {
    const bytes = damage(random, stored(run % 6 ? "robustness.json" : "design.json"));
    await verifyResult(bytes).catch((error) => expect(error.name, error.stack).toBe("MudeltaError"));
  }
});
