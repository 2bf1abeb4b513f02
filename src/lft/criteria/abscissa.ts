// The spectral abscissa of a loop: the largest real part of a pole, or in discrete time the largest log|z| / dt.

import type { ComplexNumber } from "../../linalg/complex.ts";
import { asContinuous } from "../../lti/time-domain.ts";
import type { Loop } from "../loop.ts";
import type { Measure } from "./criterion.ts";
import { measurePoles, type Score } from "./poles.ts";

const realPart: Score = ({ re }) => ({ value: re, slope: { re: 1, im: 0 } });

export function abscissaOf(poles: readonly ComplexNumber[], dt: number | undefined): number {
  return poles.reduce((largest, pole) => Math.max(largest, asContinuous(pole, dt).re), -Infinity);
}

export function measureAbscissa(loop: Loop): Measure {
  return measurePoles(loop, realPart);
}
