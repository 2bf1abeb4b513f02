// The largest gain over frequency. Peaks are refined locally first, so that one level-set test usually confirms the
// highest; otherwise the test shows where to look (Bruinsma and Steinbuch, "A fast algorithm to compute the H∞-norm
// of a transfer function matrix", 1990).

import { MudeltaError } from "../common/errors.ts";
import type { ComplexNumber } from "../linalg/complex.ts";
import { levelRoots, suspectFrequencies } from "./level-set.ts";
import { findPeaks, type GainCurve, type Peak, sampleFrequencies, widthAt } from "./peaks.ts";
import { ReductionError, SPOILED } from "./reduction-error.ts";
import { Transfer } from "./response.ts";
import { balanceStates } from "./scaling.ts";
import { leadingChannel, type StateSpace } from "./state-space.ts";
import { asContinuous, topFrequency } from "./time-domain.ts";

/** No gain exceeds the confirmed peak by more than this, relatively. */
export const ACCURACY = 2e-10;
const MAX_TESTS = 100;

export function gainCurve(
  transfer: Transfer,
  poles: readonly ComplexNumber[],
  band?: readonly [number, number],
): GainCurve {
  const { dt } = transfer.system;
  return {
    gain: (frequency) => transfer.gain(frequency),
    poles: poles.map((pole) => asContinuous(pole, dt)),
    band: [band?.[0] ?? 0, Math.min(band?.[1] ?? Infinity, topFrequency(dt))],
  };
}

/** The same peaks if nothing is higher than the first, and otherwise those with the higher ones in front. */
export function confirmPeaks(transfer: Transfer, curve: GainCurve, found: Peak[]): Peak[] {
  const channel = balanceStates(leadingChannel(transfer.system, transfer.outputs, transfer.inputs));
  let peaks = found;
  for (let test = 0; test < MAX_TESTS; test++) {
    const level = peaks[0].value * (1 + ACCURACY);
    if (level === 0 || level === Infinity) return peaks;
    const suspects = suspectFrequencies(channel, curve.poles, (system) => levelRoots(system, level));
    const higher = [...probes(suspects, curve.band), ...flanks(curve)].filter(
      (frequency) => curve.gain(frequency) > level,
    );
    if (higher.length === 0) return peaks;
    const next = findPeaks(curve, sampleFrequencies(curve, [...higher, ...peaks.map((peak) => peak.frequency)], 2));
    // Sampling may merge a probe with its neighbour, and the level has to rise all the same.
    peaks = next[0].value > level ? next : [{ frequency: higher[0], value: curve.gain(higher[0]) }, ...next];
  }
  throw new MudeltaError("no-convergence", "The search for the peak gain did not converge.");
}

/**
 * Frequencies on both sides of each sharp resonance. If a zero nearly cancels one, it leaves a small ripple beside the
 * pole, and on a flat curve rounding hides that from the level-set test.
 */
function flanks({ poles, band: [low, high] }: GainCurve): number[] {
  return poles
    .filter(({ re, im }) => Math.abs(re) < 3e-3 * im)
    .flatMap(({ re, im }) => [-100, -16, -4, -1, 1, 4, 16, 100].map((widths) => im + widths * re))
    .filter((frequency) => frequency > low && frequency < high);
}

/** The suspects themselves, and a point inside each interval that they bound. */
function probes(suspects: number[], [low, high]: GainCurve["band"]): number[] {
  const inside = suspects.filter((frequency) => frequency > low && frequency < high).sort((a, b) => a - b);
  if (inside.length === 0) return [];
  const ends = [low, ...inside, high];
  const between = (a: number, b: number): number => (a === 0 ? b / 2 : b === Infinity ? 2 * a : Math.sqrt(a * b));
  return [...inside, ...ends.slice(1).map((end, i) => between(ends[i], end))];
}

/** A peak may sit just inside the end of a band that is not a point of symmetry. */
export function besideEdges({ poles }: GainCurve, band: readonly number[] = []): number[] {
  return band
    .filter((end) => end > 0)
    .flatMap((end) => [-2e-3, 2e-3].map((side) => end + side * widthAt(poles, end)))
    .filter(Number.isFinite);
}

/** The confirmed peaks of a system with no pole on the stability boundary, the highest first. */
export function peakGains(original: StateSpace, band?: readonly [number, number]): Peak[] {
  const system = balanceStates(original);
  const fast = new Transfer(system);
  const { poles, size } = fast.spectrum();
  const search = (transfer: Transfer, ratio: number): Peak[] => {
    const curve = gainCurve(transfer, poles, band);
    return confirmPeaks(transfer, curve, findPeaks(curve, sampleFrequencies(curve, besideEdges(curve, band), ratio)));
  };
  const peaks = search(fast, 1.6);
  // The Hessenberg form mixes fast and slow modes. An evaluation without it shows whether that has cost digits.
  const direct = new Transfer(system, { direct: true });
  const errors = peaks.slice(0, 4).map(({ frequency, value }) => Math.abs(direct.gain(frequency) - value));
  const error = Math.max(...errors) / peaks[0].value;
  const curve = gainCurve(direct, poles, band);
  // A peak that the reduction has flattened is not among those, so every decade of the poles is compared too.
  const elsewhere = new ReductionError(fast, direct, size).within(curve);
  // The poles and the level-set test are then as poor, so the samples have to be dense.
  if (Math.max(error, elsewhere / peaks[0].value) > SPOILED) return search(direct, 1.1);
  if (!(error > ACCURACY / 4)) return peaks;
  const around = ({ frequency }: Peak): number[] =>
    curve.band.includes(frequency)
      ? [frequency]
      : [-0.1, 0, 0.1].map((side) =>
          Math.min(curve.band[1], Math.max(curve.band[0], frequency + side * widthAt(curve.poles, frequency))),
        );
  return peaks
    .map((peak) => (peak.value > 0.99 * peaks[0].value ? findPeaks(curve, around(peak))[0] : peak))
    .sort((a, b) => b.value - a.value);
}
