// A batch on real Redis, with two workers of which one is killed in mid-job, against the same batch on local threads.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { QUEUE } from "../src/node/batch/redis.ts";
import { Cluster, type Running } from "./queue.ts";
import { claim } from "./report.ts";

export interface KilledWorkerRun {
  readonly statuses: readonly (number | null)[];
  readonly jobs: number;
  /** Jobs that the killed worker had begun, and that the other solved. */
  readonly rescued: number;
  /** For each job, how many results Redis accepted. */
  readonly accepted: readonly number[];
  /** Files of the queue's folder, the summary aside. */
  readonly files: number;
  /** Those with the same bytes as the local run's. */
  readonly equal: number;
}

const LEASE_SECONDS = 3;
const BATCH = ["batch", "models/batch/load.yaml", "--points", "models/batch/load-points.csv", "--json", "-o"];

export async function killWorker(): Promise<KilledWorkerRun> {
  const cluster = new Cluster();
  const [here, there] = ["local", "queue"].map((name) => join(cluster.folder, name));
  try {
    const local = cluster.mudelta(...BATCH, here);
    await local.ended;
    await cluster.startRedis();
    const [victim, survivor] = await Promise.all([cluster.worker(LEASE_SECONDS), cluster.worker(LEASE_SECONDS)]);
    const queued = cluster.mudelta(...BATCH, there, "--queue", cluster.address);
    await victim.prints(/Began/);
    await sleep(150);
    await victim.stop("SIGKILL");
    await queued.prints(/"jobs"/);
    const statuses = [await local.ended, await queued.ended, await survivor.stop("SIGTERM")];

    const ids = ({ stdout }: Running, verb: string): string[] =>
      Array.from(stdout.matchAll(new RegExp(`^${verb} .*\\[(\\w+)\\]`, "gm")), ([, id]) => id);
    const names = readdirSync(there).filter((name) => name.endsWith(".json"));
    return {
      statuses,
      jobs: JSON.parse(local.stdout).jobs.length,
      rescued: ids(victim, "Began").filter((id) => ids(survivor, "Solved").includes(id)).length,
      accepted: await completions(cluster),
      files: names.length,
      equal: names.filter((name) => readFileSync(join(there, name)).equals(readFileSync(join(here, name)))).length,
    };
  } finally {
    await cluster.close();
  }
}

/** From BullMQ's own log of events. */
async function completions({ address, password }: Cluster): Promise<number[]> {
  const client = new Redis(address, { password });
  const events = await client.xrange(`bull:${QUEUE}:events`, "-", "+").finally(() => client.disconnect());
  const counts = new Map<string, number>();
  for (const [, fields] of events) {
    const [event, id] = ["event", "jobId"].map((key) => fields[fields.indexOf(key) + 1]);
    if (event === "completed") counts.set(id, (counts.get(id) ?? 0) + 1);
  }
  return [...counts.values()];
}

export async function batch(): Promise<void> {
  const { jobs, rescued, accepted, files, equal } = await killWorker();
  const single = accepted.filter((count) => count === 1).length;
  claim(rescued === 1, `${rescued} job of the killed worker was solved by the other`, "1");
  claim(single === jobs && files === jobs, `${single} of ${jobs} jobs ended with exactly one result`, "all");
  claim(equal === jobs, `${equal} of ${jobs} result files equal the local run's, byte for byte`, "all");
}
