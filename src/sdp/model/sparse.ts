// The sparse coefficient of one unknown in a matrix.

/** Values at distinct row-major positions. */
export interface Sparse {
  readonly positions: readonly number[];
  readonly values: readonly number[];
}

/** Adds up the contributions to one coefficient after another, for matrices of `size` entries. */
export class Collector {
  private readonly positions: number[] = [];
  private readonly values: number[] = [];
  /** Where each position is in the lists. A stale slot is told by its position not matching. */
  private readonly slots: Int32Array;
  private count = 0;

  constructor(size: number) {
    this.slots = new Int32Array(size);
  }

  add(position: number, value: number): void {
    if (value === 0) return;
    const slot = this.slots[position];
    if (slot < this.count && this.positions[slot] === position) {
      this.values[slot] += value;
      return;
    }
    this.slots[position] = this.count;
    this.positions[this.count] = position;
    this.values[this.count++] = value;
  }

  addAll({ positions, values }: Sparse): void {
    for (let e = 0; e < positions.length; e++) this.add(positions[e], values[e]);
  }

  /** The sum so far, after which a new one begins. */
  take(): Sparse {
    const { positions, values, count } = this;
    this.count = 0;
    return { positions: positions.slice(0, count), values: values.slice(0, count) };
  }
}
