// Model files. The content tells the format, so that bytes from anywhere will do.

import { MudeltaError } from "../common/errors.ts";
import { requireWithin } from "../common/limits.ts";
import { checkArgument, checkOptions, satisfying } from "../common/options.ts";
import { unknownVariable } from "./faults.ts";
import { fileRules, type ModelFileOptions } from "./file-options.ts";
import { looksLikeJson, parseJson } from "./json.ts";
import { readJsonModel } from "./json-model.ts";
import { isMat, readMat } from "./mat/read.ts";
import { readMatlab } from "./matlab/script.ts";
import type { ModelFile } from "./model-fields.ts";
import { readNpz } from "./npz.ts";
import { withFacts } from "./response-data.ts";
import { readTable } from "./table/read.ts";
import { decodeText } from "./text.ts";
import { resaveLine } from "./workspace/advice.ts";
import { findModel } from "./workspace/find-model.ts";
import type { Variables } from "./workspace/value.ts";
import { isZip } from "./zip.ts";

export type { ModelFile, ModelFileOptions };

const SAVEZ = 'numpy.savez("model.npz", A=A, B=B, C=C, D=D)';

/**
 * Reads a model from the text or the bytes of a JSON, MAT or NumPy file, a frequency-response table, or MATLAB text,
 * which is never run.
 * The output of `mudelta tune --json` stands for its controller, and a result file for its model.
 */
export function parseModel(content: string | Uint8Array, options: ModelFileOptions = {}): ModelFile {
  return parseNamedModel(content, options, "model.mat");
}

/** The name settles what a text is, and goes into the lines that messages offer to type into MATLAB. */
export function parseNamedModel(content: string | Uint8Array, options: ModelFileOptions, name: string): ModelFile {
  checkArgument(
    "The content",
    content,
    satisfying((value) => typeof value === "string" || value instanceof Uint8Array, "a string or a Uint8Array"),
  );
  checkOptions("parseModel", options, fileRules);
  requireWithin("file", content.length);
  const { variable } = options;
  const completed = (file: ModelFile): ModelFile => ({ ...file, model: withFacts(file.model, options) });
  const binary = typeof content === "string" ? undefined : readBinary(content, name);
  if (binary) return completed(findModel(binary, variable, name));
  const source = decodeText(content);
  const format = textFormat(source, name);
  if (format === "json") return completed(readJsonModel(parseJson(source), variable));
  if (format === "matlab") return completed(findModel(readMatlab(source), variable, name, "systems"));
  if (variable !== undefined) throw unknownVariable(variable, []);
  return { model: readTable(source, options) };
}

function textFormat(text: string, name: string): "json" | "matlab" | "table" {
  if (text.trim() === "") throw new MudeltaError("invalid-file", "It is empty.");
  if (/^# Created by Octave.*\n# name:/.test(text)) throw octaveFormat(name);
  if (/\.[ct]sv$/i.test(name)) return "table";
  if (looksLikeJson(text) || /\.json$/i.test(name)) return "json";
  if (/\.py$/i.test(name))
    throw new MudeltaError(
      "unsupported",
      `Python is not read, as it is never run. In it, save the matrices: ${SAVEZ}.`,
    );
  const numbers = /^["\t ]*[-+−]?[.,]?\d/m.test(text);
  const assigns = /^[ \t]*[A-Za-z][^\n=%#]*=/m.test(text);
  // The details above a table can look like assignments, but open no bracket.
  if (/\.m$/i.test(name) || (assigns && (!numbers || /[=(] *\[/.test(text)))) return "matlab";
  if (numbers || /freq/i.test(text)) return "table";
  throw new MudeltaError(
    "invalid-file",
    "It is no model file: not JSON, MAT, NumPy, MATLAB text or a table of numbers.",
  );
}

function readBinary(bytes: Uint8Array, name: string): Variables | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 10));
  if (start.startsWith("Octave-1-")) throw octaveFormat(name);
  if (start.startsWith("\x93NUMPY"))
    throw new MudeltaError("unsupported", `It is a single NumPy array. Save the matrices by name: ${SAVEZ}.`);
  return isZip(bytes) ? readNpz(bytes) : isMat(bytes) ? readMat(bytes, name) : undefined;
}

function octaveFormat(name: string): MudeltaError {
  return new MudeltaError("unsupported", `It is in Octave's own format. In Octave, run: ${resaveLine(name)}`);
}
