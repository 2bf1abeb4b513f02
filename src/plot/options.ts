// What the plots take.

import { type ChannelOptions, channelRules } from "../analysis/subject.ts";
import type { BlockValues } from "../analysis/worst-values.ts";
import { MudeltaError } from "../common/errors.ts";
import { count, either, type Rule, type Rules, satisfying, text } from "../common/options.ts";
import type { Model } from "../lft/model.ts";
import { capitalized } from "./wording.ts";

/** One model, or several by the names that the legend shows. They may have uncertain blocks. */
export type Systems = Model | Readonly<Record<string, Model>>;

export interface PlotOptions {
  /** The heading. Each kind of plot has its own by default. */
  title?: string;
}

export interface SystemPlotOptions extends PlotOptions, ChannelOptions {
  /** How many random samples of an uncertain model are drawn faintly; 20 by default. */
  samples?: number;
  /** The seed of the samples and of the search for the worst case; 0 by default. */
  seed?: number;
  /** The values to draw as the worst case, such as `worstCaseGain.values`, or false for none. By default it is searched for. */
  worstCase?: BlockValues | false;
}

export interface FrequencyPlotOptions extends SystemPlotOptions {
  /** The lowest and highest frequency in rad/s. By default the band covers every pole and zero. */
  band?: readonly [number, number];
}

export interface GoalsPlotOptions extends Pick<FrequencyPlotOptions, "title" | "band" | "samples" | "seed"> {
  /** Draws this goal alone: its singular values with their bound, or its poles in their region. */
  goal?: string;
}

export const bandRule: Rule = satisfying(
  (value) =>
    Array.isArray(value) && value.length === 2 && value.every(Number.isFinite) && value[0] > 0 && value[0] < value[1],
  "[lowest, highest], both positive",
);

export const systemPlotRules: Rules<SystemPlotOptions> = {
  title: text,
  ...channelRules,
  samples: satisfying(
    (value) => count.schema.safeParse(value).success && Number(value) <= 500,
    "a whole number from 0 to 500",
  ),
  seed: count,
  worstCase: either(
    satisfying((value) => typeof value === "object" && value !== null, "the values of uncertain blocks by name"),
    satisfying((value) => value === false, "false"),
  ),
};

export const frequencyPlotRules: Rules<FrequencyPlotOptions> = { ...systemPlotRules, band: bandRule };

/** The entries of an object of named things, or else the one thing under the name "". */
export function byName<T>(given: T | Readonly<Record<string, T>>, single: boolean, owner: string): [string, T][] {
  if (single || typeof given !== "object" || given === null) return [["", given as T]];
  const entries = Object.entries(given);
  if (entries.length === 0) throw new MudeltaError("invalid-argument", `${owner} has nothing to draw.`);
  return entries;
}

/** A note about one of several named things, or about the only one. */
export function about(name: string, note: string): string {
  return name ? `${name}: ${note}` : capitalized(note);
}
