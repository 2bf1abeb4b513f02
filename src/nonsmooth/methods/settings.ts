// Settings that several methods have.

import { type Rules, satisfying } from "../../common/options.ts";

export interface CapacitySettings {
  /** The most cuts that are kept, at least 3. The default grows with the number of variables. */
  maxCuts?: number;
}

export const capacityRules: Rules<CapacitySettings> = {
  maxCuts: satisfying((value) => Number.isInteger(value) && (value as number) >= 3, "a whole number of at least 3"),
};

export interface StoreSettings extends CapacitySettings {
  /**
   * Ends the run as "small-decrease" once a step is predicted to gain no more than this, as the papers do.
   * "inexact-bundle" takes it relative to 1 + |value|. By default only stationarity ends a run.
   */
  minDecrease?: number;
}

export interface NoiseSettings {
  /** A bound on the error of the oracle's values. The run ends once no larger decrease is in sight. 0 by default. */
  noise?: number;
}

/** Beyond this many variables, the time of a step matters more than the number of steps. */
const MANY = 200;

export function bundleCapacity({ maxCuts }: CapacitySettings, variables: number, wanted: number): number {
  return maxCuts ?? (variables > MANY ? Math.min(wanted, 30) : wanted);
}

/** The null steps in a row after which a bundle has been filled with new cuts, and given a fair try. */
export function patienceOf(capacity: number): number {
  return Math.max(capacity, 20);
}
