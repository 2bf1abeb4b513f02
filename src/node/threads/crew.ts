// The worker threads of one job, on a piscina pool.

import { availableParallelism } from "node:os";
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import type { Piscina } from "piscina";
import { checkArgument, satisfying } from "../../common/options.ts";
import type { Crew, Stream, Workers } from "../../common/threads.ts";
import { NotPortable, pack, unpack } from "./parcel.ts";
import { FROM_THREAD, type Line, type Report, send, TO_THREAD } from "./protocol.ts";

/** Starting and warming up the threads costs about a second, so they wait until more than this seems to be left. */
const WORTHWHILE_MILLISECONDS = 3000;
/** Before this, the job's own warming up makes it look longer than it is. */
const EARLIEST_MILLISECONDS = 700;
/** A thread that says nothing for this long is taken for dead. */
const SILENCE_MILLISECONDS = 60_000;
const MAX_THREADS = 256;

interface Thread extends Line {
  readonly queues: Map<number, { items: unknown[]; ended: boolean }>;
  started: boolean;
  shared?: object;
}

/**
 * Threads for the option `workers` of `tune` and `analyzeRobustness`; by default one for each core. They start only for a
 * job of some seconds, end with it, and never change its answer.
 * @example await tune(plant, { nu: 1, ny: 2, starts: 32, workers: threads() })
 */
export function threads(count: number = Math.min(MAX_THREADS, availableParallelism())): Workers {
  const rule = satisfying(
    (value) => Number.isInteger(value) && count >= 1 && count <= MAX_THREADS,
    `a whole number from 1 to ${MAX_THREADS}`,
  );
  checkArgument("The number of workers", count, rule);
  return { count, hire: () => new ThreadCrew(count) };
}

class ThreadCrew implements Crew {
  private readonly count: number;
  private readonly hired = performance.now();
  private readonly threads: Thread[] = [];
  private pool: Promise<Piscina | undefined> | undefined;
  private opened = 0;

  constructor(count: number) {
    this.count = count;
  }

  isReady(done = 0.5): boolean {
    const elapsed = performance.now() - this.hired;
    const long = elapsed > EARLIEST_MILLISECONDS && elapsed * (1 - done) > WORTHWHILE_MILLISECONDS * done;
    if (this.count === 1 || !(this.pool || long)) return false;
    // Where threads cannot start, the job runs without them.
    this.pool ??= this.start().catch(() => undefined);
    return (
      this.threads.length > 0 && this.threads.every((thread) => thread.started || (receive(thread) && thread.started))
    );
  }

  get idle(): number {
    for (const thread of this.threads) receive(thread);
    return this.threads.filter((thread) => load(thread) === 0).length;
  }

  open<Item>(work: string, shared: object, own?: unknown): Stream<Item> | undefined {
    const thread = this.threads.reduce((least, other) => (load(other) < load(least) ? other : least));
    const id = this.opened++;
    try {
      send(thread, TO_THREAD, {
        id,
        work,
        shared: thread.shared === shared ? undefined : pack(shared),
        own: pack(own),
      });
    } catch (error) {
      if (error instanceof NotPortable) return undefined;
      throw error;
    }
    thread.shared = shared;
    const queue = { items: [] as unknown[], ended: false };
    thread.queues.set(id, queue);
    const poll = (): Item | undefined => {
      if (queue.items.length === 0) receive(thread);
      return unpack(queue.items.shift()) as Item | undefined;
    };
    return {
      poll,
      read: () => {
        for (;;) {
          const rung = Atomics.load(thread.bell, FROM_THREAD);
          const item = poll();
          if (item || queue.ended) return item;
          if (Atomics.wait(thread.bell, FROM_THREAD, rung, SILENCE_MILLISECONDS) === "timed-out")
            for (const each of thread.queues.values()) each.ended = true;
        }
      },
      close: () => {
        if (thread.queues.delete(id)) send(thread, TO_THREAD, { id });
      },
    };
  }

  async dismiss(): Promise<void> {
    await (await this.pool)?.destroy();
    for (const { port } of this.threads) port.close();
  }

  private async start(): Promise<Piscina> {
    const { Piscina } = await import("piscina");
    const { count } = this;
    const pool = new Piscina({
      filename: new URL("./thread.js", import.meta.url).href,
      minThreads: count,
      maxThreads: count,
      // The default nursery costs each thread 48 MB, for little speed.
      resourceLimits: { maxYoungGenerationSizeMb: 12 },
    });
    pool.on("error", () => undefined);
    for (let k = 0; k < count; k++) {
      const { port1, port2 } = new MessageChannel();
      const bell = new Int32Array(new SharedArrayBuffer(8));
      const thread: Thread = { port: port1, bell, queues: new Map(), started: false };
      this.threads.push(thread);
      // The task ends only with its thread.
      pool.run({ port: port2, bell }, { transferList: [port2] as never }).catch(() => {
        thread.started = false;
        for (const queue of thread.queues.values()) queue.ended = true;
      });
    }
    return pool;
  }
}

function load({ queues }: Thread): number {
  return [...queues.values()].filter(({ ended }) => !ended).length;
}

/** Sorts a thread's reports into their queues. Returns whether there was one. */
function receive(thread: Thread): boolean {
  let any = false;
  for (let got = receiveMessageOnPort(thread.port); got; got = receiveMessageOnPort(thread.port)) {
    const { id, items, ended } = got.message as Report;
    const queue = thread.queues.get(id);
    thread.started ||= id < 0;
    queue?.items.push(...items);
    if (queue && ended) queue.ended = true;
    any = true;
  }
  return any;
}
