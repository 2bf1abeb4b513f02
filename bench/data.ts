// The benchmark data, which belongs to others and lives outside the project.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseModel } from "../src/io/model-file.ts";
import type { StateSpace } from "../src/lti/state-space.ts";

export function dataPath(...parts: string[]): string {
  const folder = process.env.MUDELTA_DATA;
  if (!folder) throw new Error("Set MUDELTA_DATA to the folder of benchmark data; see docs/benchmarks.md.");
  return join(folder, ...parts);
}

export function readData<T>(...parts: string[]): T {
  return JSON.parse(readFileSync(dataPath(...parts), "utf8")) as T;
}

export interface Target {
  readonly name: string;
  readonly target: number;
  readonly published: number | null;
  readonly hifooCpuSeconds: number | null;
}

export function targets(): Target[] {
  const { plants } = readData<{ plants: Record<string, Omit<Target, "name">> }>("compleib-targets.json");
  return Object.entries(plants).flatMap(([name, entry]) => (entry.target === null ? [] : [{ name, ...entry }]));
}

/** The printed targets have four decimals. */
export const ALLOWANCE = 5e-5;

export function plantPath(name: string): string {
  return dataPath("compleib", `${name}.json`);
}

export function readPlant(name: string): { system: StateSpace; nu: number; ny: number } {
  const { model, nu = 0, ny = 0 } = parseModel(readFileSync(plantPath(name)));
  return { system: model as StateSpace, nu, ny };
}
