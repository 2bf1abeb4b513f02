import { join } from "node:path";
import { type Command, Option } from "commander";
import { MudeltaError } from "../src/common/errors.ts";
import type { JobOptions } from "../src/common/job.ts";
import { atFrequency, formatNumber, plural } from "../src/common/text.ts";
import type { ModelFile } from "../src/io/model-file.ts";
import { formatResult } from "../src/io/result-file.ts";
import { LftModel } from "../src/lft/model.ts";
import { writeAtomically } from "../src/node/files.ts";
import { asDesign } from "../src/synthesis/goals/from-plant.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import type { Objective, TuneProgress, TuneResult, TuneStatus } from "../src/synthesis/result.ts";
import { type GoalOptions, methods, objectives, type TuneOptions, tune } from "../src/synthesis/tune.ts";
import { describeDesign, describeSystem } from "./design.ts";
import { type FileFlags, splitFileFlags } from "./file-flags.ts";
import { isStudy, loadStudy, number, openLoop, readStart, readWhole } from "./input.ts";
import { print, table } from "./output.ts";
import { type WatchFlags, watched, workersOption } from "./watch.ts";

interface TuneFlags extends WatchFlags, FileFlags, Omit<TuneOptions, "initial" | "workers"> {
  initial?: string;
  plots?: string;
  output?: string;
}

const LABELS: Record<Objective, string> = { hinf: "H∞ norm", h2: "H2 norm", abscissa: "Abscissa" };

const VERDICTS: Record<TuneStatus, string> = {
  converged: "converged",
  "effort-limit": "still improving at the effort limit; go on with --initial",
  "ill-conditioned": "verified, but rounding stopped the descent short of the optimum",
  "time-limit": "stopped by the time limit; this is the best so far",
  stopped: "interrupted; this is the best so far",
  "not-stabilized": "no stabilising controller was found",
  infeasible: "stable, but the requested bounds are not met",
};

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
    .option("-o, --output <file>", "write the design and its evidence, for verify, robust, plot and --initial")
    .option("--plots <folder>", "write sigma.svg and nyquist.svg of the design there")
    .action(run);
}

async function run(path: string, flags: TuneFlags): Promise<void> {
  const { json, plots, initial, output, workers, ...options } = splitFileFlags(flags)[1];
  const earlier = initial === undefined ? undefined : await readStart(initial);
  if (await isStudy(path)) {
    const { loops, goals } = await loadStudy(path, flags);
    const { method, starts, seed, timeLimit, ...others } = options;
    const [stray] = Object.keys({ ...others, ...(plots && { plots }) });
    if (stray)
      throw new MudeltaError("invalid-option", `Option "${stray}" of tune is for a plant, and not for a study.`);
    if (earlier && !earlier.parameters)
      throw new MudeltaError("invalid-file", `${initial} holds no design with parameters.`);
    return report({ json, output, workers }, (watchers) =>
      tune(loops, {
        goals,
        method: method as GoalOptions["method"],
        starts,
        seed,
        timeLimit,
        initial: earlier?.parameters,
        ...watchers,
      }),
    );
  }
  const file = await readWhole(path, flags);
  if (!json) for (const note of file.notes ?? []) console.log(note);
  const { model: system } = file;
  // The abscissa involves no w or z, so a plain system can be all controls and measurements.
  const whole = options.objective === "abscissa";
  const { nu = file.nu ?? (whole ? system.inputCount : 0), ny = file.ny ?? (whole ? system.outputCount : 0) } = options;
  if (!nu || !ny)
    throw new MudeltaError(
      "invalid-file",
      `${path} does not say which signals the controller uses. Add "nu" and "ny" to it, or give --nu and --ny.`,
    );
  const start = earlier?.controller;
  if (output !== undefined && whole)
    throw new MudeltaError("unsupported", "A result file needs a norm as the objective. Use --json.");

  if (system instanceof LftModel) {
    if (plots !== undefined)
      throw new MudeltaError(
        "unsupported",
        "The flag --plots is for a plant without blocks. Write the design with -o, and give that to plot or report.",
      );
    return report({ json, output, workers }, (watchers) =>
      tune(system, { ...options, nu, ny, initial: start, ...watchers }),
    );
  }
  const result = await watched<TuneProgress, TuneResult>(
    { json, workers },
    (progress) => describeProgress(progress, options.objective ?? "hinf"),
    (watchers) => tune(system, { ...options, nu, ny, initial: start, ...watchers }),
  );

  const { loop: _, blocks: __, parameters: ___, ...summary } = result;
  print({ json }, summary, () => describe(result, options.order === "full"));
  if (result.status === "not-stabilized" || result.status === "infeasible") process.exitCode = 1;
  // The design is printed first, so that a failure to write loses nothing.
  if (output !== undefined) await writeAtomically(output, await formatResult(asDesign(result)));
  if (plots !== undefined) await writePlots({ model: system, nu, ny }, result, plots, !json);
}

/** Runs a design for goals, and prints it. */
async function report(
  flags: Pick<TuneFlags, "json" | "output" | "workers">,
  job: (watchers: JobOptions<TuneProgress>) => Promise<Design>,
): Promise<void> {
  const design = await watched<TuneProgress, Design>(
    flags,
    ({ value, evaluations }) => `Worst goal ${formatNumber(value)} (${plural(evaluations, "evaluation")})`,
    job,
  );
  const { loop: _, loops: __, ...summary } = design;
  print(flags, summary, () => describeDesign(design, VERDICTS[design.status]));
  if (design.status === "not-stabilized" || design.status === "infeasible" || !design.robustlyStable)
    process.exitCode = 1;
  if (flags.output !== undefined) await writeAtomically(flags.output, await formatResult(design));
}

function describeProgress({ stable, value, starts, evaluations }: TuneProgress, objective: Objective): string {
  const state = stable
    ? `${LABELS[objective]} ${formatNumber(value)}`
    : `Stabilising: abscissa ${formatNumber(value, 3)}`;
  return `${state} (${plural(starts, "start")}, ${plural(evaluations, "evaluation")})`;
}

function describe(result: TuneResult, full: boolean): string[] {
  const { status, objective, value, controller, fullOrderValue, lowerBound, certificate } = result;
  const stable = status !== "not-stabilized";
  const cost = fullOrderValue ? ` (this structure costs ${formatNumber(100 * (value / fullOrderValue - 1), 3)}%)` : "";
  const body = describeSystem("K", controller);
  return [
    ...table([
      ["Status", VERDICTS[status] + (status === "converged" && !full ? " to a local optimum" : "")],
      stable && objective !== "abscissa" && [LABELS[objective], formatNumber(value) + atFrequency(result.frequency)],
      certificate !== undefined && [
        "Proved bound",
        certificate
          ? `${formatNumber(certificate.bound)}, by a Lyapunov matrix (see --json)`
          : "none could be verified",
      ],
      !full &&
        fullOrderValue !== null && [
          "Full order",
          formatNumber(fullOrderValue) + (value < 1e3 * fullOrderValue ? cost : ""),
        ],
      lowerBound !== null && ["Lower bound", `${formatNumber(lowerBound)} for any controller`],
      [stable || full ? "Abscissa" : "Best abscissa", formatNumber(result.abscissa)],
      !full && ["Search", `${plural(result.starts, "start")}, ${plural(result.evaluations, "evaluation")}`],
    ]),
    ...(stable ? ["", `Controller of order ${controller.order}, for u = K y`, ...body] : []),
    ...result.warnings.flatMap(({ message }) => ["", `Warning: ${message}`]),
  ];
}

async function writePlots(
  plant: ModelFile,
  { loop, controller }: TuneResult,
  folder: string,
  announce: boolean,
): Promise<void> {
  const { nyquistPlot, sigmaPlot } = await import("../src/plot/index.ts");
  const { writePlot } = await import("../src/node/plots.ts");
  const [sigma, nyquist] = [join(folder, "sigma.svg"), join(folder, "nyquist.svg")];
  await writePlot(sigmaPlot(loop, { title: "Singular values of the closed loop, from w to z" }), sigma);
  await writePlot(nyquistPlot(openLoop(plant, controller).loop), nyquist);
  if (announce) console.log(`\nWrote ${sigma} and ${nyquist}`);
}
