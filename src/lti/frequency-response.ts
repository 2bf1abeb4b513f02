import { Complex } from "complex.js";
import { checkArgument, listOf, satisfying } from "../common/options.ts";
import { type ComplexMatrix, isList } from "../linalg/matrix.ts";
import { widthAt } from "./peaks.ts";
import { ReductionError } from "./reduction-error.ts";
import { Transfer } from "./response.ts";
import { balanceStates } from "./scaling.ts";
import type { StateSpace } from "./state-space.ts";
import { asContinuous } from "./time-domain.ts";

/**
 * A function from a frequency to the transfer matrix. It costs O(n²), except where the Hessenberg form would lose
 * digits: near a slow pole of a stiff system, and in any decade where a comparison shows it.
 */
export function responseOf(original: StateSpace): (frequency: number) => ComplexMatrix {
  const system = balanceStates(original);
  const fast = new Transfer(system);
  const direct = new Transfer(system, { direct: true });
  const { poles, size } = fast.spectrum();
  const continuous = poles.map((pole) => asContinuous(pole, system.dt));
  const reach = (1e-7 * size) / (system.dt ?? 1);
  const loss = new ReductionError(fast, direct, size);
  return (frequency) =>
    (widthAt(continuous, frequency) < reach || loss.isSpoiledAt(frequency) ? direct : fast).at(frequency);
}

/** A response at a user's frequencies, as public complex numbers. */
export function tabulateResponse(
  response: (frequency: number) => ComplexMatrix,
  frequencies: ArrayLike<number>,
  allowInfinity: boolean,
): Complex[][][] {
  const list = isList(frequencies) ? Array.from(frequencies) : frequencies;
  const allowed = (value: unknown): boolean => Number.isFinite(value) || (value === Infinity && allowInfinity);
  // The schema is slow beside a small system's response, so it only words the error.
  if (!(Array.isArray(list) && list.every(allowed)))
    checkArgument("frequencies", list, listOf(satisfying(allowed, "a frequency in rad/s")));
  return (list as number[]).map((frequency) => {
    const { re, im } = response(frequency);
    const rows = new Array<Complex[]>(re.rows);
    for (let i = 0, at = 0; i < re.rows; i++) {
      rows[i] = new Array<Complex>(re.columns);
      for (let j = 0; j < re.columns; j++, at++) rows[i][j] = new Complex(re.data[at], im.data[at]);
    }
    return rows;
  });
}
