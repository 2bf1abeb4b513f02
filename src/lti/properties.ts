// Poles, zeros and the gain at zero frequency, as users get them.

import { Complex } from "complex.js";
import { fromFunction, multiply, shiftDiagonal } from "../linalg/algebra.ts";
import type { ComplexNumber } from "../linalg/complex.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { norm } from "../linalg/vector.ts";
import { pickSignals } from "./interconnect.ts";
import { splitPoles, sumOfParts } from "./modes.ts";
import { Transfer } from "./response.ts";
import { balanceStates } from "./scaling.ts";
import { classifyPoles, isIntegrator, type Pole } from "./stability.ts";
import { requireSystem, type StateSpace } from "./state-space.ts";
import { invariantZeros } from "./zeros.ts";

function sorted(roots: ComplexNumber[]): Complex[] {
  return roots.sort((a, b) => b.re - a.re || b.im - a.im).map(({ re, im }) => new Complex(re + 0, im + 0));
}

/** The eigenvalues of A, hidden modes included, from right to left. */
export function poles(system: StateSpace): Complex[] {
  return sorted(classifyPoles(requireSystem(system, "poles")));
}

/**
 * The finite points where the transfer matrix, square or not, loses rank, from right to left. In a square system a
 * hidden mode shows among them, as a cancelled factor does; those of `minimalRealization(system)` are the transmission zeros alone.
 */
export function zeros(system: StateSpace): Complex[] {
  return sorted(invariantZeros(requireSystem(system, "zeros")));
}

/** The limit of the transfer matrix at zero frequency. An entry with an integrator that is not cancelled is infinite. */
export function dcGain(system: StateSpace): Matrix {
  const origin = requireSystem(system, "dcGain").dt ? 1 : 0;
  const integrates = (pole: Pole): boolean => isIntegrator(pole, system.dt);
  const atOrigin = (of: StateSpace): Matrix => new Transfer(balanceStates(of), { direct: true }).at(0).re;
  if (!classifyPoles(system).some(integrates)) return atOrigin(system);
  return fromFunction(system.outputCount, system.inputCount, (i, j) => {
    const entry = pickSignals(system, [i], [j]);
    const [{ a, b, c }, rest] = splitPoles(entry, integrates);
    const size = norm(balanceStates(entry).A.data);
    const nilpotent = shiftDiagonal(a, -origin);
    // The coefficients of 1/s, 1/s², …. The last that stands out from rounding gives the sign.
    let [chain, noise, sign] = [
      b,
      1e-11 * Math.hypot(norm(b.data), norm(rest.b.data)) * Math.hypot(norm(c.data), norm(rest.c.data)),
      0,
    ];
    for (let k = 0; k < a.rows; k++) {
      const coefficient = multiply(c, chain).get(0, 0);
      if (Math.abs(coefficient) > noise) sign = Math.sign(coefficient);
      [chain, noise] = [multiply(nilpotent, chain), noise * (norm(nilpotent.data) + 1e-3 * size)];
    }
    return sign === 0 ? atOrigin(sumOfParts([rest], entry.D, entry)).get(0, 0) : sign * Infinity;
  });
}
