// NumPy archives: a ZIP of `.npy` arrays (Kern, "A simple file format for NumPy arrays", 2007). Nothing is unpickled.

import { zipSync } from "fflate";
import { MudeltaError } from "../common/errors.ts";
import { Budget, requireWithin } from "../common/limits.ts";
import { ByteReader, bytesOf, concatenate, damaged, decodeNumbers, fromCodes, type NumberType } from "./binary.ts";
import { cellValue, countOf, textValue, toRowMajor, type Value, type Variables } from "./workspace/value.ts";
import { listZip } from "./zip.ts";

const MAGIC = "\x93NUMPY";
const STORAGE = new Map<string, [string, NumberType]>([
  ["b1", ["logical", Uint8Array]],
  ["i1", ["int8", Int8Array]],
  ["u1", ["uint8", Uint8Array]],
  ["i2", ["int16", Int16Array]],
  ["u2", ["uint16", Uint16Array]],
  ["i4", ["int32", Int32Array]],
  ["u4", ["uint32", Uint32Array]],
  ["i8", ["int64", BigInt64Array]],
  ["u8", ["uint64", BigUint64Array]],
  ["f4", ["single", Float32Array]],
  ["f8", ["double", Float64Array]],
  ["c8", ["single", Float32Array]],
  ["c16", ["double", Float64Array]],
]);

export function readNpz(bytes: Uint8Array): Variables {
  const budget = new Budget();
  const entries = listZip(bytes, budget);
  if (entries.some(({ name }) => name === "[Content_Types].xml" || name === "content.xml"))
    throw new MudeltaError("unsupported", "It is a spreadsheet or another office document. Save a table as CSV.");
  const arrays = entries.filter(({ name }) => name.endsWith(".npy"));
  if (arrays.length === 0) throw new MudeltaError("invalid-file", "It is a ZIP archive without NumPy arrays.");
  return new Map(arrays.map(({ name, read }) => [name.slice(0, -4), readArray(read(), budget)]));
}

function readArray(bytes: Uint8Array, budget: Budget): Value {
  const reader = new ByteReader(bytes, true);
  const start = String.fromCharCode(...reader.take(8));
  const length = reader.unsigned(start[6] === "\x01" ? 2 : 4);
  const header = new TextDecoder().decode(reader.take(length).subarray(0, 4096)).replaceAll('"', "'");
  const [shape, order] = [/'shape': *\(([\dL, ]*)\)/, /'fortran_order': *(True|False)/].map((key) => key.exec(header));
  const [, endian, code = "record"] = /'descr': *'([<>|=]?)([^']*)'/.exec(header) ?? [];
  if (!start.startsWith(MAGIC) || (code !== "record" && !(shape && order)))
    throw damaged("an array has a wrong header");
  const size = (shape?.[1].match(/\d+/g) ?? []).map(Number);
  requireWithin("nesting", size.length);
  const [count, little, data] = [countOf(size), endian !== ">", reader.take(reader.left)];
  const requireWidth = (width: number): void => {
    if (data.length !== count * width) throw damaged("an array does not have as many entries as its shape says");
  };

  if (/^[US]\d+$/.test(code)) {
    const [characters, storage] = [Number(code.slice(1)), code[0] === "U" ? Uint32Array : Uint8Array];
    requireWidth(characters * storage.BYTES_PER_ELEMENT);
    budget.spend("items", count);
    budget.spend("unpacked", 8 * count * characters);
    const codes = decodeNumbers(data, storage, little);
    const items = Array.from({ length: count }, (_, k) => {
      const padded = codes.subarray(k * characters, (k + 1) * characters);
      return textValue(fromCodes(padded.subarray(0, padded.findLastIndex(Boolean) + 1)));
    });
    return size.length === 0 ? items[0] : cellValue(items);
  }
  const [type, storage] = STORAGE.get(code) ?? [];
  if (!type || !storage) return { kind: "opaque", size, className: code === "O" ? "pickled" : `NumPy ${code}` };
  const parts = code[0] === "c" ? 2 : 1;
  requireWidth(parts * storage.BYTES_PER_ELEMENT);
  const part = (offset: number) => (): Float64Array => {
    requireWithin("unpacked", 8 * parts * count);
    const all = decodeNumbers(data, storage, little);
    const entries = parts === 1 ? all : new Float64Array(count).map((_, k) => all[2 * k + offset]);
    return order?.[1] === "True" ? toRowMajor(entries, size) : entries;
  };
  return { kind: "numeric", type, size, real: part(0), imaginary: parts === 2 ? part(1) : undefined };
}

/** Takes numeric arrays, texts and cells of texts. */
export function writeNpz(variables: Variables): Uint8Array {
  const entries = [...variables].map(([name, value]) => [`${name}.npy`, writeArray(value)]);
  // A fixed date gives the same bytes for the same model.
  return zipSync(Object.fromEntries(entries), { level: 1, mtime: new Date(2000, 0) });
}

function writeArray(value: Value): Uint8Array {
  const { code, size, data } = value.kind === "numeric" ? encodeNumbers(value) : encodeTexts(value);
  const fields = `{'descr': '<${code}', 'fortran_order': False, 'shape': (${size.map((length) => `${length},`).join(" ")}), }`;
  const header = `${fields.padEnd(fields.length + (-(fields.length + 11) & 63))}\n`;
  const start = `${MAGIC}\x01\0${String.fromCharCode(header.length & 0xff, header.length >> 8)}${header}`;
  return concatenate([Uint8Array.from(start, (character) => character.charCodeAt(0)), bytesOf(data)]);
}

interface Encoded {
  readonly code: string;
  readonly size: readonly number[];
  readonly data: ArrayBufferView;
}

function encodeNumbers({ size, real, imaginary }: Value & { kind: "numeric" }): Encoded {
  if (!imaginary) return { code: "f8", size, data: real() };
  const parts = [real(), imaginary()];
  return { code: "c16", size, data: new Float64Array(2 * parts[0].length).map((_, k) => parts[k % 2][k >> 1]) };
}

function encodeTexts(value: Value): Encoded {
  const texts = (value.kind === "cell" ? value.items : [value]).map((item) =>
    Array.from(item.kind === "text" ? item.rows[0] : "", (character) => character.codePointAt(0) ?? 0),
  );
  const width = texts.reduce((longest, text) => Math.max(longest, text.length), 1);
  const data = new Uint32Array(width * texts.length);
  for (const [k, text] of texts.entries()) data.set(text, k * width);
  return { code: `U${width}`, size: value.kind === "cell" ? [texts.length] : [], data };
}
