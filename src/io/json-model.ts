// The model in a JSON file: a model file, the output of `tune --json`, or a result file.

import { MudeltaError } from "../common/errors.ts";
import { describe, suggestion } from "../common/text.ts";
import { type ModelFile, readModelFields } from "./model-fields.ts";
import { type Fields, isRecord, keyOf, toFields } from "./model-keys.ts";

const isModel = (value: unknown): boolean =>
  isRecord(value) && Object.keys(value).some((name) => ["A", "D", "num", "response"].includes(keyOf(name) ?? ""));

/** `variable` names a key that holds a model, or the controller or a block of a design. */
export function readJsonModel(value: unknown, variable?: string): ModelFile {
  const document = toFields(value);
  if ("kind" in document && typeof document.mudelta === "number" && document.mudelta !== 1)
    throw new MudeltaError(
      "unsupported",
      `Its format version is ${document.mudelta}, and this mudelta reads version 1.`,
    );
  if (variable === undefined && isModel(document)) return readModelFields(document);
  const design: Fields = document.kind === "design" ? Object(document.result) : document;
  const inner = new Map(
    [design.blocks, design, document]
      .flatMap((holder) => (isRecord(holder) ? Object.entries(holder) : []))
      .filter(([, entry]) => isModel(entry)),
  );
  const names = [...inner.keys()];
  const usual = "mudelta" in document && inner.has("model") ? "model" : "controller";
  const chosen = variable ?? (names.length === 1 ? names[0] : usual);
  if (inner.has(chosen)) return readModelFields(inner.get(chosen));
  if (variable !== undefined) throw unknownVariable(variable, names);
  if (names.length > 0) throw severalModels(names);
  return readModelFields(document);
}

/** The first few, for a message. */
export function listed(names: readonly string[]): string {
  const shown = names.slice(0, 12).map((name) => (name.length > 90 ? `${name.slice(0, 90)}…` : name));
  return shown.join(", ").replace(/\p{C}/gu, "?") + (names.length > 12 ? ` and ${names.length - 12} more` : "");
}

export function severalModels(names: readonly string[]): MudeltaError {
  return new MudeltaError(
    "invalid-file",
    `It holds several models: ${listed(names)}. Choose one with the option "variable".`,
  );
}

export function unknownVariable(variable: string, names: readonly string[]): MudeltaError {
  const hint = suggestion(variable, names.slice(0, 1000)) || (names.length > 0 ? ` It has ${listed(names)}.` : "");
  return new MudeltaError("unknown-name", `It has no variable ${describe(variable)}.${hint}`);
}
