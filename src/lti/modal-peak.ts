// The quick way to the H∞ norm: from poles and residues, with no Hamiltonian matrix.

import { kernel, open, put, reserve, take } from "../linalg/workspace.ts";
import { ACCURACY } from "./peak-gain.ts";
import type { Peak } from "./peaks.ts";
import type { StateSpace } from "./state-space.ts";

/** Beyond this many entries, the residues would take more room and time than they save. */
const MAX_ENTRIES = 400;

/** Undefined unless the system is in continuous time, clearly stable, and has well-conditioned poles and a distinct peak. */
export function modalPeak({ matrix, order: n, outputCount: p, inputCount: m, dt }: StateSpace): Peak | undefined {
  if (dt || n * p * m === 0 || p * m > MAX_ENTRIES) return undefined;
  const budget = 400 + 10 * n;
  open();
  const [system, result] = [put(matrix.data), reserve(2)];
  const work = reserve(n * (2 * p * m + 3) + 5 * (n + p + m + 2) ** 2 + 5 * (budget + 2));
  if (!kernel.modalPeak(system, n, p, m, ACCURACY, budget, result, work)) return undefined;
  const [value, frequency] = take(result, 2);
  return { value, frequency };
}
