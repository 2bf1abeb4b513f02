import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, extname } from "node:path";
import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkArgument, checkOptions, text } from "../common/options.ts";
import type { ExportOptions } from "../io/export/export.ts";
import { EXPORT_FORMATS } from "../io/export/formats.ts";
import { fileRules } from "../io/file-options.ts";
import { parseJson } from "../io/json.ts";
import { readJsonModel } from "../io/json-model.ts";
import type { ModelFile, ModelFileOptions } from "../io/model-file.ts";
import { decodeText } from "../io/text.ts";
import type { Model } from "../lft/model.ts";
import type { Warning } from "../synthesis/warning.ts";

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

/** Reads a model file of any format. Errors name the file. */
export async function readModel(path: string, options: ModelFileOptions = {}): Promise<ModelFile> {
  checkOptions("readModel", options, fileRules);
  return readParsed(path, async (bytes) => {
    // Plain JSON does not wait for the other readers to load.
    const { variable, ...others } = options;
    if (bytes[0] === "{".charCodeAt(0) && Object.keys(others).length === 0)
      return readJsonModel(parseJson(decodeText(bytes)), variable);
    return (await import("../io/model-file.ts")).parseNamedModel(bytes, options, basename(path));
  });
}

/** Writes a model as `exportModel` does, in the format that the ending of the name says. */
export async function writeModel(
  model: Model | ModelFile,
  path: string,
  options: ExportOptions = {},
): Promise<{ readonly warnings: readonly Warning[] }> {
  checkArgument("The path", path, text);
  if ("format" in Object(options))
    throw new MudeltaError("invalid-option", 'writeModel has no option "format": the ending of the path says it.');
  const format = EXPORT_FORMATS.find((ending) => `.${ending}` === extname(path).toLowerCase());
  if (!format)
    throw new MudeltaError("unsupported", `Cannot write ${path}: its name must end in .${EXPORT_FORMATS.join(", .")}.`);
  const { content, warnings } = (await import("../io/export/export.ts")).exportModel(model, { ...options, format });
  await writeAtomically(path, content);
  return { warnings };
}

/** A pipe or a device states no size, so the limit is checked as the bytes come. */
export function readBytes(path: string, name = path): Uint8Array {
  let handle: number | undefined;
  try {
    handle = openSync(path, "r");
    const { size } = fstatSync(handle);
    requireWithin("file", size, name);
    const chunks: Buffer[] = [];
    for (let total = 0; ; ) {
      const chunk = Buffer.allocUnsafe(Math.max(size - total, 65536));
      const length = readSync(handle, chunk);
      if (length === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      total += length;
      requireWithin("file", total, name);
      chunks.push(chunk.subarray(0, length));
    }
  } catch (error) {
    if (error instanceof MudeltaError) throw error;
    throw new MudeltaError("unreadable-file", `Cannot read ${name}: ${reason(error)}.`, { cause: error });
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}

export async function readParsed<Content>(
  path: string,
  parse: (bytes: Uint8Array) => Content | Promise<Content>,
): Promise<Content> {
  checkArgument("The path", path, text);
  const bytes = readBytes(path);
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
