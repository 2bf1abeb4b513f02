// The slips of a newcomer, and what each refusal tells them to do.

import { expect, test } from "vitest";
import {
  feedback,
  formatTransfer,
  hinfNorm,
  pade,
  poles,
  ss,
  substitute,
  tf,
  tunableGain,
  tune,
  uncertainReal,
  zpk,
} from "../src/index.ts";

const G = tf(1, [1, 1]);
const k = uncertainReal("k", { nominal: 1, range: [0, 2] });

test.each([
  [() => G * G, "unsupported", /no arithmetic/],
  [() => 1 - k, "unsupported", /no arithmetic/],
  [() => hinfNorm(Promise.resolve(G)), "invalid-argument", /await it/],
  [() => hinfNorm({ model: G }), "invalid-argument", /its \.model/],
  [() => poles(k), "unsupported", /"k" is uncertain.*nominal/],
  [() => poles(tunableGain("K")), "unsupported", /"K" is tunable.*tune/],
  [() => feedback(G, G, 1), "invalid-option", /Its options are sign/],
  [() => feedback(G, G, G), "invalid-option", /not a model/],
  [() => tf(1, [1, 1], { dt: 0 }), "invalid-option", /leave it out/],
  [() => tf("s"), "invalid-argument", /write model`/],
  [() => zpk([], ["-1"], 1), "invalid-argument", /poles\[0\] must be a number/],
  [() => substitute(k), "invalid-argument", /names as keys/],
  [() => pade(G), "invalid-argument", /order/],
  [() => tune(G, {}), "invalid-option", /number of controls/],
  [() => tune(ss(-1, [[1, 1]], [[1], [1]]), { nu: 1, ny: 1, initial: k }), "unsupported", /"k" is uncertain/],
])("%s", async (slip, code, message) => {
  await expect(async () => slip()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test("a model is still its text in a template", () => {
  expect(`${G}`).toBe(G.toString());
  expect(String(k)).toBe(k.toString());
});

test("the rounding of another tool's realisation does not show as a zero", () => {
  const A = [
    [0, 1],
    [-2, -3],
  ];
  expect(formatTransfer(ss(A, [[3e-14], [1]], [[1, 0]]))).toBe("1 / ((s + 1) (s + 2))");
});
