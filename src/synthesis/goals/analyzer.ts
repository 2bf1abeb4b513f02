// The robustness analyses that a design asks for, one for each model and goal. Other threads may run them ahead.

import type { Findings } from "../../analysis/findings.ts";
import type { RobustnessResult } from "../../analysis/result.ts";
import { analyze, evidenceOf } from "../../analysis/robustness.ts";
import type { Subject } from "../../analysis/subject.ts";
import { type Job, relay, type StopReason } from "../../common/job.ts";
import { crew, type Stream } from "../../common/threads.ts";

interface Analysis {
  readonly findings: Findings;
  readonly result: Omit<RobustnessResult, "status">;
}

/** What an analysis is about. Without a goal, it is the stability of the loop. */
export interface Topic {
  readonly model: string;
  readonly goal: string | null;
}

/** `later` are the subjects that will be asked about next. */
export type Analyzer = (subject: Subject, later: readonly Subject[], topic: Topic) => Job<undefined, Analysis>;

function* analysisOf(subject: Subject, seed: number): Job<undefined, Analysis> {
  const result = yield* relay(analyze(subject, { seed }), () => undefined);
  return { result, findings: evidenceOf.get(result)?.findings as Findings };
}

/** The work that a thread does for a subject. Its last step has the analysis. */
export function* analysisSteps(subject: Subject, seed: number): Generator<{ analysis?: Analysis }, void> {
  const job = analysisOf(subject, seed);
  let step = job.next();
  for (; !step.done; step = job.next()) yield {};
  yield { analysis: step.value };
}

export function analyzer(seed: number): Analyzer {
  const streams = new Map<Subject, Stream<{ analysis?: Analysis }> | undefined>();
  return function* (subject, later) {
    const sendAhead = (): void => {
      const [threads, next] = [crew(), later.find((each) => !streams.has(each))];
      if (threads && next && threads.idle > (streams.has(subject) ? 0 : 1))
        streams.set(next, threads.open("analysis", next, seed));
    };
    const stream = streams.get(subject);
    let stop: StopReason | undefined;
    for (let step = stream?.read(); step; step = stop ? undefined : stream?.read()) {
      if (step.analysis) return step.analysis;
      sendAhead();
      stop = yield;
    }
    stream?.close();
    return yield* relay(analysisOf(subject, seed), () => void sendAhead());
  };
}
