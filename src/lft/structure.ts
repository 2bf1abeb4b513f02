// An uncertain model in the form that analysis works on: a system M, closed at its first signals by a block-diagonal Δ.

import { MudeltaError } from "../common/errors.ts";
import { describe } from "../common/text.ts";
import { complexAdd, complexBlockDiagonal, complexPart } from "../linalg/complex-matrix.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { pickSignals } from "../lti/interconnect.ts";
import { notRational, StateSpace } from "../lti/state-space.ts";
import { isFixed, isUncertain, needsValue, type UncertainBlock } from "./block.ts";
import { channelsOf, LftModel, type Model } from "./model.ts";
import { complexBlock } from "./uncertain.ts";

/** The copies of one block on the diagonal of Δ. */
export interface Group {
  readonly block: UncertainBlock;
  readonly repeats: number;
  /** The first row and column of Δ that they take. */
  readonly top: number;
  readonly left: number;
}

/** The normalised value of each block, in the order of the groups. */
export type Perturbation = readonly ComplexMatrix[];

export class Structure {
  readonly groups: readonly Group[];
  /** The size of Δ. */
  readonly rows: number;
  readonly columns: number;

  constructor(parts: readonly Pick<Group, "block" | "repeats">[]) {
    let [top, left] = [0, 0];
    this.groups = parts.map(({ block, repeats }) => {
      const group = { block, repeats, top, left };
      top += repeats * block.rows;
      left += repeats * block.columns;
      return group;
    });
    [this.rows, this.columns] = [top, left];
  }

  get allReal(): boolean {
    return this.groups.every(({ block }) => block.type === "real");
  }

  assemble(values: Perturbation): ComplexMatrix {
    return complexBlockDiagonal(this.groups.flatMap(({ repeats }, k) => new Array(repeats).fill(values[k])));
  }

  /** The transpose of `assemble`: from a gradient with respect to Δ, to one for each block. */
  collect(whole: ComplexMatrix): ComplexMatrix[] {
    return this.groups.map(({ block: { rows, columns }, repeats, top, left }) =>
      range(0, repeats)
        .map((copy) => complexPart(whole, top + copy * rows, left + copy * columns, rows, columns))
        .reduce((a, b) => complexAdd(a, b)),
    );
  }
}

export interface UncertainSystem {
  /** From [the outputs of Δ, w] to [the inputs of Δ, z]. */
  readonly system: StateSpace;
  readonly structure: Structure;
}

/** The blocks are in the order of their first use. */
export function toUncertainSystem(model: Model, owner: string): UncertainSystem {
  if (!(model instanceof LftModel || model instanceof StateSpace))
    throw new MudeltaError("invalid-argument", `${owner} needs a model, not ${describe(model)}.`);
  if (model instanceof StateSpace || model.uses.every(isFixed))
    throw new MudeltaError(
      "unsupported",
      `${owner} needs a model with uncertain blocks, and this one has none. Add some with uncertainReal or uncertainDynamics.`,
    );
  const fixed = model.blocks.find(isFixed);
  if (fixed) throw notRational(owner, fixed);
  const tunable = model.blocks.find((block) => !isUncertain(block));
  if (tunable) throw needsValue(owner, tunable);
  const channels = channelsOf(model);
  const grouped = model.blocks.map((block) => channels.filter((channel) => channel.block === block));
  const system = pickSignals(
    model.core,
    [...grouped.flat().flatMap(({ outputs }) => outputs), ...range(0, model.outputCount)],
    [...grouped.flat().flatMap(({ inputs }) => inputs), ...range(0, model.inputCount)],
  );
  const parts = grouped.map((uses) => ({ block: uses[0].block as UncertainBlock, repeats: uses.length }));
  return { system, structure: new Structure(parts) };
}

/** The system with its own signals first, and those of Δ last. */
export function ownFirst({ system, structure: { rows, columns } }: UncertainSystem): StateSpace {
  return pickSignals(
    system,
    [...range(columns, system.outputCount), ...range(0, columns)],
    [...range(rows, system.inputCount), ...range(0, rows)],
  );
}

export function toModel(uncertain: UncertainSystem): LftModel {
  const uses = uncertain.structure.groups.flatMap(({ block, repeats }) => new Array(repeats).fill(block));
  return new LftModel(ownFirst(uncertain), uses);
}

/** The structure with one more full block, from z to w. */
export function withPerformance({
  system,
  structure,
}: {
  system: Pick<StateSpace, "inputCount" | "outputCount">;
  structure: Structure;
}): Structure {
  const size = { rows: system.inputCount - structure.rows, columns: system.outputCount - structure.columns };
  if (size.rows * size.columns === 0)
    throw new MudeltaError("size-mismatch", "Robust performance needs a model with an input w and an output z.");
  return new Structure([...structure.groups, { block: complexBlock("(performance)", "complex", size), repeats: 1 }]);
}
