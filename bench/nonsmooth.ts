// Each nonsmooth method on the problems of its own paper, with default options unless a column says otherwise.

import { kinkedValley } from "../models/kinked-valley.ts";
import { sineFit } from "../models/nonsmooth/fitting.ts";
import { proximalGroups, proximalProblem } from "../models/nonsmooth/generated.ts";
import { ferrierProblems } from "../models/nonsmooth/scalable.ts";
import { tr48 } from "../models/nonsmooth/small.ts";
import { Random } from "../src/common/random.ts";
import { formatNumber } from "../src/common/text.ts";
import { norm, range } from "../src/linalg/vector.ts";
import { minimize, proximalPoint } from "../src/nonsmooth/index.ts";
import { readData } from "./data.ts";
import {
  attempt,
  errorOf,
  fingerprints,
  named,
  noisy,
  quasiNewtonParameters,
  quasiNewtonTable,
} from "./nonsmooth-problems.ts";
import { claim, printTable, sum } from "./report.ts";

const short = (value: number): string => formatNumber(value, 2);
const mean = (values: readonly number[]): string => formatNumber(sum(values) / values.length, 3);

export function nonsmooth(): void {
  const parts = {
    "trust-region": trustRegion,
    "descent-subgradient": descentSubgradient,
    "discrete-gradient": discreteGradient,
    "proximal-bundle": proximalBundle,
    "inexact-bundle": inexactBundle,
    proximalPoint: proximalPoints,
    "bundle-quasi-newton": bundleQuasiNewton,
    "doubly-stabilized": doublyStabilized,
  };
  for (const [name, part] of Object.entries(parts)) {
    console.log(`### ${name}\n`);
    part();
    console.log();
  }
}

function trustRegion(): void {
  const bundled = minimize(kinkedValley);
  claim(bundled.value === -100, `the kinked valley reaches ${bundled.value} in ${bundled.evaluations} calls`, "-100");
  const distance = Math.hypot(...minimize({ ...kinkedValley, bundling: false }).x);
  claim(distance < 1e-6, `without bundling it ends ${short(distance)} from the origin`, "the origin");
}

/** As in the paper, the start is random and near the standard one, and the error test ends the run. */
function descentSubgradient(): void {
  const method = "descent-subgradient";
  const names = [
    "MAXL",
    "L1HILB",
    "MAXQ",
    "MXHILB",
    "Chained CB3 II",
    "Active faces",
    "Brown 2",
    "Chained Mifflin 2",
    "Chained crescent I",
    "Chained crescent II",
  ];
  const random = new Random(0);
  const runs = names.map((name) =>
    [50, 100].map((n) => {
      const problem = named(name, n);
      const shift = problem.start.map(() => random.normal());
      const factor = (random.uniform() ** (1 / n) * (norm(problem.start) + 1)) / (n * norm(shift));
      const start = problem.start.map((entry, i) => entry + factor * shift[i]);
      return attempt(problem, { method, start }, { accuracy: 5e-4, early: true });
    }),
  );
  printTable([
    ["problem", "calls, n = 50", "n = 100"],
    ...runs.map((pair, i) => [names[i], ...pair.map((run) => run.reached)]),
  ]);
  const solved = runs.flat().filter(({ miss }) => miss <= 5e-4).length;
  claim(solved === 20, `${solved} of 20 reach 5e-4`, "20; the paper prints no calls");
  const { value, evaluations } = attempt(sineFit, { method });
  claim(
    value <= 0.8723,
    `the cubic fit has error ${formatNumber(value)} after ${evaluations} calls`,
    "0.8723; the paper takes 3016 calls",
  );
}

function discreteGradient(): void {
  const published = { CB2: 314, EVD52: 1079, "Rosen-Suzuki": 2862, "Davidon 2": 2152, "Wong 1": 2654, "Wong 2": 12926 };
  const runs = Object.entries(published).map(([name, calls]) => ({
    name,
    calls,
    ...attempt(named(name), { method: "discrete-gradient" }),
  }));
  printTable([
    ["problem", "error", "calls to 1e-4", "calls in all", "paper's mean"],
    ...runs.map(({ name, miss, reached, evaluations, calls }) => [name, short(miss), reached, evaluations, calls]),
  ]);
  const worst = Math.max(...runs.map(({ miss }) => miss));
  claim(worst <= 1e-4, `the largest error is ${short(worst)}`, "1e-4");
}

/** Table 1 of the paper: calls and value. Its 0 for PBC3 is below the optimum, which stands in its place. */
const TABLE: Record<string, readonly [number, number]> = {
  CB2: [48, 1.9522],
  CB3: [20, 2],
  DEM: [36, -3],
  QL: [24, 7.2],
  LQ: [17, -Math.SQRT2],
  "Mifflin 1": [128, -1],
  Wolfe: [69, -8],
  "Rosen-Suzuki": [96, -44],
  "Davidon 2": [69, 115.7064],
  Shor: [92, 22.6002],
  Crescent: [15, 0.0002],
  "Mifflin 2": [28, -1],
  WF: [73, 0],
  Spiral: [615, 0.0769],
  EVD52: [53, 3.5997],
  Bard: [87, 0.0508],
  PBC3: [7, 0.0042],
  "Kowalik-Osborne": [615, 0.0081],
  "Polak 6": [102, -43.9897],
  OET5: [61, 0.0074],
};

function proximalBundle(): void {
  const method = "proximal-bundle";
  const rows = Object.entries(TABLE).map(([name, [calls, value]]) => ({
    name,
    calls,
    value,
    ours: attempt(named(name), { method }),
    theirs: attempt(named(name), { method, proximity: 1, margin: 1.2, minDecrease: 1e-8, maxEvaluations: 1500 }),
  }));
  printTable([
    ["problem", "value", "calls", "with the paper's parameters", "calls", "paper's value", "calls"],
    ...rows.map(({ name, ours, theirs, value, calls }) => [
      name,
      ours.value,
      ours.evaluations,
      theirs.value,
      theirs.evaluations,
      value,
      calls,
    ]),
  ]);
  for (const [key, label] of [
    ["ours", "by default"],
    ["theirs", "with the paper's parameters"],
  ] as const) {
    const met = rows.filter((row) => row[key].value <= row.value + 5e-5).length;
    const calls = sum(rows.map((row) => row[key].evaluations));
    claim(
      met === 20,
      `${label}, ${met} of 20 reach the printed value or less, in ${calls} calls`,
      `20; the paper takes ${sum(rows.map((row) => row.calls))}`,
    );
  }
}

function inexactBundle(): void {
  const method = "inexact-bundle";
  const problems = range(2, 17).flatMap(ferrierProblems);
  const boxOf = (start: number[]): { lower: number[]; upper: number[] } => ({
    lower: start.map(() => -10),
    upper: start.map(() => 10),
  });
  for (const [label, parameters] of [
    ["by default", {}],
    ["with the paper's parameters", { proximity: 10, margin: 2, minDecrease: 1e-6 }],
  ] as const) {
    const runs = problems.map((problem) => attempt(problem, { method, ...boxOf(problem.start), ...parameters }));
    const solved = runs.filter(({ miss }) => miss <= 1e-5).length;
    claim(
      solved >= 73,
      `${label}, ${solved} of 75 reach 1e-5, in ${mean(runs.map((run) => run.evaluations))} calls on average`,
      "73; the paper prints no calls",
    );
  }
  for (const noise of [1e-2, 1e-3, 1e-4]) {
    const random = new Random(0);
    const runs = problems.map((problem) => {
      const { start } = problem;
      const { x, evaluations } = minimize({
        method,
        oracle: noisy(problem, noise, random),
        start,
        noise,
        ...boxOf(start),
      });
      return { error: errorOf(problem, problem.oracle(x).value), evaluations };
    });
    const errors = runs.map(({ error }) => error).sort((a, b) => a - b);
    const near = errors.filter((error) => error <= 10 * noise).length;
    const calls = mean(runs.map((run) => run.evaluations));
    claim(
      errors[37] <= 2 * noise,
      `with noise ${noise}, the median true error is ${short(errors[37])}, and ${near} of 75 are within 10 times the noise, in ${calls} calls`,
      "a median within twice the noise",
    );
  }
}

function proximalPoints(): void {
  for (const [n, published] of [
    [7, 30.23],
    [11, 39.99],
  ] as const) {
    const random = new Random(0, n);
    const runs = proximalGroups[n].flatMap((group) =>
      range(0, 20).map(() => proximalPoint(proximalProblem(group, (low, high) => random.uniform(low, high)))),
    );
    const solved = runs.filter(
      ({ status, x }) => ["converged", "small-step"].includes(status) && norm(x) <= 1e-6,
    ).length;
    claim(
      solved >= 118,
      `with ${n} variables, ${solved} of 120 are within 1e-6, in ${mean(runs.map((run) => run.evaluations))} calls on average`,
      `118; the paper takes ${published}`,
    );
  }
}

function bundleQuasiNewton(): void {
  const rows = quasiNewtonTable.map(([name, n, calls]) => {
    const problem = named(name, n);
    const ours = attempt(problem, { method: "bundle-quasi-newton", maxEvaluations: 2000 });
    return {
      name: n ? `${name} (${n})` : name,
      problem,
      calls,
      ours,
      theirs: attempt(problem, quasiNewtonParameters(problem)),
    };
  });
  printTable([
    ["problem", "error", "calls", "with the paper's parameters", "calls", "paper's calls"],
    ...rows.map(({ name, ours, theirs, calls }) => [
      name,
      short(ours.miss),
      ours.evaluations,
      short(theirs.miss),
      theirs.evaluations,
      calls,
    ]),
  ]);
  for (const [key, label] of [
    ["ours", "by default"],
    ["theirs", "with the paper's parameters"],
  ] as const) {
    const solved = rows.filter((row) => row[key].miss <= 1e-4).length;
    const calls = sum(rows.map((row) => row[key].evaluations));
    claim(
      solved >= 17,
      `${label}, ${solved} of 20 reach 1e-4, in ${calls} calls`,
      `17; the paper takes ${sum(rows.map((row) => row.calls))}`,
    );
  }
  for (const [row, published] of fingerprints) {
    const { name, problem } = rows[row];
    const { value, evaluations } = attempt(problem, { ...quasiNewtonParameters(problem), quasiNewton: false });
    claim(
      Math.abs(value - published) <= 1e-5,
      `without the quasi-Newton step, ${name} stops at ${formatNumber(value, 7)} after ${evaluations} calls`,
      `${published} to 1e-5`,
    );
  }
}

function doublyStabilized(): void {
  const problems = [named("MaxQuad"), tr48(readData("tr48.json"))];
  const forms = (["both", "proximal", "level"] as const).map((stabilization) => ({
    stabilization,
    runs: problems.map((problem) => attempt(problem, { method: "doubly-stabilized", stabilization })),
  }));
  const published = { both: [96, 139], proximal: [111, 127], level: [78, 260] };
  printTable([
    ["stabilization", "MaxQuad error", "calls", "paper's", "TR48 error", "calls", "paper's"],
    ...forms.map(({ stabilization, runs }) => [
      stabilization,
      ...runs.flatMap(({ miss, evaluations }, i) => [short(miss), evaluations, published[stabilization][i]]),
    ]),
  ]);
  const [maxQuad, transport] = forms[0].runs;
  claim(
    maxQuad.value <= -0.8414083 && maxQuad.evaluations <= 120,
    `MaxQuad ends at ${formatNumber(maxQuad.value, 9)} after ${maxQuad.evaluations} calls`,
    "-0.8414083 within 120",
  );
  claim(
    transport.miss <= 1e-5,
    `TR48 ends at ${formatNumber(transport.value, 12)} after ${transport.evaluations} calls`,
    "-638565 to 1e-5",
  );
}
