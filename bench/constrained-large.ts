// Solves the largest problems of up to 200 variables and prints their CPU times. It runs in a process of its own, so
// that the peak memory is theirs.

import { normProblem } from "../models/constrained/chance.ts";
import { jokiProblems, leastEntry, nearestToEllipsoid } from "../models/constrained/difference.ts";
import { ordinaryProblems } from "../models/constrained/semi-infinite.ts";
import { minimizeConstrained, minimizeDifference, type TwoStageResult } from "../src/nonsmooth/index.ts";

export interface LargeRun {
  readonly name: string;
  readonly status: string;
  readonly evaluations: number;
  readonly seconds: number;
}

const runs: LargeRun[] = [];
function measure(name: string, solve: () => TwoStageResult): void {
  const before = process.cpuUsage();
  const { status, evaluations } = solve();
  const { user, system } = process.cpuUsage(before);
  runs.push({ name, status, evaluations, seconds: (user + system) / 1e6 });
}

const isLargest = ({ problem }: { problem: { start: number[] } }): boolean => problem.start.length === 200;
measure("norm problem, n = 200", () => minimizeDifference({ ...normProblem(200, 0.8), minStep: 1e-4 }));
for (const { name, problem } of [...jokiProblems.filter(isLargest), leastEntry(200), nearestToEllipsoid(200, 1)])
  measure(`DC ${name}`, () => minimizeDifference(problem));
for (const { name, problem } of ordinaryProblems.filter(isLargest)) {
  for (const method of ["feasible-bundle", "exact-penalty"] as const)
    measure(`${method} ${name}`, () => minimizeConstrained({ ...problem, method }));
}
console.log(JSON.stringify(runs));
