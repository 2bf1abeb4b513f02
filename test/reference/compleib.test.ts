import { expect, test } from "vitest";
import { ALLOWANCE, readData, readPlant, targets } from "../../bench/data.ts";
import { lft, poles, tune } from "../../src/index.ts";
import { expectRelative } from "../support/matrices.ts";
import { expectVerified } from "../support/systems.ts";

const index = readData("compleib-index.json");
const { fullOrderOptimum } = readData("compleib-published.json");

test.each(Object.keys(index))("%s loads with its listed sizes and abscissa", (name) => {
  const { system, nu, ny } = readPlant(name);
  const listed = index[name];
  expect([system.order, system.inputCount, system.outputCount, nu, ny]).toEqual([
    listed.nx,
    listed.nw + listed.nu,
    listed.nz + listed.ny,
    listed.nu,
    listed.ny,
  ]);
  expect(Math.abs(poles(system)[0].re - listed.openLoopAbscissa)).toBeLessThan(
    1e-7 * Math.max(1, Math.abs(listed.openLoopAbscissa)),
  );
});

test.each(targets().filter(({ name }) => index[name].nx <= 40))(
  "a static gain for $name reaches its target, and a sweep confirms it",
  async ({ name, target, published }) => {
    const { system, nu, ny } = readPlant(name);
    const { value, controller } = await tune(system, { nu, ny });
    expect(value).toBeLessThanOrEqual(target * (published === null ? 1.02 : 1.001) + ALLOWANCE);
    expectVerified({ loop: lft(system, controller), value });
  },
);

test.each(Object.keys(index).filter((name) => index[name].nx < 50))(
  "full-order synthesis for %s ends with a verified controller or a cause",
  async (name) => {
    const { system, nu, ny } = readPlant(name);
    const design = await tune(system, { nu, ny, order: "full" });
    if (name === "REA4") return expect(design.warnings[0].message).toMatch(/not stabilizable/);
    expectVerified(design, 1e-5);
    if (name in fullOrderOptimum) expectRelative(design.value, fullOrderOptimum[name].hinf, 0.01);
  },
);
