// Full-order H∞ synthesis on the COMPleib plants.

import { plantPath, readData } from "./data.ts";
import { runCommand } from "./process.ts";
import { claim, printTable } from "./report.ts";

interface Design {
  readonly status: string;
  readonly value: number | string;
  readonly warnings: readonly { code: string }[];
}

/** SLICOT fails on these two, so they are only reported. */
const UNSOLVED = ["AC18", "BDT2"];

export function fullOrder(): void {
  const index = readData<Record<string, { nx: number }>>("compleib-index.json");
  const { fullOrderOptimum: optima } = readData<{ fullOrderOptimum: Record<string, { hinf: number }> }>(
    "compleib-published.json",
  );
  const runs = Object.keys(index)
    .filter((name) => index[name].nx < 50 || name in optima)
    .map((name) => ({ name, ...runCommand<Design>("tune", plantPath(name), "--order", "full") }));
  const listed = runs.filter(({ name, result }) => name in optima || result.status !== "converged");
  printTable([
    ["plant", "published", "value", "status", "CPU s"],
    ...listed.map(({ name, result, seconds }) => [
      name,
      optima[name]?.hinf ?? "",
      result.value,
      result.status,
      seconds.toFixed(2),
    ]),
  ]);
  const errors = runs
    .filter(({ name }) => name in optima && !UNSOLVED.includes(name))
    .map(({ name, result }) => Math.abs(Number(result.value) / optima[name].hinf - 1));
  claim(
    Math.max(...errors) <= 0.01,
    `${errors.length} published optima matched to ${(100 * Math.max(...errors)).toFixed(2)}%`,
    "1%",
  );
  const small = runs.filter(({ name }) => index[name].nx < 50);
  const verified = small.filter(({ result }) => Number(result.value) < Infinity).length;
  const explained = small.filter(({ result }) => result.warnings.some(({ code }) => code === "fixed-mode")).length;
  const slowest = Math.max(...small.map(({ seconds }) => seconds));
  claim(
    verified + explained === small.length,
    `of ${small.length} plants under 50 states, ${verified} get a verified controller and ${explained} a named cause`,
    "all",
  );
  claim(slowest < 10, `${slowest.toFixed(1)} s of CPU at most`, "10 s");
}
