// Transfer functions of high order or with widely spread roots, whose companion forms are badly conditioned.

import { expect, test } from "vitest";
import {
  dcGain,
  h2Norm,
  hankelSingularValues,
  isStable,
  margins,
  minimalRealization,
  parallel,
  tf,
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
