// The example problems of the SLICOT library, whose results are printed to four decimals.

import { readFileSync } from "node:fs";
import { test } from "vitest";
import { dataPath, readData } from "../../bench/data.ts";
import { hinfNorm, parseModel, ss, tune } from "../../src/index.ts";
import { expectRelative } from "../support/matrices.ts";
import { expectSameResponse } from "../support/systems.ts";

function example(name) {
  const file = `slicot-${name}.json`;
  return { system: parseModel(readFileSync(dataPath("uncertain", file))).model, ...readData("uncertain", file) };
}

test("AB13DD: the norm of three very lightly damped modes", () => {
  const { system, published } = example("ab13dd");
  const { value, frequency } = hinfNorm(system);
  expectRelative(value, published.norm, 1e-9);
  expectRelative(frequency, published.frequency, 1e-9);
});

test.each([
  ["sb10fd", "hinf", undefined],
  ["sb10hd", "h2", undefined],
  ["sb10dd", "hinf", 1],
])("%s: the same controller, as a transfer function", async (name, objective, dt) => {
  const { A, B, C, D, nu, ny, gamma, published } = example(name);
  const { controller } = await tune(ss(A, B, C, D, { dt }), { nu, ny, order: "full", objective, gamma });
  expectSameResponse(controller, ss(published.AK, published.BK, published.CK, published.DK, { dt }), 1e-3);
});
