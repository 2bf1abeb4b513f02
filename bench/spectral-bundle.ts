// The spectral bundle method against the SDP solver, its paper's figures and the COMPleib targets, and the ideal
// model of proximity control against the usual one.

import { Random } from "../src/common/random.ts";
import { hinfNorm, lft } from "../src/index.ts";
import { Matrix } from "../src/linalg/matrix.ts";
import { constant, fullVariable, minimizeMaxEigenvalue, solveBmi, solveLmi } from "../src/lmi.ts";
import { ALLOWANCE, plantPath, readData, readPlant, targets } from "./data.ts";
import { runCommand, type Usage } from "./process.ts";
import { claim, printTable, sum } from "./report.ts";
import {
  boundedRealProblem,
  cutPencil,
  lovaszPencil,
  type Pencil,
  pencilOptions,
  randomGraph,
  randomPencil,
  sdpOptimum,
} from "./spectral-problems.ts";

const method = "spectral-bundle";

export function spectralBundle(): void {
  convexProblems();
  publishedDesigns();
  smallPlants();
  idealModel();
}

const listed = (): Record<string, { nx: number; openLoopAbscissa: number }> => readData("compleib-index.json");

function timed<T>(work: () => T): { result: T; seconds: number } {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}

interface Tuned extends Usage {
  readonly value: number;
  readonly status: string;
  /** Infinite without a certificate. */
  readonly bound: number;
  readonly evaluations: number;
}

function tuned(name: string, ...flags: string[]): Tuned {
  type Printed = {
    value: number | string;
    status?: string;
    evaluations: number;
    certificate?: { bound: number } | null;
  };
  const { result, ...usage } = runCommand<Printed>("tune", plantPath(name), ...flags);
  const { value, status = "error", evaluations, certificate } = result;
  return { ...usage, value: Number(value), status, evaluations, bound: certificate?.bound ?? Infinity };
}

function convexProblems(): void {
  const random = new Random(0);
  const pencils: [string, Pencil][] = [
    ["random", randomPencil(random, 10, 10)],
    ["random", randomPencil(random, 30, 20)],
    ["random", randomPencil(random, 40, 100)],
    ["random", randomPencil(random, 120, 30)],
    ["Lovász number", lovaszPencil(20, randomGraph(random, 20, 0.3))],
    ["Lovász number", lovaszPencil(35, randomGraph(random, 35, 0.2))],
    ["cut bound", cutPencil(40, randomGraph(random, 40, 0.3))],
    ["cut bound", cutPencil(120, randomGraph(random, 120, 0.1))],
  ];
  const eigenvalues = pencils.map(([kind, pencil]) => ({
    name: `${kind}, order ${pencil.constant.rows}, ${pencil.terms.length} variables`,
    ours: timed(() => {
      const { status, value, evaluations } = minimizeMaxEigenvalue(pencilOptions(pencil));
      return { status: status as string, value, steps: evaluations };
    }),
    peer: timed(() => sdpOptimum(pencil)),
  }));
  const stable = Object.entries(listed()).filter(
    ([, { nx, openLoopAbscissa }]) => nx <= 12 && openLoopAbscissa < -1e-9,
  );
  const inequalities = stable.map(([name]) => {
    const plant = readPlant(name);
    const problem = boundedRealProblem(plant, constant(new Matrix(plant.nu, plant.ny)));
    return {
      name: `bounded-real LMI of ${name}`,
      ours: timed(() => {
        const { status, objective, iterations } = solveBmi(problem, { method });
        return { status: status as string, value: objective, steps: iterations };
      }),
      peer: timed(() => solveLmi(problem).objective),
    };
  });
  const runs = [...eigenvalues, ...inequalities].map((run) => ({
    ...run,
    error: Math.abs(run.ours.result.value / run.peer.result - 1),
  }));
  printTable([
    ["convex problem", "value", "from the SDP solver's", "status", "steps", "CPU s", "SDP solver's"],
    ...runs.map(({ name, ours: { result, seconds }, peer, error }) => [
      name,
      result.value,
      error.toExponential(1),
      result.status,
      result.steps,
      seconds.toFixed(2),
      peer.seconds.toFixed(2),
    ]),
  ]);
  const worst = Math.max(...runs.map(({ error }) => error));
  const ratio = sum(runs.map(({ ours }) => ours.seconds)) / sum(runs.map(({ peer }) => peer.seconds));
  claim(
    worst <= 1e-5,
    `${runs.length} convex problems within ${worst.toExponential(1)} of the SDP solver, in ${ratio.toFixed(1)} times its CPU`,
    "1e-5",
  );
}

/** Tables 1 and 2 of Apkarian, Noll and Prot, 2008: the plant, the controller's order, and the level. */
const PUBLISHED = [
  ["HE1", 0, 0.1542],
  ["REA2", 0, 1.183],
  ["AC8", 0, 3.177],
  ["PAS", 0, 0.0578],
  ["BDT2", 0, 1.0722],
  ["HE1", 2, 0.1334],
  ["REA2", 2, 1.142],
  ["AC8", 1, 2.86],
  ["PAS", 2, 0.03],
  ["CSE1", 4, 0.0235],
] as const;

function publishedDesigns(): void {
  const runs = PUBLISHED.map(([name, order, level]) => ({
    name,
    order,
    level,
    ...tuned(name, "--method", method, "--order", `${order}`),
  }));
  console.log();
  printTable([
    ["plant", "order", "published", "norm", "certified bound", "status", "CPU s", "MB"],
    ...runs.map(({ name, order, level, value, bound, status, seconds, megabytes }) => [
      name,
      order,
      level,
      value,
      bound,
      status,
      seconds.toFixed(1),
      megabytes.toFixed(0),
    ]),
  ]);
  for (const { name, level, value, bound } of runs.slice(0, 2)) {
    claim(bound <= level, `${name} by tune: ${value.toPrecision(6)}, certified ${bound.toPrecision(6)}`, `${level}`);
    const plant = readPlant(name);
    const F = fullVariable("F", plant.nu, plant.ny);
    const solution = solveBmi(boundedRealProblem(plant, F), { method });
    const norm = hinfNorm(lft(plant.system, solution.value(F))).value;
    claim(
      solution.feasible && solution.objective <= level,
      `${name} as a BMI: ${norm.toPrecision(6)}, bound ${solution.objective.toPrecision(6)}, in ${solution.iterations} steps`,
      `${level}`,
    );
  }
}

function smallPlants(): void {
  const runs = targets()
    .filter(({ name, published }) => published !== null && listed()[name].nx <= 12)
    .map(({ name, target }) => ({ name, target, ...tuned(name, "--method", method) }));
  const near = runs.filter(({ value, target }) => value <= 1.02 * target + ALLOWANCE);
  const tight = runs.filter(({ value, bound }) => bound <= 1.02 * value + 1e-12 && bound < Infinity);
  console.log();
  const rows = runs
    .filter((run) => !near.includes(run) || !tight.includes(run))
    .map(({ name, target, value, bound, status }) => [name, target, value, bound, status]);
  if (rows.length > 0)
    printTable([["missed or loosely certified", "target", "norm", "certified bound", "status"], ...rows]);
  console.log(
    `Of ${runs.length} published plants of up to 12 states, ${runs.filter(({ value }) => value < Infinity).length} are stabilised,`,
    `${near.length} are within 2% of their target, and ${runs.filter(({ bound }) => bound < Infinity).length} are certified`,
    `(${tight.length} to 2%), in ${sum(runs.map(({ seconds }) => seconds)).toFixed(0)} s of CPU.`,
  );
  const memory = Math.max(...runs.map(({ megabytes }) => megabytes));
  claim(memory < 300, `${memory.toFixed(0)} MB at most`, "300");
}

/** Table 2 of Apkarian, Noll and Prot, 2009, with the ideal model. */
const IDEAL = { AC2: 0.11149, HE4: 23.02933, AC18: 10.71141 };

function idealModel(): void {
  const cells = (name: string, variant: string): (string | number)[] => {
    const { value, evaluations, seconds } = tuned(name, "--method", variant);
    return [value, evaluations, seconds.toFixed(1)];
  };
  console.log();
  printTable([
    ["plant", "published", "ideal model", "evaluations", "CPU s", "model of peaks", "evaluations", "CPU s"],
    ...Object.entries(IDEAL).map(([name, level]) => [
      name,
      level,
      ...cells(name, "proximity-control-ideal"),
      ...cells(name, "proximity-control"),
    ]),
  ]);
}
