// How a job uses other threads. They only compute, ahead of time, what the job would compute itself from the same
// arguments, and it reads their results in its own order. So the answer is the same on any number of them.

/** The steps of one piece of work on another thread. */
export interface Stream<Item> {
  /** The next one if it has come. */
  poll(): Item | undefined;
  /** Waits for the next one. Undefined if the work has ended or failed, and then the job goes on by itself. */
  read(): Item | undefined;
  close(): void;
}

/** The threads of one job. */
export interface Crew {
  /** How many have nothing to do. */
  readonly idle: number;
  /** Starts them if the job looks long enough, given the share of its present task that is `done`, if that is known. */
  isReady(done?: number): boolean;
  /** Starts the named work. `shared` is sent once for all that use it. Undefined if the arguments cannot be sent. */
  open<Item>(work: string, shared: object, own?: unknown): Stream<Item> | undefined;
  dismiss(): Promise<void>;
}

/** Threads for `tune` and `analyzeRobustness`, from `threads` of `mudelta/node`. */
export interface Workers {
  /** How many a job may start. */
  readonly count: number;
  /** @internal */
  hire(): Crew;
}

let current: Crew | undefined;

/** Those of the job that is taking a step, once they are ready. */
export function crew(done?: number): Crew | undefined {
  return current?.isReady(done) ? current : undefined;
}

export function withCrew<T>(hired: Crew | undefined, step: () => T): T {
  const outer = current;
  current = hired;
  try {
    return step();
  } finally {
    current = outer;
  }
}
