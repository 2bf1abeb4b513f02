// Poles and zeros, as users get them.

import { Complex } from "complex.js";
import type { ComplexNumber } from "../linalg/complex.ts";
import { classifyPoles } from "./stability.ts";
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
