import { expect, test } from "vitest";
import { ALLOWANCE, readPlant, targets } from "../../bench/data.ts";
import { tune } from "../../src/index.ts";

const design = (name, objective) => {
  const { system, nu, ny } = readPlant(name);
  return tune(system, { nu, ny, objective, method: "ssdp", starts: 1 });
};

test.each(["AC5", "AC11", "HE1", "HE5", "REA1", "DIS2", "NN5", "NN9", "NN17"])("SSDP stabilises %s", async (name) => {
  const { abscissa, certificate } = await design(name, "abscissa");
  expect(abscissa).toBeLessThan(certificate.bound);
  expect(certificate.bound).toBeLessThan(0);
});

test.each(["AC2", "AC4", "AC6", "REA2", "NN2", "PSM"])("SSDP nearly reaches the H∞ target of %s", async (name) => {
  const { target } = targets().find((entry) => entry.name === name);
  expect((await design(name, "hinf")).value).toBeLessThanOrEqual(1.02 * target + ALLOWANCE);
});

test("SSDP does not call a design converged that a descent from it improves", async () => {
  const { status, value } = await design("TF3", "hinf");
  const { target } = targets().find((entry) => entry.name === "TF3");
  expect(status !== "converged" || value < 1.1 * target).toBe(true);
});
