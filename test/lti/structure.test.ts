import { expect, test } from "vitest";
import {
  append,
  c2d,
  dcGain,
  gramians,
  hankelSingularValues,
  hinfNorm,
  linfNorm,
  minimalRealization,
  parallel,
  poles,
  reduceOrder,
  series,
  solveLyapunov,
  ss,
  stack,
  tf,
  zeros,
  zpk,
} from "../../src/index.ts";
import { multiply, timesTranspose, transpose, transposeTimes } from "../../src/linalg/algebra.ts";
import {
  expectClose,
  expectError,
  expectRelative,
  expectSameRoots,
  forRandom,
  integer,
  orthogonal,
} from "../support/matrices.ts";
import { expectSameResponse, inOtherUnits, randomSystem } from "../support/systems.ts";

function rotated({ A, B, C, D, order, dt }, random) {
  const q = orthogonal(random, order);
  return ss(timesTranspose(multiply(q, A), q), multiply(q, B), timesTranspose(C, q), D, { dt });
}

const realRoots = (random, count) => Array.from({ length: count }, () => ({ re: random.uniform(-5, 5), im: 0 }));

test("zeros are found, and none invented, at any relative degree and in any coordinates", () =>
  forRandom((random) => {
    const expected = realRoots(random, integer(random, 0, 3));
    const single = zpk(expected, [0, 0, ...realRoots(random, integer(random, 1, 3))], 10 ** random.uniform(-6, 6));
    expectSameRoots(zeros(inOtherUnits(single, random)), expected, 1e-6);
    expectSameRoots(zeros(inOtherUnits(rotated(zpk(expected, poles(single), 1), random), random)), expected, 1e-4);
    const tall = series(single, randomSystem(random, { inputs: 1, outputs: 3, damping: 1 }));
    expectSameRoots(zeros(tall), expected, 1e-5);
    expectSameRoots(
      zeros(ss(transpose(tall.A), transpose(tall.C), transpose(tall.B), transpose(tall.D))),
      expected,
      1e-5,
    );
  }, 200));

test("a fast-sampled triple integrator has the Euler-Frobenius zeros", () => {
  expectSameRoots(
    zeros(c2d(tf(1, [1, 0, 0, 0]), 1e-5)),
    [
      { re: -2 + Math.sqrt(3), im: 0 },
      { re: -2 - Math.sqrt(3), im: 0 },
    ],
    1e-8,
  );
});

test("minimal realisations drop copies and hidden modes, and nothing else", () =>
  forRandom((random) => {
    const G = randomSystem(random, { unstable: 0.3, decades: 4 });
    expect(minimalRealization(inOtherUnits(G, random)).order).toBe(G.order);
    const hidden = randomSystem(random, { inputs: G.inputCount, outputs: G.outputCount, direct: false });
    const padded = parallel(G, G, series(hidden, 0), series(0, hidden));
    const minimal = minimalRealization(inOtherUnits(rotated(padded, random), random));
    expect(minimal.order).toBe(G.order);
    expectSameResponse(minimal, series(G, 2), 1e-7);
  }, 200));

test("minimal realisations handle integrator chains, stiffness and near cancellations", () => {
  const chain = tf([1, 2], [1, 3, 0, 0, 0]);
  expect(
    minimalRealization(
      stack([
        [chain, chain],
        [chain, chain],
      ]),
    ).order,
  ).toBe(4);
  expect(minimalRealization(append(chain, chain)).order).toBe(8);
  expect(minimalRealization(zpk([], [-1e-3, -1, -1e4, -1e8], 1)).order).toBe(4);
  expect(minimalRealization(zpk([-1 - 1e-7], [-1, -2], 1)).order).toBe(2);
  expect(minimalRealization(zpk([-1 - 1e-7], [-1, -2], 1), { tolerance: 1e-2 }).order).toBe(1);
  expect(minimalRealization(tf([1, 2, 1], [1, 5, 7, 3])).order).toBe(1);
  expect(minimalRealization(tf(0, [1, 1])).order).toBe(0);
});

test("the DC gain tells integrators from cancelled ones, entry by entry", () =>
  forRandom((random) => {
    const G = tf(
      [
        [[-1], [3, 0, 0]],
        [[2], [1, 0]],
      ],
      [
        [
          [1, 0],
          [1, 2, 0, 0],
        ],
        [
          [1, 4],
          [1, 1, 0, 0],
        ],
      ],
    );
    for (const system of [G, rotated(G, random), c2d(G, 0.1)]) {
      expect(dcGain(system).to2DArray()).toEqual([
        [-Infinity, expect.closeTo(1.5, 6)],
        [expect.closeTo(0.5, 6), Infinity],
      ]);
    }
    expectRelative(dcGain(zpk([], [-1e-9, -1e6], 1)).get(0, 0), 1e3, 1e-9);
  }, 20));

test("Gramians solve their Lyapunov equations", () =>
  forRandom((random) => {
    const G = randomSystem(random, { dt: random.uniform() < 0.5 ? 0.3 : undefined });
    const { controllability, observability } = gramians(G);
    const discrete = G.dt !== undefined;
    expectClose(controllability, solveLyapunov(G.A, timesTranspose(G.B, G.B), { discrete }), 1e-8);
    expectClose(observability, solveLyapunov(transpose(G.A), transposeTimes(G.C, G.C), { discrete }), 1e-8);
  }));

test("Hankel singular values match closed forms, tiny ones included", () => {
  for (const value of hankelSingularValues(zpk([1, 2, 3], [-1, -2, -3], 1))) expectRelative(value, 1, 1e-10);
  const [unstable, large, tiny] = hankelSingularValues(append(tf(1, [1, 1]), tf(1e-12, [1, 2]), tf(1, [1, -5])));
  expect(unstable).toBe(Infinity);
  expectRelative(large, 0.5, 1e-12);
  expectRelative(tiny, 0.25e-12, 1e-8);
});

test.each(["truncation", "residualization"])("the error of %s lies between its bounds", (method) =>
  forRandom((random) => {
    const G = randomSystem(random, {
      order: 10,
      unstable: 0.15,
      damping: 2,
      dt: random.uniform() < 0.4 ? 0.1 : undefined,
    });
    const values = hankelSingularValues(G);
    const order = Math.max(values.filter((value) => value === Infinity).length, integer(random, 0, 9));
    const { system, errorBound } = reduceOrder(inOtherUnits(G, random), { order, method });
    expect(system.order).toBe(order);
    const error = linfNorm(parallel(G, series(system, -1))).value;
    expect(error).toBeLessThanOrEqual(errorBound * (1 + 1e-6) + 1e-8 * linfNorm(G).value);
    expect(error).toBeGreaterThanOrEqual(0.999 * (values[order] ?? 0));
    if (method === "residualization") expectClose(dcGain(system), dcGain(G), 1e-7);
  }),
);

test("reduction to an error, and its refusals", () => {
  const G = zpk([], [-1, -10, -100, -1000], 1e6);
  const { system, errorBound } = reduceOrder(G, { maxError: 0.01 });
  expect(system.order).toBe(2);
  expect(hinfNorm(parallel(G, series(system, -1))).value).toBeLessThanOrEqual(Math.min(0.01, errorBound));
  expectError(() => reduceOrder(tf(1, [1, 1, 0, 0]), { order: 1 }), "invalid-option", /at least 2/);
  expectError(() => gramians(tf(1, [1, -2])), "unstable", /pole at 2/);
});
