import { expect, test } from "vitest";
import {
  analyzeRobustness,
  feedback,
  formatResult,
  parallel,
  parseModel,
  series,
  tf,
  uncertainDynamics,
  uncertainReal,
  verifyResult,
} from "../../src/index.ts";

const plant = feedback(tf(1, [1, 1, 0]), uncertainReal("k", { nominal: 2, range: [1.5, 3] }));
const model = feedback(series(parallel(uncertainDynamics("Delta", { radius: 0.2 }), 1), plant));
const text = await formatResult(await analyzeRobustness(model, { robustPerformance: true }));

test("a result file verifies however it is laid out, and serves as a model file", async () => {
  expect(await verifyResult(JSON.stringify(JSON.parse(text), null, 2))).toMatchObject({ verified: true, faults: [] });
  expect(parseModel(text).model.blocks.map(({ name }) => name)).toEqual(["Delta", "k"]);
});

test.each([
  [
    "a bound",
    ({ result }) => Object.assign(result.worstCaseGain, { upper: result.worstCaseGain.lower }),
    /worstCaseGain.upper is/,
  ],
  ["the verdict", ({ result }) => Object.assign(result, { robustlyStable: false }), /robustlyStable is/],
  ["a worst value", ({ result }) => Object.assign(result.stabilityMargin.values, { k: 2.2 }), /values.k is/],
  [
    "the level of a proof",
    ({ evidence }) => Object.assign(evidence.stabilityMargin, { level: 0.9 * evidence.stabilityMargin.level }),
    /not proved/,
  ],
  [
    "a certificate",
    ({ evidence }) => Object.assign(evidence.worstCaseGain.proof.certificates[0], { interval: [0, "Infinity"] }),
    /could not be confirmed/,
  ],
  ["the cover", ({ evidence }) => evidence.stabilityMargin.proof.certificates.shift(), /not proved/],
  ["a perturbation", ({ evidence }) => evidence.stabilityMargin.witness.values[1].re[0].fill(0), /puts no pole/],
  [
    "the shape of the evidence",
    ({ evidence }) => evidence.stabilityMargin.witness.values.pop(),
    /damaged at evidence.stabilityMargin/,
  ],
  [
    "the model",
    ({ model }) => Object.assign(model, { B: model.B.map((row) => row.map((entry) => 1.1 * entry)) }),
    /could not be confirmed/,
  ],
])("a change of %s fails on its merits, and not only by the checksum", async (_, alter, fault) => {
  const file = JSON.parse(text);
  alter(file);
  const { verified, faults } = await verifyResult(JSON.stringify(file));
  expect([verified, faults[0]]).toEqual([false, expect.stringMatching(/checksum/)]);
  expect(faults.slice(1).join("\n")).toMatch(fault);
});

test("another file, or a later version, is an error", async () => {
  await expect(verifyResult("null")).rejects.toMatchObject({ code: "invalid-file" });
  await expect(verifyResult(text.replace('"mudelta":1', '"mudelta":2'))).rejects.toMatchObject({ code: "unsupported" });
});
