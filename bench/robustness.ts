// Worst-case analysis: the published cases, random systems, and the search beside Zheng's method.

import { Random } from "../src/common/random.ts";
import { analyzeRobustness, type Bounds, findWorstCase, type RobustnessResult } from "../src/index.ts";
import { range } from "../src/linalg/vector.ts";
import { dataPath, readData } from "./data.ts";
import { runCommand } from "./process.ts";
import { claim, printTable } from "./report.ts";
import { RANDOM_SYSTEMS, randomUncertain, seededUncertain } from "./uncertain-systems.ts";

export interface Published {
  readonly name: string;
  readonly path: string;
  readonly quantity: "stabilityMargin" | "worstCaseGain" | "robustPerformance";
  readonly answer: number;
}

export function publishedCases(): Published[] {
  const cases = [
    ["two-mass-spring", "stabilityMargin", "smallestDestabilizingVertexScale"],
    ["robstab-pid-mixed", "stabilityMargin", "stabilityMargin"],
    ["robuststab-additive", "stabilityMargin", "stabilityMargin"],
    ["spring-damper-discontinuous", "stabilityMargin", "smallestDestabilizingVertexScale"],
    ["ferreres-rigid-aircraft", "stabilityMargin", "smallestDestabilizingVertexScale"],
    ["wcgain-integrator", "worstCaseGain", "worstCaseGain"],
    ["distillation-inverse-controller", "robustPerformance", "muRobustPerformancePeak"],
  ] as const;
  return cases.map(([name, quantity, key]) => {
    const { recomputed } = readData<{ recomputed: Record<string, number> }>("uncertain", `${name}.json`);
    return { name, path: dataPath("uncertain", `${name}.json`), quantity, answer: recomputed[key] };
  });
}

/** Within 1%, and on the right sides of an answer that is printed to six digits. */
export function brackets({ lower, upper }: Bounds, answer: number): boolean {
  return (
    lower >= 0.99 * answer && lower <= answer * (1 + 5e-6) && upper >= answer * (1 - 5e-6) && upper <= 1.01 * answer
  );
}

export async function robustness(): Promise<void> {
  const runs = publishedCases().map((known) => {
    const flags = known.quantity === "robustPerformance" ? ["--robust-performance"] : [];
    const { result, ...usage } = runCommand<RobustnessResult>("robust", known.path, ...flags);
    return { ...known, ...usage, bounds: result[known.quantity] as Bounds };
  });
  printTable([
    ["case", "answer", "lower", "upper", "CPU s", "MB"],
    ...runs.map(({ name, answer, bounds, seconds, megabytes }) => [
      name,
      answer,
      bounds.lower,
      bounds.upper,
      seconds.toFixed(2),
      megabytes.toFixed(0),
    ]),
  ]);
  const right = runs.filter(({ bounds, answer }) => brackets(bounds, answer)).length;
  const [seconds, megabytes] = (["seconds", "megabytes"] as const).map((key) =>
    Math.max(...runs.map((run) => run[key])),
  );
  claim(right === runs.length, `${right} of ${runs.length} answers bracketed within 1%`, "all");
  claim(
    seconds < 5 && megabytes < 300,
    `${seconds.toFixed(1)} s of CPU and ${megabytes.toFixed(0)} MB at most`,
    "5 s, 300 MB",
  );

  const closed = [0, 0];
  for (const index of range(0, RANDOM_SYSTEMS)) {
    const { stabilityMargin, worstCaseGain } = await analyzeRobustness(seededUncertain(index));
    if ([stabilityMargin, worstCaseGain].every((bounds) => bounds && bounds.upper <= 1.02 * bounds.lower))
      closed[index % 2]++;
  }
  const half = RANDOM_SYSTEMS / 2;
  claim(
    closed[0] >= 0.9 * half,
    `gaps under 2% on ${closed[0]} of ${half} random systems with real blocks, and on ${closed[1]} of ${half} with mixed ones`,
    "90% of the real",
  );
}

export async function worstCase(): Promise<void> {
  const model = randomUncertain(
    new Random(1),
    [1, 1, 1, 6, 6, 6].map((size) => ({ type: "real", size })),
    35,
    1.5,
  );
  for (const objective of ["hinf", "abscissa"] as const) {
    const runs = [];
    // The slow method goes first, so that both are timed on compiled code.
    for (const method of ["integral", "trust-region"] as const) {
      const start = performance.now();
      const { value } = await findWorstCase(model, { objective, method });
      runs.push({ value, seconds: (performance.now() - start) / 1000 });
    }
    const [zheng, ours] = runs;
    claim(
      ours.value >= zheng.value - 1e-9 * Math.abs(zheng.value) && zheng.seconds >= 100 * ours.seconds,
      `${objective} at 35 states and 21 repetitions: ${ours.value.toPrecision(7)} in ${ours.seconds.toFixed(2)} s, ${(zheng.seconds / ours.seconds).toFixed(0)} times faster than Zheng's ${zheng.value.toPrecision(7)}`,
      "100 times, and no worse",
    );
  }
}
