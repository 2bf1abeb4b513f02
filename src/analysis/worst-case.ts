// The worst case that search can find, without a guarantee.

import { MudeltaError } from "../common/errors.ts";
import { type Job, type JobOptions, runJob, serialRules } from "../common/job.ts";
import { checkOptions, oneOf } from "../common/options.ts";
import { Random } from "../common/random.ts";
import type { Model } from "../lft/model.ts";
import { toUncertainSystem } from "../lft/structure.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { Ascent } from "./search/ascent.ts";
import { integralMethod } from "./search/integral.ts";
import { type ChannelOptions, channelOf, channelRules, Subject } from "./subject.ts";
import type { BlockValues } from "./worst-values.ts";

export interface WorstCaseProgress {
  readonly value: number;
  readonly evaluations: number;
}

export interface WorstCaseOptions extends ChannelOptions, Omit<JobOptions<WorstCaseProgress>, "workers"> {
  /** What is maximised: the H∞ norm (the default), or the spectral abscissa. */
  objective?: "hinf" | "abscissa";
  /** "trust-region" by default. "integral" is Zheng's global method: far slower, and an independent check. */
  method?: "trust-region" | "integral";
}

export interface WorstCase {
  /** "converged" says that the search ran to its end, and not that nothing is worse. */
  readonly status: "converged" | "time-limit" | "stopped";
  /** What the perturbation reaches, so a lower bound on the worst case. The norm is infinite if it destabilises. */
  readonly value: number;
  /** Where the H∞ norm peaks, in rad/s. Null for the abscissa, and for a perturbation that destabilises. */
  readonly frequency: number | null;
  /** The normalised Δ. */
  readonly delta: ComplexMatrix;
  /** The same in the user's units. For the abscissa, a complex block's system matches Δ on the axis, and so only roughly at the pole. */
  readonly values: BlockValues;
  readonly evaluations: number;
}

/** Searches the stated ranges for the largest H∞ norm or spectral abscissa of a nominally stable model. */
export async function findWorstCase(model: Model, options: WorstCaseOptions = {}): Promise<WorstCase> {
  checkOptions("findWorstCase", options, {
    objective: oneOf(["hinf", "abscissa"]),
    method: oneOf(["trust-region", "integral"]),
    ...channelRules,
    ...serialRules,
  });
  const subject = new Subject(toUncertainSystem(channelOf(model, options), "findWorstCase"));
  return runJob(searchWorstCase(subject, options), options);
}

export function* searchWorstCase(
  subject: Subject,
  { objective = "hinf", method, seed = 0 }: WorstCaseOptions,
): Job<WorstCaseProgress, WorstCase> {
  const norm = objective === "hinf";
  if (norm && !subject.hasChannel)
    throw new MudeltaError(
      "size-mismatch",
      "The model has no input or no output, so it has no norm. Search for the abscissa.",
    );
  const ascent = new Ascent(norm ? subject.twin : subject.given, objective);
  const random = new Random(seed);
  const steps: Iterable<Float64Array | undefined> =
    method === "integral"
      ? integralMethod((x) => ascent.measure(x).value, ascent.perturbed.polar, random)
      : (ascent.explore(random) as Iterable<undefined>);
  let status: WorstCase["status"] = "converged";
  let last: Float64Array | undefined;
  for (const best of steps) {
    if (best && best !== last) ascent.offer(best);
    last = best;
    status = (yield { value: ascent.value, evaluations: ascent.evaluations }) ?? status;
    if (status !== "converged") break;
  }
  const { value, evaluations, best } = ascent;
  const frequency = norm ? best.frequency : subject.twinFrequency(best.frequency);
  return {
    status,
    value,
    frequency: norm && value < Infinity ? subject.frequency(frequency) : null,
    delta: subject.given.structure.assemble(best.values),
    values: subject.values({ ...best, frequency }),
    evaluations,
  };
}
