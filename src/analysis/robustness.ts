// The stability margin and the worst-case gain of an uncertain model, each between a perturbation and a proof.

import { MudeltaError } from "../common/errors.ts";
import { type Job, type JobOptions, jobRules, runJob, type StopReason } from "../common/job.ts";
import { checkOptions, flag, type Rules, satisfying } from "../common/options.ts";
import { Random } from "../common/random.ts";
import { formatNumber } from "../common/text.ts";
import { physicalValue } from "../lft/block.ts";
import type { Model } from "../lft/model.ts";
import { Structure, type UncertainSystem } from "../lft/structure.ts";
import { pick } from "../linalg/algebra.ts";
import { toComplex } from "../linalg/complex-matrix.ts";
import { range } from "../linalg/vector.ts";
import { coveredFor, EDGE, type Finding, type Findings, type Quantity, summarize, uncertainFor } from "./findings.ts";
import { Prover } from "./proof/prover.ts";
import type { Bound, Question } from "./proof/question.ts";
import type { RobustnessProgress, RobustnessResult, RobustnessStatus } from "./result.ts";
import { Ascent } from "./search/ascent.ts";
import { InstabilitySearch } from "./search/instability.ts";
import { sizeOfPerturbation } from "./search/polar.ts";
import { findSingular } from "./search/singularity.ts";
import { type ChannelOptions, channelRules, Subject, uncertainChannel } from "./subject.ts";

export interface RobustnessOptions extends ChannelOptions, JobOptions<RobustnessProgress> {
  /** The relative gap between two bounds that is close enough; 0.01 by default. */
  tolerance?: number;
  /** Whether to find the robust-performance μ too. False by default. */
  robustPerformance?: boolean;
}

const rules: Rules<RobustnessOptions> = {
  tolerance: satisfying((value) => typeof value === "number" && value >= 1e-6 && value <= 1, "between 1e-6 and 1"),
  robustPerformance: flag,
  ...channelRules,
  ...jobRules,
};

/** The margin that is proved when no destabilising perturbation is found. */
const AMPLE_MARGIN = 1000;

/** What each result rests on, for its file. */
export const evidenceOf = new WeakMap<RobustnessResult, { subject: Subject; findings: Findings }>();

/**
 * Bounds the stability margin of a closed loop, and its worst-case gain from its inputs to its outputs. The
 * guarantees hold at every frequency, and for exact delays. Without `timeLimit`, the effort has a fixed cap.
 * @example const { robustlyStable, stabilityMargin } = await analyzeRobustness(feedback(series(K, G)));
 */
export async function analyzeRobustness(model: Model, options: RobustnessOptions = {}): Promise<RobustnessResult> {
  checkOptions("analyzeRobustness", options, rules);
  return runJob(analyze(new Subject(uncertainChannel(model, "analyzeRobustness", options)), options), options);
}

export function* analyze(subject: Subject, options: RobustnessOptions): Job<RobustnessProgress, RobustnessResult> {
  const augmented = options.robustPerformance && new InstabilitySearch(uncertainFor(subject, "robustPerformance"));
  requireWellPosed(subject.given);
  const analysis = new Analysis(subject, options);
  const instability = new InstabilitySearch(subject.twin);
  // Both searches come before any proof, since they are what a short time limit should be spent on.
  yield* analysis.explore("stabilityMargin", instability);
  const ascent = subject.hasChannel && instability.size > EDGE ? new Ascent(subject.twin, "hinf") : undefined;
  if (ascent) yield* analysis.explore("worstCaseGain", ascent);
  const stabilityMargin = yield* analysis.margin("stabilityMargin", instability);
  const worstCaseGain =
    ascent && instability.size > EDGE ? yield* analysis.gain(ascent, stabilityMargin.level <= 1) : undefined;
  if (ascent?.value === Infinity) {
    instability.examine(ascent.best);
    // An infinite gain that no instability bears out is no answer.
    if (instability.size > EDGE && analysis.status === "converged") analysis.status = "gap";
  }
  if (augmented) yield* analysis.explore("robustPerformance", augmented);
  const robustPerformance = augmented ? yield* analysis.margin("robustPerformance", augmented) : undefined;
  // The search for the gain may have come upon an instability.
  const findings = {
    stabilityMargin: { ...stabilityMargin, witness: instability.best ?? null },
    worstCaseGain: instability.size > EDGE ? worstCaseGain : undefined,
    robustPerformance,
  };
  const result = { status: analysis.status, ...summarize(subject, findings) };
  evidenceOf.set(result, { subject, findings });
  return result;
}

class Analysis {
  status: RobustnessStatus = "converged";
  private stop: StopReason | undefined;
  private readonly subject: Subject;
  private readonly options: RobustnessOptions;
  /** Just inside the tolerance, whichever bound the gap is taken relative to. */
  private readonly ratio: number;

  constructor(subject: Subject, options: RobustnessOptions) {
    this.subject = subject;
    this.options = options;
    this.ratio = 1 + 0.95 * (options.tolerance ?? 0.01);
  }

  *explore(quantity: Quantity, search: Ascent | InstabilitySearch): Job<RobustnessProgress, void> {
    const steps = search.explore(new Random(this.options.seed ?? 0));
    while (!this.stop && !steps.next().done)
      this.stop = yield progressOf(quantity, search instanceof Ascent ? search.value : 1 / search.size, Infinity);
  }

  *margin(quantity: Quantity, search: InstabilitySearch): Job<RobustnessProgress, Finding> {
    const goal = (): number => {
      const value = 1 / search.size;
      if (value === 0) return 1 / AMPLE_MARGIN;
      // The verdict matters more than the tolerance.
      return value < 1 - 1e-5 ? Math.min(1, value * this.ratio) : value * this.ratio;
    };
    const question: Question = {
      uncertain: coveredFor(this.subject, quantity),
      kind: "mu",
      reached: () => ({ value: 1 / search.size, frequency: search.best?.frequency ?? 0 }),
      goal,
      examine: (suspect) => search.examine(suspect),
    };
    const bound = yield* this.bracket(quantity, question, true);
    return { ...bound, witness: search.best ?? null };
  }

  *gain(search: Ascent, stable: boolean): Job<RobustnessProgress, Finding> {
    const { limit } = this.subject;
    const question: Question = {
      uncertain: coveredFor(this.subject, "worstCaseGain"),
      kind: "gain",
      reached: () => ({ value: search.value, frequency: search.best.frequency }),
      goal: () =>
        Math.min(search.value * this.ratio, search.value < limit * (1 - 1e-4) ? limit : Infinity) || Number.EPSILON,
      examine: (suspect) => search.examine(suspect),
    };
    const bound = yield* this.bracket("worstCaseGain", question, stable);
    return { ...bound, witness: search.value < Infinity ? search.best : null };
  }

  private *bracket(quantity: Quantity, question: Question, provable: boolean): Job<RobustnessProgress, Bound> {
    const { rows, columns } = question.uncertain.structure;
    const size = Math.max(rows, columns) + question.uncertain.system.order / 4;
    // Some tens of seconds, at any size.
    const maxSteps = this.options.timeLimit ? 1e7 : Math.max(400, 4e6 / (400 + size ** 2.5));
    const prover = new Prover(question, maxSteps);
    const steps = prover.run();
    while (provable && !this.stop && !steps.next().done)
      this.stop = yield progressOf(quantity, question.reached().value, prover.bound.level);
    if (prover.bound.level > question.goal() && this.status !== "effort-limit")
      this.status = this.stop ?? (prover.steps >= maxSteps ? "effort-limit" : "gap");
    return prover.bound;
  }
}

function progressOf(quantity: Quantity, lower: number, upper: number): RobustnessProgress {
  return quantity === "stabilityMargin" ? { quantity, lower: 1 / upper, upper: 1 / lower } : { quantity, lower, upper };
}

/** Throws if some values of the real parameters in their ranges close an algebraic loop. */
function requireWellPosed({ system, structure }: UncertainSystem): void {
  const real = structure.groups.filter(({ block }) => block.type === "real");
  const [rows, columns] = (["left", "top"] as const).map((side) =>
    real.flatMap((group) => range(group[side], group[side] + group.repeats)),
  );
  const values = findSingular(toComplex(pick(system.D, rows, columns)), new Structure(real), new Random(0), 4);
  if (!values || sizeOfPerturbation(values) > EDGE) return;
  const where = real.map(
    ({ block }, k) => `${block.name} = ${formatNumber(physicalValue(block, values[k].re.data[0]))}`,
  );
  throw new MudeltaError(
    "ill-posed",
    `The model is ill-posed inside the stated range: at ${where.join(", ")} it divides by zero, or has an algebraic loop with a gain of 1.`,
  );
}
