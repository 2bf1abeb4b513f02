import { expect, test } from "vitest";
import { readPlant } from "../../bench/data.ts";
import { boundedRealProblem } from "../../bench/spectral-problems.ts";
import { hinfNorm, lft, tune } from "../../src/index.ts";
import { fullVariable, solveBmi } from "../../src/lmi.ts";
import { proves } from "../../src/synthesis/bmi/certificate.ts";
import { expectVerified } from "../support/systems.ts";

// Apkarian, Noll and Prot, "A trust region spectral bundle method for nonconvex eigenvalue optimization", 2008, table 1.
const published = [
  ["HE1", 0.1542],
  ["REA2", 1.183],
];

test.each([...published, ["AC8", 3.177]])(
  "the spectral bundle tunes %s to %s, with a certificate",
  async (name, level) => {
    const { system, nu, ny } = readPlant(name);
    const { value, controller, certificate } = await tune(system, { nu, ny, method: "spectral-bundle" });
    const loop = lft(system, controller);
    expectVerified({ loop, value });
    expect(proves(loop, "hinf", certificate)).toBe(true);
    expect(certificate.bound).toBeLessThanOrEqual(level);
  },
);

test.each(published)("the spectral bundle solves the BMI of %s to %s, from no start", (name, level) => {
  const plant = readPlant(name);
  const F = fullVariable("F", plant.nu, plant.ny);
  const { feasible, objective, value } = solveBmi(boundedRealProblem(plant, F), { method: "spectral-bundle" });
  expect(feasible).toBe(true);
  expect(hinfNorm(lft(plant.system, value(F))).value).toBeLessThan(objective);
  expect(objective).toBeLessThanOrEqual(level);
});

// The same authors, "A proximity control algorithm to minimize nonsmooth and nonconvex semi-infinite maximum eigenvalue
// functions", 2009, table 2, whose figures are cut after five decimals.
test.each([
  ["AC2", 0.1115],
  ["AC18", 10.71141],
])("proximity control with the ideal model tunes %s to %s", async (name, level) => {
  const { system, nu, ny } = readPlant(name);
  const design = await tune(system, { nu, ny, method: "proximity-control-ideal" });
  expectVerified(design);
  expect(design.value).toBeLessThanOrEqual(level);
});
