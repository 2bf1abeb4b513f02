// The systems that a model is drawn as: its nominal one, and for an uncertain model random samples and the worst case.

import { type ChannelOptions, Subject } from "../analysis/subject.ts";
import { searchWorstCase } from "../analysis/worst-case.ts";
import type { BlockValues } from "../analysis/worst-values.ts";
import { MudeltaError, unless } from "../common/errors.ts";
import { describe, formatNumber } from "../common/text.ts";
import { withPade } from "../frequency/delay.ts";
import { feedback, parallel } from "../lft/algebra.ts";
import { isUncertain } from "../lft/block.ts";
import { LftModel, type Model, nominal, toLft } from "../lft/model.ts";
import { between } from "../lft/named-signals.ts";
import { sample } from "../lft/sample.ts";
import { toUncertainSystem } from "../lft/structure.ts";
import { requireSystem, StateSpace } from "../lti/state-space.ts";
import { withValues } from "../synthesis/goals/inspection.ts";
import { type CurveRow, DASHED, faint, type Series, SOLID, seriesAt } from "./chart.ts";
import { about, byName, type SystemPlotOptions, type Systems } from "./options.ts";

export interface Member {
  /** That of its model; "" if there is only one. */
  readonly name: string;
  readonly role: CurveRow["role"];
  readonly series: Series;
  /** It has no blocks but delays, functions and data. */
  readonly system: Model;
  /** Of the worst case. */
  readonly values?: BlockValues;
}

/** What makes a case the worst: the largest gain, the rightmost pole, or the least disk margin of 1 + L. */
export type Badness = "gain" | "abscissa" | "margin";

export const isModel = (value: unknown): value is Model => value instanceof StateSpace || value instanceof LftModel;

/** The models by name, each between the chosen signals. */
export function namedModels(systems: Systems, owner: string, { from, to }: ChannelOptions): [string, LftModel][] {
  return byName<Model>(systems, isModel(systems) || Array.isArray(systems), owner).map(([name, model]) => {
    if (!isModel(model))
      throw new MudeltaError(
        "invalid-argument",
        `${owner} needs a model, or an object of named models, not ${describe(model)}${name && ` under "${name}"`}.`,
      );
    const channel = between(toLft(model, "The model"), from, to);
    const open = channel.blocks.find(({ kind }) => kind === "tunable");
    if (open)
      throw new MudeltaError(
        "unsupported",
        `${owner} needs a value for the tunable block "${open.name}". Give it one with tune or substitute.`,
      );
    return [name, channel];
  });
}

export const isUncertainModel = (model: LftModel): boolean => model.uses.some(isUncertain);

/** The search takes delays as Padé models of this order. What it finds is drawn with the exact ones. */
const SEARCH_ORDER = 6;

/** Undefined if the search has no stable and rational nominal model to start from. */
function searchWorst(model: LftModel, badness: Badness, seed: number | undefined): BlockValues | undefined {
  return unless(["unstable", "ill-posed", "unsupported"], () => {
    const rational = withPade(model, SEARCH_ORDER);
    const measured = badness === "margin" ? parallel(feedback(rational), -0.5) : rational;
    const objective = badness === "abscissa" ? "abscissa" : "hinf";
    const search = searchWorstCase(new Subject(toUncertainSystem(measured, "A plot")), { objective, seed });
    let step = search.next();
    while (!step.done) step = search.next(undefined);
    return step.value.values;
  });
}

/** The search tries each kind of badness in turn, until the model allows one. */
export function membersOf(
  models: readonly (readonly [string, LftModel])[],
  badness: readonly Badness[],
  options: Omit<SystemPlotOptions, "worstCase"> & {
    worstCase?: BlockValues | false | ((name: string) => BlockValues | false);
  },
): Member[] {
  const { samples = 20, seed, worstCase } = options;
  const known = models.flatMap(([, model]) => model.blocks.map((block) => block.name));
  const stray = Object.keys(worstCase || {}).find((name) => !known.includes(name));
  if (stray) throw new MudeltaError("unknown-name", `The worst case names "${stray}", which is no block of the model.`);
  return models.flatMap(([name, model], index): Member[] => {
    const look = seriesAt(name, index);
    const system = nominal(model);
    if (!isUncertainModel(model)) return [{ name, role: "nominal", series: look, system }];
    const label = (part: string): string => (name ? `${name}, ${part}` : part);
    const members: Member[] = [{ name, role: "nominal", series: { ...look, name: label("nominal") }, system }];
    const values =
      (typeof worstCase === "function" ? worstCase(name) : worstCase) ??
      badness.reduce<BlockValues | undefined>((found, kind) => found ?? searchWorst(model, kind, seed), undefined);
    const worst = values && unless(["ill-posed"], () => nominal(withValues(model, values)));
    if (worst) {
      const color = models.length > 1 ? look.color : seriesAt("", 1).color;
      const series = {
        name: label(typeof worstCase === "object" ? "worst case" : "worst found"),
        color,
        dash: models.length > 1 ? DASHED : SOLID,
      };
      members.push({ name, role: "worst", series, system: worst, values });
    }
    const series = { name: label("samples"), color: faint(look.color, 0.28), dash: SOLID };
    for (const drawn of samples > 0 ? sample(model, { count: samples, seed }) : [])
      members.push({ name, role: "sample", series, system: drawn.model });
    return members;
  });
}

/** For the plots that need states. */
export function rationalMembers(members: readonly Member[], owner: string): (Member & { system: StateSpace })[] {
  return members.map((member) => ({ ...member, system: requireSystem(member.system as StateSpace, owner) }));
}

export function seriesOf(members: readonly Member[]): Series[] {
  return [...new Set(members.map(({ series }) => series))];
}

/** What the rows of one of a member's lines have in common. */
export function rowOf({ series, role }: Member, ...curve: (string | number)[]): CurveRow {
  return { series: series.name, role, curve: curve.join(".") };
}

/** A note on each nominal system and each worst case. A worst case gives its values even if there is nothing else to say. */
export function notesOn<M extends Member>(members: readonly M[], note: (member: M) => string | undefined): string[] {
  return members.flatMap((member) => {
    const text = member.role === "sample" ? undefined : note(member);
    const reals = Object.entries(member.values ?? {}).flatMap(([name, value]) =>
      typeof value === "number" ? `${name} = ${formatNumber(value, 4)}` : [],
    );
    const where = reals.length > 0 && reals.length <= 4 ? ` (${reals.join(", ")})` : "";
    const label = member.name ? member.series.name : member.series.name && about("", member.series.name);
    return text ? about(label + where, text) : where ? label + where : [];
  });
}

/** Throws unless every model has an input and an output, and for a `loop` as many of each. */
export function requireSignals(models: readonly (readonly [string, LftModel])[], owner: string, loop = false): void {
  for (const [, { inputCount, outputCount }] of models) {
    if (inputCount * outputCount > 0 && (!loop || inputCount === outputCount)) continue;
    const needs = loop ? "an open loop with as many outputs as inputs" : "an input and an output";
    throw new MudeltaError("size-mismatch", `${owner} needs ${needs}, but the model is ${outputCount}×${inputCount}.`);
  }
}
