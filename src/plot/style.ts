// What all plots share: their input, their options and their look.

import type { Config } from "vega-lite";
import { MudeltaError } from "../common/errors.ts";
import { type Rules, satisfying, text } from "../common/options.ts";
import { requireSystem, StateSpace } from "../lti/state-space.ts";

/** One system, or several by the names that the legend shows. */
export type Systems = StateSpace | Readonly<Record<string, StateSpace>>;

export interface PlotOptions {
  title?: string;
  /** The lowest and highest frequency in rad/s. By default the band covers every pole and zero. */
  band?: readonly [number, number];
}

export const plotRules: Rules<PlotOptions> = {
  title: text,
  band: satisfying(
    (value) => Array.isArray(value) && value.length === 2 && value[0] > 0 && value[0] < value[1] && value[1] < Infinity,
    "[lowest, highest], both positive",
  ),
};

export function namedSystems(systems: Systems, owner: string): [string, StateSpace][] {
  const single =
    systems instanceof StateSpace || typeof systems !== "object" || systems === null || "blocks" in systems;
  const entries = single ? [["", systems] as [string, StateSpace]] : Object.entries(systems);
  if (entries.length === 0) throw new MudeltaError("invalid-argument", `${owner} needs at least one system.`);
  return entries.map(([name, system]) => [name, requireSystem(system, owner)]);
}

export const SCHEMA = "https://vega.github.io/schema/vega-lite/v6.json";

/** The palette of Okabe and Ito, which colour-blind readers can tell apart. */
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

export const config: Config = {
  font: "Helvetica, Arial, DejaVu Sans, sans-serif",
  background: "white",
  padding: 12,
  range: { category: PALETTE },
  axis: { gridColor: "#e6e6e6", labelFontSize: 11, titleFontSize: 12, titleFontWeight: "normal" },
  title: { anchor: "start", fontSize: 15, subtitleFontSize: 12, subtitleColor: "#555555", offset: 10 },
  legend: { labelFontSize: 12, symbolType: "stroke", symbolStrokeWidth: 3 },
};

/** The colour of each system, with a legend if they have names. */
export function colorBySystem(names: readonly string[]): {
  field: string;
  type: "nominal";
  scale: { domain: string[] };
  legend: { title: null } | null;
} {
  return {
    field: "system",
    type: "nominal",
    scale: { domain: [...names] },
    legend: names[0] === "" ? null : { title: null },
  };
}
