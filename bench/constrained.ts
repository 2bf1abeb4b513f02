// The solvers of constrained, semi-infinite, DC and two-stage problems on their papers' problems, with default options.

import { normProblem, planToy } from "../models/constrained/chance.ts";
import { criticalOrigin, jokiProblems, leastEntry, nearestToEllipsoid } from "../models/constrained/difference.ts";
import { activeCases, ferrierCases, randomFerrier, splitExamples } from "../models/constrained/penalty.ts";
import { OTHER_UNITS, rescaled } from "../models/constrained/rescaled.ts";
import { largestOnGrid, ordinaryProblems, semiInfiniteProblems } from "../models/constrained/semi-infinite.ts";
import { distanceExamples } from "../models/constrained/two-stage.ts";
import { formatNumber } from "../src/common/text.ts";
import { range } from "../src/linalg/vector.ts";
import {
  minimizeConstrained,
  minimizeDifference,
  minimizeSemiInfinite,
  minimizeTwoStage,
  type TwoStageResult,
} from "../src/nonsmooth/index.ts";
import type { LargeRun } from "./constrained-large.ts";
import { runNode } from "./process.ts";
import { claim, printTable } from "./report.ts";

export function constrained(): void {
  exactPenalty();
  splitBundle();
  feasibleBundle();
  difference();
  twoStage();
  otherUnits();
  large();
}

const isSolved = ({ status, value }: TwoStageResult, optimum: number, tolerance: number): boolean =>
  status === "stationary" && Math.abs(value - optimum) <= tolerance;

function claimAll(outcomes: readonly boolean[], what: string): void {
  const count = outcomes.filter(Boolean).length;
  claim(count === outcomes.length, `${count} of ${outcomes.length} ${what}`, "all");
}

function exactPenalty(): void {
  const runs = ferrierCases.map((entry) => ({
    ...entry,
    own: minimizeConstrained(entry.problem),
    faithful: minimizeConstrained({ ...entry.problem, method: "exact-penalty-original" }),
  }));
  printTable([
    ["exact-penalty", "value", "calls", "with published rules", "calls", "paper", "iterations"],
    ...runs.map(({ name, own, faithful, published = NaN, iterations = NaN }) => [
      name,
      own.value,
      own.evaluations,
      faithful.value,
      faithful.evaluations,
      published,
      iterations,
    ]),
  ]);
  claimAll(
    runs.map(({ own, published = NaN }) => own.value <= published && own.violation === 0),
    "exact-penalty runs reach the published value or lower",
  );
  const random = range(3, 11).flatMap((n) =>
    range(0, 5).map((seed) => minimizeConstrained(randomFerrier(n, seed).problem)),
  );
  const reached = random.filter(({ status, value }) => status === "stationary" && value <= 0.05).length;
  console.log(`        ${reached} of 40 with random constraints end at 0.05 or lower (paper, on its own draws: 20)\n`);
}

function splitBundle(): void {
  const runs = [...splitExamples, ...Object.values(activeCases)].map(({ name, problem, optimum }) => ({
    ...{ name, optimum },
    ...minimizeConstrained({ ...problem, method: "split-bundle" }),
  }));
  printTable([
    ["split-bundle", "status", "error", "violation", "calls"],
    ...runs.map((run) => [run.name, run.status, run.value - run.optimum, run.violation, run.evaluations]),
  ]);
  for (const [k, target] of [0.0056, 1e-5].entries()) {
    const { name, value, violation } = runs[k];
    claim(
      value <= target && violation === 0,
      `${name} reaches ${formatNumber(value, 2)}`,
      `at most ${target}; the paper gives no calls`,
    );
  }
  console.log();
}

function feasibleBundle(): void {
  const runs = [
    ...ordinaryProblems.map((entry) => {
      const result = minimizeConstrained({ ...entry.problem, method: "feasible-bundle" });
      return { ...entry, result, nodes: 0, worst: entry.problem.constraints[0](result.x).value };
    }),
    ...semiInfiniteProblems.map((entry) => {
      const [result, [constraint]] = [minimizeSemiInfinite(entry.problem), entry.problem.constraints];
      const worst = largestOnGrid(constraint, result.x, constraint.over.length === 1 ? 1e6 : 1e3);
      return { ...entry, result, nodes: result.gridPoints, worst };
    }),
  ];
  printTable([
    ["feasible-bundle", "status", "value", "paper", "constraint", "nodes", "calls", "paper's calls"],
    ...runs.map(({ name, result, optimum, worst, nodes, calls }) => [
      name,
      result.status,
      result.value.toFixed(6),
      optimum.toFixed(4),
      worst,
      nodes || "",
      result.evaluations,
      calls,
    ]),
  ]);
  // The paper's own runs end up to about 1e-5 above the optimum, which can tip its last digit.
  claimAll(
    runs.map(({ result, optimum }) => isSolved(result, optimum, 1e-4)),
    "sizes of the 23 problems are within 1e-4 of the printed optimum",
  );
  const differing = runs.filter(({ result, optimum }) => result.value.toFixed(4) !== optimum.toFixed(4));
  claim(
    differing.every(({ result, optimum }) => result.value < optimum),
    `these round to another value: ${differing.map(({ name }) => name).join("; ") || "none"}`,
    "none to a higher one",
  );
  claimAll(
    runs.map(({ worst }) => worst <= 0),
    "have the constraint at most 0, on an even grid of a million points",
  );
  console.log();
}

function difference(): void {
  const runs = jokiProblems.map(({ name, number, problem, optimum }) => ({
    ...{ name, number, optimum },
    results: (["probing", "linearized", "three-tangents"] as const).map((method) =>
      minimizeDifference({ ...problem, method }),
    ),
  }));
  printTable([
    ["DC problem", "probing: error", "calls", "linearized: error", "calls", "three-tangents: error", "calls"],
    ...runs.map(({ name, optimum, results }) => [
      name,
      ...results.flatMap((result) => [result.value - optimum, `${result.evaluations}/${result.minusEvaluations}`]),
    ]),
  ]);
  const reach = (k: number, chosen = runs): boolean[] =>
    chosen.map(({ results, optimum }) => isSolved(results[k], optimum, 1e-6));
  claimAll(
    reach(
      0,
      runs.filter(({ number }) => ![3, 7, 9].includes(number)),
    ),
    "Joki problems, 3, 7 and 9 aside, are within 1e-6 of the best known value by default",
  );
  const counts = [0, 1, 2].map((k) => reach(k).filter(Boolean).length);
  console.log(
    `        of all ${runs.length}: probing ${counts[0]}, linearized ${counts[1]}, three-tangents ${counts[2]}`,
  );
  claimAll(
    [2, 5, 10, 50, 100].map((n) => isSolved(minimizeDifference(leastEntry(n).problem), -4, 1e-6)),
    "sizes of (30) reach -4 with d-stationary",
  );
  const { value, stationarityKind } = minimizeDifference(criticalOrigin);
  claim(
    value < -0.187 && stationarityKind === "d-stationary",
    `(29) ends at ${formatNumber(value)}`,
    "a minimum, not the origin",
  );
  const projections = [5, 20, 50].map((n) => nearestToEllipsoid(n, 1));
  claimAll(
    projections.map(({ problem, optimum }) => isSolved(minimizeDifference(problem), optimum, 1e-6 * optimum)),
    "sizes of (28) reach the best projection",
  );

  const sampled = [
    ...[
      [0.5, -4.8, 410.282],
      [0.8, 0, 422.579],
      [0.95, 4.8, 434.566],
    ].map(([p, covariance, optimum]) => ({
      name: `PlanToy, p = ${p}`,
      problem: () => planToy(p, covariance),
      optimum,
      calls: "",
    })),
    ...[
      [2, -7.242, 32],
      [10, -21.893, 37],
      [50, -58.888, 47],
    ].map(([n, optimum, calls]) => ({ name: `norm, n = ${n}`, problem: () => normProblem(n, 0.8), optimum, calls })),
  ];
  console.log();
  printTable([
    ["sampled, minStep 1e-4", "status", "value", "exact", "calls", "paper's calls"],
    ...sampled.map(({ name, problem, optimum, calls }) => {
      const result = minimizeDifference({ ...problem(), method: "linearized", minStep: 1e-4 });
      return [name, result.status, result.value, optimum, result.evaluations, calls];
    }),
  ]);
}

function twoStage(): void {
  for (const { name, problem } of distanceExamples) {
    const { status, value, evaluations } = minimizeTwoStage(problem);
    claim(
      status === "stationary" && value.toFixed(7) === "0.2499975" && evaluations - 1 <= 10,
      `two-stage ${name} reaches ${value.toFixed(10)} in ${evaluations - 1} iterations`,
      "0.2499975 within 10; the paper takes 4",
    );
  }
}

/** The problems of up to 20 variables again, in each of four other sets of units. */
function otherUnits(): void {
  const again = <Options extends { start: number[] }>(
    problems: readonly { problem: Options; optimum: number }[],
    solve: (options: Options) => TwoStageResult,
  ): boolean[] =>
    problems
      .filter(({ problem }) => problem.start.length <= 20)
      .flatMap(({ problem, optimum }) =>
        OTHER_UNITS.map((units) =>
          isSolved(solve(rescaled(problem, units)), optimum * units.objective, 1e-4 * units.objective),
        ),
      );
  const outcomes = [
    ...again([...ferrierCases, ...Object.values(activeCases)], minimizeConstrained),
    ...again([...splitExamples, ...Object.values(activeCases)], (options) =>
      minimizeConstrained({ ...options, method: "split-bundle" }),
    ),
    ...again(ordinaryProblems, (options) => minimizeConstrained({ ...options, method: "feasible-bundle" })),
    ...again(semiInfiniteProblems, minimizeSemiInfinite),
    ...again(jokiProblems, minimizeDifference),
    ...again(distanceExamples, minimizeTwoStage),
  ];
  claimAll(outcomes, "runs in other units are stationary within 1e-4 of the optimum");
  console.log();
}

function large(): void {
  const { result, megabytes } = runNode<LargeRun[]>("--import", "tsx", "bench/constrained-large.ts");
  printTable([
    ["200 variables", "status", "calls", "CPU seconds"],
    ...result.map((run) => [run.name, run.status, run.evaluations, run.seconds.toFixed(1)]),
  ]);
  const slowest = Math.max(...result.map(({ seconds }) => seconds));
  claim(slowest <= 60, `the slowest takes ${slowest.toFixed(1)} s`, "at most 60 s");
  claim(megabytes <= 300, `one process that runs them all peaks at ${megabytes.toFixed(0)} MB`, "at most 300 MB");
}
