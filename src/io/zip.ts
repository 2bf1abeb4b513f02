// The entries of a ZIP archive (PKWARE, "APPNOTE.TXT"). fflate's own reader checks neither sizes nor checksums.

import { MudeltaError } from "../common/errors.ts";
import type { Budget } from "../common/limits.ts";
import { ByteReader, damaged, inflateStart } from "./binary.ts";

const [LOCAL, CENTRAL, END, LOCATOR] = [0x04034b50, 0x02014b50, 0x06054b50, 0x07064b50];
const [STORED, DEFLATED] = [0, 8];

export interface ZipEntry {
  readonly name: string;
  readonly read: () => Uint8Array;
}

export function isZip(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && [LOCAL, END].includes(new ByteReader(bytes, true).unsigned(4));
}

export function listZip(bytes: Uint8Array, budget: Budget): ZipEntry[] {
  const at = (position: number, width: number): number => new ByteReader(bytes, true, position).unsigned(width);
  // The last record may be followed by a comment of up to 65,535 bytes.
  let end = bytes.length - 22;
  while (end > Math.max(0, bytes.length - 22 - 65535) && at(end, 4) !== END) end--;
  if (end < 0 || at(end, 4) !== END) throw damaged("its list of contents is missing");
  const wide = end >= 20 && at(end - 20, 4) === LOCATOR ? at(end - 12, 8) : undefined;
  const [total, length, start] =
    wide === undefined
      ? [at(end + 10, 2), at(end + 12, 4), at(end + 16, 4)]
      : [32, 40, 48].map((offset) => at(wide + offset, 8));
  const entries: ZipEntry[] = [];
  const reader = new ByteReader(bytes, true, start);
  for (let count = total; count > 0; count--) {
    const fields = [4, 2, 2, 2, 2, 4, 4, 4, 4, 2, 2, 2, 8, 4].map((width) => reader.unsigned(width));
    const [mark, , , flags, method, , checksum, packed32, size32, nameLength, extra, comment, , local32] = fields;
    const name = new TextDecoder().decode(reader.take(nameLength));
    const [size, packedSize, local] = widened([size32, packed32, local32], reader.take(extra));
    reader.take(comment);
    if (mark !== CENTRAL || at(local, 4) !== LOCAL) throw damaged("its list of contents is wrong");
    if (name !== new TextDecoder().decode(bytes.subarray(local + 30, local + 30 + at(local + 26, 2))))
      throw damaged("its list of contents is wrong");
    if (flags & 1 || (method !== STORED && method !== DEFLATED))
      throw new MudeltaError("unsupported", "It is encrypted, or compressed by another method than NumPy's.");
    budget.spend("unpacked", size);
    const packed = new ByteReader(bytes, true, local + 30 + nameLength + at(local + 28, 2)).take(packedSize);
    const read = (): Uint8Array => {
      const data = method === STORED ? packed : inflateStart(packed, size);
      if (data.length !== size || crc32(data) !== checksum) throw damaged("the checksum of an array does not match");
      return data;
    };
    entries.push({ name, read });
  }
  if (reader.position !== start + length) throw damaged("its list of contents is wrong");
  return entries;
}

/** In ZIP64, which a writer may use at any size, a field of all ones has its value in the extra field of kind 1. */
function widened(values: readonly number[], extra: Uint8Array): readonly number[] {
  for (const reader = new ByteReader(extra, true); reader.left >= 4; ) {
    const kind = reader.unsigned(2);
    const field = new ByteReader(reader.take(reader.unsigned(2)), true);
    if (kind === 1) return values.map((value) => (value === 0xffffffff ? field.unsigned(8) : value));
  }
  return values;
}

function crc32(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
    return value;
  });
  let crc = -1;
  for (let k = 0; k < bytes.length; k++) crc = table[(crc ^ bytes[k]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}
