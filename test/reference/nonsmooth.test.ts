import { expect, test } from "vitest";
import { readData } from "../../bench/data.ts";
import { attempt, named } from "../../bench/nonsmooth-problems.ts";
import { tr48 } from "../../models/nonsmooth/small.ts";

const data = readData("tr48.json");
const transport = tr48(data);

test("TR48 has its published values", () => {
  expect([transport.start, data.minimizer].map((x) => transport.oracle(x).value)).toEqual([-464816, -638565]);
});

test.each(["both", "proximal", "level"])("form %s of the doubly stabilised method solves TR48", (stabilization) => {
  const { miss, lowerBound } = attempt(transport, { method: "doubly-stabilized", stabilization });
  expect(miss).toBeLessThan(1e-5);
  expect(lowerBound ?? -Infinity).toBeLessThanOrEqual(-638565 + 1e-6);
});

test.each([["Shell dual"], ["Chained CB3 I", 1000], ["Active faces", 1000]])(
  "the default method solves %s",
  (name, n) => {
    expect(attempt(named(name, n), {}, { early: true }).miss).toBeLessThan(1e-4);
  },
);
