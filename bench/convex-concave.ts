// The convex-concave method against its paper, with the default options on every plant.

import { mixedExample, sparseExample } from "../models/static-feedback.ts";
import { formatNumber } from "../src/common/text.ts";
import { ss } from "../src/index.ts";
import { blocks } from "../src/linalg/algebra.ts";
import { type StaticFeedbackOptions, type StaticFeedbackResult, staticFeedback } from "../src/lmi.ts";
import { StateSpace } from "../src/lti/state-space.ts";
import { blocksOf, type Plant, type PlantBlocks } from "../src/synthesis/full-order/plant.ts";
import { asBuilt, builtLmi } from "./built.ts";
import { abscissaRows, h2Rows, hinfRows, mixedRows4, mixedRows10, type Row } from "./convex-concave-tables.ts";
import { ALLOWANCE, plantPath, readPlant } from "./data.ts";
import { cpuSeconds, runCommand } from "./process.ts";
import { claim, printTable, sum } from "./report.ts";

interface Table {
  readonly title: string;
  readonly rows: readonly Row[];
  readonly options: Omit<StaticFeedbackOptions, "nu" | "ny">;
  /** The blocks that the paper's formulation takes to be zero. */
  readonly ignored: readonly (keyof PlantBlocks)[];
}

const TABLES: readonly Table[] = [
  { title: "Table 1, abscissa", rows: abscissaRows, options: { objective: "abscissa" }, ignored: [] },
  { title: "Table 2, H2", rows: h2Rows, options: { objective: "h2" }, ignored: ["d11", "d12", "d21"] },
  { title: "Table 3, H∞", rows: hinfRows, options: { objective: "hinf" }, ignored: [] },
  { title: "Table 4, γ = 4", rows: mixedRows4, options: { objective: "h2", gamma: 4 }, ignored: ["d11", "d21"] },
  { title: "Table 4, γ = 10", rows: mixedRows10, options: { objective: "h2", gamma: 10 }, ignored: ["d11", "d21"] },
];

function without(plant: Plant, ignored: Table["ignored"]): StateSpace {
  const given = blocksOf(plant);
  const layout = [
    ["a", "b1", "b2"],
    ["c1", "d11", "d12"],
    ["c2", "d21", "d22"],
  ] as const;
  return new StateSpace(
    blocks(layout.map((row) => row.map((key) => (ignored.includes(key) ? 0 : given[key])))),
    given.a.rows,
  );
}

/** The true objective of each iterate is below its bound, and is infinite if it breaks the limit. */
const descends = ({ history }: StaticFeedbackResult): boolean =>
  history.length > 0 &&
  history.every(({ bound, value }, k) => value <= bound && (k === 0 || bound <= history[k - 1].bound));

async function runTable({ title, rows, options, ignored }: Table) {
  const runs = [];
  for (const row of rows) {
    const plant = readPlant(row.name);
    const start = cpuSeconds();
    const result = await builtLmi.staticFeedback(asBuilt(without(plant, ignored)), {
      nu: plant.nu,
      ny: plant.ny,
      ...options,
    });
    const admissible = result.status !== "not-stabilized" && result.status !== "infeasible";
    const near = admissible && result.value <= row.value + Math.max(0.02 * Math.abs(row.value), ALLOWANCE);
    runs.push({ row, result, near, seconds: cpuSeconds() - start });
  }
  printTable([
    [title, "Printed", "Value", "Proved bound", "Status", "Iterations", "CPU s", ""],
    ...runs.map(({ row, result: { value, certificate, status, evaluations }, near, seconds }) => [
      row.name,
      row.value,
      value,
      certificate?.bound ?? "none",
      status,
      evaluations,
      formatNumber(seconds, 2),
      near ? "" : "worse",
    ]),
  ]);
  return runs;
}

async function examples(): Promise<void> {
  const sparsePlant = ss(sparseExample.A, sparseExample.B, sparseExample.C, 0);
  const options = { nu: 5, ny: 4, objective: "abscissa", sparsity: 1 / 3 } as const;
  const figures = ({ gain, value }: StaticFeedbackResult): [number, number] => [
    gain.data.filter(Boolean).length,
    -value,
  ];
  const words = ([count, rate]: [number, number]): string => `${count} nonzero gains, decay rate ${formatNumber(rate)}`;
  console.log(`Section 5.1 with the price alone: ${words(figures(await staticFeedback(sparsePlant, options)))}`);
  const [count, rate] = figures(await staticFeedback(sparsePlant, { ...options, maxNonzeros: 3 }));
  claim(
    count <= 3 && rate >= 1.17,
    `Section 5.1 with maxNonzeros: ${words([count, rate])}`,
    "at most 3, at least 1.17",
  );

  const { A, B, C, D } = mixedExample;
  const { value, limited } = await staticFeedback(ss(A, B, C, D), {
    nu: 1,
    ny: 3,
    objective: "h2",
    outputs: [1],
    gamma: 2,
    limitedOutputs: [0],
  });
  const peak = limited?.value ?? Infinity;
  claim(
    value <= 0.7489 + ALLOWANCE && peak < 2,
    `Section 5.5: H2 norm ${formatNumber(value, 6)}, H∞ norm ${formatNumber(peak, 6)}`,
    "0.7489, below 2",
  );
}

function memory(): void {
  const peaks = ["AGS", "REA3", "BDT1"].flatMap((name) =>
    ["hinf", "h2", "abscissa"].map(
      (objective) =>
        runCommand("tune", plantPath(name), "--method", "convex-concave", "--objective", objective).megabytes,
    ),
  );
  claim(
    Math.max(...peaks) < 300,
    `${Math.round(Math.max(...peaks))} MB at most, on plants of 11 and 12 states`,
    "under 300 MB",
  );
}

export async function convexConcave(): Promise<void> {
  const tables = [];
  for (const table of TABLES) tables.push(await runTable(table));
  const runs = tables.flat();
  const totals = (list: typeof runs): number[] => [
    list.length,
    list.filter(({ near }) => near).length,
    sum(list.map(({ seconds }) => seconds)),
    sum(list.map(({ row }) => row.seconds)),
  ];
  printTable([
    ["", "Rows", "Within 2%", "CPU s", "Printed s"],
    ...tables.map((list, k) => [TABLES[k].title, ...totals(list)]),
  ]);
  const [count, near, seconds, printed] = totals(runs);
  const sound = runs.filter(({ result }) => descends(result)).length;
  const iterates = sum(runs.map(({ result }) => result.history.length));
  claim(sound === count, `${sound} of ${count} runs are feasible and never rise, over ${iterates} iterates`, "all");
  claim(near >= 0.85 * count, `${near} of ${count} rows are within 2% or better`, "85%");
  claim(
    seconds <= printed / 20,
    `${Math.round(seconds)} s is 1/${Math.floor(printed / seconds)} of the printed time`,
    "1/20",
  );
  console.log(
    `${runs.filter(({ result }) => result.certificate).length} of ${count} results have a verified certificate.`,
  );
  await examples();
  memory();
}
