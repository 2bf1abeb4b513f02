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

const REPORT_USAGE = `process.on("exit", () => require("node:fs").writeSync(3, JSON.stringify(process.cpuUsage())));`;

/** The least milliseconds of several runs, on the clock and of CPU time on all threads. The rounds are interleaved. */
function fastest(commands: readonly string[][], rounds: number): { clock: number; cpu: number }[] {
  const best = commands.map(() => ({ clock: Infinity, cpu: Infinity }));
  for (let round = 0; round < rounds; round++)
    for (const [k, args] of commands.entries()) {
      const start = performance.now();
      const { status, output } = spawnSync(process.execPath, args, { stdio: ["ignore", "ignore", "inherit", "pipe"] });
      const clock = performance.now() - start;
      if (status !== 0) throw new Error(`node ${args.join(" ")} failed.`);
      const { user, system } = JSON.parse(String(output[3])) as NodeJS.CpuUsage;
      best[k] = { clock: Math.min(best[k].clock, clock), cpu: Math.min(best[k].cpu, (user + system) / 1000) };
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
      // Other work on the machine inflates CPU time too, so the least of three runs counts.
      const runs = [1, 2, 3].map(() => runCommand("plot", kind, path, "-o", join(folder, "plot.png")));
      const [{ seconds, megabytes }] = runs.sort((a, b) => a.seconds - b.seconds);
      return [kind, name, Number(seconds.toFixed(2)), Math.round(megabytes)] as const;
    });
    printTable([["plot", "model of 270 states", "CPU seconds", "MB"], ...rows]);
    const slowest = Math.max(...rows.map(([, , seconds]) => seconds));
    claim(slowest < PLOT_SECONDS, `the slowest plot takes ${slowest} s from file to PNG`, `under ${PLOT_SECONDS} s`);

    const write = (name: string, content: string): string => {
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    };
    const [hook, small] = [write("usage.cjs", REPORT_USAGE), write("small.json", '{ "num": [1], "den": [1, 0.2, 1] }')];
    const commands = [[write("empty.js", "")], ["dist/cli.js", "--version"], ["dist/cli.js", "norm", small]];
    const [bare, ...times] = fastest(
      commands.map((args) => ["--require", hook, ...args]),
      10,
    );
    console.log(
      `Bare Node takes ${Math.round(bare.cpu)} ms of CPU time, and ${Math.round(bare.clock)} ms on the clock.`,
    );
    for (const [k, name] of ["--version", "norm"].entries()) {
      const [cpu, clock] = [times[k].cpu - bare.cpu, times[k].clock - bare.clock].map(Math.round);
      claim(
        cpu <= START_MILLISECONDS,
        `${name} takes ${cpu} ms more CPU time, and ${clock} ms more on the clock`,
        `at most ${START_MILLISECONDS} ms more`,
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
