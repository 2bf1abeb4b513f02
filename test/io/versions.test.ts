// Files as version 1 of each format has them. Every later release must open them, so they are never edited or remade.

import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import {
  dcGain,
  exportModel,
  hinfNorm,
  lft,
  margins,
  parseModel,
  select,
  substitute,
  verifyResult,
} from "../../src/index.ts";
import { parseSdpa, solveSdp } from "../../src/lmi.ts";
import { planBatch } from "../../src/node/batch/plan.ts";
import { runBatch } from "../../src/node/batch/run.ts";
import { readModel, readStudy } from "../../src/node/index.ts";
import { scratch } from "../support/command.ts";
import { damage } from "../support/files.ts";

const path = (name) => `test/fixtures/version-1/${name}`;
const stored = (name) => readFileSync(path(name));
const named = (pattern) => readdirSync(path("")).filter((name) => pattern.test(name));
const written = (stem) =>
  readdirSync(path("written"))
    .filter((name) => name.startsWith(`${stem}.`))
    .map((name) => `written/${name}`);
const { folder } = scratch();

test.each([...named(/^model\./), "robustness.json"])("%s holds 1 / (s + a), with its names", async (name) => {
  const { model } = await readModel(path(name));
  expect([model.inputs, model.outputs, model.blocks[0].range]).toEqual([["u"], ["y"], [1, 3]]);
  expect(dcGain(substitute(model, { a: 2.5 })).get(0, 0)).toBeCloseTo(0.4, 14);
});

test.each(written("plant"))("%s, closed by the printed controller, has the printed norm", (name) => {
  const { model, nu, ny } = parseModel(stored(name));
  const printed = stored("written/printed-plant.json");
  expect([nu, ny]).toEqual([1, 1]);
  expect(hinfNorm(lft(model, parseModel(printed).model, { nu, ny })).value).toBeCloseTo(JSON.parse(printed).value, 7);
});

test.each(written("mimo"))("%s is the sampled loop of its study, with each type of block", async (name) => {
  const { model } = parseModel(stored(name));
  const { loops } = await readStudy(path("mimo.yaml"));
  const values = {
    a: 0.25,
    c: 1.04,
    Delta: [
      [0.05, -0.02],
      [0.01, 0.03],
    ],
  };
  const [kept, built] = [model, select(loops.loop, { inputs: model.inputs, outputs: model.outputs })].map((loop) =>
    dcGain(substitute(loop, values)),
  );
  expect(model.dt).toBe(0.1);
  expect(kept.sub(built).norm()).toBeLessThan(1e-12);
});

test.each(written("response"))("%s holds samples of 1 / (s + 1)², which is stable", (name) => {
  expect(JSON.parse(exportModel(parseModel(stored(name)).model, { format: "json" }).content)).toMatchObject({
    frequencies: { length: 41, 16: 1 },
    response: { length: 41, 16: [[[0, -0.5]]] },
    unstablePoles: 0,
  });
});

test("a written delay is exact", () => {
  // The gain of 2 exp(−s / 2) / (s + 1) is 1 at √3 rad/s, where the pole lags by 60°.
  const { delayMargin } = margins(parseModel(stored("written/delayed.json")).model);
  expect(delayMargin).toBeCloseTo((2 * Math.PI) / 3 / Math.sqrt(3) - 0.5, 6);
});

test("the printed design of a study stands for its controller", () => {
  const printed = stored("written/printed-study.json");
  expect(parseModel(printed).model.D.get(0, 0)).toBe(JSON.parse(printed).parameters.C.kp);
});

test("the SDPA file asks for the least x + y with x y ≥ 1 and x = 4", () =>
  expect(solveSdp(parseSdpa(stored("written/problem.dat-s"))).objective).toBeCloseTo(4.25, 5));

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

test.each(named(/\.yaml$/))("%s opens", async (name) =>
  expect(Object.values((await readStudy(path(name))).loops)[0].outputs).toContain(name === "mimo.yaml" ? "y[1]" : "y"),
);

test.each([...named(/^(design|robustness).*json$/), "batch/study-usual.result.json"])(
  "%s is verified, even with its keys sorted",
  async (name) => {
    const sorted = JSON.parse(stored(name), (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value,
    );
    const { faults, certificates } = await verifyResult(JSON.stringify(sorted));
    expect([faults, certificates > 0]).toEqual([[], !/goals|data|full/.test(name)]);
  },
);

test("the folder of a batch is read, and a release that runs it again keeps the old result", async () => {
  cpSync(path("batch"), folder, { recursive: true });
  const plan = await planBatch([{ path: path("study.yaml"), isStudy: true }], path("points.csv"), { starts: 1 });
  const run = (jobs, runner) => runBatch(jobs, { folder, runner, reword: String, signal: {} });
  const cellsOf = (summary) => {
    const [header, row] = `${summary}`.split("\n").map((line) => line.split(","));
    return Object.fromEntries(header.flatMap((heading, k) => (heading === "file" ? [] : [[heading, row[k]]])));
  };
  const { key } = JSON.parse(stored("batch/.batch/study-usual.json"));
  expect(await run([{ ...plan[0], key }])).toMatchObject([{ resumed: true, ok: true }]);
  expect(cellsOf(readFileSync(join(folder, "summary.csv")))).toMatchObject(cellsOf(stored("batch/summary.csv")));

  const result = `${stored("design.json")}`;
  expect(await run([plan[0]], (_, end) => end(plan[0].key, { result, seconds: 1 }))).toMatchObject([
    { resumed: false },
  ]);
  expect(readFileSync(join(folder, "study-usual.outdated.json"))).toEqual(stored("batch/study-usual.result.json"));
});

test("a damaged result gives a verdict or a typed error", async () => {
  const random = new Random(Number(process.env.MUDELTA_TEST_SEED ?? 1));
  const names = ["design.json", "design-goals.json", "design-bmi.json", "robustness.json"];
  for (let run = 0; run < 120; run++) {
    const bytes = damage(random, stored(names[run % 8] ?? "robustness.json"));
    await verifyResult(bytes).catch((error) => expect(error.name, error.stack).toBe("MudeltaError"));
  }
});
