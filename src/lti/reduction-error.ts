// What the Hessenberg form has cost a response. Its error is relative to the largest entries of A. Where those cancel,
// as in an observer of high gain, it can move poles that are far slower, and spoil whole decades of the response.

import { modulus } from "../linalg/complex.ts";
import { complexAdd, frobeniusNorm } from "../linalg/complex-matrix.ts";
import type { GainCurve } from "./peaks.ts";
import type { Transfer } from "./response.ts";

/** A relative error above this calls for evaluation without the reduction. */
export const SPOILED = 1e-6;
/** Decades are counted down from the size of A. The first three are safe. */
const [FIRST_DECADE, LAST_DECADE] = [3, 17];

/** Compares two evaluators of one system at one frequency in each decade, when that decade is first asked about. */
export class ReductionError {
  private readonly fast: Transfer;
  private readonly direct: Transfer;
  private readonly top: number;
  private readonly samples: { error: number; length: number }[] = [];

  /** `size` is that of `fast.spectrum()`. */
  constructor(fast: Transfer, direct: Transfer, size: number) {
    this.fast = fast;
    this.direct = direct;
    this.top = size / (fast.system.dt ?? 1);
  }

  isSpoiledAt(frequency: number): boolean {
    const decade = this.decadeOf(frequency);
    return decade >= FIRST_DECADE && (this.isSpoiled(decade) || this.isSpoiled(decade + 1));
  }

  /** The largest absolute error in a band, down to the decade of the slowest pole. */
  within({ poles, band }: Omit<GainCurve, "gain">): number {
    const first = Math.max(FIRST_DECADE, this.decadeOf(band[1]) + 1);
    const last = this.decadeOf(Math.max(band[0], Math.min(...poles.map(modulus)) / 10));
    let largest = 0;
    for (let k = first; k <= last; k++) largest = Math.max(largest, this.sample(k).error);
    return largest;
  }

  private decadeOf(frequency: number): number {
    return Math.min(LAST_DECADE, Math.floor(Math.log10(this.top / Math.abs(frequency))));
  }

  private isSpoiled(decade: number): boolean {
    const { error, length } = this.sample(decade);
    return !(error <= SPOILED * length);
  }

  private sample(decade: number): { error: number; length: number } {
    if (!this.samples[decade]) {
      const [rough, exact] = [this.fast, this.direct].map((transfer) => transfer.at(this.top / 10 ** decade));
      this.samples[decade] = { error: frobeniusNorm(complexAdd(rough, exact, -1)), length: frobeniusNorm(exact) };
    }
    return this.samples[decade];
  }
}
