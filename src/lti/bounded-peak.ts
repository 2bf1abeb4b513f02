// The quick way to the H∞ norm: branch and bound over frequency, with no Hamiltonian matrix.

import { triangularGroups } from "../linalg/structure.ts";
import { kernel, open, put, reserve, take } from "../linalg/workspace.ts";
import { ACCURACY } from "./peak-gain.ts";
import type { Peak } from "./peaks.ts";
import { pickStates } from "./scaling.ts";
import type { StateSpace } from "./state-space.ts";

/** Beyond this many entries, the residues would take more room and time than they save. */
const MAX_ENTRIES = 400;

/** Undefined unless the system is in continuous time, clearly stable, and has a distinct peak. */
export function boundedPeak(system: StateSpace): Peak | undefined {
  const { order: n, outputCount: p, inputCount: m, dt } = system;
  if (dt || n * p * m === 0 || p * m > MAX_ENTRIES) return undefined;
  return (
    search(kernel.modalPeak, system, 400 + 10 * n, 2 * n * p * m) ??
    search(kernel.triangularPeak, pickStates(system, triangularGroups(system.A).flat()), 100, 200 * n)
  );
}

/** `budget` counts frequencies, and `room` is what the method needs beyond that of the search and the Schur form. */
function search(method: typeof kernel.modalPeak, system: StateSpace, budget: number, room: number): Peak | undefined {
  const { matrix, order: n, outputCount: p, inputCount: m } = system;
  open();
  const [address, result] = [put(matrix.data), reserve(3)];
  const work = reserve(room + 3 * n + 5 * (n + p + m + 2) ** 2 + 5 * budget);
  if (!method(address, n, p, m, ACCURACY, budget, result, work)) return undefined;
  const [value, frequency] = take(result, 2);
  return { value, frequency };
}
