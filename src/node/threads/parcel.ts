// Values on their way between threads. Structured cloning keeps shared references but forgets classes, and it would copy
// the whole slab behind a short vector.

import { Subject } from "../../analysis/subject.ts";
import { LftModel } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import { Structure } from "../../lft/structure.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { ParameterSpace } from "../../synthesis/structured/parameter-space.ts";
import { Term } from "../../synthesis/structured/terms.ts";
import { Variables } from "../../synthesis/structured/variables.ts";

const PROTOTYPES: readonly object[] = [
  ...[Object, Matrix, StateSpace, LftModel, Structure, Subject],
  ...[Parameterization, ParameterSpace, Variables, Term],
].map(({ prototype }) => prototype);
const TAG = "\0class";

type Fields = Record<string, unknown>;

/** Thrown for a function, or an object of a class that is not listed. */
export class NotPortable extends Error {}

/** A copy in which each plain object or instance is what `make` gives for it, filled with copies of its fields. */
function copyWith(root: unknown, make: (source: Fields) => Fields): unknown {
  const copies = new Map<object, unknown>();
  const copy = (value: unknown): unknown => {
    if (typeof value === "function") throw new NotPortable();
    if (typeof value !== "object" || value === null) return value;
    if (!copies.has(value)) copies.set(value, build(value));
    return copies.get(value);
  };
  const build = (value: object): unknown => {
    if (value instanceof Float64Array) return value.slice();
    if (Array.isArray(value)) return value.map(copy);
    if (value instanceof Map) return new Map([...value].map(([key, entry]) => [key, copy(entry)]));
    const result = make(value as Fields);
    for (const [key, entry] of Object.entries(value)) if (key !== TAG) result[key] = copy(entry);
    return result;
  };
  return copy(root);
}

export function pack(value: unknown): unknown {
  return copyWith(value, (source) => {
    const tag = PROTOTYPES.indexOf(Object.getPrototypeOf(source));
    if (tag < 0) throw new NotPortable();
    return tag > 0 ? { [TAG]: tag } : {};
  });
}

export function unpack(parcel: unknown): unknown {
  return copyWith(parcel, (source) => {
    const prototype = PROTOTYPES[(source[TAG] as number | undefined) ?? 0];
    // A matrix from its constructor has the layout that the hot loops were compiled for.
    return prototype === Matrix.prototype ? new Matrix(0, 0) : Object.create(prototype);
  });
}
