import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { MudeltaError } from "../common/errors.ts";
import { parseStudy, type Study } from "../io/study-file.ts";
import { readParsed, reason } from "./files.ts";

/** Reads a study file. The model files that it names are found relative to it. */
export function readStudy(path: string): Promise<Study> {
  const readFile = (name: string): Uint8Array => {
    try {
      return readFileSync(resolve(dirname(path), name));
    } catch (error) {
      throw new MudeltaError("unreadable-file", `Cannot read ${name}: ${reason(error)}.`, { cause: error });
    }
  };
  return readParsed(path, (bytes) => parseStudy(bytes, { readFile }));
}
