import type { Command } from "commander";
import type { RobustnessProgress, RobustnessResult } from "../src/analysis/result.ts";
import { analyzeRobustness, type RobustnessOptions } from "../src/analysis/robustness.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { alignColumns, atFrequency, formatBounds, formatNumber } from "../src/common/text.ts";
import { isUncertain } from "../src/lft/block.ts";
import type { Model } from "../src/lft/model.ts";
import { ANALYSIS_ENDINGS, describeValue, QUANTITIES } from "../src/plot/wording.ts";
import { number, splitFileFlags } from "./file-flags.ts";
import { indent, print, table } from "./output.ts";
import { outputOption, store } from "./store.ts";
import {
  closedLoops,
  FILE_HELP,
  readSubject,
  requireController,
  type Subject,
  type SubjectFlags,
  withChannelFlags,
} from "./subject.ts";
import { type WatchFlags, watched, workersOption } from "./watch.ts";

interface RobustFlags extends WatchFlags, SubjectFlags, Omit<RobustnessOptions, "workers"> {
  output?: string;
}

export function addRobust(program: Command): void {
  withChannelFlags(program.command("robust"))
    .description("bound the stability margin and the worst-case gain of an uncertain system")
    .argument("<file>", FILE_HELP)
    .option("--tolerance <relative>", "the gap between two bounds that is close enough (default: 0.01)", number)
    .option("--robust-performance", "also bound the robust-performance μ")
    .option("--seed <n>", "the seed of the random starts (default: 0)", number)
    .option("--time-limit <seconds>", "return the bounds found in this time", number)
    .addOption(workersOption())
    .addOption(outputOption("write the model, the result and its evidence, for `verify`"))
    .action(run);
}

function uncertainLoops(subject: Subject): [string, Model][] {
  const loops = closedLoops(subject).filter(([, loop]) => loop.blocks.some(isUncertain));
  if (loops.length === 0)
    throw new MudeltaError(
      "unsupported",
      `Nothing in ${subject.path} is uncertain. Give a model file "blocks" or a study "uncertain", or use margins.`,
    );
  requireController(subject);
  return loops;
}

async function run(path: string, flags: RobustFlags): Promise<void> {
  const { json, controller: _, model: __, output, workers, ...options } = splitFileFlags(flags)[1];
  const subject = await readSubject(path, flags);
  const loops = uncertainLoops(subject);
  const timeLimit = options.timeLimit && options.timeLimit / loops.length;
  const results = await watched<RobustnessProgress, RobustnessResult[]>(
    { json, workers },
    (progress) => `${QUANTITIES[progress.quantity]} ${formatBounds(progress)}`,
    async (watchers) => {
      const found: RobustnessResult[] = [];
      for (const [, loop] of loops) found.push(await analyzeRobustness(loop, { ...options, timeLimit, ...watchers }));
      return found;
    },
  );
  const rank = ({ robustlyStable, stabilityMargin }: RobustnessResult): number =>
    robustlyStable === false ? stabilityMargin.upper - 2 : stabilityMargin.lower;
  const result = results.reduce((a, b) => (rank(b) < rank(a) ? b : a));
  const model = loops.length > 1 ? loops[results.indexOf(result)][0] : null;
  const note = `The model "${model}", which has the least stability margin of ${loops.length}. --model chooses another.`;
  print({ json }, { ...result, model, notes: subject.notes }, () => [
    ...subject.notes,
    ...(model === null ? [] : [note]),
    ...describe(result),
  ]);
  if (!result.robustlyStable) process.exitCode = 1;
  if (output !== undefined) await store(result, output);
}

function describe(result: RobustnessResult): string[] {
  const { robustlyStable, nominalGain, status } = result;
  const found = (Object.keys(QUANTITIES) as (keyof typeof QUANTITIES)[]).flatMap((key) =>
    result[key] ? [[QUANTITIES[key], result[key]] as const] : [],
  );
  const verdict = robustlyStable === null ? "undecided: the gap includes 1" : robustlyStable ? "yes" : "no";
  return [
    ...table([
      ["Robustly stable", verdict],
      nominalGain !== null && ["Nominal gain", formatNumber(nominalGain, 5)],
      ...found.map(([label, bounds]) => [label, formatBounds(bounds) + atFrequency(bounds.frequency)] as const),
      ["Status", `${status}: ${ANALYSIS_ENDINGS[status]}`],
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
