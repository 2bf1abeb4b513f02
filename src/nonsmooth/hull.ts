// The working set of the line-search methods: some slopes, and the point of least norm in their convex hull.

import { range } from "../linalg/vector.ts";
import { combine } from "./bundle.ts";
import { CutStore, type Weighted } from "./cut-store.ts";
import type { Cut, FeasibleSet } from "./oracle.ts";
import { proximalStep } from "./proximal-step.ts";

export class Hull extends CutStore<Cut> {
  /** Starts over with one slope. */
  restart(slope: Float64Array): void {
    this.reset([{ offset: 0, slope }]);
  }

  enlarge(slope: Float64Array): void {
    this.add([{ offset: 0, slope }]);
  }

  /** Minus the shortest vector in the hull plus the normal cone of the `directions`: the steepest way down. */
  steepestDescent(directions: FeasibleSet): Float64Array {
    const likely = range(0, this.cuts.length).filter((i) => this.weights[i] !== 0);
    const { step, weights } = proximalStep({ cuts: this.cuts, steps: directions, proximity: 1, likely });
    this.weights = weights;
    return step;
  }

  protected merge(parts: readonly Weighted<Cut>[]): Cut {
    return combine(parts);
  }
}
