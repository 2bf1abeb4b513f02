// The H∞ norm of a rational loop: peaks found from its poles, and confirmed by the level-set test.

import { unless } from "../../common/errors.ts";
import type { ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import { besideEdges, confirmPeaks, gainCurve, peakGains } from "../../lti/peak-gain.ts";
import { findPeaks, type GainCurve, type Peak, sampleFrequencies, widthAt } from "../../lti/peaks.ts";
import { Transfer } from "../../lti/response.ts";
import type { Loop } from "../loop.ts";
import { PeakMeasure } from "./peak.ts";

/**
 * The value includes this multiple of its rounding error. That is negligible in a sound loop, and it keeps an
 * optimiser from chasing a gain so high, or a cancellation so exact, that the result could not be reproduced.
 */
const DISTRUST = 100;

export class HinfMeasure extends PeakMeasure {
  private readonly loop: Loop;
  private readonly curve: GainCurve;
  /** The peak that the allowance is for. */
  private checked: Peak | undefined;

  /** The loop must have no pole on the stability boundary. `hints` are frequencies where peaks were seen before. */
  constructor(loop: Loop, hints: readonly number[] = [], band?: readonly [number, number]) {
    super(loop);
    this.loop = loop;
    this.curve = gainCurve(loop.transfer, loop.poles, band);
    this.peaks = findPeaks(this.curve, sampleFrequencies(this.curve, [...hints, ...besideEdges(this.curve, band)], 3));
  }

  confirm(): void {
    this.peaks = confirmPeaks(this.loop.transfer, this.curve, this.peaks);
    this.presume();
  }

  presume(): void {
    if (this.checked === this.peaks[0]) return;
    this.checked = this.peaks[0];
    const { system, inputs, outputs } = this.loop;
    const { frequency, value } = this.peaks[0];
    const error = Math.abs(new Transfer(system, { inputs, outputs, direct: true }).gain(frequency) - value);
    this.allowance = DISTRUST * error;
  }

  /** If rounding defeats this search, the other frequencies still give valid cuts. */
  protected override peaksOfModel(change: Matrix): number[] {
    const peaks = unless(["no-convergence", "not-finite"], () =>
      peakGains(this.loop.linearized(change), this.curve.band),
    );
    return (peaks ?? []).slice(0, 3).map((peak) => peak.frequency);
  }

  protected response(frequency: number): ComplexMatrix {
    return this.loop.transfer.at(frequency);
  }

  protected widthAt(frequency: number): number {
    return widthAt(this.curve.poles, frequency);
  }

  protected overview(): number[] {
    return sampleFrequencies(this.curve, this.frequencies, 3);
  }
}
