import { expect, test } from "vitest";
import { Random } from "../../src/common/random.ts";
import { ss, tune } from "../../src/index.ts";
import { expectRelative } from "../support/matrices.ts";
import { expectVerified, inOtherUnits } from "../support/systems.ts";

const options = { nu: 1, ny: 1, method: "ssdp", starts: 1 };

test.each([
  ["h2", 1, Math.sqrt(1 + Math.SQRT2)],
  ["hinf", -1, Math.SQRT1_2],
])("the %s optimum of a lag has its closed form", async (objective, pole, expected) => {
  // With u = −k x, the squared norms are (1 + k²) / (2 (k − 1)), and (1 + k²) / (k + 1)².
  const design = await tune(
    ss(
      pole,
      [[1, 1]],
      [[1], [0], [1]],
      [
        [0, 0],
        [0, 1],
        [0, 0],
      ],
    ),
    { ...options, objective },
  );
  expectRelative(design.value, expected, 1e-4);
  expect(design.certificate.bound).toBeGreaterThan(design.value);
  expectRelative(design.certificate.bound, design.value, 1e-4);
});

test("the least abscissa of a third-order loop is at its double pole, in any units", async () => {
  // s (s + 1) (s + 2) + k has it at −1 + 1 / √3.
  const plant = ss(
    [
      [0, 1, 0],
      [0, 0, 1],
      [0, -2, -3],
    ],
    [[0], [0], [1]],
    [[1, 0, 0]],
  );
  for (const system of [plant, inOtherUnits(plant, new Random(1), 6)]) {
    const { value } = await tune(system, { ...options, objective: "abscissa" });
    expectRelative(value, 1 / Math.sqrt(3) - 1, 0.01);
  }
});

test("a double integrator needs a controller with a state", async () => {
  const plant = ss(
    [
      [0, 1],
      [0, 0],
    ],
    [
      [0, 0, 0],
      [1, 0, 1],
    ],
    [
      [1, 0],
      [0, 0],
      [1, 0],
    ],
    [
      [0, 0, 0],
      [0, 0, 1],
      [0, 1, 0],
    ],
  );
  expect((await tune(plant, options)).status).toBe("not-stabilized");
  const [design, usual] = [await tune(plant, { ...options, order: 1 }), await tune(plant, { nu: 1, ny: 1, order: 1 })];
  expect(design.controller.order).toBe(1);
  expectVerified(design, 1e-4);
  expectRelative(design.value, usual.value, 0.05);
});
