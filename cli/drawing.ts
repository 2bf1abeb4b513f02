// `mudelta plot`: what each kind of plot shows of each kind of file.

import { basename, join } from "node:path";
import type { TopLevelSpec } from "vega-lite";
import { MudeltaError } from "../src/common/errors.ts";
import type { Model } from "../src/lft/model.ts";
import { between } from "../src/lft/named-signals.ts";
import { rendererFor, writePlot } from "../src/node/plots.ts";
import { withNotes } from "../src/plot/chart.ts";
import { channelName, channelsOfGoal } from "../src/plot/goal.ts";
import * as plots from "../src/plot/index.ts";
import { closedModels } from "../src/plot/tuned.ts";
import { withoutSignals } from "../src/synthesis/goals/demand.ts";
import type { Design, NormGoal } from "../src/synthesis/goals/goal.ts";
import { cutOpen } from "./cut.ts";
import { toFlag } from "./flag-name.ts";
import { nominalModel } from "./input.ts";
import { print } from "./output.ts";
import type { Kind } from "./plot.ts";
import { type RunFlags, studySolver } from "./solve-study.ts";
import { type ChannelFlags, readSubject, requireController, requireOneModel, type Subject } from "./subject.ts";

interface ViewFlags extends ChannelFlags, RunFlags {
  title?: string;
  at?: string[];
  goal?: string;
  band?: [number, number];
  duration?: number;
  samples?: number;
  margins?: boolean;
  robustPerformance?: boolean;
}

/** The kinds that each flag is for. */
const USES: Readonly<Partial<Record<keyof ViewFlags, readonly Kind[]>>> = {
  from: ["sigma", "bode", "step", "poles", "mu"],
  to: ["sigma", "bode", "step", "poles", "mu"],
  at: ["sigma", "bode", "nyquist", "nichols"],
  goal: ["sigma", "step", "goals"],
  band: ["sigma", "bode", "nyquist", "nichols", "mu", "goals"],
  duration: ["step"],
  samples: ["sigma", "bode", "nyquist", "nichols", "step", "poles", "goals"],
  margins: ["bode"],
  robustPerformance: ["mu"],
};

function checkFlags(kind: Kind, flags: ViewFlags): void {
  for (const [key, kinds] of Object.entries(USES)) {
    const given = key === "margins" ? flags.margins === false : key in flags;
    const name = toFlag(key === "margins" ? "noMargins" : key);
    if (given && !kinds.includes(kind))
      throw new MudeltaError("invalid-option", `The flag ${name} is for ${kinds.join(", ")}, and not for ${kind}.`);
  }
  if (flags.band && !(flags.band.length === 2 && flags.band[0] > 0 && flags.band[0] < flags.band[1]))
    throw new MudeltaError("invalid-option", "The flag --band must be two positive frequencies, the lower one first.");
  if ([flags.from ?? flags.to, flags.at, flags.goal].filter(Boolean).length > 1)
    throw new MudeltaError(
      "invalid-option",
      "Choose the signals in one way: with --from and --to, with --at, or with --goal.",
    );
}

function designOf({ design, goals = {}, path }: Subject, kind: Kind): Design {
  if (design) return design;
  throw Object.keys(goals).length > 0
    ? new MudeltaError(
        "invalid-option",
        `A plot of ${kind} shows a design as it was tuned. Give one, and leave out --model and --pade.`,
      )
    : new MudeltaError(
        "unsupported",
        `${path} has no goals, which a plot of ${kind} needs. Give a study, or a file written by tune -o.`,
      );
}

const isControlled = ({ blocks }: Subject): boolean => Object.keys(blocks).length > 0;

/** The goal that stands for a design when no signals are named: the first on a norm, and if possible on a peak. */
function leadingGoal(subject: Subject, flags: ViewFlags): [string, NormGoal] | undefined {
  if (flags.goal === undefined && (!isControlled(subject) || flags.from || flags.to || flags.at)) return undefined;
  const norms = Object.entries(subject.goals ?? {}).filter(
    (entry): entry is [string, NormGoal] =>
      "norm" in entry[1] && (entry[1].models?.some((name) => subject.loops.has(name)) ?? true),
  );
  if (flags.goal === undefined) return norms.find(([, { norm }]) => norm === "hinf") ?? norms[0];
  const chosen = norms.find(([name]) => name === flags.goal);
  if (chosen) return chosen;
  throw new MudeltaError(
    "unknown-name",
    `${subject.path} has no goal "${flags.goal}" on a norm. It has ${norms.map(([name]) => name).join(", ") || "none"}.`,
  );
}

/** The models that a kind of plot shows of a subject, and what they are. */
function viewOf(
  kind: Kind,
  subject: Subject,
  flags: ViewFlags,
): { models: [string, Model][]; what?: string; loop?: boolean } {
  const { from, to, at } = flags;
  if (kind === "nyquist" || kind === "nichols" || at || (kind === "bode" && isControlled(subject) && !from && !to)) {
    const { loops, place } = cutOpen(subject, at);
    return { models: loops, what: place && `the loop at ${place}`, loop: true };
  }
  const [, goal] = (kind !== "poles" && leadingGoal(subject, flags)) || [];
  if (goal) return { models: channelsOfGoal(subject.loops, goal, subject.blocks), what: channelName(goal) };
  const models = closedModels(subject.loops, subject.blocks).map(([name, loop]): [string, Model] => {
    const channel = between(loop, from, to);
    if (kind === "poles")
      return [name, subject.goals && isControlled(subject) && !from && !to ? withoutSignals(channel) : channel];
    return [name, channel.inputCount * channel.outputCount > 0 ? channel : nominalModel(channel)];
  });
  const whole = isControlled(subject) && !subject.goals ? "the closed loop from w to z" : undefined;
  const what = from || to ? channelName({ norm: "hinf", from, to }) : whole;
  return { models, what, loop: subject.standing === "system" && !subject.study };
}

const HEADINGS = {
  sigma: "Singular values",
  bode: "Bode plot",
  nyquist: "Nyquist curve",
  nichols: "Nichols chart",
  step: "Step response",
  poles: "Poles (×) and zeros (○)",
};

function draw(kind: Kind, subjects: readonly Subject[], flags: ViewFlags): TopLevelSpec {
  const { title, band, samples, seed, from, to, goal, robustPerformance } = flags;
  const [first] = subjects;
  const paths = subjects.map(({ path }) => path);
  const short = paths.map((path) => basename(path).replace(/\.\w+$/, ""));
  const names = subjects.length === 1 ? [""] : new Set(short).size === short.length ? short : paths;
  if (kind === "convergence")
    return plots.convergencePlot(
      Object.fromEntries(subjects.map((subject, k) => [names[k], designOf(subject, kind)])),
      { title },
    );
  if (subjects.length > 1 && (kind === "goals" || kind === "mu"))
    throw new MudeltaError("invalid-option", `A plot of ${kind} is for one file.`);
  if (kind === "goals") return plots.goalsPlot(designOf(first, kind), { title, band, samples, seed, goal });
  if (kind === "mu") {
    requireOneModel(first);
    requireController(first);
    const [[, loop]] = closedModels(first.loops, first.blocks);
    return plots.muPlot(first.analysis ?? loop, { title, band, seed, from, to, robustPerformance });
  }
  const bounded = kind === "sigma" && subjects.length === 1 && first.design && (goal ?? leadingGoal(first, flags)?.[0]);
  if (bounded) return plots.goalsPlot(designOf(first, kind), { title, band, samples, seed, goal: bounded });
  const views = subjects.map((subject) => viewOf(kind, subject, flags));
  const systems = Object.fromEntries(
    views.flatMap(({ models }, k) =>
      models.map(([name, model]) => [[names[k], name].filter(Boolean).join(" "), model]),
    ),
  );
  const [{ what }] = views;
  const known =
    subjects.length === 1 &&
    !from &&
    !to &&
    !views[0].loop &&
    kind !== "poles" &&
    first.analysis?.worstCaseGain?.values;
  const common = {
    title: title ?? (what && `${HEADINGS[kind]}: ${what}`),
    samples,
    seed,
    worstCase: known || undefined,
  };
  if (kind === "poles") return plots.polesPlot(systems, common);
  if (kind === "step") return plots.stepPlot(systems, { ...common, duration: flags.duration });
  if (kind === "bode")
    return plots.bodePlot(systems, {
      ...common,
      band,
      margins: flags.margins !== false && views.every(({ loop }) => loop),
    });
  return { sigma: plots.sigmaPlot, nyquist: plots.nyquistPlot, nichols: plots.nicholsPlot }[kind](systems, {
    ...common,
    band,
  });
}

export async function plot(kind: Kind, paths: readonly string[], flags: ViewFlags & { output: string }): Promise<void> {
  const { output } = flags;
  // Both faults are better found before any tuning.
  checkFlags(kind, flags);
  rendererFor(output);
  const subjects: Subject[] = [];
  const solve = studySolver(flags, kind === "goals" || "goal" in flags);
  for (const path of paths) subjects.push(await readSubject(path, flags, solve));
  const notes = new Set(subjects.flatMap((subject) => subject.notes));
  await writePlot(withNotes(draw(kind, subjects, flags), [...notes]), output);
  print(flags, { kind, output }, () => [`Wrote ${output}`]);
}

/** For `tune --plots`. A design for the abscissa may have no signals, and so no singular values. */
export async function writeDesignPlots(subject: Subject, folder: string): Promise<string[]> {
  const [{ inputCount, outputCount }] = subject.loops.values();
  const kinds: Kind[] = inputCount * outputCount > 0 ? ["sigma", "nyquist"] : ["nyquist"];
  const paths = kinds.map((kind) => join(folder, `${kind}.svg`));
  for (const [k, kind] of kinds.entries()) await writePlot(draw(kind, [subject], {}), paths[k]);
  return paths;
}
