// The errors that several readers share.

import { MudeltaError } from "../common/errors.ts";
import { describe, suggestion } from "../common/text.ts";

/** Of model, study and result files alike. A later release raises it only for what this one would misread. */
export const FORMAT_VERSION = 1;

export const invalid = (message: string): MudeltaError => new MudeltaError("invalid-file", message);

/** Comes before any other check, as a later format may break every other rule of this one. */
export function rejectLaterVersion(version: unknown): void {
  if (typeof version !== "number" || version <= FORMAT_VERSION) return;
  throw new MudeltaError(
    "unsupported",
    `Its format version is ${version}, and this mudelta reads version ${FORMAT_VERSION}. Install a later one.`,
  );
}

/** The first few, for a message. */
export function listed(names: readonly string[]): string {
  const shown = names.slice(0, 12).map((name) => (name.length > 90 ? `${name.slice(0, 90)}…` : name));
  return shown.join(", ").replace(/\p{C}/gu, "?") + (names.length > 12 ? ` and ${names.length - 12} more` : "");
}

export function severalModels(names: readonly string[]): MudeltaError {
  return invalid(`It holds several models: ${listed(names)}. Choose one with the option "variable".`);
}

export function unknownVariable(variable: string, names: readonly string[]): MudeltaError {
  const hint = suggestion(variable, names.slice(0, 1000)) || (names.length > 0 ? ` It has ${listed(names)}.` : "");
  return new MudeltaError("unknown-name", `It has no variable ${describe(variable)}.${hint}`);
}
