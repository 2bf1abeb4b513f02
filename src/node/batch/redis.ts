// The connection to Redis. BullMQ and its client are optional, so they are loaded here and nowhere else.

import { isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { RedisOptions } from "ioredis";
import manifest from "../../../package.json" with { type: "json" };
import { MudeltaError } from "../../common/errors.ts";

/** Each version has its own queue, since another may give other results. */
export const QUEUE = `mudelta-${manifest.version}`;

const CONNECT_SECONDS = 10;

/** Tells the user of something that is no error. */
export type Notify = (message: string) => void;

export interface Connection {
  readonly bullmq: typeof import("bullmq");
  readonly client: import("ioredis").Redis;
  /** Host and port, without the password. */
  readonly place: string;
}

/** Only the parts of a plain address are passed on: the client would take options, and a default host, from others. */
export function parseAddress(address: string, password?: string): RedisOptions {
  try {
    const url = new URL(address);
    const db = /^\/?(\d*)$/.exec(url.pathname)?.[1];
    const host = url.hostname.replace(/^\[|\]$/g, "");
    if (/^rediss?:$/.test(url.protocol) && host && db !== undefined && !url.search && !url.hash)
      return {
        host,
        port: Number(url.port || 6379),
        db: Number(db),
        username: decodeURIComponent(url.username) || undefined,
        password: decodeURIComponent(url.password) || password || undefined,
        ...(url.protocol === "rediss:" && { tls: isIP(host) ? {} : { servername: host } }),
      };
  } catch {
    // The message below serves. The cause is left out, as it repeats the password.
  }
  throw new MudeltaError(
    "invalid-option",
    "The address of a queue is redis://HOST:PORT, or rediss://HOST:PORT for TLS. It may have USER:PASSWORD@ and /DATABASE.",
  );
}

async function loadPeers(): Promise<[Connection["bullmq"], Pick<typeof import("ioredis"), "Redis">]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_MODULE_NOT_FOUND") throw error;
    const names = Object.entries(manifest.peerDependencies).map(
      ([name, range]) => `${name}@${Number.parseInt(range.slice(1), 10)}`,
    );
    throw new MudeltaError(
      "unsupported",
      `A queue needs two more packages. Beside mudelta, run: npm install ${names.join(" ")}`,
    );
  }
}

/** The first attempt must succeed, so that a wrong address is an error. A connection that is lost later is made again. */
export async function connect(address: string, notify: Notify): Promise<Connection> {
  const options = parseAddress(address, process.env.MUDELTA_REDIS_PASSWORD);
  const place = `${options.host}:${options.port}`;
  const [bullmq, { Redis }] = await loadPeers();
  let state: "new" | "up" | "down" = "new";
  const client = new Redis({
    ...options,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => (state === "new" ? null : Math.min(100 * attempt, 2000)),
  });
  // The client reports the cause as an event, and goes on even if it could not select the database.
  const fault = await Promise.race([
    new Promise<Error>((resolve) => client.on("error", resolve)),
    client.connect().then(
      () => undefined,
      (error: Error) => error,
    ),
    sleep(1000 * CONNECT_SECONDS, new Error(`no answer in ${CONNECT_SECONDS} s`), { ref: false }),
  ]);
  if (fault) {
    client.disconnect();
    const cause = /^(NOAUTH|WRONGPASS)/.test(fault.message)
      ? "the password is missing or wrong. Put it in MUDELTA_REDIS_PASSWORD"
      : (fault.message || String((fault as NodeJS.ErrnoException).code)).replace(/\.$/, "");
    throw new MudeltaError("invalid-option", `Cannot use Redis at ${place}: ${cause}.`);
  }
  state = "up";
  client.on("reconnecting", () => {
    if (state === "up") notify(`Redis at ${place} is lost. Waiting for it.`);
    state = "down";
  });
  client.on("ready", () => {
    notify(`Redis at ${place} is back.`);
    state = "up";
  });
  return { bullmq, client, place };
}
