import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import {
  append,
  c2d,
  frequencyResponse,
  h2Norm,
  hinfNorm,
  isStable,
  linfNorm,
  parallel,
  series,
  ss,
  tf,
  zpk,
} from "../../src/index.ts";
import { multiply, timesTranspose } from "../../src/linalg/algebra.ts";
import { boundedPeak } from "../../src/lti/bounded-peak.ts";
import { peakGains } from "../../src/lti/peak-gain.ts";
import { scaledPeak } from "../../src/lti/scaled-peak.ts";
import { expectRelative, forRandom, orthogonal } from "../support/matrices.ts";
import { inOtherUnits, plainGain, randomSystem, sweptPeak } from "../support/systems.ts";

test("on 2,000 random systems the H∞ norm is attained, and is never below a refined sweep", () =>
  forRandom((random) => {
    const system = randomSystem(random, {
      decades: random.uniform(0, 4),
      dt: random.uniform() < 0.3 ? 10 ** random.uniform(-1, 0) : undefined,
    });
    const { value, frequency } = hinfNorm(random.uniform() < 0.5 ? inOtherUnits(system, random) : system);
    expect(value).toBeGreaterThanOrEqual(sweptPeak(system) * (1 - 1e-8));
    expectRelative(plainGain(system)(frequency), value, 1e-8);
  }, 2000));

test("a hump just above the gain at infinity is found", () =>
  forRandom((random) => {
    const small = randomSystem(random, { inputs: 2, outputs: 2, direct: false, damping: 1 });
    const system = parallel(series(small, 10 ** random.uniform(-7, -3)), [
      [100, 0],
      [0, 99.99],
    ]);
    expect(hinfNorm(system).value).toBeGreaterThanOrEqual(sweptPeak(system) * (1 - 1e-9));
  }));

test("a resonance matches its closed form beside a pole twelve decades faster", () =>
  forRandom((random) => {
    const [w, damping] = [10 ** random.uniform(-4, 0), 10 ** random.uniform(-5, -0.5)];
    const system = series(tf(1, [1e-12 / w, 1]), tf(w * w, [1, 2 * damping * w, w * w]));
    expectRelative(hinfNorm(system).value, 1 / (2 * damping * Math.sqrt(1 - damping ** 2)), 1e-9);
  }));

/** 4 / ((1 + s / 512)³ + 4) to 1e-12, in coordinates where large entries of A cancel. */
function cancellingObserver() {
  const [gain, pole] = [2 ** 30, 512];
  const small = (4 * pole ** 3) / gain ** 2;
  const A = [
    [0, gain, -pole - small],
    [gain, -pole, -gain],
    [pole, gain, -2 * pole],
  ];
  return ss(A, [[1], [0], [0]], [[0, 0, small]], [[0]]);
}

test("a response keeps its digits where the large entries of an observer cancel", () => {
  expectRelative(frequencyResponse(cancellingObserver(), [512])[0][0][0].abs(), Math.SQRT2, 1e-9);
});

test("and the bounds on the peak of μ still enclose it", () => {
  const peak = 1 + Math.SQRT2;
  const { lower, upper } = scaledPeak(append(cancellingObserver(), tf([1], [1, 1])));
  expect(lower).toBeLessThanOrEqual(peak);
  expect(upper).toBeGreaterThanOrEqual(peak);
  expectRelative(upper, peak, 0.01);
});

test("separate groups of states may each have their own unit", () => {
  const A = [
    [-0.1, 0, 1, 0],
    [0, -0.3, 0, 2],
    [-1, 0, -0.1, 0],
    [0, -2, 0, -0.3],
  ];
  const inUnits = (k) => ss(A, [[k], [1 / k], [k], [1 / k]], [[1 / k, k, 0, 0]]);
  expectRelative(hinfNorm(inUnits(1e8)).value, sweptPeak(inUnits(1)), 1e-9);
});

test("peaks at zero, infinite and Nyquist frequency", () => {
  expect(hinfNorm(tf(2, [1, 1]))).toEqual({ value: 2, frequency: 0, grid: null });
  expect(hinfNorm(tf([3, 1], [1, 1]))).toEqual({ value: 3, frequency: Infinity, grid: null });
  expect(hinfNorm(tf(1, [1, 0.5], { dt: 0.1 }))).toEqual({ value: 2, frequency: Math.PI / 0.1, grid: null });
  expect(hinfNorm(tf(0, [1, 1])).value).toBe(0);
  expectRelative(hinfNorm(tf([1, -1, 1], [1, 0, 0], { dt: 1 })).value, 3, 1e-12);
});

test("poles on the boundary are recognised in any coordinates, and slow stable ones are not mistaken for them", () =>
  forRandom((random) => {
    const hide = ({ A, B, C, D, order }) => {
      const q = orthogonal(random, order);
      return ss(timesTranspose(multiply(q, A), q), multiply(q, B), timesTranspose(C, q), D);
    };
    for (const poles of [
      [0],
      [0, 0],
      [0, 0, 0],
      [
        [0, 2],
        [0, -2],
      ],
    ]) {
      const system = hide(zpk([], [...poles, -1, -random.uniform(2, 9)], 1));
      expect([hinfNorm(system).value, linfNorm(system).value, isStable(c2d(system, 0.1))]).toEqual([
        Infinity,
        Infinity,
        false,
      ]);
    }
    expect(isStable(hide(zpk([], [-1e-10, -1, -1, -1], 1)))).toBe(true);
    expect(isStable(append(tf(1, [1, 1e-9]), tf(1, [1, 1e9])))).toBe(true);
  }));

test("the L∞ norm of an unstable system is its peak gain", () =>
  forRandom((random) => {
    const system = randomSystem(random, { unstable: 0.5 });
    expectRelative(linfNorm(system).value, sweptPeak(system), 1e-8);
  }));

test("H2 norms match closed forms", () => {
  expectRelative(h2Norm(tf(1, [1, 0.3, 4])), Math.sqrt(1 / (2 * 0.3 * 4)), 1e-12);
  expectRelative(h2Norm(tf([1, 0], [1, -0.5], { dt: 2 })), Math.sqrt(4 / 3), 1e-12);
  expect([h2Norm(tf([1, 0], [1, 1])), h2Norm(tf(1, [1, -1])), h2Norm(tf(0, 1))]).toEqual([Infinity, Infinity, 0]);
});

test("the peak from poles and residues is that of the level-set test, and it is mostly found", () => {
  let found = 0;
  forRandom((random) => {
    const parts = [randomSystem(random), randomSystem(random)];
    const joined = random.uniform() < 0.5 ? append(...parts) : parts[0];
    const system = random.uniform() < 0.3 ? inOtherUnits(joined, random) : joined;
    const quick = boundedPeak(system);
    if (!quick) return;
    found++;
    expectRelative(quick.value, peakGains(system)[0].value, 1e-9);
  }, 300);
  expect(found).toBeGreaterThan(200);
});

test("a ripple beside a nearly cancelled resonance is found on a flat curve", () => {
  const [damping, size] = [1e-7, 1e-4];
  for (const sign of [1, -1]) {
    // Near the pole this is j size / (1 + j k), whose real part peaks at size / 2, one width from the pole.
    const ripple = tf(sign * size * 2 * damping, [1, 2 * damping, 1]);
    const system = series(tf([-1, 1], [1, 1]), parallel(1, ripple));
    expectRelative(hinfNorm(system).value, 1 + size / 2, 1e-8);
  }
});

test("gains whose squares underflow do not mislead it", () => {
  for (const [b, c] of [
    [1, 1e-165],
    [1e150, 1e-165],
  ]) {
    const system = ss(
      [
        [0, 1],
        [-1, -0.02],
      ],
      [[0], [b]],
      [[c, 0]],
    );
    expectRelative(hinfNorm(system).value, (b * c) / (0.02 * Math.sqrt(1 - 1e-4)), 1e-9);
  }
});

test("and it declines an unstable and a flat system", () => {
  for (const system of [append(tf(1, [1, 1]), tf(0, [1, -1])), tf([1, -1], [1, 1])])
    expect(boundedPeak(system)).toBeUndefined();
});

test("it finds the peak of a cascade of equal systems, whose poles are defective", () => {
  const resonance = tf(1, [1, 0.2, 1]);
  const cubed = boundedPeak(series(resonance, resonance, resonance));
  expectRelative(cubed?.value, (0.2 * Math.sqrt(0.99)) ** -3, 1e-9);
  let found = 0;
  forRandom((random) => {
    const part = randomSystem(random);
    const link = Array.from({ length: part.inputCount }, () =>
      Array.from({ length: part.outputCount }, () => random.normal()),
    );
    const system = series(part, link, part);
    const quick = boundedPeak(system);
    if (!quick) return;
    found++;
    expectRelative(quick.value, peakGains(system)[0].value, 1e-9);
  }, 300);
  expect(found).toBeGreaterThan(150);
});

test("it takes a dense system of 150 states, where the bound on its rounding is too high to vouch for it", () => {
  const random = new Random(3);
  const entries = (rows, columns, shift = 0) =>
    Array.from({ length: rows }, (_, i) =>
      Array.from({ length: columns }, (_, j) => random.normal() / Math.sqrt(150) - (i === j ? shift : 0)),
    );
  const system = ss(entries(150, 150, 1.1), entries(150, 2), entries(3, 150));
  expectRelative(boundedPeak(system)?.value, peakGains(system)[0].value, 1e-11);
});
