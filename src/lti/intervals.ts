// Sets of frequencies, as lists of closed intervals.

export type Interval = readonly [number, number];

export const ALL_FREQUENCIES: Interval = [0, Infinity];

/** A point inside, in the middle on a logarithmic scale. */
export function middle([low, high]: Interval): number {
  return low === 0
    ? high === Infinity
      ? 0
      : high / 2
    : high === Infinity
      ? 2 * low
      : Math.sqrt(low) * Math.sqrt(high);
}

/** What is left of the intervals. An end that is left lies in `removed`, so a single point is never left. */
export function without(intervals: readonly Interval[], [from, to]: Interval): Interval[] {
  return intervals.flatMap(([low, high]) => {
    const rest: Interval[] = [
      [low, Math.min(high, from)],
      [Math.max(low, to), high],
    ];
    return rest.filter(([start, end]) => start < end);
  });
}

export function clipped(intervals: readonly Interval[], [from, to]: Interval): Interval[] {
  return without(without(intervals, [-1, from]), [to, Infinity]);
}
