// A job of a batch, and how it ends. Both are plain data, which a thread or another machine can take.

import * as z from "zod/mini";
import { MudeltaError } from "../../common/errors.ts";
import { fileRules } from "../../io/file-options.ts";

/** The options that a job may have, by what it takes to use them. */
export const JOB_OPTIONS = {
  any: ["seed", "timeLimit", "pade"],
  tuning: ["method", "starts", "initial"],
  plant: ["order", "objective", "maxGain", "minDecay", "gamma", "nu", "ny", "controller"],
  analysis: ["tolerance", "robustPerformance", "from", "to"],
  modelFile: Object.keys(fileRules),
};

const failure = z.object({ code: z.string(), message: z.string() });

export const jobSchema = z.strictObject({
  /** The name of the study or the model file, without its folder. */
  file: z.string(),
  /** The text of the study. Without it, `file` is a model file among `files`. */
  study: z.optional(z.string()),
  /** All that the job may read: each file in base 64, or why it could not be read. */
  files: z.array(
    z.union([
      z.strictObject({ name: z.string(), content: z.string() }),
      z.strictObject({ name: z.string(), error: failure }),
    ]),
  ),
  options: z.partialRecord(z.enum(Object.values(JOB_OPTIONS).flat()), z.unknown()),
});

export const outcomeSchema = z.union([
  z.object({ /** The text of a result file. */ result: z.string(), seconds: z.number() }),
  z.object({ error: failure }),
]);

export type BatchJob = z.infer<typeof jobSchema>;
export type Outcome = z.infer<typeof outcomeSchema>;
export type Failure = z.infer<typeof failure>;

/** Runs jobs, given by their keys, until all have ended or the signal is aborted. It ends each at most once. */
export type Runner = (
  jobs: ReadonlyMap<string, BatchJob>,
  end: (key: string, outcome: Outcome) => Promise<void>,
  signal: AbortSignal,
) => Promise<void>;

export function toFailure(error: unknown): Failure {
  return error instanceof MudeltaError
    ? { code: error.code, message: error.message }
    : { code: "internal", message: String(error) };
}
