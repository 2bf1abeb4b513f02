import { type Job, type JobOptions, runJob, type StopReason } from "../common/job.ts";
import type { Warning } from "./warning.ts";

interface Outcome {
  readonly status: string;
  readonly warnings: readonly Warning[];
}

const CAUSES: Record<StopReason, string> = {
  "time-limit": "The time limit stopped the search",
  stopped: "The search was interrupted",
};

/** Runs a design job. A failure takes the status, so a warning tells that the search had not run its course. */
export function runDesign<Progress, Result extends Outcome>(
  job: Job<Progress, Result>,
  options: JobOptions<Progress>,
): Promise<Result> {
  return runJob(warnIfCutShort(job), options);
}

function* warnIfCutShort<Progress, Result extends Outcome>(job: Job<Progress, Result>): Job<Progress, Result> {
  let stop: StopReason | undefined;
  let step = job.next();
  while (!step.done) {
    stop = yield step.value;
    step = job.next(stop);
  }
  const result = step.value;
  if (!stop || !["not-stabilized", "infeasible"].includes(result.status)) return result;
  const warning: Warning = { code: "cut-short", message: `${CAUSES[stop]} before it came to its own end.` };
  // In place, since the evidence of a design is filed under its identity.
  return Object.assign(result, { warnings: [...result.warnings, warning] });
}
