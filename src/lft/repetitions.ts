// Removal of needless uses of a block: a Kalman decomposition for one block at a time (D'Andrea and Khatri, "Kalman
// decomposition of linear fractional transformation representations and minimality", 1997). It works by elimination,
// and an entry counts as zero only if its own terms cancel to rounding, so no decision rests on a norm or a unit.

import { fromFunction, transpose } from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { maxNorm, range } from "../linalg/vector.ts";
import { StateSpace } from "../lti/state-space.ts";
import type { Block, TunableBlock } from "./block.ts";
import { channelsOf, LftModel, type Model, simplest, toLft } from "./model.ts";

const ROUNDING = 1e-13;

/** The sum, or zero if it is only the rounding of its terms. */
export function cleanSum(terms: readonly number[]): number {
  const sum = terms.reduce((total, term) => total + term, 0);
  return Math.abs(sum) > ROUNDING * terms.reduce((total, term) => total + Math.abs(term), 0) ? sum : 0;
}

/** Whether each use of the block brings states that a design must keep stable. */
export function hasStates(block: Block): boolean {
  return block.kind === "tunable" && (block as TunableBlock).order > 0;
}

/** A vector with an entry for each use. It is 1 at its pivot, where the others of its basis are 0. */
interface Direction {
  readonly pivot: number;
  entries: number[];
}

/** The combinations of uses that other signals can excite. `rows[u]` feed use u, and `columns[u]` come from it. */
function excited(matrix: Matrix, rows: number[][], columns: number[][]): Direction[] {
  const own = new Set(columns.flat());
  const ports = range(0, rows[0].length);
  const pending = range(0, matrix.columns)
    .filter((j) => !own.has(j))
    .flatMap((j) => ports.map((i) => rows.map((use) => matrix.get(use[i], j))));
  const sizes = rows.map((use) => maxNorm(use.flatMap((i) => matrix.getRow(i))) || 1);
  const basis: Direction[] = [];
  for (const vector of pending) {
    if (basis.length === rows.length) break;
    const rest = vector.map((entry, u) =>
      cleanSum([entry, ...basis.map(({ pivot, entries }) => -vector[pivot] * entries[u])]),
    );
    const weights = rest.map((entry, u) => Math.abs(entry) / sizes[u]);
    const pivot = weights.indexOf(Math.max(...weights));
    if (rest[pivot] === 0) continue;
    const entries = rest.map((entry) => entry / rest[pivot]);
    for (const other of basis)
      other.entries = other.entries.map((entry, u) => cleanSum([entry, -other.entries[pivot] * entries[u]]));
    basis.push({ pivot, entries });
    for (const i of ports)
      for (const j of columns[0].keys())
        pending.push(rows.map((to) => cleanSum(columns.map((from, u) => matrix.get(to[i], from[j]) * entries[u]))));
  }
  return basis;
}

/** The model without the uses of a block that nothing excites or, if `dual`, that nothing sees. */
function withoutHidden(model: LftModel, block: Block, dual: boolean): LftModel {
  const { core } = model;
  const channels = channelsOf(model).filter((channel) => channel.block === block);
  if (channels.length === 0) return model;
  const [rows, columns] = (dual ? (["inputs", "outputs"] as const) : (["outputs", "inputs"] as const)).map((side) =>
    channels.map((channel) => channel[side].map((k) => core.order + k)),
  );
  const matrix = dual ? transpose(core.matrix) : core.matrix;
  const basis = excited(matrix, rows, columns);
  if (basis.length === channels.length) return model;
  const dropped = range(0, channels.length).filter((u) => !basis.some(({ pivot }) => pivot === u));
  const remaining = (count: number, groups: number[][]): number[] =>
    range(0, count).filter((k) => !dropped.some((u) => groups[u].includes(k)));
  const [keptRows, keptColumns] = [remaining(matrix.rows, rows), remaining(matrix.columns, columns)];
  const merged = matrix.clone();
  for (const { pivot, entries } of basis)
    for (const [port, j] of columns[pivot].entries())
      for (const i of keptRows)
        merged.set(i, j, cleanSum(columns.map((from, u) => matrix.get(i, from[port]) * entries[u])));
  const reduced = fromFunction(keptRows.length, keptColumns.length, (i, j) => merged.get(keptRows[i], keptColumns[j]));
  const result = dual ? transpose(reduced) : reduced;
  // Only the model's own signals have names, and they come first.
  const labels = {
    dt: core.dt,
    inputs: core.inputs?.slice(0, result.columns - core.order),
    outputs: core.outputs?.slice(0, result.rows - core.order),
  };
  let use = 0;
  return new LftModel(
    new StateSpace(result, core.order, labels),
    model.uses.filter((other) => other !== block || !dropped.includes(use++)),
  );
}

export function withFewestUses(model: LftModel): LftModel {
  let reduced = model;
  for (let before = Infinity; reduced.uses.length < before; ) {
    before = reduced.uses.length;
    for (const block of reduced.blocks.filter((candidate) => !hasStates(candidate)))
      reduced = withoutHidden(withoutHidden(reduced, block, false), block, true);
  }
  return reduced;
}

/**
 * The same model, to rounding, without the uses of a block that other uses can stand in for. Fewer uses make an analysis
 * faster. All states are kept, and so is every use of a tunable block that has states.
 */
export function reduceRepetitions(model: Model): Model {
  return simplest(withFewestUses(toLft(model, "The model")));
}
