// Transfer functions of high order or with widely spread roots, whose companion forms are badly conditioned.

import { expect, test } from "vitest";
import {
  c2d,
  dcGain,
  frequencyResponse,
  h2Norm,
  hankelSingularValues,
  isStable,
  margins,
  minimalRealization,
  model,
  parallel,
  series,
  tf,
  transferCoefficients,
  zeros,
  zpk,
} from "../../src/index.ts";
import { polynomialFromRoots } from "../../src/lti/polynomial.ts";
import { expectRelative, forRandom, integer } from "../support/matrices.ts";

const poly = (roots) => polynomialFromRoots(roots.map((re) => ({ re, im: 0 })));
const spread = (random, count) => Array.from({ length: count }, () => -(10 ** random.uniform(-3, 3)));

function butterworth(order, corner) {
  const angles = Array.from({ length: order / 2 }, (_, k) => ((2 * k + 1) * Math.PI) / (2 * order));
  return tf(
    corner ** order,
    polynomialFromRoots(angles.map((angle) => ({ re: -corner * Math.sin(angle), im: corner * Math.cos(angle) }))),
  );
}

test.each([
  [16, 1],
  [24, 1e-3],
  [24, 1e4],
  [26, 1],
])("a Butterworth filter of order %i at %d rad/s", (order, corner) => {
  const filter = butterworth(order, corner);
  expect(isStable(filter)).toBe(true);
  expectRelative(h2Norm(filter), Math.sqrt(corner / (2 * order * Math.sin(Math.PI / (2 * order)))), 1e-7);
  expect(hankelSingularValues(filter)[0]).toBeLessThan(1 + 1e-6);
  if (order === 16) expect(margins(filter).gainMargins).toHaveLength(4);
});

test("the H2 norm of a small difference keeps its digits", () => {
  expectRelative(h2Norm(parallel(tf(1, [1, 1]), tf(-1, [1, 1 + 2 ** -30]))), 2 ** -31, 1e-5);
});

test("integrators are never lost beside poles six decades apart", () =>
  forRandom((random) => {
    const sign = random.uniform() < 0.5 ? 1 : -1;
    const [zeros, poles] = [
      spread(random, integer(random, 0, 2)),
      [...spread(random, integer(random, 2, 5)), ...new Array(integer(random, 1, 3)).fill(0)],
    ];
    for (const G of [
      zpk(zeros, poles, sign),
      tf(
        poly(zeros).map((value) => sign * value),
        poly(poles),
      ),
    ])
      expect(dcGain(G).get(0, 0)).toBe(sign * Infinity);
  }, 150));

test("a minimal realisation keeps the response of such a system", () =>
  forRandom((random) => {
    const [zeros, poles] = [spread(random, integer(random, 0, 4)), spread(random, integer(random, 4, 7))];
    for (const G of [zpk(zeros, poles, 1), tf(poly(zeros), poly(poles))])
      expectRelative(dcGain(minimalRealization(G)).get(0, 0), dcGain(G).get(0, 0), 1e-5);
  }, 200));

/** Up to two integrators and seven poles over four decades, with fewer zeros. */
function integrating(random) {
  const roots = (count) => Array.from({ length: count }, () => -(10 ** random.uniform(-2, 2)));
  const poles = [...roots(integer(random, 3, 7)), ...new Array(integer(random, 1, 2)).fill(0)];
  const given = roots(integer(random, 0, 2));
  return { poles, given, system: tf(poly(given), poly(poles)) };
}

test("a companion form with integrators has its own zeros, and gives its coefficients back", () =>
  forRandom((random) => {
    const { poles, given, system } = integrating(random);
    const found = zeros(system);
    expect(found).toHaveLength(given.length);
    for (const [k, zero] of given.toSorted((a, b) => b - a).entries()) expectRelative(found[k].re, zero, 1e-5);
    const { num, den } = transferCoefficients(system);
    for (const [k, value] of poly(given).entries()) expectRelative(num[0][0][k], value, 1e-5);
    expect(den[0][0]).toHaveLength(poles.length + 1);
  }));

test("several integrators in series keep their response at low frequency", () =>
  forRandom((random) => {
    const parts = [integrating(random), integrating(random)];
    const size = (roots) => roots.reduce((product, root) => product * Math.hypot(root, 1e-3), 1);
    const expected = parts.reduce((product, { poles, given }) => (product * size(given)) / size(poles), 1);
    const [[[value]]] = frequencyResponse(series(parts[0].system, parts[1].system), [1e-3]);
    expectRelative(value.abs(), expected, 1e-7);
  }));

test("a fast pole far down the roll-off is not taken for a hidden one", () =>
  forRandom((random) => {
    const slow = Array.from({ length: 5 }, () => -(10 ** random.uniform(-2, -1)));
    expect(minimalRealization(tf(1, poly([...slow, 0, -(10 ** random.uniform(1, 3))]))).order).toBe(7);
  }));

test("an integrator is kept beside slow zeros, and under fast sampling", () => {
  const notch = [
    [-0.04, 22],
    [-0.04, -22],
  ];
  const resonant = zpk([0.5], [[-0.06, 3], [-0.06, -3], 0, 0], 18);
  for (const system of [
    tf([1, 1.3, 64.32, 19.22, 1.28], [1, 10100, 2e6, 1e10, 0]),
    zpk([...notch, -4800], [-2.7e5, -2.7e5, -3.4e5, 0], 1.6e11),
    ...[1e-2, 1e-3, 1e-4, 1e-5].map((dt) => c2d(resonant, dt, { method: "tustin" })),
  ])
    expect(minimalRealization(system).order).toBe(4);
});

test("a transfer matrix has an integrator once, however many entries show it", () => {
  const spelled = model`[1/(s^2 + s), 0.2/(s^2 + 2 s); 0.3/(s + 3), 4/(s + 4)]`;
  const given = tf(
    [
      [[1], [0.2]],
      [[0.3], [4]],
    ],
    [
      [
        [1, 1, 0],
        [1, 2, 0],
      ],
      [
        [1, 3],
        [1, 4],
      ],
    ],
  );
  for (const loop of [given, spelled]) {
    expect(loop.order).toBe(5);
    expect(margins(loop).closedLoopStable).toBe(true);
    expectRelative(frequencyResponse(loop, [2])[0][0][1].abs(), 0.2 / (2 * Math.sqrt(8)), 1e-12);
    expect(dcGain(loop).to2DArray()).toEqual([
      [Infinity, Infinity],
      [expect.closeTo(0.1, 9), expect.closeTo(1, 9)],
    ]);
  }
  // What is written as a cancellation is a hidden mode, and stays one.
  expect(model`[1/(s - 1), (s - 1)/((s - 1) (s + 2))]`.order).toBe(3);
});
