// One goal of a design, drawn in the way that suits its kind.

import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../common/errors.ts";
import { formatNumber, suggestion } from "../common/text.ts";
import { gridPeak, isStable } from "../frequency/analysis.ts";
import { hasFixedBlocks, type LftModel, type Model, nominal, toLft } from "../lft/model.ts";
import { between } from "../lft/named-signals.ts";
import { modulus } from "../linalg/complex.ts";
import { spectralNorm } from "../linalg/svd.ts";
import { clamp } from "../linalg/vector.ts";
import { tf } from "../lti/construct.ts";
import { peakGains } from "../lti/peak-gain.ts";
import type { StateSpace } from "../lti/state-space.ts";
import type { Demand, Loops } from "../synthesis/goals/demand.ts";
import type { Design, Goal, NormGoal } from "../synthesis/goals/goal.ts";
import { withValues } from "../synthesis/goals/inspection.ts";
import { toWeight } from "../synthesis/mixed-sensitivity.ts";
import { chart, GREY } from "./chart.ts";
import { type Member, membersOf, seriesOf } from "./family.ts";
import { type Band, decibels, defaultBand, requireDrawable } from "./grid.ts";
import type { GoalsPlotOptions } from "./options.ts";
import { polesChart, withRealBlocks } from "./poles.ts";
import { boundSeries, type GainRow, gainPanel, gainRows, memberRows, type Peak } from "./sigma.ts";
import { sourceNotes, sourceOf } from "./source.ts";
import { closedModels, type Tuned, worstCaseOf } from "./tuned.ts";

const listed = (signals: NormGoal["from"], otherwise: string): string => [signals ?? otherwise].flat().join(", ");

export const channelName = ({ from, to }: NormGoal): string =>
  `from ${listed(from, "all inputs")} to ${listed(to, "all outputs")}`;

export function describeGoal(goal: Goal): string {
  if ("stable" in goal) return `abscissa of the block ${goal.stable}`;
  if ("diskMargin" in goal) return `disk margin at ${listed(goal.diskMargin, "")}`;
  if ("poles" in goal) {
    const { minDecay, minDamping, maxFrequency } = goal.poles;
    const limits = [
      minDecay && `decay ≥ ${minDecay}/s`,
      minDamping && `damping ≥ ${minDamping}`,
      maxFrequency && `size ≤ ${maxFrequency} rad/s`,
    ];
    return `worst ratio of a pole to ${limits.filter(Boolean).join(", ")}`;
  }
  const band = goal.band
    ? `, over ${goal.band.map((end) => (end < Infinity ? formatNumber(end) : "∞")).join(" to ")} rad/s`
    : "";
  return `${goal.weight === undefined ? "" : "weighted "}${goal.norm === "h2" ? "H2" : "H∞"} norm ${channelName(goal)}${band}`;
}

/** The closed loops between the signals of a goal, without its weight. */
export function channelsOfGoal(loops: Loops, goal: NormGoal, blocks: Design["blocks"]): [string, LftModel][] {
  const covered = [...loops].filter(([name]) => goal.models?.includes(name) ?? true);
  return closedModels(new Map(covered.map(([name, loop]) => [name, between(loop, goal.from, goal.to)])), blocks);
}

/** The weight, if it is one fixed system for all the outputs. Its inverse is then a bound on the gain itself. */
function scalarWeight({ weight }: NormGoal, outputs: number, dt: number | undefined): StateSpace | undefined {
  if (weight === undefined) return tf(1, 1);
  const size =
    typeof weight === "object" && "num" in weight
      ? tf(weight.num, weight.den).inputCount
      : toLft(weight, "The weight").inputCount;
  const model = size === 1 || outputs === 1 ? toWeight(weight, "The weight", 1, dt) : undefined;
  return model?.uses.length === 0 ? model.core : undefined;
}

/** What a demand measures at its worst case. */
export function worstSystem({ result, outcomes }: Tuned, { name, models }: Demand): Model {
  const { model, values } = outcomes[name].worstCase;
  return nominal(withValues(withValues(models.get(model) as LftModel, result.blocks), values));
}

function peakWithin(model: Model, band: Band | undefined): { value: number; frequency: number } {
  return hasFixedBlocks(model) ? gridPeak(model, {}, band) : peakGains(model as StateSpace, band)[0];
}

export function overlap(band: Band, goal: Goal): Band {
  const [low, high] = ("band" in goal && goal.band) || band;
  return [Math.max(low, band[0]), Math.min(high, band[1])];
}

function gainView(
  tuned: Tuned,
  demand: Demand,
  title: string,
  notes: string[],
  options: GoalsPlotOptions,
): TopLevelSpec {
  const [goal, outcome] = [tuned.goals[demand.name], tuned.outcomes[demand.name]];
  const norm = "norm" in goal && demand.kind !== "h2" ? goal : undefined;
  const channels = norm && channelsOfGoal(tuned.loops, norm, tuned.result.blocks);
  const weight = norm && channels && scalarWeight(norm, channels[0][1].outputCount, channels[0][1].dt);
  const modelsAt = (blocks: Tuned["result"]["blocks"]): [string, LftModel][] =>
    norm && weight ? channelsOfGoal(tuned.loops, norm, blocks) : closedModels(demand.models, blocks);
  const models = modelsAt(tuned.result.blocks);
  const members: Member[] = membersOf(models, [], { ...options, worstCase: worstCaseOf(outcome) });
  const first = tuned.start && nominal(modelsAt(tuned.start)[0][1]);
  if (members.length === 1)
    members[0] = { ...members[0], series: { ...members[0].series, name: members[0].name || "tuned" } };
  if (first && isStable(first))
    members.push({ name: "", role: "before", series: { name: "before", color: GREY, dash: [2, 3] }, system: first });
  const sources = members.map(({ system }) => sourceOf(system));
  const worst = worstSystem(tuned, demand);
  const peak = demand.kind !== "h2" && isStable(worst) ? peakWithin(worst, norm?.band) : undefined;
  const shaping = sourceOf(weight ?? tf(1, 1));
  const main = sources.filter((_, k) => members[k].role === "nominal");
  requireDrawable(options.band, main);
  const band = options.band ?? defaultBand(main, [...shaping.marks.map(modulus), ...(norm?.band ?? [])]);
  const rows: GainRow[] = members.flatMap((member, k) =>
    memberRows(member, k, sources[k], band, peak ? [peak.frequency] : []),
  );
  const [series, peaks] = [seriesOf(members), [] as Peak[]];
  const level = demand.bound ?? peak?.value;
  if (level && demand.kind !== "h2") {
    const name = `${demand.bound ? "limit" : "level reached"}: ${formatNumber(level, 4)}${weight && norm?.weight !== undefined ? " / |weight|" : ""}`;
    const limit = gainRows(shaping, overlap([band[0], Math.min(band[1], main[0].top)], goal), {
      series: name,
      role: "bound",
      curve: "bound",
    });
    rows.push(...limit.map((row) => ({ ...row, gain: decibels(level) - row.gain })));
    series.push(boundSeries(name));
  }
  if (peak?.value) {
    const own = members.filter(({ name }) => name === "" || name === outcome.worstCase.model);
    const k = members.indexOf(own.find(({ values }) => values) ?? own[0]);
    const frequency = clamp(peak.frequency, ...band);
    const matrix = sources[k].at(frequency);
    if (matrix && (!options.band || frequency === peak.frequency))
      peaks.push({
        series: members[k].series.name,
        value: peak.value,
        frequency,
        gain: decibels(spectralNorm(matrix)),
      });
  }
  const shown =
    "diskMargin" in goal
      ? "The curves are S − I / 2, whose peak is 1 / the margin"
      : "weight" in goal && goal.weight !== undefined && `The curves are ${weight ? "without" : "with"} the weight`;
  return chart(
    title,
    [...notes, ...(shown ? [shown] : []), ...sourceNotes(main, band[1])],
    gainPanel(rows, series, band, peaks),
  );
}

export function goalView(tuned: Tuned, name: string, options: GoalsPlotOptions = {}): TopLevelSpec {
  const demand = tuned.demands.find((each) => each.name === name);
  if (!demand) {
    const known = Object.keys(tuned.goals);
    throw new MudeltaError(
      "unknown-name",
      `There is no goal "${name}".${suggestion(name, known) || ` The goals are ${known.join(", ")}.`}`,
    );
  }
  const [goal, outcome] = [tuned.goals[name], tuned.outcomes[name]];
  const { value, limit, met } = outcome;
  const against = limit === null ? "" : `, which ${met ? "keeps" : "misses"} its limit of ${formatNumber(limit)}`;
  const what = describeGoal(goal);
  const notes = [`The ${what} is ${value < Infinity ? formatNumber(value) : "infinite"}${against}`];
  const title = options.title ?? `Goal: ${name}`;
  if (demand.kind !== "poles" && demand.kind !== "block") return gainView(tuned, demand, title, notes, options);
  const { models, notes: more } = withRealBlocks(closedModels(demand.models, tuned.result.blocks));
  const reals = Object.entries(outcome.worstCase.values).filter(([, each]) => typeof each === "number");
  const worstCase = worstCaseOf({ ...outcome, worstCase: { ...outcome.worstCase, values: Object.fromEntries(reals) } });
  return polesChart(
    membersOf(models, [], { ...options, worstCase }),
    title,
    [...notes, ...more],
    "poles" in goal ? goal.poles : undefined,
  );
}
