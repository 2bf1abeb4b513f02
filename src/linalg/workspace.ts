// The kernel instance and its memory, which is one scratch area that every call reuses.
// A caller opens it, copies its operands in, runs kernels and copies the results out, without calling anything
// else that opens it. Addresses are byte offsets.

import { MudeltaError } from "../common/errors.ts";
import { binary, type Kernel } from "./kernel.generated.ts";
import { Matrix } from "./matrix.ts";
import { zeros } from "./vector.ts";

const PAGE = 65536;
const MAX_BYTES = 2 ** 31 - PAGE;

/** The address that stands for an operand left out. */
export const ABSENT = 0;

export const kernel: Kernel = instantiate();

const base = 16 * Math.ceil(kernel.heapBase() / 16);
let heap = new Float64Array(kernel.memory.buffer);
let capacity = heap.byteLength;
let top = base;
let tenant: object | undefined;

function instantiate(): Kernel {
  const text = atob(binary);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports as unknown as Kernel;
}

/** Frees the whole area. An `owner` can later ask whether its data is still there. */
export function open(owner?: object): void {
  top = base;
  tenant = owner;
}

export function isHeldBy(owner: object): boolean {
  return tenant === owner;
}

/** The address of room for `length` doubles, not cleared. */
export function reserve(length: number): number {
  const address = top;
  top += 8 * (length + (length % 2));
  if (top > capacity) grow();
  return address;
}

function grow(): void {
  if (top > MAX_BYTES) throw new MudeltaError("too-large", "The problem needs more than 2 GB of working memory.");
  try {
    kernel.memory.grow(Math.ceil((top - capacity) / PAGE));
  } catch (cause) {
    const megabytes = Math.ceil(top / 2 ** 20);
    throw new MudeltaError("too-large", `The ${megabytes} MB of working memory that the problem needs were refused.`, {
      cause,
    });
  }
  heap = new Float64Array(kernel.memory.buffer);
  capacity = heap.byteLength;
}

export function reserveZeros(length: number): number {
  const address = reserve(length);
  heap.fill(0, address / 8, address / 8 + length);
  return address;
}

export function put(data: Float64Array): number {
  const address = reserve(data.length);
  write(address, data);
  return address;
}

export function entryAt(address: number): number {
  return heap[address / 8];
}

/** Writes to room that is reserved already. */
export function write(address: number, data: ArrayLike<number>): void {
  heap.set(data, address / 8);
}

export function setEntry(address: number, value: number): void {
  heap[address / 8] = value;
}

export function take(address: number, length: number): Float64Array {
  const data = zeros(length);
  if (length > 32) data.set(heap.subarray(address / 8, address / 8 + length));
  else for (let i = 0, at = address / 8; i < length; i++) data[i] = heap[at + i];
  return data;
}

/** A copy of a matrix whose rows start `stride` entries apart. */
export function takeMatrix(address: number, rows: number, columns: number, stride: number = columns): Matrix {
  if (stride === columns) return new Matrix(rows, columns, take(address, rows * columns));
  const matrix = new Matrix(rows, columns);
  takeStrided(address, stride, 1, matrix);
  return matrix;
}

/** Fills a matrix from entries that lie `down` apart from row to row, and `across` apart from column to column. */
export function takeStrided(address: number, down: number, across: number, { rows, columns, data }: Matrix): void {
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < columns; j++) data[i * columns + j] = heap[address / 8 + i * down + j * across];
}

/** Throws if an iteration in a kernel reached its cap. */
export function requireConvergence(converged: number, what: string): void {
  if (!converged) throw new MudeltaError("no-convergence", `${what} did not converge.`);
}

/** The factor, a power of two, that brings the largest entry to order one. Throws for NaN and infinity. */
export function unitScale(...arrays: Float64Array[]): number {
  let largest = 0;
  for (const data of arrays) for (let i = 0; i < data.length; i++) largest = Math.max(largest, Math.abs(data[i]));
  if (!Number.isFinite(largest)) throw new MudeltaError("not-finite", "A matrix holds NaN or has overflowed.");
  return largest < 1e-300 ? 1 : 2 ** -Math.round(Math.log2(largest));
}

export function putScaled(data: Float64Array, factor: number): number {
  const address = reserve(data.length);
  for (let i = 0, at = address / 8; i < data.length; i++) heap[at + i] = factor * data[i];
  return address;
}

export function takeScaled(address: number, length: number, factor: number): Float64Array {
  const data = take(address, length);
  for (let i = 0; i < length; i++) data[i] *= factor;
  return data;
}

export function putIntegers(data: Int32Array): number {
  const address = reserve(Math.ceil(data.length / 2));
  new Int32Array(heap.buffer, address, data.length).set(data);
  return address;
}

/** The memory itself. The view is valid until more is reserved. */
export function view(address: number, length: number): Float64Array {
  return heap.subarray(address / 8, address / 8 + length);
}

/** Frees everything from an address on. */
export function release(address: number): void {
  top = address;
}
