import { type Command, Option } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import type { JobOptions } from "../src/common/job.ts";
import { LftModel } from "../src/lft/model.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import type { TuneProgress, TuneResult } from "../src/synthesis/result.ts";
import { type GoalOptions, methods, objectives, type TuneOptions, tune } from "../src/synthesis/tune.ts";
import { describeDesign, describeGoalProgress, describeProgress, describeResult } from "./design-text.ts";
import { type FileFlags, number, splitFileFlags } from "./file-flags.ts";
import { toFlag } from "./flag-name.ts";
import { isStudy, loadStudy, readStart, readWhole } from "./input.ts";
import { print } from "./output.ts";
import { outputOption, store } from "./store.ts";
import type { Subject } from "./subject.ts";
import { type WatchFlags, watched, workersOption } from "./watch.ts";

interface TuneFlags extends WatchFlags, FileFlags, Omit<TuneOptions, "initial" | "workers"> {
  initial?: string;
  plots?: string;
  output?: string;
}

export function addTune(program: Command): void {
  program
    .command("tune")
    .description(
      "design a controller u = K y for a plant, or the blocks of a study; Ctrl-C returns the best one so far",
    )
    .argument("<file>", "a model file that holds a plant, or a study")
    .option("--order <n|full>", "the number of controller states (default: 0, or that of --initial)", (text) =>
      text === "full" ? text : number(text),
    )
    .addOption(new Option("--objective <name>", "what to minimise (default: hinf)").choices(objectives))
    .addOption(
      new Option("--method <name>", "the optimiser for a fixed order (default: trust-region)").choices(methods),
    )
    .option("--starts <n>", "the number of starts (default: until several agree)", number)
    .option("--seed <n>", "the seed of the random starts (default: 0)", number)
    .option("--initial <file>", "start from this controller; the output of `tune --json` will do")
    .option("--max-gain <gain>", "a bound on the controller's gain at every frequency", number)
    .option("--min-decay <rate>", "the least decay rate of every closed-loop pole, in 1/s", number)
    .option("--gamma <level>", "with --order full, design for this H∞ level instead of the least", number)
    .option("--time-limit <seconds>", "return the best controller found in this time", number)
    .addOption(workersOption())
    .option("--nu <n>", "how many of the last inputs are controls, if the file does not say", number)
    .option("--ny <n>", "how many of the last outputs are measurements, likewise", number)
    .addOption(outputOption("write the design and its evidence, for verify, robust, plot and --initial"))
    .option("--plots <folder>", "write sigma.svg and nyquist.svg of the design there")
    .action(async (path: string, flags: TuneFlags) => ((await isStudy(path)) ? tuneStudy : tunePlant)(path, flags));
}

async function tuneStudy(path: string, flags: TuneFlags): Promise<void> {
  const { json, plots, initial, output, workers, method, starts, seed, timeLimit, ...others } =
    splitFileFlags(flags)[1];
  const [stray] = Object.keys(others);
  if (stray)
    throw new MudeltaError(
      "invalid-option",
      `The flag ${toFlag(stray)} is for a plant. A study states its own blocks and goals.`,
    );
  const earlier = initial === undefined ? undefined : await readStart(initial);
  if (earlier && !earlier.parameters)
    throw new MudeltaError("invalid-file", `${initial} holds no design with parameters.`);
  const { loops, goals } = await loadStudy(path, flags);
  const options = { method: method as GoalOptions["method"], starts, seed, timeLimit, initial: earlier?.parameters };
  await runForGoals(path, flags, (watchers) => tune(loops, { goals, ...options, ...watchers }));
}

async function tunePlant(path: string, flags: TuneFlags): Promise<void> {
  const { json, plots, initial, output, workers, ...given } = splitFileFlags(flags)[1];
  const start = initial === undefined ? undefined : (await readStart(initial)).controller;
  const { model: system, notes = [], ...file } = await readWhole(path, flags);
  if (!json) for (const note of notes) console.log(note);
  // The abscissa involves no w or z, so a plain system can be all controls and measurements.
  const whole = given.objective === "abscissa";
  const { nu = file.nu ?? (whole ? system.inputCount : 0), ny = file.ny ?? (whole ? system.outputCount : 0) } = given;
  if (!nu || !ny)
    throw new MudeltaError(
      "invalid-file",
      `${path} does not say which signals the controller uses. Add "nu" and "ny" to it, or give --nu and --ny.`,
    );
  if (output !== undefined && whole)
    throw new MudeltaError("unsupported", "A result file needs a norm as the objective. Use --json.");
  const options = { ...given, nu, ny, initial: start };
  if (system instanceof LftModel)
    return runForGoals(path, flags, (watchers) => tune(system, { ...options, ...watchers }));

  const result = await watched<TuneProgress, TuneResult>(
    flags,
    (progress) => describeProgress(progress, options.objective ?? "hinf"),
    (watchers) => tune(system, { ...options, ...watchers }),
  );
  const { loop: _, blocks: __, parameters: ___, ...summary } = result;
  print(flags, summary, () => describeResult(result, options.order === "full"));
  if (hasFailed(result)) process.exitCode = 1;
  if (output !== undefined) await store(result, output);
  if (plots !== undefined)
    await draw(await (await import("./subject.ts")).controlled(path, system, result.controller), plots, json);
}

async function runForGoals(
  path: string,
  flags: TuneFlags,
  job: (watchers: JobOptions<TuneProgress>) => Promise<Design>,
): Promise<void> {
  const { output, plots, json } = flags;
  const design = await watched<TuneProgress, Design>(flags, describeGoalProgress, job);
  // The design is printed first, so that a failure to write loses nothing.
  const { loop: _, loops: __, ...summary } = design;
  print(flags, summary, () => describeDesign(design));
  if (hasFailed(design) || !design.robustlyStable) process.exitCode = 1;
  if (output !== undefined) await store(design, output);
  if (plots !== undefined) await draw((await import("./result.ts")).ofResult(path, design), plots, json);
}

const hasFailed = ({ status }: Design | TuneResult): boolean => status === "not-stabilized" || status === "infeasible";

async function draw(subject: Subject, folder: string, quiet: boolean | undefined): Promise<void> {
  const paths = await (await import("./drawing.ts")).writeDesignPlots(subject, folder);
  if (!quiet) console.log(`\nWrote ${paths.join(" and ")}`);
}
