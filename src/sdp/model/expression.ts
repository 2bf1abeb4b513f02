// Matrix expressions. They are only recorded as they are built, and worked out when a problem is solved, so that an
// error can name the constraint that it is in.

import { MudeltaError } from "../../common/errors.ts";
import { checkArgument, checkOptions, count, positive, satisfying } from "../../common/options.ts";
import { Matrix, type MatrixLike, requireSize, sizeOf, toMatrix } from "../../linalg/matrix.ts";
import { constantAffine } from "./affine.ts";
import { bilinearShift, bilinearTrace } from "./bilinear.ts";
import {
  adjointForm,
  type Form,
  joinForms,
  kroneckerForms,
  mapForm,
  multiplyForms,
  scaleForm,
  shapeOf,
  sumForms,
} from "./form.ts";

/**
 * An expression, or a real or complex constant. A number or a 1×1 expression scales in a product. In a sum, a comparison
 * or a block matrix it is that multiple of the identity.
 */
export type Operand = Expression | MatrixLike | { readonly re: MatrixLike; readonly im: MatrixLike };

/** Works out expressions, and numbers the unknowns of the variables in them. */
export interface Context {
  formOf(expression: Expression): Form;
  /** The index of the first of `count` new unknowns. */
  allocate(name: string, count: number): number;
}

export interface StrictOptions {
  /**
   * The least distance from singularity, as an eigenvalue. By default it is 1e-7 after the problem has been
   * equilibrated, or 1 if the problem has no constant term at all.
   */
  margin?: number;
}

/** A constraint, made by comparing expressions. */
export class Constraint {
  /** @internal What has to be positive semidefinite, not negative in any entry, or zero. */
  readonly slack: Expression;
  /** @internal */
  readonly kind: "definite" | "semidefinite" | "entries" | "equality";
  /** @internal */
  readonly margin: number | undefined;

  /** @internal */
  constructor(slack: Expression, kind: Constraint["kind"], options: StrictOptions = {}) {
    checkOptions("A strict inequality", options, { margin: positive });
    this.slack = slack;
    this.kind = kind;
    this.margin = options.margin;
  }
}

/** A matrix that is affine in some variables, or for `solveBmi` has products of two. It is immutable. */
export class Expression {
  /** @internal */
  readonly build: (context: Context) => Form;

  /** @internal */
  constructor(build: (context: Context) => Form) {
    this.build = build;
  }

  plus(...others: Operand[]): Expression {
    return derive([this, ...others], (forms) => forms.reduce(sumForms));
  }

  minus(other: Operand): Expression {
    return derive([this, other], ([a, b]) => sumForms(a, scaleForm(b, -1)));
  }

  /** This, multiplied from the right by each of the others in turn. */
  times(...others: Operand[]): Expression {
    return derive([this, ...others], (forms) => forms.reduce(multiplyForms));
  }

  /** For a complex expression, the conjugate transpose. */
  transpose(): Expression {
    return derive([this], ([form]) => adjointForm(form));
  }

  /** X + X'. */
  plusTranspose(): Expression {
    return this.plus(this.transpose());
  }

  trace(): Expression {
    return derive([this], ([form]) => {
      const shape = shapeOf(form);
      if (shape.rows !== shape.columns)
        throw new MudeltaError("size-mismatch", `a ${sizeOf(shape)} matrix has no trace.`);
      return mapForm(form, bilinearTrace);
    });
  }

  /** The `rows` × `columns` part whose first entry is (top, left), counted from 0. By default it is that one entry. */
  part(top: number, left: number, rows = 1, columns = 1): Expression {
    for (const [name, value] of Object.entries({ top, left, rows, columns })) checkArgument(name, value, count);
    return derive([this], ([form]) => {
      const shape = shapeOf(form);
      if (top + rows > shape.rows || left + columns > shape.columns) {
        throw new MudeltaError(
          "size-mismatch",
          `a ${sizeOf(shape)} matrix has no ${rows}×${columns} part at (${top}, ${left}).`,
        );
      }
      return mapForm(form, (part) => bilinearShift(part, rows, columns, -top, -left));
    });
  }

  /** This ≻ other: the difference is positive definite. */
  greaterThan(other: Operand, options?: StrictOptions): Constraint {
    return new Constraint(this.minus(other), "definite", options);
  }

  /** This ≺ other. */
  lessThan(other: Operand, options?: StrictOptions): Constraint {
    return constant(other).greaterThan(this, options);
  }

  /** This ⪰ other: the difference is positive semidefinite. */
  atLeast(other: Operand): Constraint {
    return new Constraint(this.minus(other), "semidefinite");
  }

  /** This ⪯ other. */
  atMost(other: Operand): Constraint {
    return constant(other).atLeast(this);
  }

  /** Entry by entry. Here a number or a 1×1 expression is compared with every entry. */
  entriesAtLeast(other: Operand): Constraint {
    const difference = derive([this, other], (forms) => {
      const { rows, columns } = forms.map(shapeOf).find(({ data }) => data.length > 1) ?? shapeOf(forms[0]);
      const ones: Form = {
        re: constantAffine(new Matrix(rows, columns, new Float64Array(rows * columns).fill(1))),
        names: [],
      };
      const [a, b] = forms.map((form) => (shapeOf(form).data.length === 1 ? kroneckerForms(form, ones) : form));
      return sumForms(a, scaleForm(b, -1));
    });
    return new Constraint(difference, "entries");
  }

  entriesAtMost(other: Operand): Constraint {
    return constant(other).entriesAtLeast(this);
  }

  equals(other: Operand): Constraint {
    return new Constraint(this.minus(other), "equality");
  }
}

function derive(operands: readonly Operand[], combine: (forms: Form[]) => Form): Expression {
  const parts = operands.map(constant);
  return new Expression((context) => combine(parts.map((part) => context.formOf(part))));
}

/** A constant as an expression, to begin a chain such as `constant(A).times(X)`. */
export function constant(value: Operand): Expression {
  if (value instanceof Expression) return value;
  let form: Form | MudeltaError;
  // The value is copied now, and a fault in it is reported with its constraint.
  try {
    const complex = typeof value === "object" && value !== null && "re" in value;
    const re = toMatrix(complex ? value.re : value, "a constant");
    const im = complex
      ? requireSize(toMatrix(value.im, "a constant"), "an imaginary part", re.rows, re.columns, "like its real part")
      : undefined;
    form = { re: constantAffine(re), im: im && constantAffine(im), names: [], plain: typeof value === "number" };
  } catch (error) {
    if (!(error instanceof MudeltaError)) throw error;
    form = error;
  }
  return new Expression(() => {
    if (form instanceof MudeltaError) throw form;
    return form;
  });
}

/** The Kronecker product, as pole regions need it. */
export function kronecker(left: Operand, right: Operand): Expression {
  return derive([left, right], ([a, b]) => kroneckerForms(a, b));
}

const grid = satisfying(
  (value) => Array.isArray(value) && value.length > 0 && value.every((row) => Array.isArray(row) && row.length > 0),
  "an array of rows of blocks",
);

/** A block matrix. A 0 is a zero block, and another scalar is that multiple of the identity. */
export function blockMatrix(rows: readonly (readonly Operand[])[]): Expression {
  checkArgument("The argument of blockMatrix", rows, grid);
  const width = rows[0].length;
  return derive(rows.flat(1), (forms) => {
    const uneven = rows.findIndex((row) => row.length !== width);
    if (uneven >= 0)
      throw new MudeltaError(
        "size-mismatch",
        `block row ${uneven + 1} has ${rows[uneven].length} blocks, but the first has ${width}.`,
      );
    return joinForms(
      rows.map((_, i) => forms.slice(i * width, (i + 1) * width)),
      false,
    );
  });
}

/**
 * A symmetric block matrix from one triangle: rows that shrink to one block for the upper, or grow from one for the lower.
 * @example symmetricBlocks([[P.times(A).plusTranspose(), P.times(B)], [-1]])
 */
export function symmetricBlocks(triangle: readonly (readonly Operand[])[]): Expression {
  checkArgument("The argument of symmetricBlocks", triangle, grid);
  const n = triangle.length;
  const lower = triangle[0].length === 1;
  return derive(triangle.flat(1), (forms) => {
    if (triangle.some((row, i) => row.length !== (lower ? i + 1 : n - i))) {
      throw new MudeltaError(
        "size-mismatch",
        `the rows of a triangle have ${n}, …, 1 blocks or 1, …, ${n}, and these have ${triangle.map((row) => row.length).join(", ")}.`,
      );
    }
    const given = triangle.map((row) => forms.splice(0, row.length));
    const at = (i: number, j: number): Form =>
      i !== j && i < j === lower ? adjointForm(at(j, i)) : given[i][lower ? j : j - i];
    return joinForms(
      given.map((_, i) => given.map((_, j) => at(i, j))),
      true,
    );
  });
}
