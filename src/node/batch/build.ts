// Which code solves the jobs of a batch.

import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import manifest from "../../../package.json" with { type: "json" };

export const digest = (content: string | Uint8Array): string => createHash("sha256").update(content).digest("hex");

/** The build makes solve.ts a file of its own, beside the command. */
export const SOLVER = new URL("./batch-thread.js", import.meta.url);

/**
 * Two installs from git can share a version and differ in their results. The solver's file names all that it imports
 * by a hash of the content, so it tells them apart.
 */
export function buildId(): string {
  return `${manifest.version} ${existsSync(SOLVER) ? digest(readFileSync(SOLVER)) : ""}`;
}
