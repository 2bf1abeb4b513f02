// The model under analysis. All work is done in continuous time, on the bilinear twin of a discrete-time model.

import { MudeltaError } from "../common/errors.ts";
import { either, listOf, type Rules, text } from "../common/options.ts";
import { formatRoot } from "../common/text.ts";
import { LftModel, type Model } from "../lft/model.ts";
import { between } from "../lft/named-signals.ts";
import { toUncertainSystem, type UncertainSystem } from "../lft/structure.ts";
import { modulus } from "../linalg/complex.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { clamp, range } from "../linalg/vector.ts";
import { pickSignals } from "../lti/interconnect.ts";
import { hinfNorm } from "../lti/norms.ts";
import { balanceStates } from "../lti/scaling.ts";
import { classifyPoles, withoutNoise } from "../lti/stability.ts";
import { continuousTwin } from "../lti/substitution.ts";
import type { Witness } from "./response.ts";
import { type BlockValues, blockValues } from "./worst-values.ts";

export interface ChannelOptions {
  /** The names of the inputs that the gain is taken from. By default all, without the points that `connect` adds. */
  from?: string | readonly string[];
  /** The names of the outputs that it is taken to; all by default. */
  to?: string | readonly string[];
}

export const channelRules: Rules<ChannelOptions> = { from: either(text, listOf(text)), to: either(text, listOf(text)) };

export function uncertainChannel(model: Model, owner: string, { from, to }: ChannelOptions): UncertainSystem {
  return toUncertainSystem(model instanceof LftModel ? between(model, from, to) : model, owner);
}

export class Subject {
  readonly given: UncertainSystem;
  readonly twin: UncertainSystem;
  /** A limit on the gain, which is worth proving even if the tolerance asks for less. */
  readonly limit: number;

  constructor(given: UncertainSystem, limit = Infinity) {
    const pole = classifyPoles(given.system).find(({ side }) => side !== "stable");
    if (pole) {
      throw new MudeltaError(
        "unstable",
        `The nominal model is not stable: it has a pole at ${formatRoot(withoutNoise(pole))}. Robustness is measured on a stable closed loop.`,
      );
    }
    this.given = given;
    this.limit = limit;
    this.twin = { system: balanceStates(continuousTwin(given.system)), structure: given.structure };
  }

  /** Whether it has an input w and an output z. */
  get hasChannel(): boolean {
    const { system, structure } = this.given;
    return system.inputCount > structure.rows && system.outputCount > structure.columns;
  }

  nominalGain(): number {
    const { system, structure } = this.given;
    return hinfNorm(
      pickSignals(system, range(structure.columns, system.outputCount), range(structure.rows, system.inputCount)),
    ).value;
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
