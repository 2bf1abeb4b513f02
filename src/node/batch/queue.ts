// Jobs through BullMQ, as the batch sees them. A job's id is its key, so Redis holds it once however often it is added.
// The batch compares what Redis holds with what it still needs, and trusts no event: so it mends after a restart of
// either, and after another batch has taken a result that both wanted.

import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import manifest from "../../../package.json" with { type: "json" };
import { MudeltaError } from "../../common/errors.ts";
import { type BatchJob, type Outcome, outcomeSchema, type Runner } from "./job.ts";
import { type Connection, type Notify, QUEUE } from "./redis.ts";

/** Further jobs wait in the batch, since each holds its own copy of its files. */
const MOST_BYTES = 256e6;
/** How long Redis keeps a result that no batch has come for. */
const KEEP = { age: 7 * 24 * 3600 };
const PATIENCE_MILLISECONDS = 3000;

export function throughQueue({ bullmq, client, place }: Connection, notify: Notify): Runner {
  return async (jobs, end, signal) => {
    const queue = new bullmq.Queue(QUEUE, { connection: client });
    // The connection reports its own troubles.
    queue.on("error", () => undefined);
    const pending = new Map(jobs);
    // A command waits for as long as Redis is away, and a stop must not wait with it.
    const stopped = new Promise<void>((resolve) => signal.addEventListener("abort", () => resolve()));
    const exchange = async (): Promise<void> => {
      let [attended, warned] = [performance.now(), false];
      while (!signal.aborted) {
        for (const key of await queue.getRanges(["completed", "failed"], 0, -1)) {
          const outcome = pending.has(key) && (await outcomeOf(queue, key));
          if (!outcome || signal.aborted) continue;
          await end(key, outcome);
          pending.delete(key);
          await queue.remove(key);
        }
        if (pending.size === 0) return;
        await supply(queue, pending, signal);
        // A server may forbid the list of its clients.
        if (await queue.getWorkersCount().catch(() => 1)) [attended, warned] = [performance.now(), false];
        else if (!warned && performance.now() - attended > PATIENCE_MILLISECONDS) {
          notify(`Waiting for a \`mudelta worker\` of version ${manifest.version} to join Redis at ${place}.`);
          warned = true;
        }
        await sleep(200 + pending.size / 10, undefined, { ref: false });
      }
    };
    try {
      await Promise.race([exchange(), stopped]);
      if (signal.aborted)
        await Promise.race([withdraw(queue, pending), sleep(PATIENCE_MILLISECONDS, 0, { ref: false })]);
    } catch (error) {
      if ((error as Error).name !== "ReplyError") throw error;
      throw new MudeltaError("invalid-option", `Redis at ${place} refuses the queue: ${(error as Error).message}`);
    }
  };
}

/** Undefined if the job is gone, or has been added afresh. */
async function outcomeOf(queue: Queue, key: string): Promise<Outcome | undefined> {
  const job = await queue.getJob(key);
  if (!job?.finishedOn) return undefined;
  const message = `No worker could finish it: ${job.failedReason ?? "the answer is damaged"}.`;
  return outcomeSchema.safeParse(job.returnvalue).data ?? { error: { code: "internal", message } };
}

/** Adds the first of the pending jobs, as far as Redis lacks them. */
async function supply(queue: Queue, pending: ReadonlyMap<string, BatchJob>, signal: AbortSignal): Promise<void> {
  const held = new Set(await queue.getRanges(["wait", "active", "completed", "failed"], 0, -1));
  const missing: Promise<unknown>[] = [];
  let bytes = 0;
  for (const [jobId, job] of pending) {
    if (bytes > MOST_BYTES || signal.aborted) break;
    bytes += job.files.reduce(
      (sum, file) => sum + ("content" in file ? file.content.length : 0),
      job.study?.length ?? 0,
    );
    if (!held.has(jobId)) missing.push(queue.add(job.file, job, { jobId, removeOnComplete: KEEP, removeOnFail: KEEP }));
  }
  await Promise.all(missing);
}

/** A job that has begun goes on, and its result waits for the next run. */
async function withdraw(queue: Queue, pending: ReadonlyMap<string, BatchJob>): Promise<void> {
  const waiting = await queue.getRanges(["wait"], 0, -1);
  await Promise.all(waiting.filter((key) => pending.has(key)).map((key) => queue.remove(key)));
}
