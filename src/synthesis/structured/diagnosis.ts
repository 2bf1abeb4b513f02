// What a user should know about a design, and why a loop could not be stabilised.

import { unless } from "../../common/errors.ts";
import { Random } from "../../common/random.ts";
import { formatNumber, formatRoot } from "../../common/text.ts";
import type { Parameterization } from "../../lft/parameterization.ts";
import { type ComplexNumber, modulus } from "../../linalg/complex.ts";
import { asContinuous } from "../../lti/time-domain.ts";
import type { Units } from "../units.ts";
import type { Warning } from "../warning.ts";
import type { ParameterSpace } from "./parameter-space.ts";

/**
 * The poles outside the stable region that no values move: those that stay put under random values
 * (Wang and Davison, "On the stabilization of decentralized control systems", 1973). One of each complex pair.
 */
export function fixedUnstableModes(family: Parameterization, space: ParameterSpace, units: Units): ComplexNumber[] {
  const { dt } = family.model;
  const spectra = [0.3, 1, 10, 100].flatMap((gain, index) => {
    const variables = space.draw(new Random(0, index), gain, 0);
    const loop = unless(["ill-posed"], () => family.close(variables.valuesAt(variables.start)));
    return loop ? [loop.poles] : [];
  });
  const [first = [], ...others] = spectra;
  const unit = units.frequency * (dt ?? 1);
  return first.filter((pole) => {
    const tolerance = 1e-6 * (unit + Math.hypot(pole.re - (dt ? 1 : 0), pole.im));
    const stays = others.every((poles) =>
      poles.some(({ re, im }) => Math.hypot(re - pole.re, im - pole.im) <= tolerance),
    );
    return stays && pole.im >= 0 && asContinuous(pole, dt).re > -1e-10 * units.frequency;
  });
}

export function fixedModeWarning(mode: ComplexNumber): Warning {
  const message = `The unstable mode at ${formatRoot(mode)} is fixed: the controller cannot both see and move it. Add a sensor or an actuator, free more of the structure, or move a weight's pole off the boundary.`;
  return { code: "fixed-mode", message };
}

export function pinnedWarning(names: readonly string[]): Warning {
  const list = names.length > 6 ? `${names.slice(0, 6).join(", ")}, …` : names.join(", ");
  return {
    code: "zero-feedthrough",
    message: `Held at zero, since direct feedthrough would make the H2 norm infinite: ${list}. A controller with states needs none.`,
  };
}

/** The signs that a stable design sits at an edge, where the optimum is only approached. */
export function edgeWarnings(
  poles: readonly ComplexNumber[],
  dt: number | undefined,
  values: Float64Array,
  space: ParameterSpace,
  units: Units,
): Warning[] {
  const warnings: Warning[] = [];
  const continuous = poles.map((pole) => asContinuous(pole, dt));
  const fastest = dt ? 0 : Math.max(0, ...continuous.map(modulus));
  const huge = values.some(
    (value, k) => space.parameters[k].unit.output !== undefined && Math.abs(value) > 1e4 * space.natural[k],
  );
  if (huge || fastest > 1e3 * units.band[1]) {
    const speed =
      fastest > 10 * units.band[1]
        ? ` Its fastest pole is at ${formatNumber(fastest, 3)} rad/s, and the plant's at ${formatNumber(units.band[1], 3)}.`
        : "";
    const message = `The controller's gain is very high, so the optimum probably lies at infinite gain.${speed} A gain bound (maxGain, --max-gain) often costs little.`;
    warnings.push({ code: "high-gain", message });
  }
  const slow = continuous.findIndex((pole) => -pole.re < 1e-4 * Math.max(modulus(pole), units.frequency));
  if (slow >= 0) {
    const message = `The pole at ${formatRoot(poles[slow], dt ? 10 : 3)} is barely stable. Ask for a least decay rate (minDecay, --min-decay), unless it belongs to a weight.`;
    warnings.push({ code: "barely-stable", message });
  }
  return warnings;
}
