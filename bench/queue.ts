// A Redis server of our own, on loopback, and `mudelta` processes around it.

import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_SECONDS = 100;

export async function until(happened: () => unknown, what: string): Promise<void> {
  for (const start = performance.now(); !(await happened()); await sleep(10))
    if (performance.now() - start > 1000 * PATIENCE_SECONDS) throw new Error(`Waited in vain for ${what}.`);
}

export class Running {
  stdout = "";
  stderr = "";
  readonly child: ChildProcess;
  /** Its exit status, or null if a signal ended it. */
  readonly ended: Promise<number | null>;

  constructor(command: string, args: readonly string[], env: NodeJS.ProcessEnv = {}) {
    this.child = spawn(command, args, { env: { ...process.env, ...env } });
    for (const stream of ["stdout", "stderr"] as const)
      this.child[stream]?.setEncoding("utf8").on("data", (text: string) => {
        this[stream] += text;
      });
    this.ended = once(this.child, "close").then(([status]) => status);
  }

  async prints(pattern: RegExp): Promise<void> {
    const found = (): boolean => pattern.test(this.stdout + this.stderr);
    await Promise.race([until(found, String(pattern)), this.ended]);
    if (!found()) throw new Error(`It ended before ${pattern}: ${this.stdout}${this.stderr}`);
  }

  stop(signal: NodeJS.Signals): Promise<number | null> {
    this.child.kill(signal);
    return this.ended;
  }
}

export class Cluster {
  readonly folder = mkdtempSync(join(tmpdir(), "mudelta-"));
  readonly password = randomUUID();
  port = 0;
  private readonly started: Running[] = [];

  get address(): string {
    return `redis://127.0.0.1:${this.port}`;
  }

  /** It stores nothing, so after a restart on the same port it is empty. */
  async startRedis(): Promise<Running> {
    if (this.port === 0) {
      const probe = createServer().listen(0, "127.0.0.1");
      await once(probe, "listening");
      this.port = (probe.address() as AddressInfo).port;
      await once(probe.close(), "close");
    }
    const settings = { bind: "127.0.0.1", port: this.port, save: "", dir: this.folder, requirepass: this.password };
    const args = Object.entries(settings).flatMap(([key, value]) => [`--${key}`, String(value)]);
    const redis = this.start("redis-server", args);
    await redis.prints(/Ready to accept connections/).catch((error) => {
      throw error.code === "ENOENT" ? new Error("This needs redis-server, and it is not installed.") : error;
    });
    return redis;
  }

  mudelta(...args: string[]): Running {
    return this.start(process.execPath, [resolve("dist/cli.js"), ...args]);
  }

  async worker(lease: number): Promise<Running> {
    const worker = this.mudelta("worker", "--queue", this.address, "--workers", "1", "--lease", String(lease));
    await worker.prints(/Taking jobs/);
    return worker;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.started.map((each) => each.stop("SIGKILL")));
    rmSync(this.folder, { recursive: true });
  }

  private start(command: string, args: readonly string[]): Running {
    const running = new Running(command, args, { MUDELTA_REDIS_PASSWORD: this.password });
    this.started.push(running);
    return running;
  }
}
