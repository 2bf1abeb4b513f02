// All nonsmooth methods with default options: on random and rescaled problems, on the collection, and at a large size.

import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { convexMaximum } from "../models/nonsmooth/generated.ts";
import { ferrierProblems, scalableProblems } from "../models/nonsmooth/scalable.ts";
import { tr48 } from "../models/nonsmooth/small.ts";
import { Random } from "../src/common/random.ts";
import { formatNumber } from "../src/common/text.ts";
import { logSpace, range } from "../src/linalg/vector.ts";
import { writeAtomically } from "../src/node/files.ts";
import { type MinimizeMethod, minimize } from "../src/nonsmooth/index.ts";
import { methods } from "../src/nonsmooth/methods/index.ts";
import { renderSvg } from "../src/plot/render.ts";
import { readData } from "./data.ts";
import { attempt, fixedProblems, named, smallCollection } from "./nonsmooth-problems.ts";
import { claim, printTable } from "./report.ts";

const names = Object.keys(methods) as MinimizeMethod[];
/** Factors on the values and on the variables. */
const UNITS = [
  [1, 1],
  [1e-6, 1],
  [1e6, 1],
  [1, 1e-6],
  [1, 1e6],
] as const;

export async function nonsmoothDefaults(): Promise<void> {
  randomMaxima();
  collection();
  await profile();
}

function randomMaxima(): void {
  const random = new Random(0);
  const problems = range(0, 30).map((k) => convexMaximum(1 + (k % 15), (low, high) => random.uniform(low, high)));
  for (const method of names) {
    // Each problem is solved as it is, and in one of the other units.
    const runs = problems.flatMap((problem, k) =>
      [UNITS[0], UNITS[1 + (k % 4)]].map((units) =>
        attempt(problem, { method }, { units, accuracy: 5e-4, early: true }),
      ),
    );
    const solved = runs.filter(({ miss }) => miss <= 5e-4).length;
    const most = Math.max(...runs.map(({ reached }) => reached));
    claim(
      solved === runs.length,
      `${method} reaches 5e-4 on ${solved} of ${runs.length} random maxima, within ${most} calls`,
      "all",
    );
  }
}

/** A run of 50 or more variables is ended once it is solved. */
function collection(): void {
  const problems = [
    ...fixedProblems,
    tr48(readData("tr48.json")),
    ...[10, 50, 100].flatMap(scalableProblems),
    ...range(2, 17).flatMap(ferrierProblems),
  ];
  const missed = problems.filter((problem) => attempt(problem, {}, { early: problem.start.length >= 50 }).miss > 1e-4);
  const list = missed.map(({ name, start }) => `; missed ${name} (${start.length})`).join("");
  claim(
    missed.length <= 0.1 * problems.length,
    `the default method solves ${problems.length - missed.length} of ${problems.length} to 1e-4${list}`,
    "90%",
  );
  for (const units of UNITS.slice(1)) {
    const solved = smallCollection.filter((problem) => attempt(problem, {}, { units }).miss <= 1e-4).length;
    claim(
      solved >= 0.9 * smallCollection.length,
      `with values times ${units[0]} and variables times ${units[1]}, ${solved} of ${smallCollection.length} small ones`,
      "90%",
    );
  }
  console.log();
}

/** The performance profile of Dolan and Moré, 2002, in calls to reach 1e-4. It is written to the docs. */
async function profile(): Promise<void> {
  const table: (string | number)[][] = [["problems", "method", "solved", "of", "median calls"]];
  const values = [true, false].flatMap((convex) => {
    const kind = convex ? "convex" : "nonconvex";
    const problems = smallCollection.filter((problem) => problem.convex === convex);
    const entrants = names.filter((method) => convex || method !== "doubly-stabilized");
    const calls = entrants.map((method) =>
      problems.map((problem) => attempt(problem, { method }, { early: true }).reached),
    );
    const fewest = problems.map((_, k) => Math.min(...calls.map((row) => row[k])));
    return entrants.flatMap((method, i) => {
      const median = calls[i].toSorted((a, b) => a - b)[Math.floor(problems.length / 2)];
      table.push([kind, method, calls[i].filter(Number.isFinite).length, problems.length, median]);
      return logSpace(1, 512, 19).map((ratio) => {
        const solved = calls[i].filter((count, k) => count < Infinity && count <= ratio * fewest[k]).length;
        return { kind, method, ratio, share: solved / problems.length };
      });
    });
  });
  printTable(table);
  const svg = await renderSvg({
    data: { values },
    width: 280,
    height: 200,
    mark: { type: "line", aria: false },
    encoding: {
      x: {
        field: "ratio",
        type: "quantitative",
        scale: { type: "log", base: 2 },
        title: "Calls, as a multiple of the fewest",
      },
      y: { field: "share", type: "quantitative", axis: { format: "%", tickCount: 5 }, title: "Problems solved" },
      color: { field: "method", type: "nominal", sort: names, title: null },
      column: { field: "kind", type: "nominal", title: null, header: { labelFontSize: 12 } },
    },
  });
  await writeAtomically("docs/nonsmooth-profile.svg", svg.replace(">", "><title>Performance profile</title>"));
}

/** The live heap, with buffers, over 10,000 steps. The tolerance is out of reach, so that no run ends sooner. */
export function nonsmoothMemory(): void {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc") as () => void;
  const liveMegabytes = (): number => {
    // Buffers are freed a collection after their views.
    collect();
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return (heapUsed + arrayBuffers) / 2 ** 20;
  };
  const { oracle, start } = named("MAXQ", 1000);
  for (const method of [
    undefined,
    "inexact-bundle",
    "bundle-quasi-newton",
    "doubly-stabilized",
    "descent-subgradient",
  ] as const) {
    const sizes = [liveMegabytes()];
    let steps = 0;
    const onProgress = (): boolean => {
      if (++steps % 1000 === 0) sizes.push(liveMegabytes());
      return steps < 10_000;
    };
    const result = minimize({ oracle, start, method, tolerance: 1e-300, maxEvaluations: 1e6, onProgress });
    const [early, peak] = [sizes[1], Math.max(...sizes)].map((size) => formatNumber(size - sizes[0], 2));
    claim(
      steps === 10_000 && Math.max(...sizes) - sizes[1] < 5,
      `${result.method} holds ${early} MB after 1000 steps, and at most ${peak} MB over ${steps}`,
      "growth below 5 MB, where a vector a step would take 70",
    );
  }
}
