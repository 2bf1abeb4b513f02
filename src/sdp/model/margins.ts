// Strict inequalities, which are solved as closed ones that are moved inwards.

import { maxNorm, range, zeros } from "../../linalg/vector.ts";
import type { Program } from "../problem.ts";
import type { SdpResult } from "../result.ts";
import { equilibrate } from "../solver/equilibrate.ts";

/** A strict block, with its margin if the user gave one. */
export interface Strict {
  readonly index: number;
  readonly margin: number | undefined;
}

interface Margined {
  readonly program: Program;
  /** What the default margins add to the optimum, or their share in a certificate of infeasibility. */
  price(result: SdpResult): number;
}

/** In equilibrated units. */
const MARGIN = 1e-7;

/** The program with each strict block moved inwards. The default margins are multiplied by `factor`. */
export function withMargins(program: Program, strict: readonly Strict[], factor = 1): Margined {
  if (strict.length === 0) return { program, price: () => 0 };
  const { rows, primal } = equilibrate(program);
  // If every multiple of a solution is another, a margin of any size costs nothing.
  const free =
    program.blocks.every(({ constant }) => constant.length === 0) &&
    maxNorm(program.equalities?.values ?? zeros(0)) === 0 &&
    maxNorm(program.objective) === 0 &&
    !program.quadratic;
  const usual = (index: number, i: number): number => (free ? 1 : factor * MARGIN * primal) / rows[index][i] ** 2;
  const blocks = [...program.blocks];
  for (const { index, margin } of strict) {
    const block = blocks[index];
    const shifts = range(0, block.size).map((i) => [i, i, -(margin ?? usual(index, i))] as const);
    blocks[index] = { ...block, constant: [...block.constant, ...shifts] };
  }
  const price = ({ duals }: SdpResult): number =>
    strict
      .filter(({ margin }) => margin === undefined && !free)
      .flatMap(({ index }) => range(0, blocks[index].size).map((i) => usual(index, i) * duals[index].get(i, i)))
      .reduce((sum, term) => sum + term, 0);
  return { program: { ...program, blocks }, price };
}
