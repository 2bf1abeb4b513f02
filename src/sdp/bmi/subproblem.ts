// The convex program for the step from a point, whose feasible set lies inside that of the problem.

import { add, diagonal, scale } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { times } from "../../linalg/vector.ts";
import type { Affine } from "../model/affine.ts";
import { linearize } from "../model/bilinear.ts";
import { stackEntries, toBlock } from "../model/compile.ts";
import type { Program, SdpBlock } from "../problem.ts";
import { isSolved, type SdpProgress } from "../result.ts";
import { solveProgram } from "../solve.ts";
import { type Bmi, type BmiConstraint, costGradient } from "./problem.ts";

/** The block for S − Σ T'T ⪰ 0, by its Schur complement. */
export function withSquares(block: SdpBlock, squares: readonly Affine[]): SdpBlock {
  const [constant, terms] = [[...block.constant], [...block.terms]];
  let { size } = block;
  for (const square of squares) {
    const { rows, columns } = square.constant;
    for (const [unknown, { positions, values }] of square.terms)
      for (let e = 0; e < positions.length; e++)
        terms.push([unknown, positions[e] % columns, size + Math.floor(positions[e] / columns), values[e]]);
    for (let i = 0; i < rows; i++) constant.push([size + i, size + i, 1]);
    size += rows;
  }
  return { ...block, size, constant, terms };
}

/**
 * The program in the step d, with every constraint linearised, and Σ damping d² / 2 added to the cost. It has a block
 * for each inequality, in their order.
 */
export function linearizedProgram(bmi: Bmi, x: Float64Array, damping: Float64Array): Program {
  const of = (equal: boolean): BmiConstraint[] => bmi.constraints.filter(({ kind }) => (kind === "equality") === equal);
  const { matrix, constants } = stackEntries(
    of(true).map(({ matrix }) => linearize(matrix, x)),
    x.length,
  );
  return {
    objective: costGradient(bmi, x),
    quadratic: bmi.quadratic ? add(bmi.quadratic, diagonal(damping)) : diagonal(damping),
    equalities: constants.length > 0 ? { matrix, values: times(-1, constants) } : undefined,
    blocks: of(false).map(({ kind, matrix }) => toBlock(linearize(matrix, x), kind === "entries")),
  };
}

/** The gap at which a subproblem is left, relative to its progress. */
const GAP = 0.1;
/** A step is small beside the data, so the solver starts nearer than usual. */
const REACHES = [0.1, 100];

export interface Step {
  readonly step: Float64Array;
  readonly duals: readonly Matrix[];
  /** No step lowers the objective by more than this. It is infinite if the solver failed. */
  readonly promise: number;
  readonly unbounded: boolean;
}

/**
 * Solves a subproblem whose optimum is about −`pace`. Stopping early saves half of the work, and keeps the iterate away
 * from the boundary, where the next step would be cramped.
 */
export function solveRoughly(program: Program, pace: number, negligible: number): Step {
  const { objective, quadratic } = program;
  const isRough = ({ objective, dualObjective, residuals }: SdpProgress): boolean =>
    residuals.primal > 1e-9 ||
    residuals.dual > 1e-3 ||
    Math.abs(objective - dualObjective) > GAP * Math.max(-objective, (GAP * negligible) / pace);
  const { status, x, duals, dualObjective } = solveProgram(
    { ...program, objective: times(1 / pace, objective), quadratic: quadratic && scale(quadratic, 1 / pace) },
    { onProgress: isRough },
    () => true,
    REACHES,
  );
  const solved = isSolved(status) || status === "stopped";
  return {
    step: Float64Array.from(x),
    duals,
    promise: solved ? -pace * dualObjective : Infinity,
    unbounded: status === "dual-infeasible",
  };
}
