// The stability margins of a loop under unit negative feedback.

import { MudeltaError } from "../common/errors.ts";
import { fromFunction, identity, scale, shiftDiagonal } from "../linalg/algebra.ts";
import { range } from "../linalg/vector.ts";
import { type Crossing, findCrossings } from "./crossings.ts";
import { feedBackGain, pickSignals } from "./interconnect.ts";
import { type ScaledPeak, scaledPeak } from "./scaled-peak.ts";
import { classifyPoles, type Pole } from "./stability.ts";
import { fromMatrices, requireSystem, type StateSpace } from "./state-space.ts";

export interface GainMargin {
  /** Where the phase is 180°, in rad/s. */
  readonly frequency: number;
  /** The factor on the gain that puts a closed-loop pole on the boundary. Below 1 it is a reduction. */
  readonly ratio: number;
  /** The index of the loop that is changed, while any others stay closed. */
  readonly loop: number;
}

export interface PhaseMargin {
  /** Where the gain is 1, in rad/s. */
  readonly frequency: number;
  /** The phase lag that puts a closed-loop pole on the boundary, in (−180, 180]. */
  readonly degrees: number;
  /** The index of the loop that is changed, while any others stay closed. */
  readonly loop: number;
}

/** What a balanced disk margin allows (Seiler, Packard and Gahinet, "An introduction to disk margins", 2020). */
export interface Disk {
  /** The guaranteed margin α: the loop stays stable under each factor (1 + δ/2) / (1 − δ/2) with |δ| < α. */
  readonly margin: number;
  /** A disk of this size holds a destabilising factor. For a single loop it equals `margin`. */
  readonly upperBound: number;
  /** Where that factor acts, in rad/s. Null if the closed loop is unstable. */
  readonly frequency: number | null;
  /** The gain factors that the disk covers. */
  readonly gainRange: readonly [number, number];
  /** The change of phase that it covers. */
  readonly degrees: number;
}

export interface Margins {
  readonly closedLoopStable: boolean;
  /** Of −1 by the Nyquist curve, clockwise. The contour passes to the right of poles on the boundary. */
  readonly encirclements: number;
  /** The open-loop poles strictly outside the stable region. Stability takes minus this many encirclements. */
  readonly unstablePoles: number;
  /** Every crossing, in order of loop and then of frequency. */
  readonly gainMargins: readonly GainMargin[];
  readonly phaseMargins: readonly PhaseMargin[];
  /** The least delay in one loop that destabilises, in seconds. 0 if the closed loop is unstable. */
  readonly delayMargin: number;
  /** `disk.margin`. 0 if the closed loop is unstable. */
  readonly diskMargin: number;
  /** For independent changes in all loops at once. */
  readonly disk: Disk;
  /** For a change in each loop alone. */
  readonly loopDisks: readonly Disk[];
}

export function requireSquare(
  { inputCount, outputCount }: { inputCount: number; outputCount: number },
  owner: string,
): number {
  if (inputCount === outputCount && inputCount > 0) return inputCount;
  throw new MudeltaError(
    "size-mismatch",
    `${owner} needs an open loop with as many outputs as inputs, but this one is ${outputCount}×${inputCount}.`,
  );
}

export type NyquistCount = Pick<Margins, "closedLoopStable" | "encirclements" | "unstablePoles">;

/** The verdict of the Nyquist criterion, counted exactly from the open- and closed-loop poles. */
export function nyquistCount(loop: StateSpace): NyquistCount {
  const closed = classifyPoles(feedBackGain(loop, identity(loop.inputCount, -1)));
  const outside = (poles: Pole[]): number => poles.filter((pole) => pole.side === "unstable").length;
  const unstablePoles = outside(classifyPoles(loop));
  return {
    closedLoopStable: closed.every((pole) => pole.side === "stable"),
    encirclements: outside(closed) - unstablePoles,
    unstablePoles,
  };
}

/** The margins of the open loop L, such as `series(K, G)`, when it is closed as 1 + L. */
export function margins(loop: StateSpace): Margins {
  const size = requireSquare(requireSystem(loop, "margins"), "margins");
  const count = nyquistCount(loop);
  const singles = range(0, size).map((k) => {
    const others = fromFunction(size, size, (i, j) => (i === j && i !== k ? -1 : 0));
    const single = pickSignals(feedBackGain(loop, others), [k], [k]);
    return { ...findCrossings(single), limit: loop.dt ? 0 : Math.abs(single.D.get(0, 0)) };
  });
  const centred = centredSensitivity(loop);
  return toMargins(count, singles, (loops) => scaledPeak(pickSignals(centred, loops, loops)));
}

/** One loop with the others closed: its crossings, and its gain at infinite frequency. */
export interface SingleLoop {
  readonly circle: readonly Crossing[];
  readonly axis: readonly Crossing[];
  readonly limit: number;
}

/** `peakOf` gives the peak of S − I/2 for some of the loops. It is asked only if the closed loop is stable. */
export function toMargins(
  count: NyquistCount,
  singles: readonly SingleLoop[],
  peakOf: (loops: number[]) => ScaledPeak,
): Margins {
  const gainMargins: GainMargin[] = [];
  const phaseMargins: PhaseMargin[] = [];
  let delayMargin = count.closedLoopStable ? Infinity : 0;
  for (const [k, { circle, axis, limit }] of singles.entries()) {
    gainMargins.push(...axis.map(({ frequency, value }) => ({ frequency, ratio: -1 / value.re, loop: k })));
    for (const { frequency, value } of circle) {
      const lag = Math.atan2(0 - value.im, -value.re);
      phaseMargins.push({ frequency, degrees: (180 / Math.PI) * lag, loop: k });
      delayMargin = Math.min(delayMargin, (lag < 0 ? lag + 2 * Math.PI : lag) / frequency);
    }
    // A gain of 1 or more at infinite frequency tolerates no delay at all.
    if (limit >= 1) delayMargin = 0;
  }
  const diskFor = (loops: number[]): Disk => diskOf(count.closedLoopStable ? peakOf(loops) : undefined);
  const disk = diskFor(range(0, singles.length));
  const loopDisks = singles.length === 1 ? [disk] : singles.map((_, k) => diskFor([k]));
  return { ...count, gainMargins, phaseMargins, delayMargin, diskMargin: disk.margin, disk, loopDisks };
}

/** S − I/2 = I/2 − T. */
function centredSensitivity(loop: StateSpace): StateSpace {
  const { A, B, C, D, dt } = feedBackGain(loop, identity(loop.inputCount, -1));
  return fromMatrices(A, B, scale(C, -1), shiftDiagonal(scale(D, -1), 0.5), { dt });
}

/** The disk of `margins` alone, for a loop that is stable when closed. */
export function diskMarginOf(loop: StateSpace): Disk {
  return diskOf(scaledPeak(centredSensitivity(loop)));
}

function diskOf(peak: ScaledPeak | undefined): Disk {
  const { upper, lower, frequency } = peak ?? { upper: Infinity, lower: Infinity, frequency: null };
  const margin = 1 / upper;
  const gainRange =
    margin < 2 ? ([(2 - margin) / (2 + margin), (2 + margin) / (2 - margin)] as const) : ([0, Infinity] as const);
  return { margin, upperBound: 1 / lower, frequency, gainRange, degrees: (360 / Math.PI) * Math.atan(margin / 2) };
}
