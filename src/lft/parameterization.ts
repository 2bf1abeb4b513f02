// A model with tunable blocks as a static gain around a fixed system. The states of the blocks move into that system
// as integrators, so one kind of criterion serves every structure.

import { identity } from "../linalg/algebra.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { range } from "../linalg/vector.ts";
import { pickSignals, sideBySide } from "../lti/interconnect.ts";
import { balanceStates } from "../lti/scaling.ts";
import { fromMatrices, StateSpace } from "../lti/state-space.ts";
import { type Parameter, pullBack, pushForward, sumTerms, type Term, type TunableBlock } from "./block.ts";
import { fromDeltaForm } from "./delta-form.ts";
import { Loop } from "./loop.ts";
import { channelsOf, type LftModel } from "./model.ts";

export class Parameterization {
  readonly model: LftModel;
  readonly blocks: readonly TunableBlock[];
  /** Those of each block in turn. Every vector of values is in this order. */
  readonly parameters: readonly Parameter[];
  /** The model's own signals come first. The system matrices of the blocks close the others. */
  readonly frame: StateSpace;
  private readonly terms: Term[] = [];
  private readonly rows: number;
  private readonly columns: number;

  /** `blocks` may list more blocks than the model uses, so that several models can share one vector of values. */
  constructor(model: LftModel, blocks: readonly TunableBlock[]) {
    this.model = model;
    this.blocks = blocks;
    this.parameters = blocks.flatMap((block) => block.parameters);
    const channels = channelsOf(model);
    const { core } = model;
    const states = channels.reduce((sum, { block }) => sum + (block as TunableBlock).order, 0);
    const integrators = fromDeltaForm(
      fromMatrices(identity(states, 0), identity(states), identity(states), identity(states, 0)),
      core.dt,
    );
    const [inputs, outputs] = [range(0, model.inputCount), range(0, model.outputCount)];
    let state = 0;
    for (const channel of channels) {
      const block = channel.block as TunableBlock;
      const [top, left, first] = [
        inputs.length - model.inputCount,
        outputs.length - model.outputCount,
        this.offsetOf(block),
      ];
      for (const { row, column, coefficient, factors, divisor } of block.terms) {
        const shifted = {
          factors: factors.map((k) => first + k),
          divisor: divisor === undefined ? undefined : first + divisor,
        };
        this.terms.push({ row: top + row, column: left + column, coefficient, ...shifted });
      }
      const own = range(state, state + block.order);
      inputs.push(...own.map((k) => core.inputCount + k), ...channel.inputs);
      outputs.push(...own.map((k) => core.outputCount + k), ...channel.outputs);
      state += block.order;
    }
    const { matrix, order, dt } = pickSignals(sideBySide([balanceStates(core), integrators]), outputs, inputs);
    this.frame = new StateSpace(matrix, order, { dt });
    this.rows = inputs.length - model.inputCount;
    this.columns = outputs.length - model.outputCount;
  }

  /** Where the parameters of a block start. */
  offsetOf(block: TunableBlock): number {
    return this.blocks.slice(0, this.blocks.indexOf(block)).reduce((sum, { parameters }) => sum + parameters.length, 0);
  }

  /** Throws "ill-posed" if these values close an algebraic loop. */
  close(values: Float64Array): Loop {
    return new Loop(this.frame, sumTerms(this.terms, this.rows, this.columns, values));
  }

  /** From a gradient with respect to the block matrix, to one with respect to the values. */
  pullBack(values: Float64Array, gradient: Matrix): Float64Array {
    return pullBack(this.terms, values, gradient);
  }

  /** From a change of the values, to the change of the block matrix to first order. */
  pushForward(values: Float64Array, change: Float64Array): Matrix {
    return pushForward(this.terms, this.rows, this.columns, values, change);
  }

  /** The system that a block is at these values. */
  realize(block: TunableBlock, values: Float64Array): StateSpace {
    const { order, rows, columns, terms } = block;
    const matrix = sumTerms(terms, order + rows, order + columns, values.subarray(this.offsetOf(block)));
    return fromDeltaForm(new StateSpace(matrix, order), this.model.dt);
  }
}
