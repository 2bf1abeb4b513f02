// Robust and multi-goal tuning: the distillation column, the worked studies, and a mixed H2/H∞ example.

import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect, type Design, isStable, type RobustnessResult, sample, ss, tunableGain, tune } from "../src/index.ts";
import { hasFixedBlocks, toLft } from "../src/lft/model.ts";
import { readStudy } from "../src/node/study.ts";
import { toDemands } from "../src/synthesis/goals/demand.ts";
import { valueAt, withValues } from "../src/synthesis/goals/inspection.ts";
import { dataPath } from "./data.ts";
import { runCommand } from "./process.ts";
import { claim } from "./report.ts";

const SAMPLES = 10000;

export function muSynthesis(): void {
  const folder = mkdtempSync(join(tmpdir(), "mudelta-"));
  const stored = join(folder, "design.json");
  for (const [order, target] of [
    ["8", 1],
    ["full", 1.03],
  ] as const) {
    const { seconds, megabytes } = runCommand(
      "tune",
      dataPath("uncertain", "distillation-musyn.json"),
      "--order",
      order,
      "-o",
      stored,
    );
    const { result } = runCommand<RobustnessResult>("robust", stored, "--robust-performance", "--tolerance", "1e-3");
    const mu = Number(result.robustPerformance?.upper);
    claim(
      mu <= target && seconds < 120 && megabytes < 500,
      `order ${order}: μ at most ${mu.toFixed(4)}, in ${seconds.toFixed(0)} s of CPU and ${megabytes.toFixed(0)} MB`,
      `${target}, 120 s, 500 MB`,
    );
  }
  rmSync(folder, { recursive: true });
}

export async function studies(): Promise<void> {
  for (const name of readdirSync("models").filter((each) => each.endsWith(".yaml"))) {
    const { loops, goals } = await readStudy(join("models", name));
    // Those with delays have a section of their own, and those without goals are plants for gain scheduling.
    if (Object.keys(goals).length === 0 || Object.values(loops).some(hasFixedBlocks)) continue;
    const start = process.cpuUsage();
    const design = await tune(loops, { goals });
    const seconds = process.cpuUsage(start).user / 1e6;
    const closed = new Map(Object.entries(design.loops).map(([key, loop]) => [key, toLft(loop, key)]));
    let broken = 0;
    for (const demand of toDemands(closed, goals)) {
      const { guarantee } = design.goals[demand.name];
      for (const model of [...demand.models.values()].filter(({ uses }) => uses.length > 0)) {
        for (const { values } of sample(model, { count: SAMPLES, seed: 1 }))
          if (
            !isStable(withValues(model, values).core) ||
            !(valueAt(demand, model, values) <= demand.report(guarantee ?? Number.NaN))
          )
            broken++;
      }
    }
    const met = design.robustlyStable === true && Object.values(design.goals).every((goal) => goal.met);
    const limit = name.startsWith("two-mass") ? 20 : Infinity;
    const sampled = design.stabilityMargin
      ? `, and ${broken} of ${SAMPLES} samples of each goal beyond its guarantee`
      : "";
    claim(
      met && broken === 0 && seconds < limit,
      `${name}: ${design.value.toFixed(4)} at order ${design.controller.order} in ${seconds.toFixed(1)} s${sampled}`,
      `proved stable, all goals met${limit < Infinity ? `, ${limit} s` : ""}`,
    );
  }
  const { goals } = await mixedExample();
  claim(
    goals.h2.value <= 0.749 && goals.hinf.value <= 2,
    `mixed example: H2 ${goals.h2.value.toFixed(5)} with H∞ ${goals.hinf.value.toFixed(5)}`,
    "0.7490 with 2",
  );
}

/** Tran Dinh, Gumussoy, Michiels and Diehl, "Combining convex-concave decompositions and linearization approaches for solving BMIs", 2011, section 5.5. */
export function mixedExample(): Promise<Design> {
  const A = [
    [-1.4, -0.49, -1.93],
    [-1.73, -1.69, -1.25],
    [0.99, 2.08, -2.49],
  ];
  const B = [
    [-0.16, -1.29, 0.25],
    [0.81, 0.96, 0.41],
    [0.41, 0.65, 0.65],
  ];
  const states = ss(A, B, [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ]);
  const loop = connect`
    x = ${states} * [w; u]
    u = ${tunableGain("F", { rows: 1, columns: 3 })} * x
    z1 = [-0.41 0.44 0.68] * x + u
    z2 = [-1.77 0.50 -0.40] * x + u`;
  return tune(loop, {
    goals: { h2: { norm: "h2", from: "w", to: "z2" }, hinf: { norm: "hinf", from: "w", to: "z1", below: 2 } },
  });
}
