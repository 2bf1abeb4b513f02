// Jobs through BullMQ, as a worker sees them. It holds each under a lease, which its main thread renews while the others
// compute. If it dies, the lease runs out and the job goes to another. Redis takes a result only from the holder.

import { once } from "node:events";
import type { Job } from "bullmq";
import type { Outcome } from "./job.ts";
import { type Connection, type Notify, QUEUE } from "./redis.ts";
import { Threads } from "./threads.ts";

export interface WorkerOptions {
  readonly threads: number;
  /** In seconds. */
  readonly lease: number;
  /** Aborting it ends the worker, once the jobs that it has begun are done. */
  readonly signal: AbortSignal;
  readonly notify: Notify;
  readonly onStart: (job: Job) => void;
  readonly onEnd: (job: Job, outcome: Outcome) => void;
}

/** A job that loses more workers than this is taken to be what kills them, and fails. */
const MOST_LOSSES = 3;

export async function serve({ bullmq, client }: Connection, options: WorkerOptions): Promise<void> {
  const { lease, signal, notify, onStart, onEnd } = options;
  const threads = new Threads(options.threads);
  const broken = new AbortController();
  // After a lapse of its lease, a worker may be handed a job that it is still at.
  const running = new Map<string | undefined, Promise<Outcome>>();
  const take = (job: Job): Promise<Outcome> => {
    onStart(job);
    const outcome = running.get(job.id) ?? threads.solve(job.data).finally(() => running.delete(job.id));
    running.set(job.id, outcome);
    // Threads that cannot start are no fault of the job, which is left to its lease and another worker.
    return outcome.catch((error) => new Promise(() => broken.abort(error)));
  };
  const worker = new bullmq.Worker(QUEUE, take, {
    connection: client,
    concurrency: options.threads,
    lockDuration: Math.ceil(1000 * lease),
    stalledInterval: Math.ceil(250 * lease),
    maxStalledCount: MOST_LOSSES,
  });
  worker.on("completed", onEnd);
  // The connection reports its own troubles.
  worker.on("error", (error: NodeJS.ErrnoException) => {
    if (client.status === "ready" && !error.syscall) notify(error.message);
  });
  if (!signal.aborted) await Promise.race([once(signal, "abort"), once(broken.signal, "abort")]);
  await worker.close(broken.signal.aborted || client.status !== "ready");
  await threads.close();
  broken.signal.throwIfAborted();
}
