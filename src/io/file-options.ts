import { count, listOf, oneOf, positive, type Rules, satisfying, text } from "../common/options.ts";

/** Each with its size in rad/s. */
export const FREQUENCY_UNITS = {
  "rad/s": 1,
  Hz: 2 * Math.PI,
  mHz: 2e-3 * Math.PI,
  kHz: 2e3 * Math.PI,
  MHz: 2e6 * Math.PI,
  GHz: 2e9 * Math.PI,
} satisfies Record<NonNullable<ModelFileOptions["frequencyUnit"]>, number>;

export const CHOICES = {
  frequencyUnit: Object.keys(FREQUENCY_UNITS),
  magnitudeUnit: ["absolute", "dB"],
  phaseUnit: ["degrees", "radians"],
  decimalMark: ["point", "comma"],
};

export interface ModelFileOptions {
  /**
   * Which model to read from a file that holds several, such as "G", "data.plant" or "models{2}".
   * "A" means the loose matrices, and any other matrix is a static gain.
   */
  variable?: string;
  /** For a table whose header does not state it. A header that states another is an error. */
  frequencyUnit?: "rad/s" | "Hz" | "mHz" | "kHz" | "MHz" | "GHz";
  /** Likewise. */
  magnitudeUnit?: "absolute" | "dB";
  /** Likewise. */
  phaseUnit?: "degrees" | "radians";
  /** A header for a table, in place of its own, such as ["frequency", "skip", "magnitude", "phase"]. */
  columns?: readonly string[];
  /** For a table in which every number could be read either way, as 1,234 can. */
  decimalMark?: "point" | "comma";
  /** For a frequency response, as in `frd`: the number of unstable poles, which every question of stability needs. */
  unstablePoles?: number;
  /** For a frequency response: the number of poles at zero frequency. */
  integrators?: number;
  /** For the frequency response of a discrete-time plant: its sample time in seconds. */
  dt?: number;
}

export const fileRules: Rules<ModelFileOptions> = {
  variable: text,
  frequencyUnit: oneOf(CHOICES.frequencyUnit),
  magnitudeUnit: oneOf(CHOICES.magnitudeUnit),
  phaseUnit: oneOf(CHOICES.phaseUnit),
  columns: listOf(satisfying((value) => typeof value === "string", "a string")),
  decimalMark: oneOf(CHOICES.decimalMark),
  unstablePoles: count,
  integrators: count,
  dt: positive,
};
