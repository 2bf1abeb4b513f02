// The finite problem that stands for a robust one: each goal at some values of the real blocks, and for the complex
// blocks either more such scenarios, or D scalings.

import type { BlockValues } from "../../analysis/worst-values.ts";
import { isUncertain, type TunableBlock } from "../../lft/block.ts";
import type { LftModel } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { type Task, TOLERATED, type TuningMethod } from "../structured/descent.ts";
import type { MeritTerm } from "../structured/merit.ts";
import { ParameterSpace } from "../structured/parameter-space.ts";
import { feedthroughParameters, stabilizedTask } from "../structured/task.ts";
import { abscissaTerm, logTerm } from "../structured/terms.ts";
import { naturalUnits, type Units } from "../units.ts";
import { DScalings, exposed } from "./d-scalings.ts";
import { type Demand, type Loops, tunableBlocks, withoutSignals } from "./demand.ts";
import { BLOCK_DECAY } from "./design.ts";
import { type Inspection, nominalValues, valueAt, type WorstCase, withValues } from "./inspection.ts";

/** One demand on one of its models. */
interface Entry {
  readonly demand: Demand;
  readonly name: string;
  readonly model: LftModel;
  readonly scenarios: BlockValues[];
  readonly scalings: DScalings | undefined;
}

/** A case joins the scenarios if it is worse than all of them by this. Bounds are tightened by more, so that they hold. */
const WORSE = 2e-3;
const CUSHION = 0.012;

export class Scenarios {
  readonly blocks: readonly TunableBlock[];
  readonly units: Units;
  readonly entries: readonly Entry[];
  /** The parameters that are held at zero for a finite H2 norm. */
  readonly pinned: readonly number[];
  /** The worst-case gain that the scaled soft goals aim at. */
  level = 1;
  /** Until the scalings have been fitted, their size is arbitrary, so the design leaves the complex blocks out. */
  fitted = false;
  private readonly stability: LftModel[];
  private readonly loops: Loops;

  constructor(loops: Loops, demands: readonly Demand[]) {
    const nominal = (model: LftModel): LftModel => withValues(model, nominalValues(model));
    this.loops = loops;
    this.blocks = tunableBlocks(loops);
    this.units = unitsOf(
      [...loops.values()].map(nominal),
      demands.flatMap(({ models }) => [...models.values()].map(nominal)),
    );
    this.stability = [...loops.values()].map((loop) => nominal(withoutSignals(loop)));
    this.entries = demands.flatMap((demand, k) =>
      [...demand.models].map(([name, model]) => {
        const scaled =
          demand.kind === "hinf" && model.blocks.some((block) => isUncertain(block) && block.type !== "real");
        const scalings = scaled
          ? new DScalings(`${k} ${name}`, withValues(model, realOnly(nominalValues(model))), this.units.band)
          : undefined;
        return {
          demand,
          name,
          model,
          scalings,
          scenarios: [scaled ? realOnly(nominalValues(model)) : nominalValues(model)],
        };
      }),
    );
    this.pinned = this.entries
      .filter(({ demand, model }) => demand.kind === "h2" && !model.dt)
      .flatMap(({ model }) => feedthroughParameters(new Parameterization(nominal(model), this.blocks), this.units));
  }

  get scalings(): DScalings[] {
    return this.entries.flatMap(({ scalings }) => scalings ?? []);
  }

  /** The measured model of an entry at one scenario. Unless the scalings are `free`, they are put in as they stand. */
  modelOf({ demand, model, scalings }: Entry, scenario: BlockValues, free: boolean): LftModel {
    const at = withValues(model, scenario);
    if (scalings && !this.fitted) return withValues(at, nominalValues(at));
    return scalings ? scalings.around(at, demand.bound ?? this.level, free) : at;
  }

  /** With `free` scalings, their parameters follow those of the blocks. */
  task(method: TuningMethod, free: boolean): Task {
    const blocks = [...this.blocks, ...(free ? this.scalings.flatMap((each) => each.blocks) : [])];
    const { frequency } = this.units;
    const termsOf = (entry: Entry): MeritTerm[] =>
      entry.scenarios.flatMap((scenario) => {
        const { demand, model } = entry;
        const scalings = this.fitted && entry.scalings;
        const family = new Parameterization(this.modelOf(entry, scenario, free), blocks);
        const tightened = 1 - (model.blocks.some(isUncertain) ? (scalings ? WORSE : CUSHION) : 2 * TOLERATED);
        const unit =
          demand.bound === undefined ? (scalings ? 1 / this.level : 1) : tightened * (scalings ? 1 : demand.bound);
        return demandTerms(demand, family, unit, frequency);
      });
    const terms = (wanted: (demand: Demand) => boolean): MeritTerm[] =>
      this.entries.filter(({ demand }) => wanted(demand)).flatMap(termsOf);
    const soft = terms(({ bound }) => bound === undefined);
    const hard = terms(({ bound, kind }) => bound !== undefined && kind !== "block");
    const limits = terms(({ kind }) => kind === "block");
    const families = this.stability.map((model) => new Parameterization(model, blocks));
    const space = new ParameterSpace(blocks, this.units, this.pinned);
    // Without a goal to minimise, the constraints get as much room as can be had.
    const objectives =
      [soft, hard, families.map((family) => abscissaTerm(family, frequency))].find((list) => list.length > 0) ?? [];
    return stabilizedTask(space, method, families, frequency, {
      objectives,
      constraints: objectives === soft ? hard : [],
      limits,
    });
  }

  fitScalings(blocks: Inspection["blocks"]): void {
    this.fitted = true;
    for (const { demand, model, scalings, scenarios } of this.entries)
      scalings?.fit(
        exposed(withValues(model, { ...blocks, ...scenarios[scenarios.length - 1] })).core,
        demand.bound ?? this.level,
      );
  }

  /** The largest scaled norm among the soft goals, which is below 1 if they keep to the level. 0 if there is none. */
  scaledNorm(blocks: Inspection["blocks"]): number {
    const scaled = this.entries.filter(({ demand, scalings }) => scalings && demand.bound === undefined);
    return Math.max(
      0,
      ...scaled.flatMap((entry) =>
        entry.scenarios.map((scenario) =>
          valueAt(entry.demand, withValues(this.modelOf(entry, scenario, false), blocks), {}),
        ),
      ),
    );
  }

  /** Adds the cases that are worse than the scenarios and that matter. Returns whether there was one. */
  learn(demands: readonly Demand[], { blocks, cases, unstable }: Inspection, soft: number): boolean {
    let grown = false;
    const add = (entry: Entry, { values }: WorstCase): boolean => {
      const scenario = entry.scalings ? realOnly(values) : values;
      const known = (other: BlockValues): boolean => isSameScenario(entry.model, scenario, other);
      if (entry.demand.kind === "block" || entry.scenarios.some(known)) return false;
      entry.scenarios.push(scenario);
      return true;
    };
    for (const lost of unstable) {
      const own = this.entries.filter(({ name }) => name === lost.model);
      const loop = withoutSignals(this.loops.get(lost.model) as LftModel);
      const added = own.filter((entry) => add(entry, lost));
      if (added.length === 0 && own.some(({ demand }) => demand.kind !== "block")) continue;
      // Scalings look after the complex blocks.
      const values = own.some(({ scalings }) => scalings)
        ? { ...lost.values, ...nominalValues(loop, "complex") }
        : lost.values;
      this.stability.push(withValues(loop, values));
      grown = true;
    }
    for (const entry of this.entries) {
      const { demand, name, model, scenarios, scalings } = entry;
      const worst = cases[demands.indexOf(demand)].find((each) => each.model === name) as WorstCase;
      if (worst.value === Infinity || worst.value < 0.99 * (demand.bound ?? soft)) continue;
      const closed = withValues(model, blocks);
      const seen = Math.max(
        ...scenarios.map((scenario) => valueAt(demand, closed, scalings ? { ...worst.values, ...scenario } : scenario)),
      );
      if (worst.value > seen * (1 + WORSE) && add(entry, worst)) grown = true;
    }
    return grown;
  }
}

/** The terms of a demand on a rational model. Its criteria are measured in `unit`. */
export function demandTerms(demand: Demand, family: Parameterization, unit: number, frequency: number): MeritTerm[] {
  if (demand.kind === "block") return [abscissaTerm(family, frequency, BLOCK_DECAY * frequency)];
  return demand.criteria.map((criterion) => logTerm(family, criterion, unit));
}

export function isSameScenario(model: LftModel, a: BlockValues, b: BlockValues): boolean {
  return Object.entries(a).every(([name, value]) => isNear(model, name, value, b[name]));
}

function realOnly(values: BlockValues): BlockValues {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => typeof value === "number"));
}

function isNear(model: LftModel, name: string, a: number | StateSpace, b: number | StateSpace): boolean {
  const block = model.blocks.filter(isUncertain).find((each) => each.name === name);
  if (typeof a !== "number" || typeof b !== "number") return JSON.stringify(a) === JSON.stringify(b);
  return block?.type !== "real" || Math.abs(a - b) <= 1e-4 * (block.range[1] - block.range[0]);
}

/** The time scales are those of the first goal, whose weights show what matters. Each block is sized by a model that has it. */
export function unitsOf(loops: readonly LftModel[], measured: readonly LftModel[]): Units {
  const withSignals = measured.filter(({ inputCount, core }) => inputCount > 0 && core.order > 0);
  const all = [...withSignals.slice(0, 1), ...loops].map(naturalUnits);
  return {
    ...all[0],
    levels: all[0].levels.map((_, k) => new Map(all.flatMap(({ levels }) => [...levels[k]]).reverse())),
  };
}
