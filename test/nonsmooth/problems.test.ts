// The test problems, and the check of subgradients that they have to pass.

import { expect, test } from "vitest";
import { attempt, named, smallCollection } from "../../bench/nonsmooth-problems.ts";
import { checkSubgradients } from "../../src/nonsmooth/index.ts";
import { expectError } from "../support/matrices.ts";

test.each(smallCollection)("$name has subgradients that fit its values, and its published minimum", (problem) => {
  expect(checkSubgradients({ oracle: problem.oracle, at: problem.start, samples: 3 })).toMatchObject({
    consistent: true,
  });
  if (problem.name !== "Shell dual") expect(attempt(problem, {}, { early: true }).miss).toBeLessThan(1e-4);
});

test("the check finds a wrong entry, in any units and on a piece that the point is not on", () => {
  for (const size of [1e-8, 1, 1e8]) {
    const oracle = ([x, y]) => ({ value: x * x + 3 * y * y, subgradient: [2 * x, 6.01 * y] });
    const { consistent, index, given, expected } = checkSubgradients({ oracle, at: [size, size] });
    expect([consistent, index, given / expected]).toEqual([false, 1, expect.closeTo(6.01 / 6, 4)]);
  }
  const oracle = ([x]) => ({ value: Math.abs(x), subgradient: [1] });
  expect(checkSubgradients({ oracle, at: [0.5], samples: 0 }).consistent).toBe(true);
  expect(checkSubgradients({ oracle, at: [0.5], radius: 2 })).toMatchObject({
    consistent: false,
    expected: expect.closeTo(-1, 6),
  });
});

test("kinks, large constants and the edge of the domain raise no alarm", () => {
  const check = (oracle, at) => checkSubgradients({ oracle, at }).consistent;
  expect(check(named("Rosen-Suzuki").oracle, [0, 1, 2, -1])).toBe(true);
  expect(check(([x]) => ({ value: 1e12 + x * x, subgradient: [2 * x] }), [1])).toBe(true);
  expect(check(([x]) => ({ value: x < 0 ? Infinity : x, subgradient: [1] }), [0])).toBe(true);
  expect(check(([x]) => ({ value: Math.abs(x), subgradient: [x === 0 ? 2 : Math.sign(x)] }), [0])).toBe(false);
  expectError(() => check(() => ({ value: 1, subgradient: [] }), [0]), "size-mismatch", /length 0/);
});
