// The model in a JSON file: a model file, the output of `tune --json`, or a result file.

import { rejectLaterVersion, severalModels, unknownVariable } from "./faults.ts";
import { type ModelFile, readModelFields } from "./model-fields.ts";
import { type Fields, isRecord, keyOf, toFields } from "./model-keys.ts";

const isModel = (value: unknown): boolean =>
  isRecord(value) && Object.keys(value).some((name) => ["A", "D", "num", "response"].includes(keyOf(name) ?? ""));

/** `variable` names a key that holds a model, or the controller or a block of a design. */
export function readJsonModel(value: unknown, variable?: string): ModelFile {
  const document = toFields(value);
  rejectLaterVersion(document.mudelta);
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
