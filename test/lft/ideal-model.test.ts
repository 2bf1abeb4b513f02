import { expect, test } from "vitest";
import { HinfMeasure } from "../../src/lft/criteria/hinf.ts";
import { Loop } from "../../src/lft/loop.ts";
import { add, scale, subtract } from "../../src/linalg/algebra.ts";
import { dot } from "../../src/linalg/vector.ts";
import { Transfer } from "../../src/lti/response.ts";
import { leadingChannel } from "../../src/lti/state-space.ts";
import { expectClose, expectRelative, forRandom, gaussian } from "../support/matrices.ts";
import { randomSystem, sweptPeak } from "../support/systems.ts";

function draw(random, dt) {
  const frame = randomSystem(random, { order: 5, inputs: 4, outputs: 4, damping: 1, dt });
  const gain = scale(gaussian(random, 2, 1), 1e-4);
  return { frame, gain, loop: new Loop(frame, gain), change: gaussian(random, 2, 1) };
}

test.each([undefined, 0.2])("the linearised loop matches differences (dt %s)", (dt) =>
  forRandom((random) => {
    const { frame, gain, loop, change } = draw(random, dt);
    const responseAt = (t) => new Transfer(leadingChannel(new Loop(frame, add(gain, change, t)).system, 3, 2)).at(0.7);
    const [here, after, before] = [0, 1e-7, -1e-7].map(responseAt);
    const linear = new Transfer(loop.linearized(change)).at(0.7);
    for (const key of ["re", "im"])
      expectClose(linear[key], add(here[key], subtract(after[key], before[key]), 5e6), 1e-6);
  }, 10),
);

test.each([undefined, 0.2])(
  "ideal cuts touch the linearisation at its peak, which other cuts can miss (dt %s)",
  (dt) => {
    let missed = 0;
    forRandom((random) => {
      const { loop, change } = draw(random, dt);
      const [ideal, usual] = [true, false].map((flag) => {
        const [cut] = new HinfMeasure(loop).cutsAt(change, undefined, flag);
        return cut.value + dot(cut.gradient.data, change.data);
      });
      expectRelative(ideal, sweptPeak(loop.linearized(change)), 1e-6);
      missed += Number(usual < 0.999 * ideal);
    }, 6);
    expect(missed).toBeGreaterThan(0);
  },
);
