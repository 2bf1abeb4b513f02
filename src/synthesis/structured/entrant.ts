// A start as the race sees it. Its descent depends on nothing but its task and its first point, so another thread can run
// it ahead, and the race then replays the steps.

import type { Crew, Stream } from "../../common/threads.ts";
import { Descent, type Standing, type Task, untried } from "./descent.ts";
import type { Variables } from "./variables.ts";

interface Origin {
  readonly variables: Variables;
  readonly trusted: boolean;
}

interface Step {
  readonly best: Standing;
  readonly finished: boolean;
  /** The evaluations so far. Threads keep their starts level by it. */
  readonly spent: number;
}

/** The work that a thread does for a start. */
export function* descentSteps(task: Task, { variables, trusted }: Origin): Generator<Step, void> {
  const descent = new Descent(task, variables, trusted);
  while (!descent.finished) {
    descent.step();
    yield { best: descent.best, finished: descent.finished, spent: descent.evaluations };
  }
}

export class Entrant {
  best: Standing;
  finished = false;
  evaluations = 0;
  private readonly task: Task;
  private readonly origin: Origin;
  private readonly local: Generator<Step, void>;
  private stream: Stream<Step> | undefined;
  private dispatched = false;
  /** How many steps were taken, and how many each source has given. */
  private readonly counts = { taken: 0, local: 0, remote: 0 };

  constructor(task: Task, variables: Variables, trusted: boolean) {
    [this.task, this.origin] = [task, { variables, trusted }];
    this.best = untried(variables);
    this.local = descentSteps(task, this.origin);
  }

  dispatch(crew: Crew): void {
    if (!this.dispatched && !this.finished) this.stream = crew.open("descent", this.task, this.origin);
    this.dispatched = true;
  }

  release(): void {
    this.stream?.close();
    this.stream = undefined;
  }

  step(): void {
    const { counts } = this;
    let step: Step | undefined;
    for (; this.stream && counts.remote <= counts.taken; counts.remote++) {
      step = this.stream.read();
      if (!step) this.release();
    }
    for (; !this.stream && counts.local <= counts.taken; counts.local++) step = this.local.next().value as Step;
    counts.taken++;
    ({ best: this.best, finished: this.finished, spent: this.evaluations } = step as Step);
  }
}
