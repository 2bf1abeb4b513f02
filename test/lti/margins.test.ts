import { expect, test } from "vitest";
import { append, c2d, feedback, isStable, margins, series, ss, tf, zpk } from "../../src/index.ts";
import { expectError, expectRelative, forRandom, integer } from "../support/matrices.ts";
import { inOtherUnits, plainResponse, randomSystem } from "../support/systems.ts";

test("every crossing that a fine sweep sees is listed, and every listed one is real", () =>
  forRandom((random) => {
    const dt = random.uniform() < 0.4 ? 0.1 : undefined;
    const integrators = zpk([], new Array(integer(random, 0, 3)).fill(0), 10 ** random.uniform(-1, 1));
    const continuous = series(
      integrators,
      randomSystem(random, { inputs: 1, outputs: 1, order: integer(random, 1, 6), unstable: 0.2, damping: 2 }),
    );
    const loop = dt ? c2d(continuous, dt) : continuous;
    const result = margins(inOtherUnits(loop, random));
    const response = plainResponse(loop);
    const at = (frequency) => response(frequency).getColumn(0);
    for (const { frequency, degrees } of result.phaseMargins) {
      const [re, im] = at(frequency);
      expect(
        Math.hypot(re + Math.cos((degrees * Math.PI) / 180), im + Math.sin((degrees * Math.PI) / 180)),
      ).toBeLessThan(1e-6);
    }
    for (const { frequency, ratio } of result.gainMargins)
      expect(Math.hypot(ratio * at(frequency)[0] + 1, ratio * at(frequency)[1])).toBeLessThan(1e-6);
    const grid = Array.from({ length: 1500 }, (_, k) => 0.01 * 3100 ** (k / 1499)).map((frequency) => [
      frequency,
      ...at(frequency),
    ]);
    for (const [k, [high, re, im]] of grid.slice(1).entries()) {
      const [low, lastRe, lastIm] = grid[k];
      const listed = (list) => list.some(({ frequency }) => frequency >= low && frequency <= high);
      if (Math.hypot(re, im) > 1 !== Math.hypot(lastRe, lastIm) > 1) expect(listed(result.phaseMargins)).toBe(true);
      if (im > 0 !== lastIm > 0 && re < 0 && lastRe < 0) expect(listed(result.gainMargins)).toBe(true);
    }
    expect(result.closedLoopStable).toBe(result.encirclements === 0 - result.unstablePoles);
  }, 150));

test("closed forms, at any time scale", () =>
  forRandom((random) => {
    const w = 10 ** random.uniform(-6, 6);
    expect(margins(tf(w, [1, 0]))).toMatchObject({
      gainMargins: [],
      phaseMargins: [{ degrees: 90 }],
      diskMargin: expect.closeTo(2, 9),
    });
    expectRelative(margins(tf(w, [1, 0])).delayMargin, Math.PI / 2 / w, 1e-12);
    const { gainMargins } = margins(zpk([], [-w, -w, -w], 2 * w ** 3));
    expect(gainMargins).toHaveLength(1);
    expectRelative(gainMargins[0].frequency, Math.sqrt(3) * w, 1e-10);
    expectRelative(gainMargins[0].ratio, 4, 1e-10);
  }, 20));

test("two crossings a hair apart are both found", () => {
  const damping = 1e-4;
  expect(margins(tf(2.000001 * damping, [1, 2 * damping, 1])).phaseMargins).toHaveLength(2);
});

test("crossings at the ends of the frequency range, and none at an undamped pole or zero", () => {
  expect(margins(tf(2, [1, -1])).gainMargins).toEqual([{ frequency: 0, ratio: 0.5, loop: 0 }]);
  expect(margins(tf(0.5, [1, -1], { dt: 1 })).gainMargins).toEqual([{ frequency: Math.PI, ratio: 4, loop: 0 }]);
  expect(margins(tf([-0.5, 0.5], [1, 1])).gainMargins).toEqual([{ frequency: Infinity, ratio: 2, loop: 0 }]);
  expect(margins(tf([1, 1], [1, 0, 4])).gainMargins).toEqual([]);
  expect(
    margins(
      zpk(
        [
          [0, 1],
          [0, -1],
        ],
        [-1, -1, -1],
        0.5,
      ),
    ).gainMargins,
  ).toEqual([]);
  expect(margins(tf(1, [1, 0, 0]))).toMatchObject({
    closedLoopStable: false,
    gainMargins: [],
    phaseMargins: [{ frequency: expect.closeTo(1, 12) }],
    delayMargin: 0,
    diskMargin: 0,
  });
  expect(margins(tf([2, 1], [1, 1])).delayMargin).toBe(0);
  expect(margins(tf(0.5, [1, 1])).delayMargin).toBe(Infinity);
});

test("the spinning satellite is robust one loop at a time, and fragile in both at once", () => {
  const { disk, loopDisks } = margins(
    ss(
      [
        [0, 10],
        [-10, 0],
      ],
      [
        [1, 0],
        [0, 1],
      ],
      [
        [1, 10],
        [-10, 1],
      ],
    ),
  );
  for (const single of loopDisks) expectRelative(single.margin, 2, 1e-8);
  expect(disk.margin).toBeCloseTo(0.0997, 3);
  expectRelative(disk.upperBound, disk.margin, 1e-3);
});

test("the multiloop disk margin is tight, and no gains inside it destabilise", () =>
  forRandom((random) => {
    const size = integer(random, 2, 3);
    const loop = series(
      randomSystem(random, { inputs: size, outputs: size, damping: 1, dt: random.uniform() < 0.3 ? 0.1 : undefined }),
      0.1,
    );
    const { closedLoopStable, disk, loopDisks } = margins(loop);
    if (!closedLoopStable) return;
    expect(disk.margin).toBeLessThanOrEqual(
      Math.min(disk.upperBound, ...loopDisks.map(({ margin }) => margin)) * (1 + 1e-9),
    );
    expect(disk.margin).toBeGreaterThan(0.97 * disk.upperBound);
    const [low, high] = disk.gainRange;
    const gains = Array.from({ length: size }, () =>
      random.uniform() < 0.5 ? 1.001 * low : Math.min(0.999 * high, 1e3),
    );
    expect(isStable(feedback(series(append(...gains), loop)))).toBe(true);
  }, 30));

test("a loop has to be square and well posed", () => {
  expectError(() => margins(ss(-1, [[1, 1]], 1)), "size-mismatch", /1×2/);
  expectError(() => margins(tf([-1, 0], [1, 1])), "ill-posed", /algebraic loop/);
});
