// Jobs on the threads of this process.

import { Piscina } from "piscina";
import { SOLVER } from "./build.ts";
import { type Outcome, type Runner, toFailure } from "./job.ts";

export class Threads {
  private readonly pool: Piscina;
  private fault: Error | undefined;

  constructor(count: number) {
    this.pool = new Piscina({ filename: SOLVER.href, minThreads: count, maxThreads: count, recordTiming: false });
    // A thread that fails without a job could not start, and the pool would wait for it for ever.
    this.pool.on("error", (error: Error) => {
      this.fault ??= error;
      void this.close();
    });
  }

  /** A thread that dies, as when memory runs out, fails its job and is replaced. */
  async solve(job: unknown): Promise<Outcome> {
    if (this.fault) throw this.fault;
    try {
      return await this.pool.run(job);
    } catch (error) {
      if (this.fault) throw this.fault;
      return { error: toFailure(error) };
    }
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}

export function onThreads(most: number): Runner {
  return async (jobs, end, signal) => {
    const count = Math.min(most, jobs.size);
    const threads = new Threads(count);
    const waiting = jobs.entries();
    let stopped = false;
    const stop = (): Promise<void> => {
      stopped = true;
      return threads.close();
    };
    // Each lane takes the next job when it is free, so no more jobs are copied than there are threads.
    const lane = async (): Promise<void> => {
      for (const [key, job] of waiting) {
        if (stopped) return;
        const outcome = await threads.solve(job);
        if (stopped) return;
        await end(key, outcome);
      }
    };
    signal.addEventListener("abort", stop);
    try {
      await Promise.all(Array.from({ length: count }, lane));
    } finally {
      signal.removeEventListener("abort", stop);
      await stop();
    }
  };
}
