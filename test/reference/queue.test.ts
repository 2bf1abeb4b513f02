// Batches through a real Redis server, which each test starts for itself on loopback. They need no benchmark data.

import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Queue } from "bullmq";
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { killWorker } from "../../bench/batch.ts";
import { Cluster, type Running, until } from "../../bench/queue.ts";
import { QUEUE } from "../../src/node/batch/redis.ts";

test("with one of two workers killed in mid-job, every job ends with one result, equal to the local run's", async () => {
  expect(await killWorker()).toEqual({
    statuses: [0, 0, 0],
    jobs: 5,
    rescued: 1,
    accepted: [1, 1, 1, 1, 1],
    files: 5,
    equal: 5,
  });
});

describe("on a queue", () => {
  let cluster: Cluster;
  let redis: Running;
  beforeEach(async () => {
    cluster = new Cluster();
    redis = await cluster.startRedis();
  });
  afterEach(() => cluster.close());

  const inFolder = (name) => join(cluster.folder, name);
  const sweep = (table) => {
    writeFileSync(inFolder("points.csv"), table);
    const flags = ["--points", inFolder("points.csv"), "-o", inFolder("out"), "--queue", cluster.address];
    return cluster.mudelta("batch", "models/batch/load.yaml", "--starts", "1", "--json", ...flags);
  };
  const statuses = ({ stdout }) => JSON.parse(stdout).jobs.map(({ status }) => status);
  const openQueue = () => {
    const queue = new Queue(QUEUE, {
      connection: { host: "127.0.0.1", port: cluster.port, password: cluster.password },
    });
    queue.on("error", () => undefined);
    onTestFinished(() => queue.disconnect());
    return queue;
  };

  test("a stopped batch takes its jobs back, and a killed one collects what was done without it", async () => {
    const queue = openQueue();
    const table = "lag,gain.percent\n1,20\n2,-5\n3,20\n";
    const stopped = sweep(table);
    await stopped.prints(/Waiting for a `mudelta worker`/);
    expect(await queue.getWaitingCount()).toBe(3);
    expect(await stopped.stop("SIGINT")).toBe(1);
    expect(statuses(stopped)).toEqual(["pending", "pending", "pending"]);
    expect(await queue.getWaitingCount()).toBe(0);

    const killed = sweep(table);
    await until(async () => (await queue.getWaitingCount()) === 3, "the jobs");
    await killed.stop("SIGKILL");
    const worker = await cluster.worker(30);
    await until(async () => (await queue.getCompletedCount()) === 3, "the results");
    expect(await worker.stop("SIGTERM")).toBe(0);
    expect(worker.stdout).toContain("Solved 2 jobs, and 1 failed.");

    const resumed = sweep(table);
    expect(await resumed.ended).toBe(2);
    expect(statuses(resumed)).toEqual(["converged", "failed", "converged"]);
    expect(await queue.getJobCountByTypes("wait", "active", "completed", "failed")).toBe(0);
  });

  test("a worker that wakes after its lease has its result refused", async () => {
    const sleeper = await cluster.worker(1);
    const batch = sweep("lag\n1\n");
    await sleeper.prints(/Began/);
    sleeper.child.kill("SIGSTOP");
    const other = await cluster.worker(4);
    expect(await batch.ended).toBe(0);
    await other.stop("SIGTERM");
    sleeper.child.kill("SIGCONT");
    await sleeper.prints(/Missing key for job/);
    expect(await sleeper.stop("SIGTERM")).toBe(0);
    expect([sleeper, other].map(({ stdout }) => /Solved (\d+) job/.exec(stdout)[1])).toEqual(["0", "1"]);
    expect(await openQueue().getJobCountByTypes("wait", "active", "completed", "failed")).toBe(0);
  });

  test("a job that loses four workers fails", async () => {
    const batch = sweep("lag\n1\n");
    for (let lost = 0; lost < 4; lost++) {
      const worker = await cluster.worker(1);
      await worker.prints(/Began/);
      await worker.stop("SIGKILL");
    }
    await cluster.worker(1);
    expect(await batch.ended).toBe(3);
    expect(JSON.parse(batch.stdout).jobs[0].error.message).toMatch(/No worker could finish it/);
  });

  test("a batch and its worker outlast a Redis that restarts empty", async () => {
    const worker = await cluster.worker(30);
    const batch = sweep("lag\n1\n2\n3\n");
    await worker.prints(/Began/);
    await redis.stop("SIGKILL");
    await batch.prints(/is lost/);
    await cluster.startRedis();
    expect(await batch.ended).toBe(0);
    expect(statuses(batch)).toEqual(["converged", "converged", "converged"]);
  });

  test("a batch and a worker can be stopped while Redis is away", async () => {
    const worker = await cluster.worker(30);
    const batch = sweep("lag\n1\n2\n3\n");
    await worker.prints(/Began/);
    await redis.stop("SIGKILL");
    await Promise.all([batch.prints(/is lost/), worker.prints(/is lost/)]);
    expect(await Promise.all([batch.stop("SIGINT"), worker.stop("SIGINT")])).toEqual([1, 0]);
  });

  test("a worker that is asked to end finishes the job in hand, and takes no other", async () => {
    const worker = await cluster.worker(30);
    sweep("lag\n1\n2\n3\n");
    await worker.prints(/Began/);
    expect(await worker.stop("SIGTERM")).toBe(0);
    expect(worker.stdout).toContain("Solved 1 job, and 0 failed.");
    await until(() => existsSync(inFolder("out/load-1.result.json")), "the result");
  });

  test("a worker reads no file of its own machine, and survives what is no job", async () => {
    const queue = openQueue();
    const study = `{ mudelta: 1, define: { G: { file: ${JSON.stringify(resolve("models/two-mass-spring.json"))} } }, loop: { y: G * u } }`;
    await queue.add("file", { file: "a.yaml", study, files: [], options: {} }, { jobId: "file" });
    await queue.add("other", { script: "1 + 1" }, { jobId: "other" });
    await cluster.worker(30);
    await until(async () => (await queue.getCompletedCount()) === 2, "the answers");
    expect((await queue.getJob("file")).returnvalue.error.message).toMatch(/The job does not hold/);
    expect((await queue.getJob("other")).returnvalue.error.message).toMatch(/It is no job/);
  });

  test("a wrong password or database is bad input, and the password is not shown", async () => {
    for (const [address, message] of [
      [cluster.address.replace("//", "//:not-the-one@"), /the password is missing or wrong/],
      [`${cluster.address}/99`, /DB index is out of range/],
    ]) {
      const batch = cluster.mudelta("batch", "models/batch/load.yaml", "-o", inFolder("out"), "--queue", address);
      expect(await batch.ended).toBe(2);
      expect(batch.stderr).toMatch(message);
      expect(batch.stdout + batch.stderr).not.toContain("not-the-one");
    }
    expect(readdirSync(cluster.folder)).toEqual([]);
  });
});
