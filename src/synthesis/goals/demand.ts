// Goals checked against their models, and put in one form: criteria of a model that are to stay below a bound.

import { MudeltaError } from "../../common/errors.ts";
import {
  checkArgument,
  checkedLater,
  checkOptions,
  listOf,
  oneOf,
  positive,
  satisfying,
  text,
} from "../../common/options.ts";
import { formatRoot, suggestion } from "../../common/text.ts";
import { gridPeak, isStable } from "../../frequency/analysis.ts";
import type { GridOptions } from "../../frequency/gain-grid.ts";
import { chain, parallel } from "../../lft/algebra.ts";
import { isFixed, type TunableBlock } from "../../lft/block.ts";
import { abscissaOf } from "../../lft/criteria/abscissa.ts";
import type { NamedCriterion } from "../../lft/criteria/named.ts";
import { regionScores } from "../../lft/criteria/poles.ts";
import { blockModel, hasFixedBlocks, LftModel, toLft } from "../../lft/model.ts";
import { between, signalsRule } from "../../lft/named-signals.ts";
import { select } from "../../lft/signals.ts";
import { eigenvalues } from "../../linalg/schur.ts";
import { h2Norm, hinfNorm } from "../../lti/norms.ts";
import { peakGains } from "../../lti/peak-gain.ts";
import { classifyPoles, withoutNoise } from "../../lti/stability.ts";
import { notRational, staticGain } from "../../lti/state-space.ts";
import { asContinuous, topFrequency } from "../../lti/time-domain.ts";
import { toWeight } from "../mixed-sensitivity.ts";
import type { DiskMarginGoal, Goal, NormGoal, PoleGoal, StableBlockGoal } from "./goal.ts";

export type Loops = ReadonlyMap<string, LftModel>;

export interface Demand {
  readonly name: string;
  /** "hinf" is the norm over all frequencies, the one criterion for which a guarantee can be proved. */
  readonly kind: "hinf" | "band" | "h2" | "poles" | "block";
  /** Undefined for a goal that is minimised. */
  readonly bound: number | undefined;
  /** What is measured, by the name of its loop. */
  readonly models: Loops;
  /** Its value is the largest of these. All but that of a block need a stable loop. */
  readonly criteria: readonly NamedCriterion[];
  /** Of an H∞ norm. */
  readonly band?: readonly [number, number];
  /** That value, by the public functions, for a model whose only blocks are fixed ones. */
  exact(model: LftModel): number;
  /** From a value to what the user is told. */
  report(value: number): number;
}

export interface Problem {
  readonly loops: Loops;
  readonly goals: Readonly<Record<string, Goal>>;
  readonly demands: readonly Demand[];
  /** For loops with delays, functions or data. */
  readonly grid?: GridOptions;
}

export function toProblem(loops: Loops, goals: Problem["goals"], grid: GridOptions = {}): Problem {
  return { loops, goals, demands: toDemands(loops, goals, grid), grid };
}

/** The loops, and all that is measured of them. */
export function modelsOf({ loops, demands }: Problem): LftModel[] {
  return [loops, ...demands.map(({ models }) => models)].flatMap((each) => [...each.values()]);
}

const same = (value: number): number => value;

export function toDemands(loops: Loops, goals: Readonly<Record<string, Goal>>, grid: GridOptions = {}): Demand[] {
  const isObject = (value: unknown): boolean => typeof value === "object" && value !== null && !Array.isArray(value);
  checkArgument("goals", goals, satisfying(isObject, "an object of named goals"));
  if (Object.keys(goals).length === 0)
    throw new MudeltaError(
      "invalid-argument",
      'There are no goals, so there is nothing to tune for. Add one, such as gain: { norm: "hinf" }.',
    );
  return Object.entries(goals).map(([name, goal]) => {
    try {
      const keys = Object.keys(Object(goal));
      if (keys.includes("norm")) return { name, ...normDemand(loops, goal as NormGoal, grid) };
      if (keys.includes("poles")) return { name, ...poleDemand(loops, goal as PoleGoal) };
      if (keys.includes("diskMargin")) return { name, ...diskDemand(loops, goal as DiskMarginGoal, grid) };
      if (keys.includes("stable")) return { name, ...blockDemand(loops, goal as StableBlockGoal) };
      const kinds = ["norm", "poles", "diskMargin", "stable"];
      throw new MudeltaError(
        "invalid-option",
        `It needs one of ${kinds.join(", ")}.${keys.map((key) => suggestion(key, kinds)).find(Boolean) ?? ""}`,
      );
    } catch (error) {
      throw error instanceof MudeltaError
        ? new MudeltaError(error.code, `Goal "${name}": ${error.message}`, { cause: error })
        : error;
    }
  });
}

function covered(loops: Loops, names: readonly string[] | undefined, measured: (loop: LftModel) => LftModel): Loops {
  if (names?.length === 0) throw new MudeltaError("invalid-option", "Its list of models is empty.");
  return new Map(
    (names ?? [...loops.keys()]).map((name) => {
      const loop = loops.get(name);
      if (!loop)
        throw new MudeltaError("unknown-name", `There is no model "${name}".${suggestion(name, [...loops.keys()])}`);
      return [name, measured(loop)];
    }),
  );
}

function peakDemand(
  grid: GridOptions,
  band?: readonly [number, number],
): Pick<Demand, "kind" | "band" | "criteria" | "exact"> {
  return {
    kind: band ? "band" : "hinf",
    band,
    criteria: [{ name: "hinf", band }],
    exact: (model) =>
      (model.uses.length > 0
        ? gridPeak(model, grid, band)
        : band
          ? peakGains(model.core, band)[0]
          : hinfNorm(model.core)
      ).value,
  };
}

function requireRational(models: Loops, what: string, remedy: string): Loops {
  const fixed = [...models.values()].flatMap(({ uses }) => uses).find(isFixed);
  if (!fixed) return models;
  throw new MudeltaError("unsupported", `${notRational(what, fixed).message} ${remedy}`);
}

function normDemand(loops: Loops, goal: NormGoal, grid: GridOptions): Omit<Demand, "name"> {
  const interval = satisfying(
    (value) =>
      Array.isArray(value) &&
      value.length === 2 &&
      value.every((end) => typeof end === "number") &&
      value[0] >= 0 &&
      value[0] < value[1],
    "[lowest, highest], in rad/s",
  );
  checkOptions(
    "a norm goal",
    goal,
    {
      norm: oneOf(["hinf", "h2"]),
      from: signalsRule,
      to: signalsRule,
      weight: checkedLater,
      band: interval,
      below: positive,
      models: listOf(text),
    },
    ["norm"],
  );
  const { norm, band, below: bound } = goal;
  if (band && norm === "h2") throw new MudeltaError("unsupported", "Only an H∞ norm can have a band. Use a weight.");
  const models = covered(loops, goal.models, (loop) => {
    const channel = between(loop, goal.from, goal.to);
    if (channel.inputCount * channel.outputCount === 0)
      throw new MudeltaError("size-mismatch", "The loop has no input or no output, so it has no norm.");
    if (band && band[0] >= topFrequency(loop.dt))
      throw new MudeltaError("invalid-option", "Its band lies above the Nyquist frequency.");
    const samples = loop.uses.filter(isFixed).find((block) => block.samples)?.samples;
    if (band && samples && !samples.some((frequency) => frequency >= band[0] && frequency <= band[1]))
      throw new MudeltaError("invalid-option", "The data has no sample in its band.");
    if (goal.weight === undefined) return channel;
    const weight = toWeight(goal.weight, "The weight", channel.outputCount, loop.dt);
    if (hasFixedBlocks(weight) && weight.uses.every(isFixed)) {
      if (isStable(weight)) return chain(channel, weight);
      throw new MudeltaError("unstable", "The weight is not stable.");
    }
    const open = weight.blocks.find((block) => !isFixed(block));
    if (open) {
      throw new MudeltaError(
        "unsupported",
        `A weight cannot have the ${open.kind} block "${open.name}". Put it into the loop, and name its output in the goal.`,
      );
    }
    const pole = classifyPoles(weight.core).find(({ side }) => side !== "stable");
    if (pole) {
      throw new MudeltaError(
        "unstable",
        `The weight is not stable: it has a pole at ${formatRoot(withoutNoise(pole))}. Make it slightly stable, as in 1 / (s + 0.001).`,
      );
    }
    return chain(channel, weight);
  });
  if (norm === "hinf") return { ...peakDemand(grid, band), bound, models, report: same };
  requireRational(models, "An H2 norm", "Or use an H∞ norm.");
  return { kind: "h2", bound, models, criteria: [{ name: "h2" }], exact: ({ core }) => h2Norm(core), report: same };
}

function diskDemand(loops: Loops, goal: DiskMarginGoal, grid: GridOptions): Omit<Demand, "name"> {
  checkOptions("a disk-margin goal", goal, { diskMargin: signalsRule, above: positive, models: listOf(text) }, [
    "diskMargin",
  ]);
  const at = [goal.diskMargin].flat();
  const models = covered(loops, goal.models, (loop) =>
    toLft(
      parallel(
        between(
          loop,
          at.map((name) => `+${name}`),
          at,
        ),
        -0.5,
      ),
      "The loop",
    ),
  );
  const bound = goal.above && 1 / goal.above;
  return { ...peakDemand(grid), bound, models, report: (value) => 1 / value };
}

/** A loop without signals, for what concerns its poles alone. */
export function withoutSignals(loop: LftModel): LftModel {
  return toLft(select(loop, { inputs: [], outputs: [] }), "The loop");
}

function poleDemand(loops: Loops, goal: PoleGoal): Omit<Demand, "name"> {
  checkOptions("a pole goal", goal, { poles: checkedLater, models: listOf(text) });
  const damping = satisfying((value) => typeof value === "number" && value > 0 && value < 1, "between 0 and 1");
  checkOptions("poles", goal.poles, { minDecay: positive, minDamping: damping, maxFrequency: positive });
  const scores = regionScores(goal.poles);
  if (scores.length === 0) throw new MudeltaError("invalid-option", "It needs minDecay, minDamping or maxFrequency.");
  return {
    kind: "poles",
    bound: 1,
    models: requireRational(covered(loops, goal.models, withoutSignals), "A pole goal", "Or use a disk margin."),
    criteria: scores.map((_, limit) => ({ name: "poles", region: { ...goal.poles }, limit })),
    exact: ({ core: { A, dt } }) =>
      Math.max(0, ...eigenvalues(A).flatMap((pole) => scores.map((score) => score(asContinuous(pole, dt)).value))),
    report: same,
  };
}

function blockDemand(loops: Loops, goal: StableBlockGoal): Omit<Demand, "name"> {
  checkOptions("a stability goal", goal, { stable: text }, ["stable"]);
  const blocks = tunableBlocks(loops);
  const block = blocks.find(({ name }) => name === goal.stable);
  if (!block)
    throw new MudeltaError(
      "unknown-name",
      `There is no tunable block "${goal.stable}".${suggestion(
        goal.stable,
        blocks.map(({ name }) => name),
      )}`,
    );
  if (block.integrates || block.order === 0)
    throw new MudeltaError(
      "invalid-option",
      `"${block.name}" ${block.integrates ? "has an integrator, so it cannot be stable" : "has no states, so it is always stable"}.`,
    );
  const [[name, { dt }]] = loops;
  const alone = new LftModel(staticGain(blockModel(block).core.matrix, { dt }), [block]);
  return {
    kind: "block",
    bound: 0,
    models: new Map([[name, alone]]),
    criteria: [{ name: "abscissa" }],
    exact: ({ core }) => abscissaOf(eigenvalues(core.A), dt),
    report: same,
  };
}

/** Those of all the loops, each once. */
export function tunableBlocks(loops: Loops): TunableBlock[] {
  const all = [...new Set([...loops.values()].flatMap((loop) => loop.blocks.filter(({ kind }) => kind === "tunable")))];
  const clash = all.find((block, k) => all.findIndex(({ name }) => name === block.name) < k);
  if (clash)
    throw new MudeltaError(
      "name-clash",
      `Two different blocks are named "${clash.name}". Use the same block in every model.`,
    );
  return all as TunableBlock[];
}
