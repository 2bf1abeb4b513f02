// The model under analysis. All work is done in continuous time, on the bilinear twin of a discrete-time model.

import { MudeltaError } from "../common/errors.ts";
import { formatRoot } from "../common/text.ts";
import type { UncertainSystem } from "../lft/structure.ts";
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

export class Subject {
  readonly given: UncertainSystem;
  readonly twin: UncertainSystem;

  constructor(given: UncertainSystem) {
    const pole = classifyPoles(given.system).find(({ side }) => side !== "stable");
    if (pole) {
      throw new MudeltaError(
        "unstable",
        `The nominal model is not stable: it has a pole at ${formatRoot(withoutNoise(pole))}. Robustness is measured on a stable closed loop.`,
      );
    }
    this.given = given;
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
