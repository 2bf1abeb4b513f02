// MAT files of versions 4 to 7 (The MathWorks, "MAT-File Format").

import { MudeltaError } from "../../common/errors.ts";
import { Budget } from "../../common/limits.ts";
import { ByteReader, damaged, inflateStart } from "../binary.ts";
import { resaveLine } from "../workspace/advice.ts";
import type { Value, Variables } from "../workspace/value.ts";
import { ArrayReader } from "./arrays.ts";
import { COMPRESSED, MATRIX } from "./codes.ts";
import { ObjectStore } from "./objects.ts";
import { isVersion4, readVersion4 } from "./version4.ts";

const HEADER = 128;

const textAt = (bytes: Uint8Array, start: number, end: number): string =>
  String.fromCharCode(...bytes.subarray(start, end));
const isHdf5 = (bytes: Uint8Array): boolean => textAt(bytes, 0, 4) === "\x89HDF";
const hasHeader = (bytes: Uint8Array): boolean =>
  ["\0\x01IM", "\x01\0MI", "\0\x02IM", "\x02\0MI"].includes(textAt(bytes, HEADER - 4, HEADER));

export function isMat(bytes: Uint8Array): boolean {
  return hasHeader(bytes) || /^MATLAB \d\.\d MAT/.test(textAt(bytes, 0, 14)) || isHdf5(bytes) || isVersion4(bytes);
}

export function readMat(bytes: Uint8Array, fileName = "model.mat"): Variables {
  if (isVersion4(bytes)) return readVersion4(bytes);
  if (isHdf5(bytes) || (hasHeader(bytes) && bytes[HEADER - 4] + bytes[HEADER - 3] === 2)) {
    const what = isHdf5(bytes) ? "an HDF5 file" : "a MAT file of version 7.3, which is HDF5 inside";
    throw new MudeltaError(
      "unsupported",
      `It is ${what}. To save it as version 7, run in MATLAB: ${resaveLine(fileName)}`,
    );
  }
  if (!hasHeader(bytes)) throw damaged("its MAT header is incomplete");
  const file = new ByteReader(bytes, textAt(bytes, HEADER - 2, HEADER) === "IM", HEADER);
  const budget = new Budget();
  const variables = new Map<string, Value>();
  // Objects refer to a store at the end of the file, in the one variable without a name.
  let hidden: Value | undefined;
  const store = new ObjectStore(() => hidden, budget);
  const arrays = new ArrayReader(file.little, budget, store);
  while (file.left > 0) {
    const compressed = new ByteReader(bytes, file.little, file.position).unsigned(4) === COMPRESSED;
    const { name, value } = arrays.read(compressed ? unpack(file, budget) : file);
    if (name === "") hidden = value;
    else variables.set(name, value);
  }
  return variables;
}

/** The array in a zlib stream. Its tag gives its length, so a huge one is refused before it is unpacked. */
function unpack(file: ByteReader, budget: Budget): ByteReader {
  const { little } = file;
  file.take(4);
  const stream = file.take(file.unsigned(4));
  const packed = stream.subarray(2);
  const tag = new ByteReader(inflateStart(packed, 8), little);
  if (tag.unsigned(4) !== MATRIX) throw damaged("an array has an unknown tag");
  const length = tag.unsigned(4);
  budget.spend("unpacked", length);
  const bytes = inflateStart(packed, 8 + length);
  if (adler32(bytes) !== new ByteReader(stream, false, stream.length - 4).unsigned(4))
    throw damaged("the checksum of a variable does not match");
  return new ByteReader(bytes, little);
}

/** RFC 1950. fflate does not check it. */
function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (let start = 0; start < bytes.length; start += 2048) {
    for (let k = start, end = Math.min(start + 2048, bytes.length); k < end; k++) {
      low += bytes[k];
      high += low;
    }
    [low, high] = [low % 65521, high % 65521];
  }
  return high * 65536 + low;
}
