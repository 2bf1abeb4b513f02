import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { MudeltaError } from "../common/errors.ts";
import { type ModelFile, parseModel } from "../io/model-file.ts";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EEXIST: "a part of its path is not a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
};

export function reason(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}

/** Reads a model file. Errors name the file. */
export function readModel(path: string): Promise<ModelFile> {
  return readParsed(path, parseModel);
}

export async function readParsed<Content>(
  path: string,
  parse: (bytes: Uint8Array) => Content | Promise<Content>,
): Promise<Content> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new MudeltaError("unreadable-file", `Cannot read ${path}: ${reason(error)}.`, { cause: error });
  });
  try {
    return await parse(bytes);
  } catch (error) {
    throw error instanceof MudeltaError
      ? new MudeltaError(error.code, `${path}: ${error.message}`, { cause: error })
      : error;
  }
}

/** Writes the whole file or nothing, and makes its folder if need be. */
export async function writeAtomically(path: string, content: string | Uint8Array): Promise<void> {
  const temporary = `${path}.${crypto.randomUUID()}.tmp`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(temporary, content, { flush: true });
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw new MudeltaError("unwritable-file", `Cannot write ${path}: ${reason(error)}.`, { cause: error });
  }
}
