// The folder of a batch, which is all its memory. Beside each result lies a record of the job that gave it, so a result
// is used again only if neither it nor the job has changed. The record is written last, and every write is atomic.

import { readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { MudeltaError } from "../../common/errors.ts";
import { reason, writeAtomically } from "../files.ts";
import { digest } from "./build.ts";
import type { Failure } from "./job.ts";

export interface Solved {
  readonly result: string;
  readonly seconds: number;
}

export class ResultFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  file(name: string, kind: "result" | "outdated" | "error"): string {
    return join(this.path, `${name}.${kind}.json`);
  }

  /** The result of this very job, if it is there. That of any other is set aside, so that it cannot be taken for it. */
  async recall(name: string, key: string | undefined): Promise<Solved | undefined> {
    const [current, outdated] = [this.file(name, "result"), this.file(name, "outdated")];
    const record = await readFile(this.record(name), "utf8")
      .then((text) => Object(JSON.parse(text)))
      .catch(() => ({}));
    await changing(this.file(name, "error"), (path) => rm(path));
    for (const path of key !== undefined && record.key === key ? [current, outdated] : []) {
      const result = await readFile(path, "utf8").catch(() => "");
      if (digest(result) !== record.digest) continue;
      await changing(path, () => rename(path, current));
      return { result, seconds: Number(record.seconds) };
    }
    await changing(current, () => rename(current, outdated));
    return undefined;
  }

  async store(name: string, key: string, { result, seconds }: Solved): Promise<void> {
    await writeAtomically(this.file(name, "result"), result);
    await writeAtomically(this.record(name), JSON.stringify({ key, digest: digest(result), seconds }));
  }

  storeFailure(name: string, error: Failure): Promise<void> {
    return writeAtomically(this.file(name, "error"), `${JSON.stringify({ error })}\n`);
  }

  private record(name: string): string {
    return join(this.path, ".batch", `${name}.json`);
  }
}

/** Moves or removes a file, if it is there. */
async function changing(path: string, change: (path: string) => Promise<void>): Promise<void> {
  try {
    await change(path);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return;
    throw new MudeltaError("unwritable-file", `Cannot replace ${path}: ${reason(error)}.`, { cause: error });
  }
}
