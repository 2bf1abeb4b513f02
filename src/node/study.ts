import { dirname, resolve } from "node:path";
import { parseStudy, type Study } from "../io/study-file.ts";
import { readBytes, readParsed } from "./files.ts";

/** Reads a study file. The model files that it names are found relative to it. */
export function readStudy(path: string): Promise<Study> {
  const readFile = (name: string): Uint8Array => readBytes(resolve(dirname(path), name), name);
  return readParsed(path, (bytes) => parseStudy(bytes, { readFile }));
}
