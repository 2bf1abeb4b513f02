// The store in which a MAT file keeps the properties of classdef objects. It is a file of its own inside a byte array,
// holding one cell array: a table of contents, the values, and last the defaults of each class. The MathWorks does not
// document it, so only the layout that the `ss` objects of about 2010 use is read.

import { MudeltaError } from "../../common/errors.ts";
import { type Budget, requireWithin } from "../../common/limits.ts";
import { ByteReader, damaged } from "../binary.ts";
import type { Value, Variables } from "../workspace/value.ts";
import { ArrayReader, type Objects, toName } from "./arrays.ts";

const REFERENCE = 0xdd000000;
const VERSION = 2;
/** The kind of property whose value is one of the cells. */
const IN_CELL = 1;

interface Contents {
  readonly cells: readonly Value[];
  readonly table: ByteReader;
  readonly names: readonly string[];
  /** Where the classes, the saved forms, the objects and their properties start. */
  readonly offsets: readonly number[];
}

const unreadable = (): MudeltaError =>
  new MudeltaError("unsupported", "Its objects are in a layout that is not known.");

export class ObjectStore implements Objects {
  readonly #source: () => Value | undefined;
  readonly #budget: Budget;
  #contents: Contents | undefined;

  constructor(source: () => Value | undefined, budget: Budget) {
    [this.#source, this.#budget] = [source, budget];
  }

  properties(reference: Value): Variables {
    const [mark, , rows, columns, id] = reference.kind === "numeric" ? reference.real() : [];
    if (mark !== REFERENCE || rows !== 1 || columns !== 1) throw unreadable();
    this.#contents ??= this.#open();
    const { cells, table, names, offsets } = this.#contents;
    const words = (count: number): number[] => Array.from({ length: count }, () => table.unsigned(4));
    table.position = offsets[2] + 24 * id;
    const [classId, , , saved, place] = words(6);
    if (saved !== 0 || table.position > offsets[3]) throw unreadable();

    // Each object has a count and that many triples, padded to eight bytes.
    table.position = offsets[3];
    for (let k = 0; k < place; k++) {
      const [count] = words(1);
      table.take(12 * count + (count % 2 ? 0 : 4));
    }
    const last = cells.at(-1);
    const defaults = last?.kind === "cell" ? last.items[classId] : undefined;
    const properties = new Map(defaults?.kind === "struct" ? defaults.items[0] : []);
    for (let [count] = words(1); count > 0; count--) {
      const [name, kind, index] = words(3);
      if (kind !== IN_CELL) throw unreadable();
      if (!names[name - 1] || !cells[index + 2]) throw damaged("a property of an object is missing");
      properties.set(names[name - 1], cells[index + 2]);
    }
    return properties;
  }

  #open(): Contents {
    const bytes = bytesIn(this.#source());
    const little = bytes[2] === "I".charCodeAt(0);
    // The one object inside the store holds the cells where others hold a reference.
    const reader = new ArrayReader(little, this.#budget, { properties: (cells) => new Map([["cells", cells]]) });
    const root = reader.read(new ByteReader(bytes, little, 8)).value;
    const wrapper = root.kind === "struct" ? root.items[0]?.get("MCOS") : undefined;
    const cells = wrapper?.kind === "opaque" ? wrapper.properties?.().get("cells") : undefined;
    if (cells?.kind !== "cell") throw unreadable();
    const table = new ByteReader(bytesIn(cells.items[0]), little);
    const [version, count, ...offsets] = Array.from({ length: 10 }, () => table.unsigned(4));
    if (version !== VERSION) throw unreadable();
    requireWithin("items", count);
    const names = Array.from({ length: count }, () =>
      toName(table.take(table.bytes.indexOf(0, table.position) + 1 - table.position)),
    );
    return { cells: cells.items, table, names, offsets };
  }
}

function bytesIn(value: Value | undefined): Uint8Array {
  if (value?.kind !== "numeric") throw damaged("the data of its objects is missing");
  return new Uint8Array(value.real());
}
