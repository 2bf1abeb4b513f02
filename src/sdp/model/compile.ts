// From expressions and constraints to a semidefinite program, and from its duals back.

import { MudeltaError } from "../../common/errors.ts";
import { describe } from "../../common/text.ts";
import { apply, applyTranspose, fromFunction, scale, transposeTimes } from "../../linalg/algebra.ts";
import { Matrix, sizeOf } from "../../linalg/matrix.ts";
import { accumulate, dot, maxNorm, range, tabulate, zeros } from "../../linalg/vector.ts";
import { type Program, requireRoom, type SdpBlock } from "../problem.ts";
import type { SdpResult } from "../result.ts";
import type { Affine } from "./affine.ts";
import { type Bilinear, bilinearScale, bilinearShift, bilinearSum, isAffine, linearize } from "./bilinear.ts";
import { Constraint, type Context, constant, type Expression, type Operand } from "./expression.ts";
import { degreeOf, type Form, shapeOf } from "./form.ts";
import type { Strict } from "./margins.ts";
import type { Sparse } from "./sparse.ts";

export interface LmiProblem {
  /** By name, or as a list, in which case they are called by their index. */
  readonly constraints: Readonly<Record<string, Constraint>> | readonly Constraint[];
  /** A real 1×1 expression. Without it, `maximize` or `squares`, any feasible point is sought. */
  readonly minimize?: Operand;
  readonly maximize?: Operand;
  /** The sum of the squared entries of these is added to what is minimised, or taken from what is maximised. */
  readonly squares?: readonly Operand[];
}

/** Numbers the unknowns in the order in which their variables are met. */
export class Unknowns implements Context {
  count = 0;
  /** Once the problem is compiled, a variable that it lacks has no value. */
  closed = false;
  readonly variables = new Map<string, Form>();
  private readonly forms = new Map<Expression, Form>();
  private readonly names = new Set<string>();

  formOf(expression: Expression): Form {
    const form = this.forms.get(expression) ?? expression.build(this);
    this.forms.set(expression, form);
    // A variable is worked out before any expression that it is in.
    if (form.names.length === 1 && !this.variables.has(form.names[0])) this.variables.set(form.names[0], form);
    return form;
  }

  allocate(name: string, count: number): number {
    if (this.closed)
      throw new MudeltaError("unknown-name", `The variable "${name}" is not in the problem that was solved.`);
    if (this.names.has(name)) throw new MudeltaError("name-clash", `two different variables are named "${name}".`);
    this.names.add(name);
    this.count += count;
    requireRoom(this.count, []);
    return this.count - count;
  }
}

interface CompiledConstraint {
  readonly constraint: Constraint;
  readonly form: Form;
  /** Its multiplier, as the real and for a complex constraint the imaginary part. */
  dual(result: SdpResult): Matrix[];
}

export interface Compiled {
  /** Without the margins of its strict blocks. */
  readonly program: Program;
  readonly strict: readonly Strict[];
  readonly unknowns: Unknowns;
  readonly constraints: ReadonlyMap<string, CompiledConstraint>;
  /** The user's objective is sign (that of the program + a constant). */
  readonly sign: number;
  /** That sum at a point, formed so that no digits cancel. */
  cost(x: Float64Array): number;
}

export function within<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof MudeltaError
      ? new MudeltaError(error.code, `In ${place}, ${error.message[0].toLowerCase()}${error.message.slice(1)}`, {
          cause: error,
        })
      : error;
  }
}

/** The names of two variables that multiply each other in a form. */
function factorsOf({ re, im }: Form, { variables }: Unknowns): string[] {
  const [product] = [...(re.products ?? []), ...(im?.products ?? [])];
  return product.map(({ terms }) => {
    const [unknown] = terms.keys();
    return [...variables].find(([, form]) => form.re.terms.has(unknown) || form.im?.terms.has(unknown))?.[0] ?? "";
  });
}

/** If products of variables are allowed, they are in the forms of the constraints, and the program lacks them. */
export function compile(problem: LmiProblem, bilinear = false): Compiled {
  if (problem.minimize !== undefined && problem.maximize !== undefined)
    throw new MudeltaError("invalid-option", 'A problem has "minimize" or "maximize", and not both.');
  const unknowns = new Unknowns();
  const requireAffine = (form: Form, remedy: string): Form => {
    if (degreeOf(form) < 2) return form;
    const [first, second] = factorsOf(form, unknowns);
    throw new MudeltaError(
      "unsupported",
      `the product of the variables ${first} and ${second} is not affine. ${remedy}`,
    );
  };
  const blocks: SdpBlock[] = [];
  const strict: Strict[] = [];
  const equalities: Affine[] = [];
  const constraints = new Map<string, CompiledConstraint>();
  for (const [name, constraint] of Object.entries(problem.constraints)) {
    within(`constraint "${name}"`, () => {
      if (!(constraint instanceof Constraint))
        throw new MudeltaError(
          "invalid-argument",
          `${describe(constraint)} is no comparison. Finish it with lessThan, atLeast, equals or the like.`,
        );
      const form = unknowns.formOf(constraint.slack);
      if (!bilinear) requireAffine(form, "Fix one, make the product a new variable, or use solveBmi.");
      const { rows, columns } = shapeOf(form);
      const parts = form.im ? [form.re, form.im] : [form.re];
      const index = blocks.length;
      if (constraint.kind === "equality") {
        const first = equalities.reduce((sum, { constant }) => sum + constant.data.length, 0);
        equalities.push(...parts);
        const dual = ({ multipliers }: SdpResult): Matrix[] =>
          parts.map((_, k) => fromFunction(rows, columns, (i, j) => multipliers[first + (k * rows + i) * columns + j]));
        constraints.set(name, { constraint, form, dual });
      } else if (constraint.kind === "entries") {
        if (form.im) throw new MudeltaError("invalid-argument", "complex entries cannot be ordered.");
        blocks.push(toBlock(form.re, true));
        constraints.set(name, {
          constraint,
          form,
          dual: ({ duals }) => [new Matrix(rows, columns, duals[index].data)],
        });
      } else {
        requireHermitian(form, unknowns.count);
        blocks.push(toBlock(realForm(form), false));
        if (constraint.kind === "definite") strict.push({ index, margin: constraint.margin });
        constraints.set(name, {
          constraint,
          form,
          dual: ({ duals }) => (form.im ? fromRealForm(duals[index]) : [duals[index]]),
        });
      }
      if (rows * columns === 0) throw new MudeltaError("size-mismatch", "the matrix is empty.");
    });
  }
  const sign = problem.maximize === undefined ? 1 : -1;
  const [goal, ...squares] = within("the objective", () =>
    [problem.minimize ?? problem.maximize ?? 0, ...(problem.squares ?? [])].map((operand) =>
      requireAffine(unknowns.formOf(constant(operand)), "Bound it by a new variable, in a constraint."),
    ),
  );
  if (shapeOf(goal).data.length !== 1)
    throw new MudeltaError(
      "size-mismatch",
      `The objective is ${sizeOf(shapeOf(goal))}, but must be 1×1. Take its trace.`,
    );
  if (goal.im && largestEntry(goal.im) > 1e-9 * largestEntry(goal.re))
    throw new MudeltaError("invalid-argument", "The objective is complex, but must be real.");
  unknowns.closed = true;
  requireRoom(unknowns.count, blocks);

  const linear = stackEntries([goal.re], unknowns.count);
  const squared = stackEntries(
    squares.flatMap(({ re, im }) => (im ? [re, im] : [re])),
    unknowns.count,
  );
  const equal = stackEntries(equalities, unknowns.count);
  const program: Program = {
    objective: accumulate(scale(linear.matrix, sign).data, 2, applyTranspose(squared.matrix, squared.constants)),
    quadratic: squares.length > 0 ? scale(transposeTimes(squared.matrix, squared.matrix), 2) : undefined,
    equalities:
      equalities.length > 0 ? { matrix: equal.matrix, values: equal.constants.map((value) => 0 - value) } : undefined,
    blocks,
  };
  const cost = (x: Float64Array): number => {
    const errors = accumulate(apply(squared.matrix, x), 1, squared.constants);
    return sign * (linear.constants[0] + dot(linear.matrix.data, x)) + dot(errors, errors);
  };
  return { program, strict, unknowns, constraints, sign, cost };
}

function largestEntry({ constant, terms }: Affine): number {
  return [...terms.values()].reduce((most, { values }) => Math.max(most, maxNorm(values)), maxNorm(constant.data));
}

function requireHermitian(form: Form, count: number): void {
  const shape = shapeOf(form);
  if (shape.rows !== shape.columns)
    throw new MudeltaError(
      "size-mismatch",
      `the matrix is ${sizeOf(shape)}, but must be square. To bound its entries, use entriesAtLeast.`,
    );
  const n = shape.rows;
  // Products are symmetric everywhere if their slopes are at a point of no special kind.
  const point = tabulate(count, (k) => 2 + Math.sin(1 + k * k));
  const parts = (form.im ? [form.re, form.im] : [form.re]).map((part) =>
    isAffine(part) ? part : linearize(part, point),
  );
  const dense = zeros(n * n);
  const coefficient = ({ constant, terms }: Affine, unknown: number): Sparse =>
    unknown < 0 ? toSparse(constant) : (terms.get(unknown) ?? { positions: [], values: [] });
  for (const [k, part] of parts.entries()) {
    const sign = k === 0 ? 1 : -1;
    for (const unknown of [-1, ...part.terms.keys()]) {
      const size = Math.max(...parts.map((whole) => maxNorm(coefficient(whole, unknown).values)));
      const { positions, values } = coefficient(part, unknown);
      for (let e = 0; e < positions.length; e++) dense[positions[e]] = values[e];
      const mirror = (position: number): number => (position % n) * n + Math.floor(position / n);
      const odd = positions.find(
        (position) => Math.abs(dense[position] - sign * dense[mirror(position)]) > 1e-9 * size,
      );
      if (odd !== undefined) {
        const [i, j] = [Math.floor(odd / n), odd % n];
        throw new MudeltaError(
          "invalid-argument",
          `the matrix is not ${form.im ? "Hermitian" : "symmetric"}: entry (${i}, ${j}) does not mirror entry (${j}, ${i}). Is a transpose missing?`,
        );
      }
      for (const position of positions) dense[position] = 0;
    }
  }
}

export function toSparse({ data }: Matrix): Sparse {
  const positions = range(0, data.length).filter((position) => data[position] !== 0);
  return { positions, values: positions.map((position) => data[position]) };
}

/** [Re, −Im; Im, Re], which is semidefinite exactly when the Hermitian matrix is. */
export function realForm({ re, im }: Form): Bilinear {
  if (!im) return re;
  const n = re.constant.rows;
  const corners = [
    [re, 0, 0],
    [bilinearScale(im, -1), 0, n],
    [im, n, 0],
    [re, n, n],
  ] as const;
  return bilinearSum(corners.map(([part, top, left]) => bilinearShift(part, 2 * n, 2 * n, top, left)));
}

export function fromRealForm(z: Matrix): Matrix[] {
  const n = z.rows / 2;
  return [
    fromFunction(n, n, (i, j) => z.get(i, j) + z.get(n + i, n + j)),
    fromFunction(n, n, (i, j) => z.get(n + i, j) - z.get(i, n + j)),
  ];
}

/** A symmetric matrix by its upper triangle, or any matrix as a list of its entries. */
export function toBlock({ constant, terms }: Affine, diagonal: boolean): SdpBlock {
  const { columns, data } = constant;
  const list = (coefficients: Iterable<[number, Sparse]>): [number, number, number, number][] => {
    const entries: [number, number, number, number][] = [];
    for (const [unknown, { positions, values }] of coefficients) {
      for (let e = 0; e < positions.length; e++) {
        const i = diagonal ? positions[e] : Math.floor(positions[e] / columns);
        const j = diagonal ? positions[e] : positions[e] % columns;
        if (values[e] !== 0 && i <= j) entries.push([unknown, i, j, values[e]]);
      }
    }
    return entries;
  };
  return {
    size: diagonal ? data.length : columns,
    diagonal,
    constant: list([[0, toSparse(constant)]]).map(([, ...entry]) => entry),
    terms: list(terms),
  };
}

/** All entries of some matrices, as matrix x + constants. */
export function stackEntries(parts: readonly Affine[], count: number): { matrix: Matrix; constants: Float64Array } {
  const constants = Float64Array.from(parts.flatMap(({ constant }) => [...constant.data]));
  const matrix = new Matrix(constants.length, count);
  let top = 0;
  for (const { constant, terms } of parts) {
    for (const [unknown, { positions, values }] of terms)
      for (let e = 0; e < positions.length; e++) matrix.set(top + positions[e], unknown, values[e]);
    top += constant.data.length;
  }
  return { matrix, constants };
}
