// A generalised plant by its blocks.

import { MudeltaError } from "../../common/errors.ts";
import { plural } from "../../common/text.ts";
import { part } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { StateSpace } from "../../lti/state-space.ts";

/** The inputs of `system` are [w, u] and its outputs [z, y]. */
export interface Plant {
  readonly system: StateSpace;
  readonly nu: number;
  readonly ny: number;
}

export type PlantBlocks = Readonly<Record<"a" | "b1" | "b2" | "c1" | "c2" | "d11" | "d12" | "d21" | "d22", Matrix>>;

export function blocksOf({ system, nu, ny }: Plant): PlantBlocks {
  const { matrix, order: n } = system;
  const heights = [n, system.outputCount - ny, ny];
  const widths = [n, system.inputCount - nu, nu];
  const [[a, b1, b2], [c1, d11, d12], [c2, d21, d22]] = [0, n, matrix.rows - ny].map((top, i) =>
    [0, n, matrix.columns - nu].map((left, j) => part(matrix, top, left, heights[i], widths[j])),
  );
  return { a, b1, b2, c1, c2, d11, d12, d21, d22 };
}

/** Throws unless a model has as many inputs and outputs as are meant for the controller. */
export function requireSignals(
  { inputCount, outputCount }: { inputCount: number; outputCount: number },
  nu: number,
  ny: number,
): void {
  if (nu <= inputCount && ny <= outputCount) return;
  throw new MudeltaError(
    "size-mismatch",
    `nu is ${nu} and ny is ${ny}, but the plant has ${plural(inputCount, "input")} and ${plural(outputCount, "output")}.`,
  );
}
