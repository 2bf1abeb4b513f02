/**
 * Seeded random numbers: a counter passed through an integer hash. Each `stream` of a seed is independent of the
 * others, so a task gets the same numbers wherever and whenever it runs.
 */
export class Random {
  readonly #key: number;
  #counter = 0;

  constructor(seed: number, stream = 0) {
    this.#key = mix(mix(mix(seed) + Math.floor(seed / 2 ** 32)) + mix(stream + 1));
  }

  /** Uniform on the open interval. */
  uniform(low = 0, high = 1): number {
    return low + ((high - low) * (mix(mix(++this.#counter) ^ this.#key) + 0.5)) / 2 ** 32;
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

/** The 32-bit finaliser of MurmurHash3 (Appleby, 2011). */
function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}
