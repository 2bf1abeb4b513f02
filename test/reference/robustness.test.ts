import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readData } from "../../bench/data.ts";
import { brackets, publishedCases } from "../../bench/robustness.ts";
import { RANDOM_SYSTEMS, seededUncertain } from "../../bench/uncertain-systems.ts";
import { Random } from "../../src/common/random.ts";
import { analyzeRobustness, formatResult, parseModel, structuredSingularValue, verifyResult } from "../../src/index.ts";
import { expectSound } from "../support/robustness.ts";

test.each(publishedCases())("$name", async ({ path, quantity, answer }) => {
  const { model: uncertain } = parseModel(readFileSync(path));
  const result = await analyzeRobustness(uncertain, { robustPerformance: quantity === "robustPerformance" });
  expect(brackets(result[quantity], answer)).toBe(true);
  expect((await verifyResult(await formatResult(result))).faults).toEqual([]);
});

test("AB13MD: the upper bound on mixed μ", () => {
  const { re, im, blocks } = readData("uncertain", "slicot-ab13md.json");
  const { lower, upper } = structuredSingularValue({ re, im }, blocks);
  expect(upper).toBeLessThanOrEqual(41.748);
  expect(lower).toBeGreaterThan(0.99 * upper);
});

test.each(Array.from({ length: RANDOM_SYSTEMS }, (_, index) => index))("random uncertain system %i", async (index) => {
  const model = seededUncertain(index);
  await expectSound(model, await analyzeRobustness(model), new Random(index), 50);
});
