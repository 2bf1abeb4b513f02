// The methods of `tune` side by side, for the table that says when to pick which.

import { formatNumber } from "../src/common/text.ts";
import type { TuneOptions } from "../src/index.ts";
import { asBuilt, built } from "./built.ts";
import { readPlant } from "./data.ts";
import { cpuSeconds } from "./process.ts";
import { printTable, sum } from "./report.ts";

const METHODS: readonly TuneOptions["method"][] = ["trust-region", "convex-concave", "ssdp", "spectral-bundle"];
/** The first plant of each family in table 3 of Tran Dinh and others, of up to 12 states and with a norm above zero. */
const PLANTS = ["AC2", "HE1", "REA1", "DIS1", "TG1", "AGS", "WEC2", "BDT1", "MFP", "PSM", "EB1", "NN1"];

export async function bmiMethods(): Promise<void> {
  const runs: { value: number; proved: boolean; seconds: number }[][] = [];
  for (const name of PLANTS) {
    const { system, nu, ny } = readPlant(name);
    const row = [];
    for (const method of METHODS) {
      const start = cpuSeconds();
      const { value, certificate } = await built.tune(asBuilt(system), { nu, ny, method });
      row.push({ value, proved: Boolean(certificate), seconds: cpuSeconds() - start });
    }
    runs.push(row);
  }
  printTable([
    ["Static H∞ norm", ...METHODS.map(String)],
    ...runs.map((row, k) => [
      PLANTS[k],
      ...row.map(({ value, seconds }) => `${formatNumber(value)} in ${formatNumber(seconds, 2)} s`),
    ]),
  ]);
  const least = runs.map((row) => Math.min(...row.map(({ value }) => value)));
  printTable([
    ["Method", "Within 1% of the best", "Largest excess, %", "Certificates", "CPU s"],
    ...METHODS.map((method, m) => {
      const excess = runs.map((row, k) => 100 * (row[m].value / least[k] - 1));
      return [
        String(method),
        excess.filter((share) => share <= 1).length,
        formatNumber(Math.max(...excess), 2),
        runs.filter((row) => row[m].proved).length,
        formatNumber(sum(runs.map((row) => row[m].seconds)), 2),
      ];
    }),
  ]);
}
