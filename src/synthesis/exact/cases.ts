// The finite problem that stands for one with delays, functions or data: some cases of each loop, on grids. The barrier
// c ‖S‖ is lowered whenever it ends up active, so that it steers the search and does not shape the result.

import { DEFAULT_TOLERANCE } from "../../frequency/gain-grid.ts";
import { isUncertain, type TunableBlock } from "../../lft/block.ts";
import type { LftModel } from "../../lft/model.ts";
import type { Demand, Problem } from "../goals/demand.ts";
import { scoreOf } from "../goals/design.ts";
import { type Inspection, nominalValues, valueAt, type WorstCase, withValues } from "../goals/inspection.ts";
import { isSameScenario } from "../goals/scenarios.ts";
import { TOLERATED } from "../structured/descent.ts";
import type { MeritTerm } from "../structured/merit.ts";
import { Merit, MeritPoint, type MeritTerms } from "../structured/merit.ts";
import type { Variables } from "../structured/variables.ts";
import { Case } from "./case.ts";

const BARRIER = 0.2;
/** The barrier is not lowered for a loop whose sensitivity is already this high. */
const HIGHEST_SENSITIVITY = 1e3;

export class Cases {
  private readonly list: Case[] = [];
  private readonly problem: Problem;
  private readonly blocks: readonly TunableBlock[];
  private readonly frequency: number;
  private readonly tolerance: number;
  private barrier = BARRIER;

  /** `frequency` is typical of the plant. */
  constructor(problem: Problem, blocks: readonly TunableBlock[], frequency: number) {
    [this.problem, this.blocks, this.frequency] = [problem, blocks, frequency];
    this.tolerance = problem.grid?.tolerance ?? DEFAULT_TOLERANCE;
    for (const [model, loop] of problem.loops) this.add({ model, values: nominalValues(loop) });
  }

  /** Step 4, for the channels that have no grid yet. */
  draw(values: Float64Array): void {
    for (const channel of this.list.flatMap(({ channels }) => channels))
      if (channel.nodes.length === 0) channel.draw(values);
  }

  /** The constraints that keep real poles off the origin. */
  decayLimits(starts: readonly Float64Array[]): MeritTerm[] {
    return this.list.map((each) => each.decayLimit(this.frequency, starts));
  }

  /** Whether one of those holds these values back. */
  isBarelyStable(values: Float64Array): boolean {
    return this.list.some((each) => each.isBarelyStable(values));
  }

  /** Throws if data never settled whether a loop is stable. */
  requireDecided(): void {
    const unclear = this.list.find(({ undecided, decided }) => undecided && !decided);
    if (unclear) throw unclear.undecided;
  }

  get nodeCount(): number {
    return new Set(this.list.flatMap(({ channels }) => channels.flatMap(({ nodes }) => nodes))).size;
  }

  isStableAt(values: Float64Array): boolean {
    return this.list.every((each) => each.isStableAt(values));
  }

  /** Adds the values of the uncertain blocks at which a design is unstable, or worst. Returns whether one was new. */
  learn(found: Inspection): boolean {
    const { demands } = this.problem;
    const { soft } = scoreOf(demands, found);
    const active = demands.flatMap(({ bound }, k) =>
      found.cases[k].filter(({ value }) => value >= 0.99 * (bound ?? soft)),
    );
    const worse = active.filter((each) => {
      const demand = demands[found.cases.findIndex((list) => list.includes(each))];
      const closed = withValues(demand.models.get(each.model) as LftModel, found.blocks);
      if (!closed.uses.some(isUncertain)) return false;
      const known = this.list.filter(({ model }) => model === each.model);
      return known.every(({ values }) => each.value > 1.003 * valueAt(demand, closed, values));
    });
    return [...found.unstable, ...worse].filter((each) => this.add(each)).length > 0;
  }

  /** Returns whether the barrier held the design back, and was lowered. */
  lowerBarrier(variables: Variables): boolean {
    const terms = this.terms();
    const point = new Merit(terms, variables, 0).evaluate(variables.start, Infinity);
    const count = this.list.length;
    if (!(point instanceof MeritPoint) || terms.objectives.length === count) return false;
    const sensitivity = Math.max(...point.measures.slice(0, count).map(({ value }) => value));
    const level = Math.exp(
      Math.max(
        ...terms.objectives.map((term, k) => (k < count ? -Infinity : term.rescale(point.measures[k].value)[0])),
      ),
    );
    if (this.barrier * sensitivity < 0.98 * level || sensitivity > HIGHEST_SENSITIVITY) return false;
    this.barrier = Math.min(this.barrier, level / sensitivity) / 10;
    return true;
  }

  /** Step 6. Returns whether a goal that matters is higher between the nodes than on them. */
  verify(values: Float64Array, blocks: Inspection["blocks"]): boolean {
    const { slopeBound } = this.problem.grid ?? {};
    const checks = this.list
      .flatMap(({ goals }) => goals)
      .flatMap(({ demand: { bound }, measured, channel }) => {
        const closed = withValues(measured, blocks);
        const slope = slopeBound && ((low: number, high: number) => slopeBound(low, high, closed));
        return channel ? { bound, ...channel.verify(values, this.tolerance, slope) } : [];
      });
    const soft = Math.max(0, ...checks.filter(({ bound }) => bound === undefined).map(({ seen }) => seen));
    return checks.some(
      ({ bound, peak, seen }) =>
        peak > Math.max(seen, bound ? bound * this.tightening() : soft) * (1 + this.tolerance / 2),
    );
  }

  /** The barriers come first. */
  terms(): MeritTerms {
    const of = (unitOf: (demand: Demand) => number | undefined) =>
      this.list.flatMap((each) => each.terms(unitOf, this.frequency));
    const soft = of(({ bound }) => (bound === undefined ? 1 : undefined));
    const hard = of(({ bound }) => (bound ? bound * this.tightening() : undefined));
    const limits = of(({ kind }) => (kind === "block" ? 1 : undefined));
    const barriers = this.list.map((each) => each.barrier(this.barrier));
    // Without a goal to minimise, the constraints get as much room as can be had.
    return soft.length > 0
      ? { objectives: [...barriers, ...soft], constraints: [...hard, ...limits] }
      : { objectives: [...barriers, ...hard], constraints: limits };
  }

  /** A limit is kept with room for what lies between the nodes, and between the cases. */
  private tightening(): number {
    return 1 - 2 * TOLERATED - this.tolerance - (this.list.length > this.problem.loops.size ? 0.01 : 0);
  }

  /** Returns whether it was new. */
  add({ model, values: given }: Omit<WorstCase, "value">): boolean {
    const loop = this.problem.loops.get(model) as LftModel;
    const values = { ...nominalValues(loop), ...given };
    if (this.list.some((known) => known.model === model && isSameScenario(loop, values, known.values))) return false;
    this.list.push(new Case(model, loop, values, this.problem.demands, this.blocks));
    return true;
  }
}
