// The linear system of one interior-point iteration: (M + Q) dx − E' dy = r and E dx = e, where M is the Schur
// complement. It is solved through the Cholesky factor of M + Q + ρ E'E, which is definite even when a variable appears
// in the equalities alone.

import { apply, applyTranspose, scale, shiftDiagonal, transpose, transposeTimes } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { cholesky, solveFactored, solveUpper } from "../../linalg/solve.ts";
import { accumulate, maxNorm, plus, tabulate, zeros } from "../../linalg/vector.ts";
import { kernel, open, reserve, reserveZeros, view } from "../../linalg/workspace.ts";
import type { ScaledProgram } from "./scaled-program.ts";

/** Tried in turn, relative to the diagonal, when rounding has made the matrix indefinite. */
const SHIFTS = [0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-10, 1e-8, 1e-6, 1e-3, 1];

export class NormalEquations {
  private readonly program: ScaledProgram;
  private readonly gram: Matrix | undefined;
  /** Only its upper triangle has a meaning. */
  private readonly factor: Matrix;
  private equalityFactor = new Matrix(0, 0);
  private weight = 0;
  private level = 0;

  constructor(program: ScaledProgram) {
    const m = program.objective.length;
    this.program = program;
    this.gram = program.equalities.rows > 0 ? transposeTimes(program.equalities, program.equalities) : undefined;
    this.factor = new Matrix(m, m);
  }

  /** For the inverse slacks `w` and the duals `z`. Returns false if no factor could be found. */
  update(w: readonly Matrix[], z: readonly Matrix[]): boolean {
    const { cones, quadratic, equalities } = this.program;
    const m = this.factor.rows;
    const terms = cones.map((cone, k) => cone.normalTerm(w[k], z[k]));
    open();
    const address = reserveZeros(m * m);
    for (const addTerm of terms) addTerm(address, m);
    const work = reserve(m * m);
    const normal = view(address, m * m);
    if (quadratic) accumulate(normal, 1, quadratic.data);
    const largest = maxNorm(tabulate(m, (i) => normal[i * m + i])) || 1;
    if (this.gram) {
      this.weight = Math.exp(tabulate(m, (i) => Math.log(normal[i * m + i] || largest) / m).reduce((a, b) => a + b));
      accumulate(normal, this.weight, this.gram.data);
    }
    const trial = view(work, m * m);
    for (this.level = Math.max(0, this.level - 1); this.level < SHIFTS.length; this.level++) {
      trial.set(normal);
      // A variable that appears nowhere is sent far along its gradient, which shows that the problem is unbounded.
      for (let i = 0; i < m; i++)
        trial[i * m + i] = (1 + SHIFTS[this.level]) * Math.abs(normal[i * m + i]) || 1e-12 * Math.min(1, largest);
      if (kernel.factorCholesky(work, m, m)) break;
    }
    if (this.level === SHIFTS.length) return false;
    this.factor.data.set(trial);
    if (!this.gram) return true;
    const half = solveUpper(this.factor, transpose(equalities), true);
    const reduced = transposeTimes(half, half);
    const factor = cholesky(reduced) ?? cholesky(shiftDiagonal(reduced, 1e-13 * maxNorm(reduced.data)));
    this.equalityFactor = factor ?? scale(reduced, 0);
    return factor !== undefined;
  }

  solve(r: Float64Array, e: Float64Array): { dx: Float64Array; dy: Float64Array } {
    const { equalities } = this.program;
    if (!this.gram) return { dx: solveFactored(this.factor, r), dy: zeros(0) };
    const free = solveFactored(this.factor, plus(r, this.weight, applyTranspose(equalities, e)));
    const dy = solveFactored(this.equalityFactor, plus(e, -1, apply(equalities, free)));
    return { dx: accumulate(free, 1, solveFactored(this.factor, applyTranspose(equalities, dy))), dy };
  }
}
