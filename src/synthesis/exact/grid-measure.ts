// The discretised H∞ norm of a loop with delays, functions or data: its largest gain on a grid.

import { humpsOf } from "../../frequency/gain-grid.ts";
import type { ExactResponse } from "../../frequency/response.ts";
import { PeakMeasure } from "../../lft/criteria/peak.ts";
import type { ComplexMatrix } from "../../linalg/matrix.ts";
import type { Peak } from "../../lti/peaks.ts";

export class GridMeasure extends PeakMeasure {
  private readonly loop: ExactResponse;
  private readonly more: (loop: ExactResponse) => readonly number[];
  private grid: Peak[] = [];

  /** `more` is asked before a point is accepted. It gives other frequencies where a peak may hide, or throws. */
  constructor(loop: ExactResponse, nodes: readonly number[], more: GridMeasure["more"]) {
    super(loop.own);
    [this.loop, this.more] = [loop, more];
    this.add(nodes);
  }

  confirm(): void {
    const known = new Set(this.grid.map(({ frequency }) => frequency));
    this.add(this.more(this.loop).filter((frequency) => !known.has(frequency)));
  }

  /** The nodes beside a hump are the next to take over, so their planes are the anticipated cuts. */
  private add(nodes: readonly number[]): void {
    const added = nodes.map((frequency) => ({ frequency, value: this.loop.gain(frequency) }));
    const grid = this.grid.length > 0 ? [...this.grid, ...added].sort((a, b) => a.frequency - b.frequency) : added;
    const humps = humpsOf(grid).filter((k, _, [first]) => grid[k].value >= 0.6 * grid[first].value);
    const chosen = new Set([...humps.slice(0, 6), ...humps.slice(0, 3).flatMap((k) => [k - 1, k + 1])]);
    this.grid = grid;
    this.peaks = [...chosen].flatMap((k) => grid[k] ?? []).sort((a, b) => b.value - a.value);
  }

  protected response(frequency: number): ComplexMatrix {
    return this.loop.slice(frequency);
  }

  protected widthAt(): number {
    return 0;
  }

  protected overview(): number[] {
    const [low, high] = this.loop.span;
    let last = low / 30;
    const spread = this.grid.filter(({ frequency }) => {
      const kept = frequency > 3 * last && frequency < 10 * high;
      if (kept) last = frequency;
      return kept;
    });
    return [...this.frequencies.slice(0, 3), ...spread.map(({ frequency }) => frequency)];
  }
}
