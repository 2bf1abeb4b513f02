// A tunable model with delays, functions or data, and the grid that it is tuned on.

import type { Size } from "../../frequency/close-blocks.ts";
import { type Gain, gainGrid, humpsOf } from "../../frequency/gain-grid.ts";
import { ascending, march } from "../../frequency/lattice.ts";
import { ExactResponse } from "../../frequency/response.ts";
import { trace } from "../../frequency/winding.ts";
import { type FixedBlock, isFixed, type TunableBlock } from "../../lft/block.ts";
import type { Loop } from "../../lft/loop.ts";
import { exposeBlocks, type LftModel } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import type { MeritTerm } from "../structured/merit.ts";
import { relativeTo } from "../structured/terms.ts";
import { GridMeasure } from "./grid-measure.ts";

/** Tuning frees a delay's phase sooner than analysis does. That is cheaper, and errs on the safe side. */
const TURNS = 25;
/** ϑ of rule (17). Verification then adds finer nodes, only near the peaks. */
const COARSE = 0.03;
const MAX_ADDED = 60;

export class Channel {
  readonly family: Parameterization;
  nodes: number[] = [];
  private readonly uses: readonly FixedBlock[];
  private readonly own: Size;
  private readonly band: readonly [number, number];

  constructor(model: LftModel, blocks: readonly TunableBlock[], band: readonly [number, number] = [0, Infinity]) {
    this.family = new Parameterization(exposeBlocks(model, isFixed), blocks);
    this.uses = model.uses.filter(isFixed);
    this.own = { outputs: model.outputCount, inputs: model.inputCount };
    const known = this.uses.filter(({ samples }) => samples).map((block) => block.band);
    this.band = [Math.max(band[0], ...known.map(([low]) => low)), Math.min(band[1], ...known.map(([, high]) => high))];
  }

  /** The first frequency of its data, or 0 if it has none. */
  get lowestSample(): number {
    return this.band[0];
  }

  responseOf({ system, poles }: Loop): ExactResponse {
    return new ExactResponse(system, this.uses, { own: this.own, poles, turns: TURNS });
  }

  /** `guard` gives the frequencies that resolve the loop at a point that is about to be accepted, or throws. */
  term(unit: number, guard: (response: ExactResponse) => readonly number[]): MeritTerm {
    const more = (response: ExactResponse): number[] => this.inside(guard(response));
    return {
      family: this.family,
      measure: (loop) => new GridMeasure(this.responseOf(loop), this.nodes, more),
      rescale: (value) => relativeTo(unit, value),
    };
  }

  /** Step 4 of the algorithm: adds the grid of rule (17) for these values. Noisy data gets an even one instead. */
  draw(values: Float64Array): void {
    const response = this.responseOf(this.family.close(values));
    const { nodes } = trace(response, true);
    const [low, high] = this.band;
    const sample = (frequency: number): { frequency: number } => ({ frequency });
    const grid = response.samples
      ? march(Math.max(low, response.samples[0] || response.samples[1]), high, { sample, longest: () => 1 / 8 })
      : gainGrid(response, nodes, { band: this.band, tolerance: COARSE, rule: "draw" });
    this.nodes = ascending(
      this.nodes,
      grid.map(({ frequency }) => frequency),
      response.samples ? [low] : [],
    );
  }

  /** Step 6: the peak on the verification grid, and that on its own. If they differ, it takes over nodes near the peaks. */
  verify(
    values: Float64Array,
    tolerance: number,
    slopeBound?: (low: number, high: number) => number,
  ): { peak: number; seen: number } {
    const response = this.responseOf(this.family.close(values));
    const fine = gainGrid(response, trace(response, true).nodes, {
      band: this.band,
      tolerance,
      slopeBound,
      rule: "verify",
    });
    const peak = fine[humpsOf(fine)[0]].value;
    const seen = Math.max(...this.nodes.map((frequency) => response.gain(frequency)));
    if (peak > seen * (1 + tolerance / 2)) this.nodes = ascending(this.nodes, nearPeaks(fine, seen));
    return { peak, seen };
  }

  private inside(nodes: readonly number[]): number[] {
    return nodes.filter((frequency) => frequency >= this.band[0] && frequency <= this.band[1]);
  }
}

/** The humps that reach a level, and a spread of the other nodes that come near it. */
function nearPeaks(grid: readonly Gain[], level: number): number[] {
  const high = grid.filter(({ value }) => value >= (1 - COARSE) * level);
  const humps = humpsOf(grid)
    .filter((k) => grid[k].value >= level)
    .slice(0, MAX_ADDED / 3)
    .flatMap((k) => grid.slice(Math.max(0, k - 1), k + 2));
  return [...humps, ...high.filter((_, k) => k % Math.ceil(high.length / MAX_ADDED) === 0)].map(
    ({ frequency }) => frequency,
  );
}
