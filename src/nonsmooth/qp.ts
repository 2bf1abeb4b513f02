// The one solver of convex quadratic and linear programs: scaling and phase one around the active-set kernel.
// Multipliers come from an orthogonal factorisation, and are accurate for degenerate constraints too.

import { apply, blocks, fromFunction, part, rowOf, scale, scaleSides } from "../linalg/algebra.ts";
import { Matrix } from "../linalg/matrix.ts";
import { clamp, maxNorm, norm, tabulate, zeros } from "../linalg/vector.ts";
import { ABSENT, kernel, open, put, reserve, take } from "../linalg/workspace.ts";

/** Minimise x' hessian x / 2 + linear·x subject to rows x ≤ limits and lower ≤ x ≤ upper. */
export interface QuadraticProgram {
  /** Positive semidefinite. Left out for a linear program. */
  readonly hessian?: Matrix;
  readonly linear: Float64Array;
  readonly rows?: Matrix;
  readonly limits?: Float64Array;
  /** This many of the first rows hold with equality. */
  readonly equalities?: number;
  readonly lower?: Float64Array;
  readonly upper?: Float64Array;
}

export interface QpSolution {
  readonly status: "optimal" | "infeasible" | "unbounded" | "iteration-limit";
  /** Feasible, unless the status is "infeasible". */
  readonly x: Float64Array;
  /** One for each row. At the optimum, gradient + rows' multipliers + boundMultipliers = 0. */
  readonly multipliers: Float64Array;
  /** Positive at an upper bound and negative at a lower one. */
  readonly boundMultipliers: Float64Array;
  readonly iterations: number;
}

/** The same with nothing left out, and rows of unit length. */
type Normalized = Required<Omit<QuadraticProgram, "hessian">> & Pick<QuadraticProgram, "hessian">;

const FEASIBLE = 1e-11;

/** The constraints that are active at `start` form the first working set, so a nearby solution saves most steps. */
export function solveQp(program: QuadraticProgram, start?: Float64Array): QpSolution {
  const { hessian, linear, equalities = 0, rows = new Matrix(0, linear.length) } = program;
  const n = linear.length;
  const scales = tabulate(rows.rows, (i) => 1 / (norm(rowOf(rows, i)) || 1));
  const normalized: Normalized = {
    hessian,
    linear,
    equalities,
    rows: scaleSides(rows, scales),
    limits: tabulate(rows.rows, (i) => scales[i] * (program.limits?.[i] ?? 0)),
    lower: program.lower ?? zeros(n).fill(-Infinity),
    upper: program.upper ?? zeros(n).fill(Infinity),
  };
  let x = tabulate(n, (j) => clamp(start?.[j] ?? 0, normalized.lower[j], normalized.upper[j]));
  const initial = violation(normalized, x);
  if (initial > 0) {
    const relaxed = findFeasible(normalized, x, initial);
    x = relaxed.x.slice(0, n);
    if (violation(normalized, x) > FEASIBLE * initial) {
      const status = relaxed.status === "optimal" ? "infeasible" : relaxed.status;
      return { status, x, multipliers: zeros(rows.rows), boundMultipliers: zeros(n), iterations: relaxed.iterations };
    }
  }
  const solution = descend(normalized, x);
  for (let i = 0; i < scales.length; i++) solution.multipliers[i] *= scales[i];
  return solution;
}

/** The most by which a row fails, beyond rounding. */
function violation({ rows, limits, equalities }: Normalized, x: Float64Array): number {
  const size = maxNorm(x);
  return apply(rows, x).reduce((worst, activity, i) => {
    const excess = i < equalities ? Math.abs(activity - limits[i]) : activity - limits[i];
    return excess > FEASIBLE * (size + Math.abs(limits[i])) ? Math.max(worst, excess) : worst;
  }, 0);
}

/** Phase one: minimises the largest violation, as one more variable. */
function findFeasible(
  { rows, limits, equalities, lower, upper }: Normalized,
  x: Float64Array,
  worst: number,
): QpSolution {
  const both = blocks([[rows], [scale(part(rows, 0, 0, equalities, rows.columns), -1)]]);
  const extended = (values: Float64Array, last: number): Float64Array => Float64Array.of(...values, last);
  const relaxed = {
    linear: extended(zeros(x.length), 1),
    rows: scale(blocks([[both, fromFunction(both.rows, 1, () => -1)]]), Math.SQRT1_2),
    limits: tabulate(both.rows, (i) => Math.SQRT1_2 * (i < rows.rows ? limits[i] : -limits[i - rows.rows])),
    equalities: 0,
    lower: extended(lower, 0),
    upper: extended(upper, Infinity),
  };
  return descend(relaxed, extended(x, worst));
}

function descend(
  { hessian, linear, rows, limits, equalities, lower, upper }: Normalized,
  start: Float64Array,
): QpSolution {
  const [m, n] = [rows.rows, linear.length];
  const allLimits = tabulate(m + 2 * n, (i) => (i < m ? limits[i] : i < m + n ? upper[i - m] : -lower[i - m - n]));
  open();
  const [x, address, work] = [put(start), reserve(m + 2 * n), reserve(3 * n * (n + 3) + m)];
  const code = kernel.activeSet(
    hessian ? put(hessian.data) : ABSENT,
    put(linear),
    n,
    put(rows.data),
    m,
    equalities,
    put(allLimits),
    x,
    address,
    work,
  );
  const atBounds = take(address + 8 * m, 2 * n);
  return {
    status: (["optimal", "unbounded", "iteration-limit"] as const)[code % 3],
    x: take(x, n),
    multipliers: take(address, m),
    boundMultipliers: tabulate(n, (j) => atBounds[j] - atBounds[n + j]),
    iterations: Math.floor(code / 3),
  };
}
