import type { Command } from "commander";
import { formatNumber } from "../src/common/text.ts";
import { parseSdpa } from "../src/io/sdpa.ts";
import { readParsed } from "../src/node/files.ts";
import { isSolved, type SdpOptions, type SdpProgress, type SdpResiduals, type SdpStatus } from "../src/sdp/result.ts";
import { solveSdp } from "../src/sdp/solve.ts";
import { number } from "./file-flags.ts";
import { type OutputFlags, print, table } from "./output.ts";

interface SdpFlags extends OutputFlags, SdpOptions {
  log?: boolean;
  duals?: boolean;
}

const MAX_LISTED = 20;

const NOTES: Partial<Record<SdpStatus, string>> = {
  "near-optimal": "x is feasible, but the residuals did not reach the tolerance",
  "primal-infeasible": "no x meets the constraints; --json --duals gives the certificate",
  "dual-infeasible": "the objective is unbounded along x, if any point is feasible",
};

const listResiduals = ({ primal, dual, gap }: SdpResiduals): string[] =>
  [primal, dual, gap].map((value) => value.toExponential(1));

function logLine(cells: readonly (string | number)[]): void {
  console.error(cells.map((cell, k) => String(cell).padStart(k === 1 || k === 2 ? 17 : 9)).join(""));
}

function logIteration({ iteration, objective, dualObjective, residuals }: SdpProgress): void {
  if (iteration === 0) logLine(["iteration", "objective", "dual objective", "primal", "dual", "gap"]);
  logLine([iteration, objective.toExponential(8), dualObjective.toExponential(8), ...listResiduals(residuals)]);
}

export function addSdp(program: Command): void {
  program
    .command("sdp")
    .description("solve a semidefinite program: minimise c'x with sum(x_i F_i) - F_0 positive semidefinite")
    .argument("<file>", "a file in the SDPA sparse format (.dat-s)")
    .option("--tolerance <relative>", "the largest residual of an optimal result (default: 1e-7)", number)
    .option("--max-iterations <n>", "the most iterations of one run (default: 100)", number)
    .option("--time-limit <seconds>", "return the best iterate found in this time", number)
    .option("--log", "print each iteration on standard error")
    .option("--duals", "with --json, also print the dual matrices")
    .action(async (path: string, { json, log, duals: withDuals, ...options }: SdpFlags) => {
      const problem = await readParsed(path, parseSdpa);
      const {
        duals,
        multipliers: _,
        ...result
      } = solveSdp(problem, { ...options, onProgress: log ? logIteration : undefined });
      const { status, objective, dualObjective, x, residuals, iterations } = result;
      const certificate = status.endsWith("infeasible");
      print({ json }, { ...result, duals: withDuals ? duals : null }, () =>
        table([
          ["Status", NOTES[status] ? `${status}: ${NOTES[status]}` : status],
          !certificate && ["Objective", formatNumber(objective, 9)],
          !certificate && ["Dual objective", formatNumber(dualObjective, 9)],
          [
            "Residuals",
            listResiduals(residuals)
              .map((value, k) => `${["primal", "dual", "gap"][k]} ${value}`)
              .join(", "),
          ],
          ["Iterations", String(iterations)],
          status !== "primal-infeasible" && [
            "x",
            x.length > MAX_LISTED
              ? `${x.length} values; --json lists them`
              : x.map((value) => formatNumber(value)).join("  "),
          ],
        ]),
      );
      if (!isSolved(status)) process.exitCode = 1;
    });
}
