import { readdir } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import { alignColumns, formatBounds, formatNumber, plural } from "../src/common/text.ts";
import { formatJson } from "../src/io/json.ts";
import { type BatchJob, JOB_OPTIONS, type Runner } from "../src/node/batch/job.ts";
import type { Input } from "../src/node/batch/plan.ts";
import { runBatch, summaryPath } from "../src/node/batch/run.ts";
import type { SummaryRow } from "../src/node/batch/summary.ts";
import { withFlags } from "./flag-name.ts";
import { isStudy, readStart } from "./input.ts";
import { type OutputFlags, print } from "./output.ts";
import { addRobust } from "./robust.ts";
import { addTune } from "./tune.ts";
import { watched } from "./watch.ts";
import { notify, threadCount, withConnection } from "./worker.ts";

interface BatchFlags extends OutputFlags {
  output: string;
  points?: string;
  workers?: number;
  queue?: string;
  objective?: string;
  initial?: string;
  controller?: string;
}

export function addBatch(program: Command): void {
  const command = program
    .command("batch")
    .description("tune or analyse many files, or a study over a table of operating points; run it again to resume")
    .argument("<files...>", "studies, model files, or folders of studies")
    .option("-o, --output <folder>", "where the result files and summary.csv go", "results")
    .option("--points <table>", "run each study once for every row of this table")
    .option("--workers <n>", "how many jobs run at once, each on a thread (default: one for each core)", threadCount)
    .option("--queue <url>", "send the jobs to `mudelta worker` processes, through Redis at redis://HOST:PORT")
    .action(run);
  // The flags of the jobs are those of the single commands.
  const single = new Command();
  for (const add of [addTune, addRobust]) add(single);
  const wanted = new Set(Object.values(JOB_OPTIONS).flat());
  for (const option of single.commands.flatMap(({ options }) => options))
    if (wanted.delete(option.attributeName()))
      command.addOption(option.helpGroup("For every job, as in tune and robust:"));
}

async function run(paths: string[], flags: BatchFlags): Promise<void> {
  const { json, output, points, workers, queue, ...options } = flags;
  if (queue !== undefined && workers !== undefined)
    throw new MudeltaError("invalid-option", "With --queue no job runs here. Give --workers to `mudelta worker`.");
  if (options.objective === "abscissa")
    throw new MudeltaError("unsupported", "A result file needs a norm as the objective.");
  if (points !== undefined && resolve(points) === resolve(summaryPath(output)))
    throw new MudeltaError("invalid-option", `The summary would replace ${points}. Choose another folder with -o.`);
  const { planBatch } = await import("../src/node/batch/plan.ts");
  const plan = await planBatch(await inputsOf(paths), points, await asData(options));
  const runOn = (runner: Runner): Promise<SummaryRow[]> =>
    watched({ json }, describeProgress, ({ signal, onProgress }) =>
      runBatch(plan, { folder: output, runner, reword: withFlags, signal: signal as AbortSignal, onProgress }),
    );
  const jobs =
    queue === undefined
      ? await runOn((await import("../src/node/batch/threads.ts")).onThreads(workers ?? availableParallelism()))
      : await withConnection(queue, async (connection) =>
          runOn((await import("../src/node/batch/queue.ts")).throughQueue(connection, notify)),
        );
  const status = jobs.some(isPending) ? "stopped" : "finished";
  print({ json }, { status, summary: summaryPath(output), jobs }, () => describe(jobs, output));
  process.exitCode = jobs.reduce((worst, row) => Math.max(worst, exitStatusOf(row)), 0);
}

/** The flags that name a controller are replaced by it. */
async function asData({ initial, controller, ...options }: Partial<BatchFlags>): Promise<BatchJob["options"]> {
  return JSON.parse(
    formatJson({
      ...options,
      initial: initial === undefined ? undefined : await readStart(initial),
      controller: controller === undefined ? undefined : (await readStart(controller)).controller,
    }),
  );
}

/** A folder stands for the studies in it, since its other files may be their models. */
async function inputsOf(paths: readonly string[]): Promise<Input[]> {
  const inputs = new Map<string, Input>();
  for (const given of paths) {
    const names = await readdir(given).catch(() => undefined);
    const found = names
      ?.filter((name) => /^[^.].*\.(ya?ml|json)$/i.test(name) && !/\.(result|outdated)\.json$/.test(name))
      .sort(new Intl.Collator("en", { numeric: true }).compare)
      .map((name) => join(given, name));
    const chosen: Input[] = [];
    for (const path of found ?? [given]) {
      // A file that cannot be read fails its own job.
      const input = { path, isStudy: await isStudy(path).catch(() => true) };
      if (input.isStudy || !found) chosen.push(input);
    }
    if (chosen.length === 0)
      throw new MudeltaError("invalid-argument", `${given} holds no study. Name model files one by one.`);
    for (const input of chosen) inputs.set(resolve(input.path), input);
  }
  return [...inputs.values()];
}

const isPending = ({ status }: SummaryRow): boolean => status === "pending";

function exitStatusOf({ ok, error }: SummaryRow): number {
  if (!error) return ok ? 0 : 1;
  return ["internal", "no-convergence"].includes(error.code) ? 3 : 2;
}

function describeProgress(rows: readonly SummaryRow[]): string {
  const counted = (words: string, test: (row: SummaryRow) => boolean): string[] => {
    const { length } = rows.filter(test);
    return length > 0 ? [`${length} ${words}`] : [];
  };
  return [
    `${rows.filter((row) => !isPending(row)).length} of ${plural(rows.length, "job")} ended`,
    ...counted("from an earlier run", ({ resumed }) => resumed),
    ...counted("with the answer no", ({ ok, seconds }) => !ok && seconds !== null),
    ...counted("failed", ({ error }) => error !== null),
  ].join(", ");
}

function describe(rows: readonly SummaryRow[], folder: string): string[] {
  const number = (value: number | null, digits?: number): string => (value === null ? "" : formatNumber(value, digits));
  const columns: [string, (row: SummaryRow) => string][] = [
    ["job", ({ name }) => name],
    ["status", ({ status }) => status],
    ["value", ({ value }) => number(value)],
    ["stability margin", ({ stabilityMargin }) => (stabilityMargin ? formatBounds(stabilityMargin) : "")],
    ["worst-case gain", ({ worstCaseGain }) => (worstCaseGain ? formatBounds(worstCaseGain) : "")],
    ["robust performance", ({ robustPerformance }) => (robustPerformance ? formatBounds(robustPerformance) : "")],
    ["seconds", ({ seconds }) => number(seconds, 2)],
    ["", verdict],
  ];
  const shown = columns.filter(([, cell]) => rows.some(cell));
  const remarks = rows.flatMap(({ name, error, warnings }) => [
    ...(error ? [`${name} failed: ${error.message}`] : []),
    ...warnings.map(({ message }) => `Warning for ${name}: ${message}`),
  ]);
  return [
    ...alignColumns(
      [shown.map(([heading]) => heading), ...rows.map((row) => shown.map(([, cell]) => cell(row)))],
      "left",
    ),
    ...(remarks.length > 0 ? ["", ...remarks] : []),
    "",
    `${describeProgress(rows)}. See ${summaryPath(folder)}.`,
    ...(rows.some(isPending) ? ["The same command resumes the batch."] : []),
  ];
}

function verdict({ ok, seconds, robustlyStable, stabilityMargin, goals }: SummaryRow): string {
  if (ok || seconds === null) return "";
  if (robustlyStable === null) return "stability undecided";
  if (!robustlyStable) return stabilityMargin ? "NOT robustly stable" : "NOT stable";
  const missed = Object.keys(goals).filter((name) => !goals[name].met);
  return `MISSED ${missed.join(", ") || "a bound"}`;
}
