// The parameters of a tuned block. They are what is typed into a device, so they must give the very block that was checked.

import { sumTerms, type TunableBlock } from "../../lft/block.ts";
import { tunableLeadLag, tunablePi, tunablePid } from "../../lft/compensators.ts";
import { fromDeltaForm } from "../../lft/delta-form.ts";
import type { LftModel } from "../../lft/model.ts";
import { tunableGain, tunableReal, tunableStateSpace, tunableTransferFunction } from "../../lft/tunable.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { differences } from "./check.ts";

type Values = Readonly<Record<string, number>>;

/** The names of the parameters tell the structure. A block without any, as of full order, only needs its size. */
export function structureOf(name: string, system: StateSpace, values: Values): TunableBlock {
  const { order, outputCount: rows, inputCount: columns } = system;
  const numeratorOrder = Object.keys(values).filter((key) => key.startsWith("num[")).length - 1;
  const structures: Readonly<Record<string, () => LftModel>> = {
    value: () => tunableReal(name),
    kd: () => tunablePid(name),
    kp: () => tunablePi(name),
    pole: () => tunableLeadLag(name),
    "num[0]": () => tunableTransferFunction(name, { order, numeratorOrder }),
    "D[0][0]": () => tunableStateSpace(name, { order, rows, columns }),
  };
  const make = Object.entries(structures).find(([key]) => key in values)?.[1];
  return (make?.() ?? tunableGain(name, { rows, columns })).uses[0] as TunableBlock;
}

export function givesBlock(values: Values, block: TunableBlock, system: StateSpace): boolean {
  const { parameters, terms, order, rows, columns } = block;
  const names = Object.keys(values);
  if (names.length === 0) return true;
  const given = parameters.map(({ name }) => values[name]);
  if (names.length !== given.length || !given.every(Number.isFinite)) return false;
  const { matrix } = fromDeltaForm(
    new StateSpace(sumTerms(terms, order + rows, order + columns, given), order),
    system.dt,
  );
  return differences(system.matrix.to2DArray(), matrix, "block", 1e-10).length === 0;
}
