// The arrays in a MAT file of version 5 to 7. Each is a run of tagged elements: flags, size, name, and then its data.

import { type Budget, requireWithin } from "../../common/limits.ts";
import { ByteReader, damaged, decodeNumbers, fromCodes, type NumberType } from "../binary.ts";
import { decodeCodePage, decodeStrictly } from "../text.ts";
import {
  countOf,
  type NumericValue,
  type TextValue,
  toRowMajor,
  type Value,
  type Variables,
} from "../workspace/value.ts";
import { CLASSES, COMPLEX, DOUBLE, INT8, INT32, LOGICAL, MATRIX, UINT32, UTF8, UTF16, UTF32 } from "./codes.ts";

interface Element {
  readonly type: number;
  readonly bytes: Uint8Array;
}

export interface Objects {
  properties(reference: Value): Variables;
}

const STORAGE: Readonly<Record<number, NumberType | undefined>> = {
  [INT8]: Int8Array,
  2: Uint8Array,
  3: Int16Array,
  4: Uint16Array,
  [INT32]: Int32Array,
  [UINT32]: Uint32Array,
  7: Float32Array,
  [DOUBLE]: Float64Array,
  12: BigInt64Array,
  13: BigUint64Array,
  [UTF16]: Uint16Array,
  [UTF32]: Uint32Array,
};
const EMPTY: Value = { kind: "numeric", type: "double", size: [0, 0], real: () => new Float64Array(0) };

function nextElement(reader: ByteReader): Element {
  const tag = reader.unsigned(4);
  // Up to four bytes of data share the eight of their tag.
  if (tag > 0xffff) {
    if (tag >>> 16 > 4) throw damaged("an element has a wrong length");
    return { type: tag & 0xffff, bytes: reader.take(4).subarray(0, tag >>> 16) };
  }
  const bytes = reader.take(reader.unsigned(4));
  reader.take(Math.min(-bytes.length & 7, reader.left));
  return { type: tag, bytes };
}

function storageOf({ type }: Element): NumberType {
  const storage = STORAGE[type];
  if (!storage) throw damaged("an array has an unknown type of number");
  return storage;
}

const toText = (bytes: Uint8Array): string => decodeStrictly(bytes, "utf-8") ?? decodeCodePage(bytes);

export function toName(bytes: Uint8Array): string {
  return toText(bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes);
}

/** A character array from its characters, column after column. */
export function toTextValue(text: string, size: readonly number[], budget: Budget): TextValue {
  const count = text === "" ? 0 : size[0];
  budget.spend("items", count);
  if (count <= 1) return { kind: "text", size, rows: [text] };
  if (text.length < countOf(size)) throw damaged("a text is shorter than its size");
  const rows = new Array<string>(count).fill("");
  for (let k = 0; k < text.length; k++) rows[k % count] += text[k];
  return { kind: "text", size, rows: rows.map((row) => row.trimEnd()) };
}

/** A sparse matrix from its entries in any order. */
export function densify(
  size: readonly number[],
  rows: Float64Array,
  columns: Float64Array,
  values: Float64Array,
): Float64Array {
  requireWithin("unpacked", 8 * countOf(size), `A sparse ${size.join("×")} matrix`);
  const dense = new Float64Array(countOf(size));
  const isIndex = (index: number, length: number): boolean => Number.isInteger(index) && index >= 0 && index < length;
  for (let k = 0; k < columns.length; k++) {
    if (!isIndex(rows[k], size[0]) || !isIndex(columns[k], size[1]) || k >= values.length)
      throw damaged("a sparse matrix has an entry outside it");
    dense[rows[k] * size[1] + columns[k]] += values[k];
  }
  return dense;
}

export class ArrayReader {
  readonly #little: boolean;
  readonly #budget: Budget;
  readonly #objects: Objects;

  constructor(little: boolean, budget: Budget, objects: Objects) {
    [this.#little, this.#budget, this.#objects] = [little, budget, objects];
  }

  /** The array that comes next, from its tag on. */
  read(outer: ByteReader, depth = 1): { name: string; value: Value } {
    requireWithin("nesting", depth);
    this.#budget.spend("items", 1);
    if (outer.unsigned(4) !== MATRIX) throw damaged("an array has an unknown tag");
    const length = outer.unsigned(4);
    if (length === 0) return { name: "", value: EMPTY };
    const reader = new ByteReader(outer.take(Math.min(length, outer.left)), this.#little);
    const flags = new ByteReader(nextElement(reader).bytes, this.#little).unsigned(4);
    if (CLASSES[flags & 0xff] === "opaque") {
      const [name, , className] = [0, 1, 2].map(() => toName(nextElement(reader).bytes));
      const reference = this.#inner(reader, depth);
      const properties = (): Variables => this.#objects.properties(reference);
      return { name, value: { kind: "opaque", size: [], className, properties } };
    }
    const dimensions = this.#numbers(nextElement(reader));
    if (dimensions.length < 2 || dimensions.length > 64 || !dimensions.every((length) => length >>> 0 === length))
      throw damaged("an array has a wrong size");
    const name = toName(nextElement(reader).bytes);
    const value = this.#value(reader, flags, [...dimensions], depth);
    // Octave overstates the length of an object and of a small matrix of characters, and so of all that holds one.
    if (value.kind !== "numeric" && value.kind !== "opaque") outer.position -= reader.left;
    return { name, value };
  }

  #inner(reader: ByteReader, depth: number): Value {
    return this.read(reader, depth + 1).value;
  }

  #value(reader: ByteReader, flags: number, size: number[], depth: number): Value {
    const type = CLASSES[flags & 0xff];
    const count = countOf(size);
    if (!type) throw damaged("an array has an unknown class");
    if (type === "function_handle") return { kind: "opaque", size, className: type };
    if (type === "char") {
      const element = nextElement(reader);
      const narrow = element.type === UTF8 || storageOf(element).BYTES_PER_ELEMENT === 1;
      return toTextValue(narrow ? toText(element.bytes) : fromCodes(this.#numbers(element)), size, this.#budget);
    }
    if (type === "sparse") return this.#sparse(reader, flags, size);
    if (type === "cell") {
      requireWithin("items", count);
      return { kind: "cell", size, items: Array.from({ length: count }, () => this.#inner(reader, depth)) };
    }
    if (type === "struct" || type === "object") {
      const className = type === "object" ? toName(nextElement(reader).bytes) : undefined;
      const names = this.#fieldNames(reader);
      this.#budget.spend("items", count);
      const read = (): Variables => new Map(names.map((name) => [name, this.#inner(reader, depth)]));
      return { kind: "struct", size, className, items: Array.from({ length: count }, read) };
    }
    const part = (): (() => Float64Array) => {
      const element = nextElement(reader);
      if (element.bytes.length !== count * storageOf(element).BYTES_PER_ELEMENT)
        throw damaged("an array does not have as many entries as its size says");
      return () => toRowMajor(this.#numbers(element), size);
    };
    const real = part();
    return {
      kind: "numeric",
      type: flags & LOGICAL ? "logical" : type,
      size,
      real,
      imaginary: flags & COMPLEX ? part() : undefined,
    };
  }

  #fieldNames(reader: ByteReader): string[] {
    const [width] = this.#numbers(nextElement(reader));
    const { bytes } = nextElement(reader);
    if (bytes.length === 0) return [];
    if (!(width >= 1 && bytes.length % width === 0)) throw damaged("a struct has wrong field names");
    requireWithin("items", bytes.length / width);
    return Array.from({ length: bytes.length / width }, (_, k) => toName(bytes.subarray(k * width, (k + 1) * width)));
  }

  /** Compressed columns. */
  #sparse(reader: ByteReader, flags: number, size: number[]): NumericValue {
    const [rowElement, startElement] = [nextElement(reader), nextElement(reader)];
    const part = (element: Element) => (): Float64Array => {
      const [rows, starts] = [this.#numbers(rowElement), this.#numbers(startElement)];
      const count = starts[size[1]];
      const rising = starts.every((start, j) => Number.isInteger(start) && (j ? start >= starts[j - 1] : start === 0));
      if (size.length !== 2 || !rising || !(count <= rows.length)) throw damaged("a sparse matrix has wrong columns");
      const columns = new Float64Array(count);
      for (let j = 0; j < size[1]; j++) columns.fill(j, starts[j], starts[j + 1]);
      // MATLAB tags the bytes of a logical one as doubles.
      return densify(size, rows, columns, flags & LOGICAL ? new Float64Array(count).fill(1) : this.#numbers(element));
    };
    const real = part(nextElement(reader));
    return {
      kind: "numeric",
      type: "sparse",
      size,
      real,
      imaginary: flags & COMPLEX ? part(nextElement(reader)) : undefined,
    };
  }

  #numbers(element: Element): Float64Array {
    const storage = storageOf(element);
    requireWithin("unpacked", (8 * element.bytes.length) / storage.BYTES_PER_ELEMENT);
    return decodeNumbers(element.bytes, storage, this.#little);
  }
}
