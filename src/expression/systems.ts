// While an expression is evaluated, each system in it stands in as a block. A system that is written twice, as in
// G / (1 + G), is then reduced to one use like any other block, and so its states are there once.

import { MudeltaError } from "../common/errors.ts";
import { chain, combine, gather, lft } from "../lft/algebra.ts";
import type { UncertainBlock } from "../lft/block.ts";
import { directGain } from "../lft/construct.ts";
import { blockModel, channelsOf, LftModel, toLft } from "../lft/model.ts";
import { constant, isScalar, type ModelPolynomial, modelProduct, modelSum, sameModel } from "../lft/polynomial.ts";
import { hasStates, withFewestUses } from "../lft/repetitions.ts";
import { blocks, identity, multiply, part, scale } from "../linalg/algebra.ts";
import { range } from "../linalg/vector.ts";
import { pickSignals } from "../lti/interconnect.ts";
import { dual, StateSpace } from "../lti/state-space.ts";

export class StandIns {
  readonly #entries: { block: UncertainBlock; model: LftModel }[] = [];

  /** A model without states for this one: its direct gain, plus a block for the rest. */
  hide(model: LftModel): LftModel {
    if (model.core.order === 0 && !model.uses.some(hasStates)) return model;
    let entry = this.#entries.find((known) => sameModel(known.model, model));
    if (!entry) {
      const size = { rows: model.outputCount, columns: model.inputCount };
      const name = `\0${this.#entries.length}`;
      entry = { model, block: { kind: "uncertain", type: "dynamics", name, nominal: 0, radius: 1, ...size } };
      this.#entries.push(entry);
    }
    return modelSum([constant(directGain(model)), blockModel(entry.block)]);
  }

  /** The model with the systems back in the place of their blocks. */
  restore(hidden: LftModel): LftModel {
    const model = withFewestUses(hidden);
    const channels = channelsOf(model).map((channel) => ({
      ...channel,
      system: this.#entries.find(({ block }) => block === channel.block)?.model,
    }));
    const systems = channels.flatMap(({ system }) =>
      system ? [modelSum([system, constant(scale(directGain(system), -1))])] : [],
    );
    if (systems.length === 0) return model;
    const kept = channels.filter(({ system }) => !system);
    const order = [...channels.filter(({ system }) => system), ...kept];
    const core = pickSignals(
      model.core,
      [...range(0, model.outputCount), ...order.flatMap(({ outputs }) => outputs)],
      [...range(0, model.inputCount), ...order.flatMap(({ inputs }) => inputs)],
    );
    const open = new LftModel(
      core,
      kept.map(({ block }) => block),
    );
    const all = gather(systems);
    return toLft(lft(open, all, { nu: all.outputCount, ny: all.inputCount }), "The result");
  }
}

/** The core with [s^degree y; …; s y; y] for its first `count` outputs y, or undefined if that is improper. */
function withDerivatives(core: StateSpace, count: number, degree: number): StateSpace | undefined {
  const { matrix, order: n } = core;
  const states = part(matrix, 0, 0, n, matrix.columns);
  const rows = [part(matrix, n, 0, count, matrix.columns)];
  for (let k = 0; k < degree; k++) {
    if (part(rows[0], 0, n, count, core.inputCount).data.some((entry) => entry !== 0)) return undefined;
    rows.unshift(multiply(part(rows[0], 0, 0, count, n), states));
  }
  const others = part(matrix, n + count, 0, core.outputCount - count, matrix.columns);
  return new StateSpace(blocks([states, ...rows, others].map((row) => [row])), n, { dt: core.dt });
}

/** A polynomial times a strictly proper model, on the model's own states. */
export function timesPolynomial(model: LftModel, factor: ModelPolynomial): LftModel {
  const { core, uses, inputCount, outputCount } = model;
  const degree = factor.length - 1;
  const copies = (size: number): LftModel[] => factor.map((entry) => modelProduct(entry, constant(identity(size))));
  if (isScalar(factor[0])) {
    const outputs = withDerivatives(core, outputCount, degree);
    if (outputs) return chain(new LftModel(outputs, uses), combine("a product", copies(outputCount), false, true));
    const inputs = withDerivatives(dual(core), inputCount, degree);
    if (inputs) return chain(combine("a product", copies(inputCount), true, false), new LftModel(dual(inputs), uses));
  }
  const hint = uses.length > 0 ? ", or differentiates a block inside a model: then write that model out" : "";
  throw new MudeltaError(
    "improper",
    `The result is improper (it has more zeros than poles, so add a fast pole)${hint}.`,
  );
}
