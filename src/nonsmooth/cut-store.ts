// The store of cuts behind every method: which cuts stay when there is no room for all.

export interface Weighted<Entry> {
  readonly cut: Entry;
  readonly weight: number;
}

export abstract class CutStore<Entry> {
  /** The first is the exactness plane of the current point, and is never removed. The rest are in order of age. */
  cuts: Entry[] = [];
  /** The multiplier of each cut in the last program that was solved. A cut added since then has none. */
  protected weights: number[] = [];
  readonly capacity: number;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  /** Starts over with these cuts. */
  reset(cuts: readonly Entry[]): void {
    this.cuts = cuts.slice(0, this.capacity);
    this.weights = [];
  }

  /**
   * Adds cuts. Room is made by removing the oldest inactive ones, and if that is not enough, by putting one aggregate
   * in the place of the lightest active ones, which keeps the method convergent (Kiwiel, "An aggregate subgradient
   * method for nonsmooth convex minimization", 1983). The `pinned` cuts stay.
   */
  add(cuts: readonly Entry[], pinned: readonly Entry[] = []): void {
    let surplus = this.cuts.length + cuts.length - this.capacity;
    if (surplus > 0) this.retain((cut, weight) => weight > 0 || pinned.includes(cut) || surplus-- <= 0);
    if (surplus > 0) {
      const lightest = this.active()
        .filter(({ cut }) => cut !== this.cuts[0] && !pinned.includes(cut))
        .sort((a, b) => a.weight - b.weight)
        .slice(0, surplus + 1);
      this.aggregate(lightest);
    }
    this.cuts = [...this.cuts, ...cuts];
  }

  /** The cuts with a positive multiplier in the last program. */
  active(): Weighted<Entry>[] {
    return this.cuts.map((cut, i) => ({ cut, weight: this.weights[i] })).filter(({ weight }) => weight > 0);
  }

  /** Removes the cuts whose multiplier in the last program was 0. */
  dropInactive(): void {
    this.retain((_, weight) => weight !== 0);
  }

  /** Removes the oldest cut, active or not. */
  dropOldest(): void {
    this.retain((cut) => cut !== this.cuts[1]);
  }

  /** Replaces some cuts by their aggregate, which leaves the solution of the last program as it is. */
  aggregate(parts: readonly Weighted<Entry>[]): void {
    if (parts.length < 2) return;
    const total = parts.reduce((sum, { weight }) => sum + weight, 0);
    const merged = this.merge(parts.map(({ cut, weight }) => ({ cut, weight: weight / total })));
    this.retain((cut) => !parts.some((part) => part.cut === cut));
    this.weights[this.cuts.push(merged) - 1] = total;
  }

  /** The convex combination of cuts, whose weights add up to 1. */
  protected abstract merge(parts: readonly Weighted<Entry>[]): Entry;

  private retain(keeps: (cut: Entry, weight: number) => boolean): void {
    const kept = this.cuts.map((cut, i) => i === 0 || keeps(cut, this.weights[i]));
    this.cuts = this.cuts.filter((_, i) => kept[i]);
    this.weights = Array.from(kept, (_, i) => this.weights[i]).filter((_, i) => kept[i]);
  }
}
