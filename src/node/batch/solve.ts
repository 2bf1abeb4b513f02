// What a thread does with a job. It reads no file but those in the job, and writes none.

import type { RobustnessResult } from "../../analysis/result.ts";
import { analyzeRobustness } from "../../analysis/robustness.ts";
import { type ErrorCode, MudeltaError } from "../../common/errors.ts";
import { pade } from "../../frequency/delay.ts";
import { readSystemFields } from "../../io/model-fields.ts";
import { type ModelFile, parseNamedModel } from "../../io/model-file.ts";
import { formatResult } from "../../io/result-file.ts";
import { parseStudy, type Study } from "../../io/study-file.ts";
import { lft } from "../../lft/algebra.ts";
import { isUncertain } from "../../lft/block.ts";
import { LftModel, type Model, simplest, toLft } from "../../lft/model.ts";
import { between } from "../../lft/named-signals.ts";
import type { Design } from "../../synthesis/goals/goal.ts";
import type { TuneResult } from "../../synthesis/result.ts";
import { type TuneOptions, tune } from "../../synthesis/tune.ts";
import { type BatchJob, JOB_OPTIONS, jobSchema, type Outcome, toFailure } from "./job.ts";

type Options = BatchJob["options"];
/** The content of the file that the option "initial" names. */
type Start = { controller: unknown; parameters?: Design["parameters"] } | undefined;
type Result = Design | TuneResult | RobustnessResult;

export default async function solve(data: unknown): Promise<Outcome> {
  const start = performance.now();
  try {
    const { data: job } = jobSchema.safeParse(data);
    if (!job) throw new MudeltaError("invalid-argument", "It is no job of this version of mudelta.");
    return { result: await formatResult(await resultOf(job)), seconds: (performance.now() - start) / 1000 };
  } catch (error) {
    return { error: toFailure(error) };
  }
}

function resultOf({ file, study, files, options: { pade: order, ...options } }: BatchJob): Promise<Result> {
  const readFile = (name: string): Uint8Array => {
    const found = files.find((each) => each.name === name);
    if (!found) throw new MudeltaError("unreadable-file", `The job does not hold ${name}.`);
    if ("error" in found) throw new MudeltaError(found.error.code as ErrorCode, found.error.message);
    return Buffer.from(found.content, "base64");
  };
  const prepare = (model: Model): Model => (order === undefined ? model : pade(model, order as number));
  if (study !== undefined) {
    const { loops, goals } = parseStudy(study, { readFile });
    const prepared = Object.entries(loops).map(([name, loop]) => [name, prepare(loop)]);
    return solveStudy({ loops: Object.fromEntries(prepared), goals }, options);
  }
  const among = (reading: boolean): Options =>
    Object.fromEntries(Object.entries(options).filter(([key]) => JOB_OPTIONS.modelFile.includes(key) === reading));
  const read = parseNamedModel(readFile(file), among(true), file);
  return solveModel({ ...read, model: prepare(read.model) }, among(false));
}

function solveStudy({ loops, goals }: Study, options: Options): Promise<Result> {
  const all = Object.values(loops).map((loop) => toLft(loop, "The loop"));
  if (all.some(({ blocks }) => blocks.some(({ kind }) => kind === "tunable"))) {
    const initial = (options.initial as Start)?.parameters;
    if (options.initial && !initial)
      throw new MudeltaError("invalid-option", 'Option "initial" of batch must be a design with parameters.');
    return tune(loops, { goals, ...only(options, JOB_OPTIONS.tuning, "a study that is tuned"), initial });
  }
  if (all.length > 1)
    throw new MudeltaError("invalid-file", "It has no tunable block, and an analysis is of one model. Keep one.");
  return analyze(simplest(between(all[0])), options, "Give it a tunable or an uncertain block.");
}

function solveModel({ model, ...signals }: ModelFile, options: Options): Promise<Result> {
  const { nu = signals.nu, ny = signals.ny } = options as TuneOptions;
  if (!nu || !ny) return analyze(model, options, 'A plant needs "nu" and "ny", and an uncertain system "blocks".');
  const { controller, nu: _, ny: __, ...others } = options;
  if (controller)
    return analyze(lft(model, readSystemFields(controller), { nu, ny }), others, 'An uncertain plant needs "blocks".');
  const start = options.initial as Start;
  const settings = {
    ...only(options, [...JOB_OPTIONS.tuning, ...JOB_OPTIONS.plant], "a plant that is tuned"),
    nu,
    ny,
    initial: start && readSystemFields(start.controller),
  };
  return tune(model, settings);
}

function analyze(model: Model, options: Options, advice: string): Promise<Result> {
  if (!(model instanceof LftModel && model.blocks.some(isUncertain)))
    throw new MudeltaError("invalid-file", `It has nothing to tune or to analyse. ${advice}`);
  return analyzeRobustness(model, only(options, JOB_OPTIONS.analysis, "a closed loop that is analysed"));
}

/** An option that a job would ignore is an error, as it is for a single command. */
function only(options: Options, known: readonly string[], subject: string): object {
  const stray = Object.keys(options).find((key) => !known.includes(key) && !JOB_OPTIONS.any.includes(key));
  if (stray) throw new MudeltaError("invalid-option", `Option "${stray}" of batch is not for ${subject}.`);
  return options;
}
