// Model files. The content tells the format, so a name is not needed.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkArgument, checkOptions, satisfying, text } from "../common/options.ts";
import { looksLikeJson, parseJson } from "./json.ts";
import { readJsonModel } from "./json-model.ts";
import { isMat, readMat } from "./mat/read.ts";
import { readMatlab } from "./matlab/script.ts";
import type { ModelFile } from "./model-fields.ts";
import { readNpz } from "./npz.ts";
import { decodeText } from "./text.ts";
import { resaveLine } from "./workspace/advice.ts";
import { findModel } from "./workspace/find-model.ts";
import type { Variables } from "./workspace/value.ts";
import { isZip } from "./zip.ts";

export type { ModelFile };

export interface ModelFileOptions {
  /**
   * Which model to read from a file that holds several, such as "G", "data.plant" or "models{2}".
   * "A" means the loose matrices, and any other matrix is a static gain.
   */
  variable?: string;
}

/**
 * Reads a model from the text or the bytes of a JSON, MAT or NumPy file, or from MATLAB text, which is never run.
 * The output of `mudelta tune --json` stands for its controller, and a result file for its model.
 */
export function parseModel(content: string | Uint8Array, options: ModelFileOptions = {}): ModelFile {
  return parseNamedModel(content, options, "model.mat");
}

/** The name is for the lines that messages offer to type into MATLAB. */
export function parseNamedModel(content: string | Uint8Array, options: ModelFileOptions, name: string): ModelFile {
  checkArgument(
    "The content",
    content,
    satisfying((value) => typeof value === "string" || value instanceof Uint8Array, "a string or a Uint8Array"),
  );
  checkOptions("parseModel", options, { variable: text });
  requireWithin("file", content.length);
  const binary = typeof content === "string" ? undefined : readBinary(content, name);
  if (binary) return findModel(binary, options.variable, name);
  const source = decodeText(content);
  if (looksLikeJson(source)) return readJsonModel(parseJson(source), options.variable);
  if (/^# Created by Octave.*\n# name:/.test(source)) throw octaveFormat(name);
  return findModel(readMatlab(source), options.variable, name, "systems");
}

function readBinary(bytes: Uint8Array, name: string): Variables | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 10));
  if (start.startsWith("Octave-1-")) throw octaveFormat(name);
  if (start.startsWith("\x93NUMPY"))
    throw new MudeltaError(
      "unsupported",
      'It is a single NumPy array. Save the matrices by name: numpy.savez("model.npz", A=A, B=B, C=C, D=D).',
    );
  return isZip(bytes) ? readNpz(bytes) : isMat(bytes) ? readMat(bytes, name) : undefined;
}

function octaveFormat(name: string): MudeltaError {
  return new MudeltaError("unsupported", `It is in Octave's own format. In Octave, run: ${resaveLine(name)}`);
}
