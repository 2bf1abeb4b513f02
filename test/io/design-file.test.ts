import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { feedback, formatResult, parseModel, series, tf, tunableReal, tune, verifyResult } from "../../src/index.ts";

const stored = (name) => readFileSync(`test/fixtures/version-1/${name}.json`, "utf8");

/** The faults beside that of the checksum. */
async function faultsAfter(name, alter) {
  const file = JSON.parse(stored(name));
  alter(file);
  return (await verifyResult(JSON.stringify(file))).faults.filter((fault) => !/checksum/.test(fault)).join("\n");
}

test.each([
  ["design", ({ result }) => Object.assign(result.parameters.C, { kp: 2.35 }), /parameters of "C"/],
  ["design-goals", ({ result }) => Object.assign(result.parameters.L, { pole: 3.001 }), /parameters of "L"/],
  ["design-goals", ({ result }) => Object.assign(result.goals, { more: { met: true } }), /goals.more.*no such figure/],
  ["design-goals", ({ model }) => Object.assign(model, { D: undefined }), /model.D is/],
  ["design-goals", ({ order }) => order.loops.pop(), /damaged at order/],
  [
    "design-bmi",
    ({ result, evidence }) => Object.assign(evidence.certificate, { bound: 0.9 * result.value }),
    /Lyapunov/,
  ],
  [
    "design-full",
    ({ evidence }) => evidence.unstable.push({ model: "loop", values: {}, value: "Infinity" }),
    /is stable in/,
  ],
  ["design-delay", ({ evidence }) => evidence.analyses.pop(), /guarantee is/],
  [
    "design-full",
    ({ result, evidence }) => {
      for (const holder of [result, result.goals.gain, evidence.cases.gain[0]]) holder.value *= 0.9999;
    },
    /result.value is/,
  ],
])("a false claim in %s fails on its merits (%#)", async (name, alter, fault) =>
  expect(await faultsAfter(name, alter)).toMatch(fault),
);

test("a file of a release with other rounding, fewer figures or another order of proofs verifies", async () => {
  const faults = await faultsAfter("design-full", ({ goals, result, evidence }) => {
    // The stated value just keeps a limit that the recomputed one just misses.
    const value = result.value * (1 - 1e-9);
    goals.gain.below = evidence.cases.gain[0].value = value;
    Object.assign(result.goals.gain, { value, limit: value, active: undefined });
    result.value = 1;
  });
  expect(faults).toBe("");
  expect(await faultsAfter("design-delay", ({ evidence }) => evidence.analyses.reverse())).toBe("");
});

test("a proof as deep as the prover makes it opens", async () => {
  const faults = await faultsAfter("robustness", ({ evidence: { stabilityMargin } }) => {
    const empty = { certificates: [], splits: [] };
    for (let depth = 0; depth < 60; depth++)
      stabilityMargin.proof = { ...empty, splits: [{ block: 0, at: 5, below: stabilityMargin.proof, above: empty }] };
  });
  expect(faults).toBe("");
});

test("what tune gives without goals is stored, with its Lyapunov matrix", async () => {
  const { model, nu, ny } = parseModel(stored("plant"));
  const proved = await tune(model, { nu, ny, method: "convex-concave", starts: 1 });
  const text = await formatResult(proved);
  expect(JSON.parse(text).evidence.certificate.bound).toBe(proved.certificate.bound);
  expect(await verifyResult(text)).toEqual({ verified: true, faults: [], certificates: 1 });

  const loop = feedback(1, series(tunableReal("k", { range: [0, 1] }), tf(1, [1, -0.5], { dt: 0.1 })));
  expect((await verifyResult(await formatResult(await tune(loop, { starts: 1 })))).faults).toEqual([]);
  await expect(formatResult(await tune(loop, { starts: 1, objective: "abscissa" }))).rejects.toMatchObject({
    code: "unsupported",
  });
});
