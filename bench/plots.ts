// The time to draw a large model, and the time that the command takes to start.

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { dataPath, plantPath } from "./data.ts";
import { runCommand } from "./process.ts";
import { claim, printTable } from "./report.ts";

const PLOT_SECONDS = 3;
const START_MILLISECONDS = 150;

/** The least of several runs on the clock, which is the one that other work disturbed least. The rounds are interleaved. */
function fastest(commands: readonly string[][], rounds: number): number[] {
  const best = commands.map(() => Infinity);
  for (let round = 0; round < rounds; round++)
    for (const [k, args] of commands.entries()) {
      const start = performance.now();
      if (spawnSync(process.execPath, args).status !== 0) throw new Error(`node ${args.join(" ")} failed.`);
      best[k] = Math.min(best[k], performance.now() - start);
    }
  return best;
}

export function plots(): void {
  const folder = mkdtempSync(join(tmpdir(), "mudelta-"));
  try {
    const [plant, system] = [plantPath("ISS1"), dataPath("mat", "iss.mat")];
    const cases = [
      ...["sigma", "bode", "step", "poles"].map((kind) => [kind, "ISS1, from w to z", plant]),
      ...["sigma", "bode", "nyquist", "nichols", "step", "poles"].map((kind) => [kind, "ISS, 3×3", system]),
    ];
    const rows = cases.map(([kind, name, path]) => {
      const { seconds, megabytes } = runCommand("plot", kind, path, "-o", join(folder, "plot.png"));
      return [kind, name, Number(seconds.toFixed(2)), Math.round(megabytes)] as const;
    });
    printTable([["plot", "model of 270 states", "CPU seconds", "MB"], ...rows]);
    const slowest = Math.max(...rows.map(([, , seconds]) => seconds));
    claim(slowest < PLOT_SECONDS, `the slowest plot takes ${slowest} s from file to PNG`, `under ${PLOT_SECONDS} s`);

    const [small, empty] = [join(folder, "small.json"), join(folder, "empty.js")];
    writeFileSync(small, JSON.stringify({ num: [1], den: [1, 0.2, 1] }));
    writeFileSync(empty, "");
    const [bare, ...times] = fastest([[empty], ["dist/cli.js", "--version"], ["dist/cli.js", "norm", small]], 15);
    for (const [k, name] of ["--version", "norm"].entries())
      claim(
        times[k] - bare <= START_MILLISECONDS,
        `${name} takes ${Math.round(times[k] - bare)} ms more than the ${Math.round(bare)} ms of bare Node`,
        `at most ${START_MILLISECONDS} ms more`,
      );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
