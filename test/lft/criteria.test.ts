import { describe, expect, test } from "vitest";
import {
  h2Norm,
  hinfNorm,
  lft,
  series,
  substitute,
  tf,
  tunableGain,
  tunableLeadLag,
  tunablePi,
  tunablePid,
  tunableReal,
  tunableStateSpace,
  tunableTransferFunction,
} from "../../src/index.ts";
import { measureAbscissa } from "../../src/lft/criteria/abscissa.ts";
import { measureH2 } from "../../src/lft/criteria/h2.ts";
import { HinfMeasure } from "../../src/lft/criteria/hinf.ts";
import { Parameterization } from "../../src/lft/parameterization.ts";
import { dot, norm, plus, tabulate } from "../../src/linalg/vector.ts";
import { expectRelative, forRandom } from "../support/matrices.ts";
import { expectSameResponse, randomSystem } from "../support/systems.ts";

const twice = tunableReal("a");
const structures = {
  gain: [tunableGain("K", { rows: 2, columns: 2 }), [0.01, -0.02, 0.03, 0.01]],
  pi: [tunablePi("K"), [0.02, 0.01], tf([0.02, 0.01], [1, 0])],
  pid: [tunablePid("K"), [0.02, 0.01, 0.004, 0.5], tf([0.014, 0.025, 0.01], [0.5, 1, 0])],
  leadLag: [tunableLeadLag("K"), [0.02, 2, 3], tf([0.01, 0.02], [1 / 3, 1])],
  transferFunction: [
    tunableTransferFunction("K", { order: 2 }),
    [1, 2, 0.01, 0.02, 0.03],
    tf([0.01, 0.02, 0.03], [1, 1, 2]),
  ],
  strictlyProper: [
    tunableTransferFunction("K", { order: 2, numeratorOrder: 1 }),
    [1, 2, 0.02, 0.03],
    tf([0.02, 0.03], [1, 1, 2]),
  ],
  stateSpace: [tunableStateSpace("K", { order: 1 }), [-2, 0.1, 0.2, 0.01], tf([0.01, 0.04], [1, 2])],
  repeated: [series(twice, tf(1, [1, 1]), twice), [0.1]],
};

const criteria = {
  hinf(loop) {
    const measure = new HinfMeasure(loop);
    measure.confirm();
    return measure;
  },
  h2: measureH2,
  abscissa: measureAbscissa,
};

describe.each(Object.entries(structures))("the %s block", (name, [block, list, expected]) => {
  const values = Float64Array.from(list);

  if (expected) {
    test("has its documented transfer function", () => {
      expectSameResponse(new Parameterization(block, block.blocks).realize(block.blocks[0], values), expected);
    });
  }

  test.each(Object.keys(criteria).flatMap((key) => [[key, undefined], ...(name === "repeated" ? [] : [[key, 0.2]])]))(
    "gives %s subgradients that match differences (dt %s)",
    (key, dt) => {
      let checked = 0;
      forRandom((random) => {
        const size = block.inputCount + 2;
        const plant = randomSystem(random, {
          inputs: size,
          outputs: size,
          damping: 0.5,
          decades: 1,
          direct: key !== "h2" || dt !== undefined,
          dt,
        });
        const model = lft(plant, block);
        const family = new Parameterization(model, model.blocks);
        const loop = family.close(values);
        if (key !== "abscissa" && !loop.stable) return;
        const measure = criteria[key](loop);
        const closed = substitute(model, { [model.blocks[0].name]: family.realize(model.blocks[0], values) });
        if (key !== "abscissa")
          expectRelative(measure.value, key === "h2" ? h2Norm(closed) : hinfNorm(closed).value, 1e-8);
        const gradient = family.pullBack(values, measure.active().gradient);
        const direction = tabulate(values.length, (k) => values[k] * random.normal());
        const [ahead, behind] = [1e-4, -1e-4]
          .map((step) => criteria[key](family.close(plus(values, step, direction))))
          .map((moved) => moved.peaks?.[0].value ?? moved.value);
        expect(Math.abs((ahead - behind) / 2e-4 - dot(gradient, direction))).toBeLessThan(
          1e-4 * norm(gradient) * norm(direction) + 1e-6 * Math.abs(measure.value),
        );
        expectRelative(
          dot(family.pushForward(values, direction).data, measure.active().gradient.data),
          dot(gradient, direction),
          1e-9,
        );
        checked++;
      }, 12);
      expect(checked).toBeGreaterThan(2);
    },
  );
});

test("secondary peaks give anticipated cuts, and the model's cuts are exact for an affine loop", () => {
  const resonances = tf(
    [
      [[1], [0]],
      [[0], [3.6]],
    ],
    [
      [[1, 0.1, 1], [1]],
      [[1], [1, 0.2, 4]],
    ],
  );
  const model = series(resonances, tunableGain("K", { rows: 2, columns: 2 }));
  const family = new Parameterization(model, model.blocks);
  const values = Float64Array.of(1, 0, 0, 1);
  const measure = criteria.hinf(family.close(values));
  expect(measure.peaks.map(({ frequency }) => Math.round(frequency))).toEqual([1, 2]);
  expect(measure.planes().map(({ value }) => Math.round(value))).toEqual([10, 9]);
  const change = Float64Array.of(0, 0.4, 0.1, 0.5);
  const trial = criteria.hinf(family.close(plus(values, 1, change)));
  const [cut] = measure.cutsAt(family.pushForward(values, change), trial);
  expectRelative(cut.value + dot(family.pullBack(values, cut.gradient), change), trial.value, 1e-9);
});
