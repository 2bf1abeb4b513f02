// Writes MAT files of version 7: little-endian, with each variable compressed.

import { zlibSync } from "fflate";
import { bytesOf, concatenate } from "../binary.ts";
import { toRowMajor, type Value, type Variables } from "../workspace/value.ts";
import { CLASSES, COMPLEX, COMPRESSED, DOUBLE, INT8, INT32, MATRIX, UINT32, UTF16, UTF32 } from "./codes.ts";

const FIELD_WIDTH = 32;

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);
const words = (...values: number[]): Uint8Array => bytesOf(Uint32Array.from(values));

function element(type: number, data: Uint8Array): Uint8Array[] {
  return [words(type, data.length), data, new Uint8Array(-data.length & 7)];
}

export function writeMat(variables: Variables): Uint8Array {
  const header = ascii(`${"MATLAB 5.0 MAT-file, written by mudelta".padEnd(116)}${"\0".repeat(9)}\x01IM`);
  const body = [...variables].flatMap(([name, value]) => {
    const packed = zlibSync(array(value, name), { level: 1 });
    return [words(COMPRESSED, packed.length), packed];
  });
  return concatenate([header, ...body]);
}

function array(value: Value, name = ""): Uint8Array {
  const { type, flags = 0, size = value.size, parts } = contentOf(value);
  const all = [
    ...element(UINT32, words(CLASSES.indexOf(type) | flags, 0)),
    ...element(INT32, words(...size)),
    ...element(INT8, ascii(name)),
    ...parts,
  ];
  return concatenate([
    words(
      MATRIX,
      all.reduce((length, part) => length + part.length, 0),
    ),
    ...all,
  ]);
}

function contentOf(value: Value): { type: string; flags?: number; size?: readonly number[]; parts: Uint8Array[] } {
  switch (value.kind) {
    case "numeric": {
      const parts = [value.real, value.imaginary].flatMap((part) =>
        part ? element(DOUBLE, bytesOf(toRowMajor(part(), value.size.toReversed()))) : [],
      );
      return { type: "double", flags: value.imaginary && COMPLEX, parts };
    }
    case "text": {
      const codes = Array.from(value.rows[0], (character) => character.codePointAt(0) ?? 0);
      // SciPy counts characters, and so fails on a pair of UTF-16 units.
      const wide = codes.some((code) => code > 0xffff);
      const parts = element(wide ? UTF32 : UTF16, bytesOf(wide ? Uint32Array.from(codes) : Uint16Array.from(codes)));
      return { type: "char", size: [Math.min(1, codes.length), codes.length], parts };
    }
    case "cell":
      return { type: "cell", parts: value.items.map((item) => array(item)) };
    default: {
      const fields = value.kind === "struct" ? [...value.items[0]] : [];
      const names = ascii(fields.map(([key]) => key.padEnd(FIELD_WIDTH, "\0")).join(""));
      // Readers expect the width in the short form of an element.
      const width = words((4 << 16) | INT32, FIELD_WIDTH);
      return { type: "struct", parts: [width, ...element(INT8, names), ...fields.map(([, field]) => array(field))] };
    }
  }
}
