// What a file stands for when it is to be drawn.

import type { RobustnessResult } from "../src/analysis/result.ts";
import { evidenceOf } from "../src/analysis/robustness.ts";
import { MudeltaError } from "../src/common/errors.ts";
import { type Job, jobRules, relay, runJob } from "../src/common/job.ts";
import { checkOptions } from "../src/common/options.ts";
import { formatNumber, plural } from "../src/common/text.ts";
import { openResult, type Verification } from "../src/io/result-file.ts";
import type { Study } from "../src/io/study-file.ts";
import { lft } from "../src/lft/algebra.ts";
import { type LftModel, toLft } from "../src/lft/model.ts";
import { select } from "../src/lft/signals.ts";
import { tunableGain } from "../src/lft/tunable.ts";
import { range } from "../src/linalg/vector.ts";
import { readParsed } from "../src/node/files.ts";
import { isTuned, toTuned } from "../src/plot/tuned.ts";
import { analyzer } from "../src/synthesis/goals/analyzer.ts";
import { type Loops, type Problem, toProblem, tunableBlocks } from "../src/synthesis/goals/demand.ts";
import { finishDesign } from "../src/synthesis/goals/design.ts";
import type { Design } from "../src/synthesis/goals/goal.ts";
import { inspect, prove } from "../src/synthesis/goals/inspection.ts";
import type { TuneProgress } from "../src/synthesis/result.ts";
import { tune } from "../src/synthesis/tune.ts";
import { splitFileFlags } from "./file-flags.ts";
import { isResult, isStudy, type LoopFlags, loadStudy, readLoop } from "./input.ts";
import type { OutputFlags } from "./output.ts";
import { watched } from "./watch.ts";

export interface SubjectFlags extends LoopFlags, OutputFlags {
  seed?: number;
  timeLimit?: number;
}

export interface Subject {
  /** With a place for each of `blocks`. */
  readonly loops: Loops;
  readonly blocks: Design["blocks"];
  readonly design?: Design;
  readonly analysis?: RobustnessResult;
  /** Whether it is a plant that has no controller yet, and so stands for its channel from w to z. */
  readonly open?: boolean;
  readonly verification?: Verification;
  readonly study?: Study;
}

const alone = (model: LftModel): Loops => new Map([["loop", model]]);

function ofResult(result: Design | RobustnessResult): Subject {
  if (isTuned(result))
    return { loops: toTuned(result, "A plot").loops, blocks: result.blocks, design: result as Design };
  const { subject } = evidenceOf.get(result) as NonNullable<ReturnType<typeof evidenceOf.get>>;
  return { loops: alone(subject.model), blocks: {}, analysis: result };
}

function readResult(path: string): Promise<Subject> {
  return readParsed(path, async (bytes) => {
    const { result, verification } = await openResult(bytes);
    if (!result) throw new MudeltaError("invalid-file", verification.faults.join(" "));
    return { ...ofResult(result), verification };
  });
}

/** Holds loops without a tunable block against their goals. */
function* assess(problem: Problem, seed: number): Job<undefined, Design> {
  const { loops, demands } = problem;
  const proved = yield* relay(
    prove(loops, demands, inspect(loops, demands, {}, seed), analyzer(seed)),
    () => undefined,
  );
  return finishDesign({ ...problem, proved, frequency: 1 }, "converged", {
    parameters: {},
    warnings: [],
    starts: 0,
    evaluations: 0,
  });
}

async function ofStudy(study: Study, { json, seed, timeLimit }: SubjectFlags, judged: boolean): Promise<Subject> {
  const loops = new Map(Object.entries(study.loops).map(([name, loop]) => [name, toLft(loop, name)]));
  const { goals } = study;
  if (tunableBlocks(loops).length > 0) {
    const design = await watched<TuneProgress, Design>(
      { json },
      ({ value, evaluations }) => `Tuning: worst goal ${formatNumber(value)} (${plural(evaluations, "evaluation")})`,
      (watchers) => tune(study.loops, { goals, seed, timeLimit, ...watchers }),
    );
    return ofResult(design);
  }
  if (!judged || Object.keys(goals).length === 0) return { loops, blocks: {} };
  return ofResult(await runJob(assess(toProblem(loops, goals), seed ?? 0), { seed, timeLimit }));
}

/** A study with tunable blocks is tuned. One without is held against its goals if it is to be `judged`. */
export async function readSubject(path: string, flags: SubjectFlags, judged: boolean): Promise<Subject> {
  checkOptions("tune", { seed: flags.seed, timeLimit: flags.timeLimit }, jobRules);
  if (flags.controller === undefined) {
    if (await isStudy(path)) {
      const study = await loadStudy(path, flags);
      return { ...(await ofStudy(study, flags, judged)), study };
    }
    // A flag on how to read the file asks for a model in it.
    if (Object.keys(splitFileFlags(flags)[0]).length === 0 && (await isResult(path))) return readResult(path);
  }
  const { model: read, nu = 0, ny = 0, controller } = await readLoop(path, flags);
  const model = toLft(read, "The model");
  if (controller)
    return {
      loops: alone(lft(model, tunableGain("K", { rows: nu, columns: ny }), { nu, ny })),
      blocks: { K: controller },
    };
  const [inputs, outputs] = [range(0, model.inputCount - nu), range(0, model.outputCount - ny)];
  const channel = nu > 0 && inputs.length * outputs.length > 0 ? select(model, { inputs, outputs }) : model;
  return { loops: alone(toLft(channel, "The model")), blocks: {}, open: nu > 0 };
}
