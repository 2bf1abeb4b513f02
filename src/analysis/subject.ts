// The model under analysis. All work is done in continuous time, on the bilinear twin of a discrete-time model.

import { MudeltaError } from "../common/errors.ts";
import type { Rules } from "../common/options.ts";
import { formatRoot } from "../common/text.ts";
import { hinfNorm } from "../frequency/analysis.ts";
import { isDelay } from "../frequency/delay.ts";
import { countPoles } from "../frequency/winding.ts";
import { exposeBlocks, hasFixedBlocks, LftModel, type Model, nominal } from "../lft/model.ts";
import { between, type Signals, signalsRule } from "../lft/named-signals.ts";
import { toUncertainSystem } from "../lft/structure.ts";
import { modulus } from "../linalg/complex.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { clamp } from "../linalg/vector.ts";
import { balanceStates } from "../lti/scaling.ts";
import { classifyPoles, withoutNoise } from "../lti/stability.ts";
import { continuousTwin } from "../lti/substitution.ts";
import { type Delayed, toDelayed, trueModel, trueResponse } from "./delays.ts";
import type { Witness } from "./response.ts";
import { type BlockValues, blockValues } from "./worst-values.ts";

export interface ChannelOptions {
  /** The names of the inputs that the gain is taken from. By default all, without the points that `connect` adds. */
  from?: Signals;
  /** The names of the outputs that it is taken to; all by default. */
  to?: Signals;
}

export const channelRules: Rules<ChannelOptions> = { from: signalsRule, to: signalsRule };

/** The model between the chosen signals. Anything that is no model is passed on, for `toUncertainSystem` to refuse. */
export function channelOf(model: Model, { from, to }: ChannelOptions): Model {
  return model instanceof LftModel ? between(model, from, to) : model;
}

export function uncertainChannel(model: Model, owner: string, options: ChannelOptions = {}): Delayed {
  return withDelays(channelOf(model, options), owner);
}

function withDelays(model: Model, owner: string): Delayed {
  if (!hasFixedBlocks(model)) return toUncertainSystem(model, owner);
  const open = toUncertainSystem(exposeBlocks(model, isDelay), owner);
  return toDelayed({ open, lags: model.uses.filter(isDelay).map(({ lag }) => lag) });
}

export class Subject {
  readonly given: Delayed;
  readonly twin: Delayed;
  /** A limit on the gain, which is worth proving even if the tolerance asks for less. */
  readonly limit: number;

  constructor(given: Delayed, limit = Infinity) {
    requireStable(given);
    this.given = given;
    this.limit = limit;
    this.twin = { ...given, system: balanceStates(continuousTwin(given.system)) };
  }

  /** Of a model with all its signals. */
  static of(model: Model, owner: string, limit?: number): Subject {
    return new Subject(withDelays(model, owner), limit);
  }

  /** With its true delays. */
  get model(): LftModel {
    return trueModel(this.given);
  }

  /** Whether it has an input w and an output z. */
  get hasChannel(): boolean {
    const { system, structure } = this.given;
    return system.inputCount > structure.rows && system.outputCount > structure.columns;
  }

  nominalGain(): number {
    return hinfNorm(nominal(this.model)).value;
  }

  /** From a frequency of the twin to one of the model. */
  frequency(ofTwin: number): number {
    const { dt } = this.given.system;
    return dt ? (2 * Math.atan(ofTwin)) / dt : ofTwin;
  }

  twinFrequency(frequency: number): number {
    const { dt } = this.given.system;
    return !dt ? frequency : frequency >= Math.PI / dt ? Infinity : Math.tan((frequency * dt) / 2);
  }

  /** A real system has no phase at the two ends of the axis, so there a complex value is matched very near to them. */
  values({ values, frequency }: Witness): BlockValues {
    const speeds = [...eigenvalues(this.twin.system.A).map(modulus), ...(this.twin.system.order ? [] : [1])];
    const near =
      frequency > 0 && frequency < Infinity
        ? frequency
        : clamp(frequency, 1e-6 * Math.min(...speeds), 1e6 * Math.max(...speeds));
    return blockValues(this.twin.structure, { values, frequency: near }, this.given.system.dt);
  }
}

function requireStable({ system, delays }: Delayed): void {
  const pole = classifyPoles(system).find(({ side }) => side !== "stable");
  if (delays ? !countPoles(trueResponse(delays)).stable : pole) {
    const cause = pole && !delays ? `: it has a pole at ${formatRoot(withoutNoise(pole))}` : "";
    throw new MudeltaError(
      "unstable",
      `The nominal model is not stable${cause}. Robustness is measured on a stable closed loop.`,
    );
  }
  if (pole) {
    throw new MudeltaError(
      "unsupported",
      "The loop is too fast for its delays to be analysed exactly. For an approximate answer, use pade(model, order) or --pade with a high order.",
    );
  }
}
