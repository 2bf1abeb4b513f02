// The response of a model with delays, functions or data.
//
// Far up the axis a delay spins much faster than anything else changes. There its phase is left free, and the gain is the
// largest over that phase, as in the strong H∞ norm (Gumussoy and Michiels, "Fixed-order H-infinity control for
// interconnected systems using delay differential algebraic equations", 2011).

import { MudeltaError } from "../common/errors.ts";
import { type FixedBlock, isFixed, needsValue } from "../lft/block.ts";
import { exposeBlocks, type LftModel } from "../lft/model.ts";
import { type ComplexNumber, modulus } from "../linalg/complex.ts";
import type { Elimination } from "../linalg/complex-elimination.ts";
import { toComplex } from "../linalg/complex-matrix.ts";
import { largestSingularValue } from "../linalg/leading.ts";
import type { ComplexMatrix } from "../linalg/matrix.ts";
import { hessenberg } from "../linalg/qr.ts";
import { eigenvalues } from "../linalg/schur.ts";
import { widthAt } from "../lti/peaks.ts";
import { balanceStates } from "../lti/scaling.ts";
import type { StateSpace } from "../lti/state-space.ts";
import { asContinuous, pointAt, topFrequency } from "../lti/time-domain.ts";
import { closeBlocks, type Size, type Values } from "./close-blocks.ts";
import { ascending } from "./lattice.ts";
import { largestOverPhases, loopGain } from "./phases.ts";

export interface ResponseOptions {
  /** The signals after those of the blocks that make the gain; all of them by default. */
  readonly own?: Size;
  /** The eigenvalues of A, if they are known. */
  readonly poles?: readonly ComplexNumber[];
  /** A phase is free once it turns this many radians over the distance to the nearest pole. */
  readonly turns?: number;
}

const NONE: Size = { outputs: 0, inputs: 0 };
/** The most radians of a delay that are ever followed. */
export const MOST_TURNS = 2e4;

export class ExactResponse {
  readonly uses: readonly FixedBlock[];
  readonly dt: number | undefined;
  readonly order: number;
  readonly own: Size;
  /** Those of the core, as in continuous time. */
  readonly poles: readonly ComplexNumber[];
  readonly turns: number;
  /** The different lags of the blocks, the longest first. */
  readonly lags: readonly number[];
  private readonly system: StateSpace;
  private readonly all: Size;
  private readonly matrix: ComplexMatrix;

  /** The first signals of `system` are those of the blocks. */
  constructor(system: StateSpace, uses: readonly FixedBlock[], options: ResponseOptions = {}) {
    const { order, dt } = system;
    const balanced = balanceStates(system);
    [this.system, this.uses, this.dt, this.order, this.turns] = [system, uses, dt, order, options.turns ?? 200];
    this.all = {
      outputs: uses.reduce((count, { columns }) => count - columns, system.outputCount),
      inputs: uses.reduce((count, { rows }) => count - rows, system.inputCount),
    };
    this.own = options.own ?? this.all;
    this.poles = (options.poles ?? eigenvalues(balanced.A)).map((pole) => asContinuous(pole, dt));
    this.lags = dt ? [] : ascending(uses.map(({ lag }) => lag).filter(Boolean)).reverse();
    // A small model keeps its exact zeros, and with them its exact integrators.
    this.matrix = toComplex(order > 12 ? hessenberg(balanced.matrix, order) : balanced.matrix);
  }

  /** The same with the phases followed ten times as far, unless that is too far. */
  closer(): ExactResponse | undefined {
    const { system, uses, own, turns } = this;
    return turns < MOST_TURNS ? new ExactResponse(system, uses, { own, turns: 10 * turns }) : undefined;
  }

  get echoes(): boolean {
    return this.uses.some(({ echoes }) => echoes);
  }

  /** The frequencies of the data that the model has, if any. */
  get samples(): readonly number[] | undefined {
    const [first, ...others] = this.uses.flatMap(({ samples }) => (samples ? [samples] : []));
    const same = (list: readonly number[]): boolean =>
      list === first ||
      (list.length === first.length && list.every((each, k) => Math.abs(each - first[k]) <= 1e-9 * each));
    if (others.every(same)) return first;
    throw new MudeltaError(
      "size-mismatch",
      "Two sets of data in one model have different frequencies. Keep the common ones.",
    );
  }

  /** The frequencies between which the core and the blocks have their features. */
  get span(): readonly [number, number] {
    const fastest = Math.max(0, ...this.poles.map(modulus));
    const speeds = [
      ...this.poles.map(modulus).filter((speed) => speed > 1e-10 * fastest),
      ...this.uses.flatMap(({ activity }) => activity),
    ];
    const top = topFrequency(this.dt);
    return [Math.min(top, ...speeds), Math.min(top, Math.max(...speeds))];
  }

  /** The scale on which the core can change. */
  widthAt(frequency: number): number {
    return Math.min(frequency, widthAt(this.poles, frequency));
  }

  /** How many of the longest lags have a free phase. */
  freeAt(frequency: number): number {
    if (!(this.lags[0] * frequency > this.turns)) return 0;
    const width = this.widthAt(frequency);
    return this.lags.filter((lag) => lag * width > this.turns).length;
  }

  /** The longest step in octaves that shows each turn of the other lags, and the shape of the core beside a free one. */
  longestStep(frequency: number, free: number): number {
    const lag = this.uses.reduce((sum, block) => sum + (this.isFree(block, free) ? 0 : block.lag), 0);
    return Math.min(1 / 2, 1.5 / (lag * frequency), free > 0 ? this.widthAt(frequency) / (2 * frequency) : Infinity);
  }

  /** The transfer matrix, with each block's true response or its `extended` one. */
  at(frequency: number, side: "at" | "extended" = "extended"): ComplexMatrix {
    return this.close(
      frequency,
      this.uses.map((block) => block[side](frequency)),
      this.all,
    ).complement;
  }

  /** The largest singular value between the model's own signals. */
  gain(frequency: number, free = this.freeAt(frequency)): number {
    const matrix =
      free > 0
        ? this.worst(frequency, this.own, free)
        : this.close(frequency, this.valuesAt(frequency), this.own).complement;
    const value = largestSingularValue(matrix);
    return value >= 0 ? value : Infinity;
  }

  /** The whole transfer matrix at the phases that give that gain. */
  slice(frequency: number): ComplexMatrix {
    const free = this.freeAt(frequency);
    return free > 0 ? this.worst(frequency, this.all, free) : this.at(frequency);
  }

  /** log det of the closed loop at these values of the blocks. */
  logDeterminant(frequency: number, values = this.valuesAt(frequency)): ComplexNumber {
    return this.close(frequency, values, NONE).logDeterminant;
  }

  /**
   * The loop through some blocks with all others closed: the log det without them, the eigenvalues of their loop gain,
   * and its largest spectral radius over the phases of their lags.
   */
  loopThrough(
    frequency: number,
    chosen: (block: FixedBlock) => boolean,
  ): { logDeterminant: ComplexNumber; gains: () => ComplexNumber[]; radius: number } {
    const values = this.valuesAt(frequency);
    const open = this.uses.flatMap((block, k) => (chosen(block) ? [{ block, value: values[k] }] : []));
    const { complement, logDeterminant } = this.close(frequency, this.without(values, chosen), NONE);
    if (logDeterminant.re === -Infinity) return { logDeterminant, gains: () => [], radius: Infinity };
    return { logDeterminant, ...loopGain(complement, open) };
  }

  isFree({ lag }: FixedBlock, free: number): boolean {
    return free > 0 && lag >= this.lags[free - 1];
  }

  valuesAt(frequency: number): ComplexMatrix[] {
    return this.uses.map((block) => block.extended(frequency));
  }

  private without(values: Values, chosen: (block: FixedBlock) => boolean): Values {
    return values.map((value, k) => (chosen(this.uses[k]) ? undefined : value));
  }

  private worst(frequency: number, size: Size, free: number): ComplexMatrix {
    const chosen = (block: FixedBlock): boolean => this.isFree(block, free);
    const values = this.valuesAt(frequency);
    const open = this.uses.flatMap((block, k) => (chosen(block) ? [{ block, value: values[k] }] : []));
    const blocks = open.map(({ block }) => block);
    const { complement } = this.close(frequency, this.without(values, chosen), size);
    const closed = (turned: Values, wanted: Size): ComplexMatrix =>
      closeBlocks(complement, 0, { re: 0, im: 0 }, blocks, turned, wanted).complement;
    const best = largestOverPhases(open, this.lags.slice(0, free), (turned) =>
      largestSingularValue(closed(turned, this.own)),
    );
    return closed(best.values, size);
  }

  private close(frequency: number, values: Values, size: Size): Elimination {
    return closeBlocks(this.matrix, this.order, pointAt(frequency, this.dt), this.uses, values, size);
  }
}

/** For an answer that would rest on taking a function with several delays for one delay. */
export function echoError(): MudeltaError {
  return new MudeltaError(
    "unsupported",
    "The function has several delays in it, and they still matter at frequencies too high to follow. Take them out of it, and join them to it with delay() or exp(-τ s).",
  );
}

/** The response of a model all of whose blocks are fixed. */
export function exactResponse(model: LftModel, owner: string): ExactResponse {
  const open = model.blocks.find((block) => !isFixed(block));
  if (open) throw needsValue(owner, open);
  return new ExactResponse(exposeBlocks(model, isFixed).core, model.uses.filter(isFixed));
}
