// MAT files of version 4: matrices one after another, each behind five integers and its name.

import { MudeltaError } from "../../common/errors.ts";
import { Budget, requireWithin } from "../../common/limits.ts";
import { ByteReader, damaged, decodeNumbers, fromCodes } from "../binary.ts";
import { type NumericValue, toRowMajor, type Value, type Variables } from "../workspace/value.ts";
import { densify, toName, toTextValue } from "./arrays.ts";

const STORAGE = [Float64Array, Float32Array, Int32Array, Int16Array, Uint16Array, Uint8Array];
const [TEXT, SPARSE] = [1, 2];

/** The decimal digits of the first integer give the machine, 0, the storage and the kind. */
function headerAt(bytes: Uint8Array, position: number) {
  for (const little of [true, false]) {
    const reader = new ByteReader(bytes, little, position);
    if (reader.left < 20) break;
    const [code, rows, columns, complex, nameLength] = [0, 1, 2, 3, 4].map(() => reader.unsigned(4));
    const [machine, storage, kind] = [Math.floor(code / 1000), STORAGE[Math.floor(code / 10) % 100], code % 10];
    if (machine <= 4 && (machine === 1) !== little && storage && kind <= SPARSE && complex <= 1 && nameLength < 256)
      return { reader, machine, storage, kind, rows, columns, complex, nameLength };
  }
  return undefined;
}

export const isVersion4 = (bytes: Uint8Array): boolean => Boolean(headerAt(bytes, 0)?.nameLength);

export function readVersion4(bytes: Uint8Array): Variables {
  const variables = new Map<string, Value>();
  const budget = new Budget();
  for (let position = 0; position < bytes.length; ) {
    budget.spend("items", 1);
    const header = headerAt(bytes, position);
    if (!header) throw damaged("a variable has a wrong header");
    const { reader, machine, storage, kind, rows, columns, complex, nameLength } = header;
    if (machine > 1) throw new MudeltaError("unsupported", "Its numbers are in the format of a VAX or a Cray.");
    const name = toName(reader.take(nameLength));
    const part = (): (() => Float64Array) => {
      const data = reader.take(rows * columns * storage.BYTES_PER_ELEMENT);
      requireWithin("unpacked", 8 * rows * columns);
      return () => decodeNumbers(data, storage, reader.little);
    };
    const [size, real, imaginary] = [[rows, columns], part(), complex ? part() : undefined];
    if (kind === TEXT) variables.set(name, toTextValue(fromCodes(real()), size, budget));
    else if (kind === SPARSE) variables.set(name, fromTriplets(real(), rows, columns));
    else
      variables.set(name, {
        kind: "numeric",
        type: "double",
        size,
        real: () => toRowMajor(real(), size),
        imaginary: imaginary && (() => toRowMajor(imaginary(), size)),
      });
    position = reader.position;
  }
  return variables;
}

/** Columns of row numbers, column numbers, real parts and perhaps imaginary ones. The last row gives the size. */
function fromTriplets(table: Float64Array, rows: number, columns: number): NumericValue {
  const size = [table[rows - 1], table[2 * rows - 1]];
  if (columns < 3 || !size.every((length) => length >>> 0 === length))
    throw damaged("a sparse matrix has a wrong size");
  const column = (j: number): Float64Array => table.subarray(j * rows, (j + 1) * rows - 1);
  const indices = (j: number): Float64Array => column(j).map((number) => number - 1);
  const part = (j: number) => (): Float64Array => densify(size, indices(0), indices(1), column(j));
  return { kind: "numeric", type: "sparse", size, real: part(2), imaginary: columns > 3 ? part(3) : undefined };
}
