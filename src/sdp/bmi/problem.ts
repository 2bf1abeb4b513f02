// A problem with bilinear matrix inequalities, in the form that every method reads.

import { MudeltaError } from "../../common/errors.ts";
import { suggestion } from "../../common/text.ts";
import { apply, scaleSides, shiftDiagonal, subtract, symmetricPart } from "../../linalg/algebra.ts";
import { symmetricEigenvalues } from "../../linalg/hermitian.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { allFinite, dot, maxNorm, plus, tabulate, zeros } from "../../linalg/vector.ts";
import { affineValue, constantAffine } from "../model/affine.ts";
import { type Bilinear, bilinearMagnitude, bilinearValue } from "../model/bilinear.ts";
import { compile, type LmiProblem, realForm, type Unknowns, within } from "../model/compile.ts";
import { type Constraint, constant, type Operand } from "../model/expression.ts";
import { fitted } from "../model/form.ts";
import { isDefinite } from "../model/refine.ts";

export interface BmiConstraint {
  readonly name: string;
  /** Whether the matrix has to be positive definite, positive semidefinite, not negative in any entry, or zero. */
  readonly kind: Constraint["kind"];
  /** Real, and with the user's margin taken off. A complex equality is two constraints of one name. */
  readonly matrix: Bilinear;
}

/** Minimise `cost`, which is objective·x + x' quadratic x / 2 and a constant. */
export interface Bmi {
  readonly objective: Float64Array;
  readonly quadratic: Matrix | undefined;
  readonly constraints: readonly BmiConstraint[];
  readonly unknowns: Unknowns;
  /** The user's objective is this times the cost. */
  readonly sign: number;
  cost(x: Float64Array): number;
}

/** Where a method starts. It need not be feasible. */
export interface BmiStart {
  /** Zero where nothing is given. */
  readonly x: Float64Array;
  readonly given: readonly boolean[];
}

export function compileBmi(problem: LmiProblem): Bmi {
  const { program, unknowns, constraints, sign, cost } = compile(problem, true);
  const list = [...constraints].flatMap(([name, { constraint, form }]): BmiConstraint[] => {
    const { kind, margin } = constraint;
    if (kind === "equality")
      return (form.im ? [form.re, form.im] : [form.re]).map((matrix) => ({ name, kind, matrix }));
    const matrix = realForm(form);
    if (margin === undefined) return [{ name, kind, matrix }];
    return [{ name, kind: "semidefinite", matrix: { ...matrix, constant: shiftDiagonal(matrix.constant, -margin) } }];
  });
  return { objective: program.objective, quadratic: program.quadratic, constraints: list, unknowns, sign, cost };
}

export function costGradient({ objective, quadratic }: Bmi, x: Float64Array): Float64Array {
  return quadratic ? plus(objective, 1, apply(quadratic, x)) : objective;
}

/** The unknowns that give variables these values. */
export function startAt({ unknowns }: Bmi, values: Readonly<Record<string, Operand>>): BmiStart {
  const x = zeros(unknowns.count);
  const given = new Array<boolean>(unknowns.count).fill(false);
  for (const [name, value] of Object.entries(values)) {
    const variable = unknowns.variables.get(name);
    if (!variable)
      throw new MudeltaError(
        "unknown-name",
        `The problem has no variable "${name}" to start from.${suggestion(name, [...unknowns.variables.keys()])}`,
      );
    within(`the initial "${name}"`, () => {
      const { rows, columns } = variable.re.constant;
      const form = fitted(unknowns.formOf(constant(value)), rows, columns);
      if (!form || form.names.length > 0)
        throw new MudeltaError("size-mismatch", `a ${rows}×${columns} constant is needed.`);
      for (const part of ["re", "im"] as const) {
        const wanted = form[part]?.constant ?? new Matrix(rows, columns);
        const basis = variable[part] ?? constantAffine(new Matrix(rows, columns));
        // The basis matrices of a variable are orthogonal.
        for (const [unknown, { positions, values }] of basis.terms) {
          x[unknown] =
            dot(
              values,
              positions.map((position) => wanted.data[position]),
            ) / dot(values, values);
          given[unknown] = true;
        }
        if (maxNorm(subtract(affineValue(basis, x), wanted).data) > 1e-8 * maxNorm(wanted.data))
          throw new MudeltaError("invalid-argument", "the value lacks the symmetry or the pattern of the variable.");
      }
    });
  }
  return { x, given };
}

/** By how much a constraint is broken at x, relative to the size of its terms. It is 0 if it holds. */
export function violationOf({ kind, matrix }: BmiConstraint, x: Float64Array): number {
  const [value, sizes] = [bilinearValue(matrix, x), bilinearMagnitude(matrix, x)];
  const size = maxNorm(sizes.data) || 1;
  if (!allFinite(value.data)) return Infinity;
  // An entry without a constant has no size of its own.
  const relative = (entry: number, k: number): number => entry / (matrix.constant.data[k] ? sizes.data[k] : size);
  if (kind === "equality") return maxNorm(value.data.map(relative));
  if (kind === "entries") return maxNorm(value.data.map((entry, k) => relative(Math.min(0, entry), k)));
  const units = tabulate(sizes.rows, (i) => 1 / Math.sqrt(Math.max(sizes.get(i, i), 1e-8 * size)));
  return Math.max(0, -symmetricEigenvalues(scaleSides(symmetricPart(value), units, units))[value.rows - 1]);
}

/** The violation that a closed constraint may have at a feasible point. */
const FEASIBLE = 1e-6;

/** A strict inequality has to hold by more than the rounding of its terms. */
export function holdsAt(constraint: BmiConstraint, x: Float64Array): boolean {
  const { kind, matrix } = constraint;
  return kind === "definite"
    ? isDefinite(bilinearValue(matrix, x), bilinearMagnitude(matrix, x))
    : violationOf(constraint, x) <= FEASIBLE;
}

export function isFeasibleAt({ constraints }: Bmi, x: Float64Array): boolean {
  return constraints.every((constraint) => holdsAt(constraint, x));
}
