import type { Command } from "commander";
import type { RobustnessProgress, RobustnessResult, RobustnessStatus } from "../src/analysis/result.ts";
import { analyzeRobustness, type RobustnessOptions } from "../src/analysis/robustness.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { alignColumns, atFrequency, formatBounds, formatNumber } from "../src/common/text.ts";
import { formatResult } from "../src/io/result-file.ts";
import { lft } from "../src/lft/algebra.ts";
import { isUncertain } from "../src/lft/block.ts";
import { LftModel } from "../src/lft/model.ts";
import { formatTransfer } from "../src/lti/factored.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import { writeAtomically } from "../src/node/files.ts";
import { splitFileFlags } from "./file-flags.ts";
import { controllerOption, type LoopFlags, number, readLoop } from "./input.ts";
import { indent, print, table } from "./output.ts";
import { type WatchFlags, watched, workersOption } from "./watch.ts";

interface RobustFlags extends WatchFlags, LoopFlags, Omit<RobustnessOptions, "workers"> {
  output?: string;
}

const LABELS: Record<RobustnessProgress["quantity"], string> = {
  stabilityMargin: "Stability margin",
  worstCaseGain: "Worst-case gain",
  robustPerformance: "Robust-performance μ",
};

const NOTES: Record<RobustnessStatus, string> = {
  converged: "the gaps are within the tolerance",
  gap: "the bounds hold, but a gap could not be closed",
  "effort-limit": "the bounds hold; --time-limit allows more effort",
  "time-limit": "stopped by the time limit; the bounds hold",
  stopped: "interrupted; the bounds hold",
};

export function addRobust(program: Command): void {
  program
    .command("robust")
    .description("bound the stability margin and the worst-case gain of an uncertain system")
    .argument("<file>", "a model file with blocks, a study, or the result file of a design")
    .addOption(controllerOption())
    .option("--tolerance <relative>", "the gap between two bounds that is close enough (default: 0.01)", number)
    .option("--robust-performance", "also bound the robust-performance μ")
    .option("--from <signals...>", "the inputs that the gain is taken from (default: all)")
    .option("--to <signals...>", "the outputs that it is taken to (default: all)")
    .option("--seed <n>", "the seed of the random starts (default: 0)", number)
    .option("--time-limit <seconds>", "return the bounds found in this time", number)
    .addOption(workersOption())
    .option("-o, --output <file>", "write the model, the result and its evidence, for `verify`")
    .action(run);
}

async function run(path: string, flags: RobustFlags): Promise<void> {
  const { json, controller: _, output, workers, ...options } = splitFileFlags(flags)[1];
  const { model: uncertain, controller, nu, ny } = await readLoop(path, flags);
  if (!(uncertain instanceof LftModel && uncertain.blocks.some(isUncertain)))
    throw new MudeltaError("invalid-file", `${path} has no "blocks", so nothing in it is uncertain.`);
  if (nu && !controller)
    throw new MudeltaError(
      "invalid-option",
      `${path} is a plant, which has no loop yet. Give its controller with --controller.`,
    );
  const result = await watched<RobustnessProgress, RobustnessResult>(
    { json, workers },
    (progress) => `${LABELS[progress.quantity]} ${formatBounds(progress)}`,
    (watchers) =>
      analyzeRobustness(controller ? lft(uncertain, controller, { nu, ny }) : uncertain, { ...options, ...watchers }),
  );
  print({ json }, result, () => describe(result));
  if (!result.robustlyStable) process.exitCode = 1;
  if (output !== undefined) await writeAtomically(output, await formatResult(result));
}

function describe(result: RobustnessResult): string[] {
  const { robustlyStable, nominalGain, status } = result;
  const found = (Object.keys(LABELS) as (keyof typeof LABELS)[]).flatMap((key) =>
    result[key] ? [[LABELS[key], result[key]] as const] : [],
  );
  const verdict = robustlyStable === null ? "undecided: the gap includes 1" : robustlyStable ? "yes" : "no";
  return [
    ...table([
      ["Robustly stable", verdict],
      nominalGain !== null && ["Nominal gain", formatNumber(nominalGain, 5)],
      ...found.map(([label, bounds]) => [label, formatBounds(bounds) + atFrequency(bounds.frequency)] as const),
      ["Status", `${status}: ${NOTES[status]}`],
    ]),
    ...found.flatMap(([label, { values, sensitivity }]) => {
      if (!values || !sensitivity) return [];
      const rows = Object.entries(sensitivity).map(([name, share]) => [
        name,
        `${(100 * share).toFixed(0)}%`,
        describeValue(values[name]),
      ]);
      return [
        "",
        `${label}: the worst case found`,
        ...indent(alignColumns([["block", "sensitivity", "value"], ...rows], "left")),
      ];
    }),
  ];
}

function describeValue(value: number | StateSpace): string {
  if (typeof value === "number") return formatNumber(value);
  return value.inputCount * value.outputCount === 1
    ? formatTransfer(value)
    : `a system of order ${value.order}; --json gives it`;
}
