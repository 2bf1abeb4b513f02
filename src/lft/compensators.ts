// The classical single-loop compensators, as tunable blocks.

import { checkedLater, checkOptions } from "../common/options.ts";
import type { Parameter } from "./block.ts";
import type { LftModel } from "./model.ts";
import { GAIN, type ParameterOptions, parameter, term, tunable } from "./tunable-parts.ts";

export interface TunablePiOptions {
  /** The proportional gain. */
  kp?: ParameterOptions;
  /** The integral gain. */
  ki?: ParameterOptions;
}

function piParameters(name: string, options: TunablePiOptions): Parameter[] {
  return [parameter(name, "kp", options.kp), parameter(name, "ki", options.ki, { ...GAIN, frequency: 1, state: 0 })];
}

/** kp + ki / s. */
export function tunablePi(name: string, options: TunablePiOptions = {}): LftModel {
  checkOptions("tunablePi", options, { kp: checkedLater, ki: checkedLater });
  const terms = [term(0, 1, 1, []), term(1, 0, 1, [1]), term(1, 1, 1, [0])];
  return tunable(name, { order: 1, integrates: true, parameters: piParameters(name, options), terms });
}

export interface TunablePidOptions extends TunablePiOptions {
  /** The derivative gain. */
  kd?: ParameterOptions;
  /** The time constant of the derivative's filter, which is positive. */
  tf?: ParameterOptions;
}

/** kp + ki / s + kd s / (tf s + 1). */
export function tunablePid(name: string, options: TunablePidOptions = {}): LftModel {
  checkOptions("tunablePid", options, { kp: checkedLater, ki: checkedLater, kd: checkedLater, tf: checkedLater });
  const [kp, ki, kd, tf] = [0, 1, 2, 3];
  const parameters = [
    ...piParameters(name, options),
    parameter(name, "kd", options.kd, { ...GAIN, frequency: -1, state: 1 }),
    parameter(name, "tf", options.tf, { frequency: -1, state: 1 }, 0.1, true),
  ];
  const integrator = [term(0, 2, 1, []), term(2, 0, 1, [ki])];
  const filter = [term(1, 1, -1, [], tf), term(1, 2, 1, [], tf), term(2, 1, -1, [kd], tf), term(2, 2, 1, [kd], tf)];
  return tunable(name, {
    order: 2,
    integrates: true,
    parameters,
    terms: [term(2, 2, 1, [kp]), ...integrator, ...filter],
  });
}

export interface TunableLeadLagOptions {
  /** The gain at zero frequency. */
  gain?: ParameterOptions;
  /** The corner frequency of the zero in rad/s, which is positive. */
  zero?: ParameterOptions;
  /** The corner frequency of the pole in rad/s, which is positive. */
  pole?: ParameterOptions;
}

/** gain (1 + s / zero) / (1 + s / pole). */
export function tunableLeadLag(name: string, options: TunableLeadLagOptions = {}): LftModel {
  checkOptions("tunableLeadLag", options, { gain: checkedLater, zero: checkedLater, pole: checkedLater });
  const [gain, zero, pole] = [0, 1, 2];
  const corner = (key: "zero" | "pole"): Parameter =>
    parameter(name, key, options[key], { frequency: 1, state: 0 }, 1, true);
  const terms = [
    term(0, 0, -1, [pole]),
    term(0, 1, 1, [pole]),
    term(1, 0, 1, [gain]),
    term(1, 0, -1, [gain, pole], zero),
    term(1, 1, 1, [gain, pole], zero),
  ];
  return tunable(name, {
    order: 1,
    parameters: [parameter(name, "gain", options.gain), corner("zero"), corner("pole")],
    terms,
  });
}
