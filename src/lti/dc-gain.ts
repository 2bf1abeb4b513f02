// The limit of a transfer matrix at zero frequency. With integrators in the system, the coefficients of 1/s, 1/s², …
// come from Cauchy's integral on a circle around the origin, so that each entry is judged against its own size.

import { fromFunction } from "../linalg/algebra.ts";
import type { ComplexMatrix, Matrix } from "../linalg/matrix.ts";
import { maxNorm, range } from "../linalg/vector.ts";
import { jittered } from "./jitter.ts";
import { Transfer } from "./response.ts";
import { balanceStates } from "./scaling.ts";
import { classifyPoles, isIntegrator } from "./stability.ts";
import { requireSystem, type StateSpace } from "./state-space.ts";

/** Points on the upper half of a circle. The nearest other pole is four radii away, so 4^-32 of it shows. */
const ANGLES = range(0, 16).map((k) => (Math.PI * (k + 0.5)) / 16);
/** Slow zeros can hide an integrator on a large circle, so smaller ones are tried too. */
const SHRINKS = [1, 1e-3, 1e-6, 1e-9];

/** The limit of the transfer matrix at zero frequency. An entry with an integrator that is not cancelled is infinite. */
export function dcGain(original: StateSpace): Matrix {
  const system = balanceStates(requireSystem(original, "dcGain"));
  const { dt, order } = system;
  const poles = classifyPoles(system);
  const integrators = poles.filter((pole) => isIntegrator(pole, dt));
  if (integrators.length === 0) return new Transfer(system, { direct: true }).at(0).re;

  const origin = dt ? 1 : 0;
  const others = poles.filter((pole) => !integrators.includes(pole)).map(({ re, im }) => Math.hypot(re - origin, im));
  const largest = Math.min(maxNorm(system.A.data) || 1, ...others) / 4;
  const blur = 100 * Math.max(...integrators.map(({ error }) => error));
  const [exact, twin] = [system, jittered(system)].map((of) => new Transfer(of, { direct: order <= 60 }));
  const circles = SHRINKS.filter((shrink) => shrink === 1 || (order <= 60 && shrink * largest > blur)).map((shrink) =>
    [exact, twin].map((transfer) =>
      ANGLES.map((angle) =>
        transfer.atPoint({ re: origin + shrink * largest * Math.cos(angle), im: shrink * largest * Math.sin(angle) }),
      ),
    ),
  );
  return fromFunction(system.outputCount, system.inputCount, (i, j) => {
    /** That of 1/s^power, over radius^power. */
    const coefficient = (values: ComplexMatrix[], power: number): number =>
      values.reduce(
        (sum, { re, im }, k) =>
          sum + re.get(i, j) * Math.cos(power * ANGLES[k]) - im.get(i, j) * Math.sin(power * ANGLES[k]),
        0,
      ) / ANGLES.length;
    const noises = circles.map(([values, noisy]) =>
      maxNorm(
        values.map(
          ({ re, im }, k) =>
            1e-11 * Math.hypot(re.get(i, j), im.get(i, j)) +
            30 * Math.hypot(re.get(i, j) - noisy[k].re.get(i, j), im.get(i, j) - noisy[k].im.get(i, j)),
        ),
      ),
    );
    // The highest power that stands out from rounding gives the sign.
    for (let power = Math.min(integrators.length, ANGLES.length - 1); power > 0; power--) {
      const found = circles
        .map(([values]) => coefficient(values, power))
        .find((value, k) => Math.abs(value) > noises[k]);
      if (found) return found * Infinity;
    }
    const value = coefficient(circles[0][0], 0);
    return Math.abs(value) > 1e-3 * noises[0] ? value : 0;
  });
}
