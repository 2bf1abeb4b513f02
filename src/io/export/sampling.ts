// Whether a sample time is short enough for a controller.

import { MudeltaError, unless } from "../../common/errors.ts";
import { formatNumber } from "../../common/text.ts";
import { series } from "../../lft/algebra.ts";
import { modulus } from "../../linalg/complex.ts";
import { sizeOf } from "../../linalg/matrix.ts";
import { c2d } from "../../lti/discretize.ts";
import { closeLoop } from "../../lti/interconnect.ts";
import { isStable } from "../../lti/norms.ts";
import { poles } from "../../lti/properties.ts";
import { commonSampleTime, type StateSpace } from "../../lti/state-space.ts";
import type { Warning } from "../../synthesis/warning.ts";

/** A rule of thumb. At this rate Tustin's map moves a frequency by 3%, and a hold lags by 18°. */
const SAMPLES_PER_PERIOD = 10;

const warning = (message: string): Warning[] => [{ code: "slow-sampling", message }];

/** For a continuous-time system. */
export function checkPoles(system: StateSpace, dt: number): Warning[] {
  const fastest = poles(system).reduce((most, pole) => Math.max(most, modulus(pole)), 0);
  const longest = (2 * Math.PI) / (SAMPLES_PER_PERIOD * fastest);
  if (dt <= longest) return [];
  const where =
    fastest * dt >= Math.PI ? "is beyond the Nyquist frequency" : `gets under ${SAMPLES_PER_PERIOD} samples a period`;
  const unit = 10 ** (Math.floor(Math.log10(longest)) - 1);
  return warning(
    `The sample time ${dt} s is too slow: the pole at ${formatNumber(fastest, 3)} rad/s ${where}. Use ${formatNumber(Math.floor(longest / unit) * unit)} s or less.`,
  );
}

/** Holding the plant's input is exact at the samples, so this decides the stability of the sampled loop. */
export function checkLoop(plant: StateSpace, designed: StateSpace, controller: StateSpace): Warning[] {
  const { dt, inputCount, outputCount, D } = controller;
  if (!dt)
    throw new MudeltaError("invalid-option", 'A plant serves to check a sampled loop, which needs the option "dt".');
  if (outputCount > plant.inputCount || inputCount > plant.outputCount)
    throw new MudeltaError(
      "size-mismatch",
      `The controller is ${sizeOf(D)}, but the plant is only ${sizeOf(plant.D)}.`,
    );
  const sampled = plant.dt ? plant : c2d(plant, dt);
  commonSampleTime([sampled, controller]);
  if (isStableWith(sampled, controller)) return [];
  const message = `With the sample time ${dt} s, the loop u = K y with the plant is unstable.`;
  if (plant.dt || designed.dt) return warning(message + signHint(sampled, controller));
  if (isStableWith(plant, designed)) return warning(message);
  throw new MudeltaError(
    "unstable",
    `The loop u = K y with this plant is unstable even without sampling.${signHint(plant, designed)}`,
  );
}

function signHint(plant: StateSpace, controller: StateSpace): string {
  return isStableWith(plant, series(controller, -1)) ? " It is stable with u = −K y: give the plant a minus sign." : "";
}

function isStableWith(plant: StateSpace, controller: StateSpace): boolean {
  return unless(["ill-posed"], () => isStable(closeLoop(plant, controller))) ?? false;
}
