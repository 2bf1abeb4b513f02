import { expect, test } from "vitest";
import {
  connect,
  feedback,
  openLoop,
  select,
  series,
  stack,
  substitute,
  tf,
  tunablePi,
  uncertainReal,
} from "../../src/index.ts";
import { toLft } from "../../src/lft/model.ts";
import { between } from "../../src/lft/named-signals.ts";
import { expectError, forRandom } from "../support/matrices.ts";
import { expectSameResponse, randomSystem } from "../support/systems.ts";

const channel = (loop, from, to) => between(toLft(loop, ""), from, to).core;

test("a loop of vectors has each state once, and agrees with the model algebra", () =>
  forRandom((random) => {
    const dt = random.uniform() < 0.3 ? 0.1 : undefined;
    const [G, K] = [
      [3, 2],
      [2, 3],
    ].map(([outputs, inputs]) => randomSystem(random, { outputs, inputs, damping: 1, dt }));
    const loop = connect`e = r - y; u = ${K} * e
      y = ${G} * (u + d)`;
    expect(loop.order).toBe(G.order + K.order);
    expectSameResponse(channel(loop, "r", "y"), feedback(series(K, G)), 1e-7);
    expectSameResponse(channel(loop, "d", "y"), feedback(G, K), 1e-7);
    expectSameResponse(openLoop(loop, "u"), series(G, K), 1e-6);
  }, 20));

test("entries, stacks, formulas and blocks", () => {
  const [k, C] = [uncertainReal("k", { range: [1, 3] }), tunablePi("C")];
  const loop = connect`
    v = [${C} * a; s * b / (s + 2)]
    z = v[1] - 2 ${k} * v[0] / (s + 1)`;
  expect([loop.inputs, loop.outputs]).toEqual([
    ["a", "b", "+v[0]", "+v[1]", "+z"],
    ["v[0]", "v[1]", "z"],
  ]);
  const closed = select(substitute(loop, { k: 3, C: tf([1, 2], [1, 0]) }), { inputs: ["a", "b"], outputs: ["z"] });
  expectSameResponse(closed, stack([[tf([-6, -12], [1, 1, 0]), tf([1, 0], [1, 2])]]));
});

test.each([
  [() => connect`a = b + r; b = a`, "ill-posed", /algebraic loop through a, b/],
  [() => connect`y = G * u`, "unknown-name", /equation of y.*"G" has no value/],
  [() => connect`y = u + 1`, "invalid-argument", /must have a signal/],
  [() => connect`y = u; y = r`, "name-clash", /two equations/],
  [() => connect`y = s * u`, "improper", /equation of y/],
  [() => connect`y = [1 2] * u; z = [1 2 3] * u`, "size-mismatch", /u has 2 channels, but must have 3/],
  [() => connect`y = [1 2] * u; z = u[2]`, "size-mismatch", /no entry 2/],
  [() => connect`y = u * [1 2; 3 4]`, "invalid-argument", /on the left/],
])("a bad loop is refused with its cause (%#)", (build, code, message) => expectError(build, code, message));
