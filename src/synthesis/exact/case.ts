// One loop at one value of its uncertain blocks: its goals as terms on grids, and the barrier that keeps it stable.

import type { BlockValues } from "../../analysis/worst-values.ts";
import { MudeltaError, unless } from "../../common/errors.ts";
import { CoverageError } from "../../frequency/coverage.ts";
import type { ExactResponse } from "../../frequency/response.ts";
import { countPoles } from "../../frequency/winding.ts";
import type { TunableBlock } from "../../lft/block.ts";
import { channelsOf, hasFixedBlocks, LftModel } from "../../lft/model.ts";
import { Parameterization } from "../../lft/parameterization.ts";
import { blocks, fromFunction, identity, timesTranspose } from "../../linalg/algebra.ts";
import { range } from "../../linalg/vector.ts";
import { pickSignals } from "../../lti/interconnect.ts";
import { StateSpace } from "../../lti/state-space.ts";
import { type Demand, withoutSignals } from "../goals/demand.ts";
import { withValues } from "../goals/inspection.ts";
import { demandTerms } from "../goals/scenarios.ts";
import type { MeritTerm } from "../structured/merit.ts";
import { decayTerm, logTerm, relativeTo } from "../structured/terms.ts";
import { Channel } from "./channel.ts";
import { measureSlowPole } from "./slow-pole.ts";

export class Case {
  readonly model: string;
  readonly values: BlockValues;
  readonly goals: readonly { demand: Demand; measured: LftModel; channel: Channel | undefined }[];
  /** Why data last failed to decide stability, and whether it ever did decide. */
  undecided: CoverageError | undefined;
  decided = false;
  private readonly sensitivity: Channel;
  private readonly rational: boolean;
  private decay: MeritTerm | undefined;
  /** What resolved the loop at the last point that was found stable. */
  private nodes: readonly number[] = [];

  constructor(
    model: string,
    loop: LftModel,
    values: BlockValues,
    demands: readonly Demand[],
    tunable: readonly TunableBlock[],
  ) {
    [this.model, this.values, this.rational] = [model, values, !hasFixedBlocks(loop)];
    this.sensitivity = new Channel(sensitivityOf(withValues(withoutSignals(loop), values)), tunable);
    this.goals = demands.flatMap((demand) => {
      const given = demand.models.get(model);
      if (!given) return [];
      const measured = withValues(given, values);
      return {
        demand,
        measured,
        channel: hasFixedBlocks(measured) ? new Channel(measured, tunable, demand.band) : undefined,
      };
    });
  }

  get channels(): Channel[] {
    return [...(this.rational ? [] : [this.sensitivity]), ...this.goals.flatMap(({ channel }) => channel ?? [])];
  }

  isStableAt(values: Float64Array): boolean {
    const loop = unless(["ill-posed", "singular", "not-finite", "no-convergence"], () =>
      this.sensitivity.family.close(values),
    );
    return loop !== undefined && (this.rational ? loop.stable : this.isStable(this.sensitivity.responseOf(loop)));
  }

  /** The logarithm of c ‖S‖. It must come before this case's other terms, whose guard it is. */
  barrier(c: number): MeritTerm {
    if (this.rational) return logTerm(this.sensitivity.family, { name: "hinf" }, 1 / c);
    return this.sensitivity.term(1 / c, (response) => {
      if (this.isStable(response)) return this.nodes;
      throw new MudeltaError("singular", "The loop is not stable.");
    });
  }

  /**
   * The constraint that no real pole is very slow beside a typical frequency, or so slow that data cannot show it. A pole
   * that is slower at all the first starts may be one that nothing moves, and is allowed for.
   */
  decayLimit(frequency: number, starts: readonly Float64Array[]): MeritTerm {
    const { family, lowestSample } = this.sensitivity;
    const rate = Math.max(1e-6 * frequency, Math.min(3 * lowestSample, 1e-2 * frequency));
    const limit = (factor: number): MeritTerm =>
      this.rational
        ? decayTerm(family, rate / factor)
        : {
            family,
            measure: (loop) => measureSlowPole(this.sensitivity.responseOf(loop), rate),
            rescale: (value) => relativeTo(factor, value),
          };
    this.decay ??= limit(Math.max(1, 2 * Math.min(...starts.map((values) => ratioAt(limit(1), values)))));
    return this.decay;
  }

  isBarelyStable(values: Float64Array): boolean {
    return this.decay !== undefined && ratioAt(this.decay, values) > 0.9;
  }

  /** The terms of the goals for which `unitOf` has a unit. */
  terms(unitOf: (demand: Demand) => number | undefined, frequency: number): MeritTerm[] {
    return this.goals.flatMap(({ demand, measured, channel }) => {
      const unit = unitOf(demand);
      if (unit === undefined) return [];
      if (channel) return channel.term(unit, () => this.nodes);
      return demandTerms(demand, new Parameterization(measured, this.sensitivity.family.blocks), unit, frequency);
    });
  }

  private isStable(response: ExactResponse): boolean {
    try {
      const found = unless(["too-large", "no-convergence"], () => countPoles(response, true));
      this.nodes = found?.nodes ?? [];
      this.decided ||= found?.stable === true;
      return found?.stable === true;
    } catch (error) {
      if (!(error instanceof CoverageError)) throw error;
      this.undecided = error;
      return false;
    }
  }
}

/** Of a constraint's criterion to its bound. */
function ratioAt(term: MeritTerm, values: Float64Array): number {
  const measure = term.measure(term.family.close(values), undefined);
  return measure ? Math.exp(term.rescale(measure.value)[0]) : Infinity;
}

/** For a loop without signals: S at the outputs of its largest tunable block, or a gain of 1 if it has none. */
function sensitivityOf(loop: LftModel): LftModel {
  const { matrix, order, dt, inputCount, outputCount } = loop.core;
  const size = ({ block }: { block: unknown }): number => (block as TunableBlock).parameters.length;
  const [largest] = channelsOf(loop)
    .filter(({ block }) => block.kind === "tunable")
    .sort((a, b) => size(b) - size(a));
  const count = largest?.inputs.length ?? 1;
  // A disturbance enters where the block's outputs do, and the new outputs are the sum of the two.
  const chosen = fromFunction(count, matrix.columns, (i, j) => Number(j - order === largest?.inputs[i]));
  const widened = blocks([
    [matrix, timesTranspose(matrix, chosen)],
    [chosen, identity(count)],
  ]);
  const newFirst = (old: number): number[] => [...range(old, old + count), ...range(0, old)];
  return new LftModel(
    pickSignals(new StateSpace(widened, order, { dt }), newFirst(outputCount), newFirst(inputCount)),
    loop.uses,
  );
}
