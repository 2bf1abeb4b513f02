import { expect, test } from "vitest";
import { apply } from "../../src/linalg/algebra.ts";
import { dot, norm, plus, tabulate } from "../../src/linalg/vector.ts";
import { cutValue } from "../../src/nonsmooth/bundle.ts";
import { Hull } from "../../src/nonsmooth/hull.ts";
import { proximalStep } from "../../src/nonsmooth/proximal-step.ts";
import { TangentBundle } from "../../src/nonsmooth/tangents.ts";
import { forRandom, gaussian, integer } from "../support/matrices.ts";
import { distance, problemOf } from "../support/nonsmooth.ts";

test("the step is feasible and closes the duality gap, in the span and out of it", () =>
  forRandom((random) => {
    const [n, faces] = [integer(random, 1, 60), integer(random, 0, 3)];
    const bound = () => (random.uniform() < 0.8 ? Infinity : Math.max(0, random.normal()));
    const cuts = Array.from({ length: integer(random, 1, 12) }, (_, i) => ({
      offset: i === 0 ? 0 : -random.uniform(0, 10),
      slope: tabulate(n, () => random.normal()),
    }));
    const linear = {
      rows: gaussian(random, faces, n),
      limits: tabulate(faces, (i) => i),
      equalities: Math.min(faces, 1),
    };
    const steps = { lower: tabulate(n, () => -bound()), upper: tabulate(n, bound), linear };
    const proximity = 10 ** random.uniform(-2, 2);
    const { step, height, aggregate } = proximalStep({ cuts, steps, proximity, likely: [0] });
    expect(step.every((entry, j) => entry >= steps.lower[j] - 1e-12 && entry <= steps.upper[j] + 1e-12)).toBe(true);
    expect(Math.max(0, ...plus(apply(linear.rows, step), -1, linear.limits))).toBeLessThan(1e-9);
    expect(Math.max(...cuts.map((cut) => cutValue(cut, step)))).toBeCloseTo(height, 8);
    expect(height + (proximity * dot(step, step)) / 2).toBeCloseTo(
      aggregate.offset - norm(aggregate.slope) ** 2 / (2 * proximity),
      8,
    );
  }, 40));

test.each([2, 40])("the least vector of a hull is resolved at 1e-11, among duplicates, with %i variables", (n) => {
  const hull = new Hull(10);
  const slope = (side) => tabulate(n, (j) => [side, 1e-11][j] ?? 0);
  hull.restart(slope(1));
  for (const side of [1, -2, -2, 3]) hull.enlarge(slope(side));
  expect(
    distance(
      hull.steepestDescent(problemOf(undefined, n)),
      slope(0).map((entry) => -entry),
    ),
  ).toBeLessThan(1e-14);
});

test("an aggregate tangent stays the same combination of cuts from a new centre", () =>
  forRandom((random) => {
    const draw = () => tabulate(3, () => random.normal());
    const [centre, a, b, next] = [0, 1, 2, 3].map(() => ({
      point: draw(),
      slope: draw(),
      value: random.normal(),
      scatter: 0,
    }));
    const [whole, merged] = [0, 1].map(() => new TangentBundle(centre, 5));
    for (const bundle of [whole, merged]) bundle.add([a, b]);
    merged.aggregate([
      { cut: a, weight: 0.1 },
      { cut: b, weight: 0.3 },
    ]);
    for (const bundle of [whole, merged]) bundle.recentre(next);
    const [[, first, second], [, aggregate], step] = [whole.convexified(2), merged.convexified(2), draw()];
    expect(cutValue(aggregate, step)).toBeCloseTo(0.25 * cutValue(first, step) + 0.75 * cutValue(second, step), 10);
  }, 10));
