// Finds the model among the variables of a file.

import { MudeltaError } from "../../common/errors.ts";
import { listed, severalModels, unknownVariable } from "../faults.ts";
import type { ModelFile } from "../model-fields.ts";
import { keyOf } from "../model-keys.ts";
import { unpackLine } from "./advice.ts";
import { formOf, readLoose } from "./loose.ts";
import { isPacked, isSystemObject, readGain, readObject, readPacked } from "./systems.ts";
import { describeValue, type Value, type Variables } from "./value.ts";

interface Place {
  /** As MATLAB would write it. */
  readonly path: string;
  readonly value: Value;
}

/**
 * Loose matrices come first, as a saved workspace often holds a system beside the matrices that it was made from.
 * In a script it is the other way round: its last word is the system that it builds.
 */
export function findModel(
  variables: Variables,
  variable: string | undefined,
  file: string,
  prefer: "matrices" | "systems" = "matrices",
): ModelFile {
  const top = Array.from(variables, ([path, value]) => ({ path, value }));
  if (variable !== undefined) {
    if (formOf(variables) && variables.has(variable) && ["A", "num"].includes(keyOf(variable) ?? ""))
      return readLoose(variables, keyOf(variable) === "A" ? "matrices" : "polynomials");
    const found = search(
      top,
      ({ path }) => path === variable,
      ({ path }) => variable.startsWith(path),
    )[0];
    if (found) return readPlace(found, file);
    throw unknownVariable(variable, [...new Set([...search(top, isModel), ...top].map(({ path }) => path))]);
  }
  const models = search(top, isModel);
  const names = models.map(({ path }) => path);
  const loose = formOf(variables) && top.find(({ path }) => ["A", "num", "response"].includes(keyOf(path) ?? ""))?.path;
  // Small letters are as likely to be parameters, and a system of another form was not built from these variables.
  const unrelated = ({ value }: Place): boolean =>
    value.kind !== "struct" || formOf(value.items[0]) !== formOf(variables);
  if (loose && models.length > 0 && (prefer === "matrices" ? loose === "a" : models.some(unrelated)))
    throw severalModels([loose, ...names]);
  if (loose && (prefer === "matrices" || models.length === 0)) {
    const model = readLoose(variables);
    const note = `The loose matrices of the file, which also holds ${listed(names)}.`;
    return models.length === 0 ? model : { ...model, notes: [note, ...(model.notes ?? [])] };
  }
  if (models.length > 1) throw severalModels(names);
  if (models.length === 1) return readPlace(models[0], file);
  // A static gain, or a model that lacks a matrix, which the reader then names.
  if (["A", "D", "num"].some((key) => variables.has(key)) && top.every(({ path }) => keyOf(path)))
    return readLoose(variables);
  const contents = listed(top.map(({ path, value }) => `${path} (${describeValue(value)})`)) || "no variables";
  throw new MudeltaError(
    "invalid-file",
    `There is no model inside. It holds ${contents}. A model is A, B, C and D, or num and den, or a struct of those, an ss object or a packed system matrix.`,
  );
}

function isModel({ value }: Place): boolean {
  const plain = value.kind === "struct" && value.items.length === 1 && formOf(value.items[0]) !== undefined;
  return plain || isSystemObject(value) || isPacked(value);
}

/** The outermost places that are wanted. */
function search(
  places: readonly Place[],
  wanted: (place: Place) => boolean,
  promising: (place: Place) => boolean = () => true,
): Place[] {
  return places.flatMap((place) =>
    wanted(place) ? [place] : promising(place) ? search(inside(place), wanted, promising) : [],
  );
}

function inside({ path, value }: Place): Place[] {
  if (value.kind === "cell") return value.items.map((item, k) => ({ path: `${path}{${k + 1}}`, value: item }));
  if (value.kind !== "struct") return [];
  if (value.items.length === 1)
    return Array.from(value.items[0], ([key, field]) => ({ path: `${path}.${key}`, value: field }));
  return value.items.map((item, k) => ({
    path: `${path}(${k + 1})`,
    value: { ...value, size: [1, 1], items: [item] },
  }));
}

function readPlace({ path, value }: Place, file: string): ModelFile {
  try {
    if (value.kind === "numeric") return isPacked(value) ? readPacked(value) : readGain(value);
    if (isSystemObject(value))
      return readObject(value, unpackLine(file, path, "className" in value && /frd/.test(value.className ?? "")));
    if (value.kind === "struct" && value.items.length === 1) return readLoose(value.items[0]);
    const inner = search(inside({ path, value }), isModel).map((place) => place.path);
    const hint = inner.length > 0 ? ` Choose from ${listed(inner)}.` : "";
    throw new MudeltaError("invalid-file", `It is a ${describeValue(value)}, and no model.${hint}`);
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    throw new MudeltaError(error.code, `In ${listed([path])}: ${error.message}`, { cause: error });
  }
}
