// A program in equilibrated units, with orthonormal equalities, and the way back from it.

import { apply, applyTranspose, part, rowOf, scale, scaleSides, transpose } from "../../linalg/algebra.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { svd } from "../../linalg/svd.ts";
import { maxNorm, plus, tabulate, zeros } from "../../linalg/vector.ts";
import type { Program, SdpBlock } from "../problem.ts";
import type { Cone } from "./cone.ts";
import { equilibrate, type Scaling } from "./equilibrate.ts";
import { LinearCone } from "./linear-cone.ts";
import { SemidefiniteCone } from "./semidefinite-cone.ts";

export interface ScaledProgram {
  readonly scaling: Scaling;
  readonly cones: readonly Cone[];
  readonly objective: Float64Array;
  readonly quadratic: Matrix | undefined;
  /** Independent, with orthonormal rows. */
  readonly equalities: Matrix;
  readonly values: Float64Array;
  /** From multipliers of these equalities to those of the given ones. */
  readonly multiplierMap: Matrix;
  /** Multipliers that show the given equalities to contradict each other, if they do. */
  readonly contradiction: Float64Array | undefined;
}

export function toCone(block: SdpBlock): Cone {
  return block.diagonal || block.size === 1 ? new LinearCone(block) : new SemidefiniteCone(block);
}

/** A program that its maker has scaled, with the one equality row · x = value if a row is given. */
export function wellScaledProgram(
  cones: readonly Cone[],
  objective: Float64Array,
  row: Float64Array = zeros(0),
  value = 0,
): ScaledProgram {
  const ones = (length: number): Float64Array => zeros(length).fill(1);
  const scaling = { variables: ones(objective.length), rows: cones.map(({ size }) => ones(size)), primal: 1, dual: 1 };
  const count = Math.min(1, row.length);
  const equality = { matrix: new Matrix(count, objective.length, row), values: zeros(count).fill(value) };
  return { scaling, cones, objective, quadratic: undefined, ...orthonormalize(equality, scaling) };
}

export function scaleProgram(program: Program): ScaledProgram {
  const scaling = equilibrate(program);
  const { variables, primal, dual } = scaling;
  const m = variables.length;
  const cones = program.blocks.map(({ size, diagonal, constant, terms }, k): Cone => {
    const rows = scaling.rows[k];
    const block: SdpBlock = {
      size,
      diagonal,
      constant: constant.map(([i, j, value]) => [i, j, (value * rows[i] * rows[j]) / primal]),
      terms: terms.map((t) => [t[0], t[1], t[2], t[3] * variables[t[0]] * rows[t[1]] * rows[t[2]]]),
    };
    return toCone(block);
  });
  return {
    scaling,
    cones,
    objective: tabulate(m, (j) => (program.objective[j] * variables[j]) / dual),
    quadratic: program.quadratic && scale(scaleSides(program.quadratic, variables, variables), primal / dual),
    ...orthonormalize(program.equalities ?? { matrix: new Matrix(0, m), values: zeros(0) }, scaling),
  };
}

function orthonormalize(
  { matrix, values }: NonNullable<Program["equalities"]>,
  { variables, primal, dual }: Scaling,
): Pick<ScaledProgram, "equalities" | "values" | "multiplierMap" | "contradiction"> {
  const columns = scaleSides(matrix, undefined, variables);
  const rows = tabulate(matrix.rows, (i) => 1 / (maxNorm(rowOf(columns, i)) || Math.abs(values[i]) / primal || 1));
  const right = tabulate(matrix.rows, (i) => (values[i] * rows[i]) / primal);
  const { u, values: sizes, v } = svd(scaleSides(columns, rows));
  const rank = sizes.filter((size) => size > 1e-12 * sizes[0]).length;
  const range = part(u, 0, 0, u.rows, rank);
  const along = applyTranspose(range, right);
  const rest = plus(right, -1, apply(range, along));
  return {
    equalities: transpose(part(v, 0, 0, v.rows, rank)),
    values: tabulate(rank, (k) => along[k] / sizes[k]),
    multiplierMap: scaleSides(
      range,
      rows,
      tabulate(rank, (k) => dual / sizes[k]),
    ),
    contradiction: maxNorm(rest) > 1e-9 * maxNorm(right) ? tabulate(rest.length, (i) => rest[i] * rows[i]) : undefined,
  };
}
