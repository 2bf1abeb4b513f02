import type { Command } from "commander";
import type { RobustnessProgress, RobustnessResult, RobustnessStatus } from "../src/analysis/result.ts";
import { analyzeRobustness, type RobustnessOptions } from "../src/analysis/robustness.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { alignColumns, atFrequency, formatBounds, formatNumber } from "../src/common/text.ts";
import { formatResult } from "../src/io/result-file.ts";
import { lft } from "../src/lft/algebra.ts";
import { isUncertain } from "../src/lft/block.ts";
import { LftModel, type Model } from "../src/lft/model.ts";
import { formatTransfer } from "../src/lti/factored.ts";
import type { StateSpace } from "../src/lti/state-space.ts";
import { writeAtomically } from "../src/node/files.ts";
import { type ModelFlags, modelOption, readClosedLoops } from "./closed-loops.ts";
import { splitFileFlags } from "./file-flags.ts";
import { controllerOption, number, readLoop } from "./input.ts";
import { indent, print, table } from "./output.ts";
import { type WatchFlags, watched, workersOption } from "./watch.ts";

interface RobustFlags extends WatchFlags, ModelFlags, Omit<RobustnessOptions, "workers"> {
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
    .addOption(modelOption())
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

/** The uncertain ones among the closed loops of a file. */
async function readUncertain(path: string, flags: RobustFlags): Promise<[string, Model][]> {
  const closed = await readClosedLoops(path, flags);
  const { model, controller, nu, ny }: Awaited<ReturnType<typeof readLoop>> = closed
    ? { model: closed[0][1] }
    : await readLoop(path, flags);
  const loops = (closed ?? [["loop", model]]).filter(
    ([, loop]) => loop instanceof LftModel && loop.blocks.some(isUncertain),
  );
  if (loops.length === 0)
    throw new MudeltaError("invalid-file", `${path} has no "blocks", so nothing in it is uncertain.`);
  if (nu && !controller)
    throw new MudeltaError(
      "invalid-option",
      `${path} is a plant, which has no loop yet. Give its controller with --controller.`,
    );
  return controller ? [["loop", lft(model, controller, { nu, ny })]] : loops;
}

async function run(path: string, flags: RobustFlags): Promise<void> {
  const { json, controller: _, model: __, output, workers, ...options } = splitFileFlags(flags)[1];
  const loops = await readUncertain(path, flags);
  const timeLimit = options.timeLimit && options.timeLimit / loops.length;
  const results = await watched<RobustnessProgress, RobustnessResult[]>(
    { json, workers },
    (progress) => `${LABELS[progress.quantity]} ${formatBounds(progress)}`,
    async (watchers) => {
      const found: RobustnessResult[] = [];
      for (const [, loop] of loops) found.push(await analyzeRobustness(loop, { ...options, timeLimit, ...watchers }));
      return found;
    },
  );
  const rank = ({ robustlyStable, stabilityMargin }: RobustnessResult): number =>
    robustlyStable === false ? stabilityMargin.upper - 2 : stabilityMargin.lower;
  const result = results.reduce((a, b) => (rank(b) < rank(a) ? b : a));
  const model = loops.length > 1 ? loops[results.indexOf(result)][0] : undefined;
  const note = `The model "${model}", which has the least stability margin of ${loops.length}. --model chooses another.`;
  print({ json }, { ...result, model }, () => [...(model === undefined ? [] : [note]), ...describe(result)]);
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
