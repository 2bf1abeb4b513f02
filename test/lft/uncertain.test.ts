import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import {
  append,
  c2d,
  feedback,
  hinfNorm,
  inverse,
  lft,
  mixedSensitivityPlant,
  parallel,
  reduceRepetitions,
  sample,
  select,
  series,
  ss,
  stack,
  substitute,
  tf,
  tunablePi,
  tunableReal,
  uncertainComplex,
  uncertainDynamics,
  uncertainReal,
} from "../../src/index.ts";
import { expectSameResponse } from "../support/systems.ts";

const blocks = {
  k: uncertainReal("k", { nominal: 1, range: [0.5, 2] }),
  m: uncertainReal("m", { nominal: 3, percent: 20 }),
  c: uncertainReal("c", { range: [0.1, 0.7] }),
  a: tunableReal("a"),
};
const numbers = { k: 1.7, m: 2.5, c: 0.2, a: -0.6 };
const uses = (model) =>
  model.uses
    .map(({ name }) => name)
    .sort()
    .join("");
const at = (model, values) =>
  substitute(model, Object.fromEntries(model.blocks.map(({ name }) => [name, values[name]])));

// biome-ignore format: a table
test.each([
  ["k", ({ k }) => tf(k, [1, 0.4, k])],
  ["ckm", ({ k, m, c }) => tf([c, k], [m, c, k], { inputs: ["u"] })],
  ["akm", ({ k, m, a }) => tf([a, 1], [m, k], { dt: 0.1 })],
  ["km", ({ k, m }) => tf(k, m)],
  ["ckm", ({ k, m, c }) => tf([[[1], [0]], [[c, 1], [2]]], [[[m, k], [1]], [[m, k], [1, 1]]])],
  ["k", ({ k }) => ss([[k, k], [k, k]], [[1], [0]], [[0, 1]], 0, { outputs: ["y"] })],
  ["ackm", ({ k, m, c, a }) => ss([[0, 1], [k, c]], [[0], [1]], [[1, 0]], a, { E: [[1, 0], [0, m]] })],
  ["k", ({ k }) => ss([], [], [], [[k, 1]])],
])("blocks as entries, case %#", (expected, build) => {
  const [model, plain] = [build(blocks), build(numbers)];
  expect(uses(model)).toBe(expected);
  expectSameResponse(at(model, numbers), plain);
  expect([model.core.order, model.dt, model.inputs, model.outputs]).toEqual([plain.order, plain.dt, plain.inputs, plain.outputs]);
});

test.each([
  (G, H) => series(G, H, G),
  (G, H) => parallel(G, H, 2),
  (G, H) => feedback(G, H),
  (G, H) =>
    lft(
      stack([
        [G, 1],
        [H, G],
      ]),
      H,
    ),
  (G, H) => select(append(G, H), { inputs: [1], outputs: [1, 0] }),
  (G, H) => series(G, inverse(H)),
  (G, H) => mixedSensitivityPlant(series(G, H), { W1: tf([1], [1, 0.1]), W2: 0.1 }),
  (G, H) => c2d(feedback(G, H), 0.1, { method: "tustin", prewarp: 2 }),
])("blocks pass through the algebra, case %#", (join) => {
  const build = ({ k, m, c }) => join(tf(k, [m, c, k]), tf([k, 1], [1, m]));
  for (const model of [build(blocks), reduceRepetitions(build(blocks))])
    expectSameResponse(at(model, numbers), build(numbers));
});

test("a block of rank r is used r times, in any units", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 3 }), (seed, rank) => {
      const random = new Random(seed);
      const list = (length, entry) => Array.from({ length }, (_, i) => entry(i));
      const [left, right] = list(2, () => list(4, () => list(rank, () => Math.round(100 * random.normal()) / 7)));
      const [rows, columns] = list(2, () => list(4, () => 10 ** random.uniform(-9, 9)));
      const entry = (i, j) => rows[i] * columns[j] * left[i].reduce((sum, x, r) => sum + x * right[j][r], 0);
      const model = reduceRepetitions(stack(list(4, (i) => list(4, (j) => series(blocks.k, entry(i, j))))));
      expect(model.uses.length).toBe(rank);
      const { D } = at(model, numbers);
      for (let i = 0; i < 4; i++)
        for (let j = 0; j < 4; j++)
          expect(Math.abs(D.get(i, j) - numbers.k * entry(i, j)) / rows[i] / columns[j]).toBeLessThan(1e-8);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("a weak use stays, a full block merges, and a controller keeps its states", () => {
  const { k } = blocks;
  expect(uses(reduceRepetitions(append(k, series(k, 1e-30))))).toBe("kk");
  const Delta = uncertainComplex("D", { rows: 2, columns: 3 });
  const twice = parallel(Delta, series(Delta, 2));
  const D = [
    [0.1, 0.2, 0.3],
    [0.4, -0.5, 0],
  ];
  expect(uses(reduceRepetitions(twice))).toBe("D");
  expectSameResponse(substitute(reduceRepetitions(twice), { D }), substitute(twice, { D }));
  const C = tunablePi("C");
  expect(uses(reduceRepetitions(parallel(C, C)))).toBe("CC");
});

test.each([undefined, 0.1])("samples are seeded and within range, dt %s", (dt) => {
  const Delta = uncertainDynamics("Delta", { rows: 2, columns: 1, radius: 0.3 });
  const model = series(tf(blocks.k, [1, 0.5], { dt }), uncertainComplex("d", { nominal: 2, radius: 0.1 }), Delta);
  const samples = sample(model, { count: 30, seed: 4 });
  expect(JSON.stringify(sample(model, { count: 3, seed: 4 }))).toBe(JSON.stringify(samples.slice(0, 3)));
  expect(new Set(samples.map(({ values }) => values.k)).size).toBe(30);
  for (const { values, model: instance } of samples) {
    expect(Math.abs(values.k - 1.25)).toBeLessThan(0.75);
    expect(hinfNorm(values.Delta).value).toBeLessThanOrEqual(0.3);
    expect(hinfNorm(parallel(values.d, -2)).value).toBeLessThanOrEqual(0.1);
    expectSameResponse(instance, series(tf(values.k, [1, 0.5], { dt }), values.d, values.Delta));
  }
});

test("refusals", () => {
  const { k, a } = blocks;
  expect(() => tf([k, 1, 1], [1, 1])).toThrow(/improper/);
  expect(() => tf(1, [a, 1])).toThrow(/a \/ \(s \+ a\)/);
  expect(() => ss([[k, 1]], 1, 1)).toThrow(/square/);
  expect(() => ss([[tf(k, [1, 1])]], 1, 1)).toThrow(/A\[0\]\[0\] has states/);
  expect(() => c2d(tf(k, [1, 1]), 0.1)).toThrow(/tustin/);
});
