// What the binary formats share: reading within bounds, numbers in either byte order, and bounded decompression.

import { Inflate } from "fflate";
import { MudeltaError } from "../common/errors.ts";

export type NumberType =
  | Int8ArrayConstructor
  | Uint8ArrayConstructor
  | Int16ArrayConstructor
  | Uint16ArrayConstructor
  | Int32ArrayConstructor
  | Uint32ArrayConstructor
  | BigInt64ArrayConstructor
  | BigUint64ArrayConstructor
  | Float32ArrayConstructor
  | Float64ArrayConstructor;

export function damaged(what: string): MudeltaError {
  return new MudeltaError("invalid-file", `It is damaged or cut short: ${what}.`);
}

export class ByteReader {
  readonly bytes: Uint8Array;
  readonly little: boolean;
  position: number;

  constructor(bytes: Uint8Array, little: boolean, position = 0) {
    [this.bytes, this.little, this.position] = [bytes, little, position];
  }

  get left(): number {
    return this.bytes.length - this.position;
  }

  take(length: number): Uint8Array {
    if (!(length >= 0 && length <= this.left && this.position >= 0)) throw damaged("its data ends early");
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  unsigned(width: number): number {
    const bytes = this.take(width);
    const append = (value: number, byte: number): number => value * 256 + byte;
    return this.little ? bytes.reduceRight(append, 0) : bytes.reduce(append, 0);
  }
}

export function decodeNumbers(bytes: Uint8Array, type: NumberType, little: boolean): Float64Array {
  const width = type.BYTES_PER_ELEMENT;
  if (bytes.length % width !== 0) throw damaged("an array ends inside a number");
  const aligned = new Uint8Array(bytes);
  if (!little) aligned.reverse();
  const stored = new type(aligned.buffer);
  if (!little) stored.reverse();
  if (stored instanceof Float64Array) return stored;
  const wide = stored instanceof BigInt64Array || stored instanceof BigUint64Array;
  return wide ? Float64Array.from(stored, Number) : new Float64Array(stored);
}

/** Characters from their UTF-16 units or their code points. */
export function fromCodes(codes: Float64Array): string {
  let text = "";
  for (let k = 0; k < codes.length; k += 4096) {
    const chunk = Array.from(codes.subarray(k, k + 4096), (code) =>
      code >>> 0 === code && code < 0x110000 ? code : 0xfffd,
    );
    text += String.fromCodePoint(...chunk);
  }
  return text;
}

/** The first `length` bytes of a deflate stream, or all of it if it is shorter. The rest is never unpacked. */
export function inflateStart(packed: Uint8Array, length: number): Uint8Array {
  // No byte unpacks to more than 1032, which bounds both the result and the work of one step.
  const result = new Uint8Array(Math.min(length, 1032 * packed.length));
  const step = Math.min(Math.max(length, 256), 65536);
  let filled = 0;
  const stream = new Inflate((chunk) => {
    const wanted = chunk.subarray(0, result.length - filled);
    result.set(wanted, filled);
    filled += wanted.length;
  });
  try {
    for (let at = 0; at < packed.length && filled < result.length; at += step)
      stream.push(packed.subarray(at, at + step), at + step >= packed.length);
  } catch {
    throw damaged("its compressed data cannot be unpacked");
  }
  return result.subarray(0, filled);
}

export function concatenate(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
