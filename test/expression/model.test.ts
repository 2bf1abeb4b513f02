import Complex from "complex.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { unless } from "../../src/common/errors.ts";
import { evaluateExpression } from "../../src/expression/evaluate.ts";
import {
  feedback,
  frequencyResponse,
  model,
  series,
  ss,
  substitute,
  tf,
  tunablePid,
  tunableReal,
  uncertainDynamics,
  uncertainReal,
} from "../../src/index.ts";
import { expectSameResponse } from "../support/systems.ts";

const k = uncertainReal("k", { nominal: 1, range: [0.5, 2] });
const m = uncertainReal("m", { nominal: 3, percent: 20 });
const c = uncertainReal("c", { range: [0.1, 0.7] });
const G = tf([2], [1, 3, -1]);
const uses = (result) =>
  (result.uses ?? [])
    .map(({ name }) => name)
    .sort()
    .join("");
const evaluate = (text, scope = {}, options = {}) => evaluateExpression(text, new Map(Object.entries(scope)), options);

// biome-ignore format: a table
test.each([
  ["1/(s(s+1))", [1], [1, 1, 0]],
  ["(2s+1)/(s+3)", [2, 1], [1, 3]],
  ["1/(s(s+1)^2)", [1], [1, 2, 1, 0]],
  ["(0.5 s + 0.3) / (s + 0.003)", [0.5, 0.3], [1, 0.003]],
  ["-s^2/(2s^2+1e1s+.5)", [-1, 0, 0], [2, 10, 0.5]],
  ["(s^2+s+1)/(s+1)/(s+2)", [1, 1, 1], [1, 3, 2]],
  ["1/(s^2+s) + 1/s", [1, 2], [1, 1, 0]],
  ["[1 1] [1/s 2/s; 2/s 4/s] [1; 1]", [9], [1, 0]],
  ["[1 2] [G; G]", [6], [1, 3, -1]],
  ["1/s + 1/s^2", [1, 1], [1, 0, 0]],
  ["(1/s)/(1 + 1/s)", [1], [1, 1]],
  ["1/(1 + 1/(s+1))", [1, 1], [1, 2]],
  ["(1 + 2/s + 3s)/(s+5)", [3, 1, 2], [1, 5, 0]],
  ["s(1/(s+1) + 1/(s+2))", [2, 3, 0], [1, 3, 2]],
  ["(s-1)/(s-1)", [1, -1], [1, -1]],
  ["s + 2 - s", [2], [1]],
  ["2^-1 s^-1 sqrt(4) pi", [Math.PI], [1, 0]],
  ["G/(1+G)", [2], [1, 3, 1]],
  ["G(s+1)", [2, 2], [1, 3, -1]],
  ["1/(1 + s G)", [1, 3, -1], [1, 5, -1]],
  ["(s+1)G/(1 + (s+1)G)", [2, 2], [1, 5, 1]],
  ["1/G/(s+1)^2", [0.5, 1.5, -0.5], [1, 2, 1]],
  ["[1 0] (s - [0 1; -2 -3])^-1 [0; 1]", [1], [1, 3, 2]],
])("%s", (text, num, den) => {
  const result = evaluate(text, { G });
  expectSameResponse(result, tf(num, den));
  expect(result.order).toBe(den.length - 1);
});

test("matrix literals", () => {
  const rows = (text) => JSON.stringify(evaluate(text).D.to2DArray());
  expect(rows("[1 -2; 3 -4]")).toBe("[[1,-2],[3,-4]]");
  expect(rows("[1 - 2, 3-4 (2 -1)]")).toBe("[[-1,-1,1]]");
  expect(rows("[\n 1 2\n -3 4;\n]")).toBe("[[1,2],[-3,4]]");
  expect(rows("[[1; 2] [3 4; 5 6]]")).toBe("[[1,3,4],[2,5,6]]");
  const row = model`[s+1, 2]/(s+3)`;
  expectSameResponse(row, tf([[[1, 1], [2]]], [1, 3]));
  expect(row.order).toBe(1);
  expectSameResponse(
    model`${[[1], [2]]} [1/(s+3) 1]`,
    tf(
      [
        [[1], [1, 3]],
        [[2], [2, 6]],
      ],
      [1, 3],
    ),
  );
});

test("z", () => {
  const result = model({ dt: 0.1, inputs: ["u"] })`(1 + z^-1) / (1 - 0.5 z^-1)`;
  expectSameResponse(result, tf([1, 1], [1, -0.5], { dt: 0.1 }));
  expect(result).toMatchObject({ order: 1, dt: 0.1, inputs: ["u"] });
  expectSameResponse(model`${result} / z`, tf([1, 1], [1, -0.5, 0], { dt: 0.1 }));
});

test.each([
  ["k / (s^2 + 0.4 s + k)", "k", 2],
  ["1 / (m s^2 + c s + k)", "ckm", 2],
  ["(c s + k) / (m s^2 + c s + k)", "ckm", 2],
  ["1 / (s (m s + c) + k)", "ckm", 2],
  ["k^2 / (s^2 + 2 c k s + k^2)", "ckkk", 2],
  ["s (k / (s + 1))", "k", 1],
  ["k G / (1 + k G)", "k", 2],
  ["(m s^2 + [k, -k; -k, k])^-1", "kmm", 4],
])("%s has few repetitions", (text, most, order) => {
  const result = evaluate(text, { k, m, c, G });
  expect(uses(result).length).toBeLessThanOrEqual(most.length);
  expect(result.core.order).toBe(order);
  const values = { k: 1.7, m: 2.5, c: 0.2 };
  const own = Object.fromEntries(result.blocks.map(({ name }) => [name, values[name]]));
  expectSameResponse(substitute(result, own), evaluate(text, { ...values, G }));
});

test("tunable and dynamic blocks", () => {
  const [C, a, Delta] = [tunablePid("C"), tunableReal("a"), uncertainDynamics("D")];
  const L = model`${G} (1 + 0.1 ${Delta}) ${C} ${a} / (s + ${a})`;
  const T = model`${L} / (1 + ${L})`;
  expect(uses(T)).toBe("CDa");
  const values = { C: tf([1, 2], [1, 0]), a: 4, D: tf([1], [1, 1]) };
  expectSameResponse(substitute(T, values), feedback(series(G, tf([1, 1.1], [1, 1]), values.C, tf([4], [1, 4]))));
});

test.each([
  ["1/2s", "invalid-argument", /brackets/],
  ["1/(s+1)(s+2)", "invalid-argument", /brackets/],
  ["1/s(s+1)", "invalid-argument", /brackets/],
  ["2s+1", "improper", /fast pole/],
  ["s^3 G", "improper", /fast pole/],
  ["gian/s", "unknown-name", /"gain"/],
  ["exp(-0.5 s^2)", "unsupported", /multiple of s/],
  ["s^0.5", "unsupported", /whole/],
  ["1/(s-s)", "singular", /zero/],
  ["[1 2; 2 4]^-1", "singular", /singular/],
  ["1/z", "sample-time-mismatch", /dt/],
  ["s H", "sample-time-mismatch", /time/],
  ["1/(s+1", "invalid-argument", /matching/],
  ["1 +", "invalid-argument", /missing/],
  ["1 * * 2", "invalid-argument", /place/],
  ["a = 2", "invalid-argument", /"="/],
  ["[1 2; 3]", "size-mismatch", /Row 2/],
  ["1e999", "not-finite", /finite/],
])("%s is refused", (text, code, message) => {
  expect(() => evaluate(text, { G, gain: 2, H: ss(0.5, 1, 1, 0, { dt: 1 }) })).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});

test("random formulas agree with complex arithmetic", () => {
  const s = new Complex(0, 0.83);
  const leaves = { s, k: 1.7, m: 2.5, 2: 2, 0.3: 0.3, G: new Complex(2).div(s.mul(s).add(s.mul(3)).sub(1)) };
  const operations = { "+": "add", "-": "sub", "*": "mul", "/": "div" };
  const formula = (depth) => {
    const leaf = fc.constantFrom("s", ...Object.keys(leaves)).map((text) => [text, new Complex(leaves[text])]);
    if (depth === 0) return leaf;
    const pair = fc
      .tuple(formula(depth - 1), fc.constantFrom(...Object.keys(operations)), formula(depth - 1))
      .map(([a, op, b]) => [`(${a[0]} ${op} ${b[0]})`, a[1][operations[op]](b[1])]);
    return fc.oneof(leaf, { arbitrary: pair, weight: 4 });
  };
  let checked = 0;
  fc.assert(
    fc.property(formula(3), ([text, value]) => {
      const result = unless(["improper", "singular"], () => evaluate(`${text} / (s + 1)^2`, { k, m, G }));
      if (!result) return;
      const values = Object.fromEntries((result.blocks ?? []).map(({ name }) => [name, leaves[name]]));
      const [[[response]]] = frequencyResponse(substitute(result, values), [s.im]);
      expect(response.mul(s.add(1).pow(2)).sub(value).abs()).toBeLessThan(1e-8 * (1 + value.abs()));
      checked++;
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(checked).toBeGreaterThan(250);
});
