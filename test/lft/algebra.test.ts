import * as ml from "ml-matrix";
import { expect, test } from "vitest";
import {
  append,
  c2d,
  feedback,
  formatTransfer,
  frequencyResponse,
  hinfNorm,
  inverse,
  lft,
  parallel,
  poles,
  select,
  series,
  ss,
  stack,
  substitute,
  tf,
  transferCoefficients,
  tunableGain,
  tunablePid,
  tunableReal,
  withNames,
  zeros,
  zpk,
} from "../../src/index.ts";
import { expectError, expectSameRoots, forRandom } from "../support/matrices.ts";
import { expectSameResponse, inOtherUnits, PROBES, plainResponse, randomSystem } from "../support/systems.ts";

const square = (random, size = 2) => randomSystem(random, { inputs: size, outputs: size, direct: true, damping: 1 });

test("series, parallel, feedback and inverse act on the responses as they should", () =>
  forRandom((random) => {
    const [G, H] = [square(random), square(random)];
    const [g, h] = [plainResponse(G), plainResponse(H)];
    expectSameResponse(series(G, H, 2), (w) => h(w).mmul(g(w)).mul(2));
    expectSameResponse(parallel(G, H, 1), (w) => g(w).add(h(w)).add(ml.Matrix.eye(4)));
    expectSameResponse(feedback(G, H), (w) => ml.solve(ml.Matrix.eye(4).add(g(w).mmul(h(w))), g(w)), 1e-7);
    expectSameResponse(feedback(G, 1, { sign: 1 }), (w) => ml.solve(ml.Matrix.eye(4).sub(g(w)), g(w)), 1e-7);
    expectSameResponse(inverse(G), (w) => ml.inverse(g(w)), 1e-7);
    expect(feedback(G, H).order).toBe(G.order + H.order);
  }));

test("lower and upper LFTs match their formula, with D22 nonzero", () =>
  forRandom((random) => {
    const [P, K] = [square(random, 3), square(random, 1)];
    const entry = (outputs, inputs) => select(P, { outputs, inputs });
    const formula = (open, closed) =>
      parallel(
        entry(open, open),
        series(entry(closed, open), feedback(K, entry(closed, closed), { sign: 1 }), entry(open, closed)),
      );
    expectSameResponse(lft(P, K), formula([0, 1], [2]), 1e-7);
    expectSameResponse(lft(K, P), formula([1, 2], [0]), 1e-7);
  }));

test("blocks pass through all the algebra", () =>
  forRandom((random) => {
    const [G, H, value] = [square(random), square(random, 1), square(random)];
    const build = (K, a) =>
      select(
        feedback(
          series(K, G, append(a, parallel(H, a))),
          stack([
            [a, 0],
            [H, 1],
          ]),
        ),
        { outputs: [1, 0] },
      );
    const model = build(tunableGain("K", { rows: 2, columns: 2 }), tunableReal("a"));
    expect(model.blocks.map(({ name }) => name)).toEqual(["K", "a"]);
    expectSameResponse(substitute(substitute(model, { a: 0.3 }), { K: value }), build(value, 0.3), 1e-7);
  }, 20));

test("the frequency response agrees with plain elimination, in any units", () =>
  forRandom((random) => {
    const system = randomSystem(random, { dt: random.uniform() < 0.5 ? 0.1 : undefined });
    for (const [k, rows] of frequencyResponse(inOtherUnits(system, random), PROBES).entries()) {
      const expected = plainResponse(system)(PROBES[k]);
      for (const [i, row] of rows.entries()) {
        for (const [j, { re, im }] of row.entries())
          expect(Math.hypot(re - expected.get(i, j), im - expected.get(rows.length + i, j))).toBeLessThan(
            1e-9 * expected.norm(),
          );
      }
    }
  }));

test("tf, zpk and their printed form agree", () => {
  const G = zpk([-1, [0.5, 2], [0.5, -2]], [0, -2, -2, -30], 4);
  expectSameResponse(G, tf([4, 0, 13, 17], [1, 34, 124, 120, 0]));
  expect(formatTransfer(G)).toBe("4 (s + 1) (s^2 - 1 s + 4.25) / (s (s + 2)^2 (s + 30))");
  const matrix = tf(
    [
      [[1], [2, 0]],
      [[0], [3]],
    ],
    [1, 1],
    { inputs: ["a", "b"] },
  );
  expect(matrix.order).toBe(2);
  const { num, den } = transferCoefficients(matrix);
  expectSameResponse(tf(num, den), matrix);
  expect(`${matrix}`).toMatch(/2 states, 2 inputs, 2 outputs, continuous time[\s\S]*B =\n +a +b/);
});

test("a model of order 40 from zpk keeps its roots", () => {
  const roots = Array.from({ length: 40 }, (_, k) => ({ re: -1 - k, im: 0 }));
  const shifted = roots.slice(0, 30).map(({ re }) => ({ re: re - 0.5, im: 0 }));
  const G = zpk(shifted, roots, 1);
  expectSameRoots(poles(G), roots, 1e-8);
  expectSameRoots(zeros(G), shifted, 1e-6);
});

test("names follow their signals, and a descriptor matrix is absorbed", () => {
  const G = withNames(ss([[-1]], [[1, 2]], [[1], [3]]), { inputs: ["u", "d"], outputs: ["y", "z"] });
  expect(
    select(series(G, withNames(append(1, 1), { outputs: ["p", "q"] })), { inputs: ["d"], outputs: ["q"] }).toJSON(),
  ).toEqual({ A: [[-1]], B: [[2]], C: [[3]], D: [[0]], inputs: ["d"], outputs: ["q"] });
  expectSameResponse(ss([[-1]], [[1]], [[1]], 0, { E: [[4]] }), tf(1, [4, 1]));
});

test("models are immutable, and static gains have empty matrices", () => {
  const G = tf(1, [1, 1]);
  G.A.mul(5);
  expect(G.A.get(0, 0)).toBe(-1);
  expect(series([[1, 2]], 3).toJSON()).toEqual({ A: [], B: [], C: [], D: [[3, 6]] });
});

test("bad models name their cause", () => {
  const G = tf(1, [1, 1]);
  expectError(
    () =>
      ss(
        [
          [1, 0],
          [0, 1],
        ],
        [[1]],
        [[1, 1]],
      ),
    "size-mismatch",
    /B is 1×1, but must be 2×1/,
  );
  expectError(() => ss([[1]], [[1]], [[1]], 0, { E: [[0]] }), "unsupported", /E is singular/);
  expectError(() => tf([1, 0], [1]), "improper", /num has degree 1/);
  expectError(() => zpk([], [[-1, 2]], 1), "invalid-argument", /conjugate/);
  expectError(() => feedback(1, 1, { sign: 1 }), "ill-posed", /algebraic loop/);
  expectError(() => feedback(49, -1 / 49), "ill-posed", /algebraic loop/);
  expectError(() => series(G, c2d(G, 0.1)), "sample-time-mismatch", /continuous time.*0\.1/);
  expectError(() => series(G, [[1, 2]]), "size-mismatch", /outputs of model 1 \(1\)/);
  expectError(() => series(tunablePid("C"), tunablePid("C")), "name-clash", /"C"/);
  expectError(() => inverse(G), "improper", /D is singular/);
  expectError(() => select(G, { inputs: ["x"] }), "unknown-name", /no input "x"/);
  expectError(() => hinfNorm(tunablePid("C")), "unsupported", /substitute/);
});
