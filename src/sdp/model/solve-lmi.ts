import { MudeltaError } from "../../common/errors.ts";
import { checkedLater, checkOptions, satisfying } from "../../common/options.ts";
import { suggestion } from "../../common/text.ts";
import { type ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import type { SdpProblem } from "../problem.ts";
import type { SdpOptions, SdpResult } from "../result.ts";
import { sdpRules } from "../solve.ts";
import { bilinearValue } from "./bilinear.ts";
import { compile, type LmiProblem, type Unknowns } from "./compile.ts";
import { constant, type Operand } from "./expression.ts";
import { withMargins } from "./margins.ts";
import { solveRefined } from "./refine.ts";

export interface LmiResult
  extends Pick<SdpResult, "status" | "objective" | "dualObjective" | "residuals" | "iterations"> {
  /** The value of a variable, or of any real expression in the variables. */
  value(expression: Operand): Matrix;
  /** The same for a complex one. */
  complexValue(expression: Operand): ComplexMatrix;
  /** The multiplier of a real constraint, by its name or index. For an infeasible problem they are the certificate. */
  dual(constraint: string | number): Matrix;
  /** The same for a complex one. */
  complexDual(constraint: string | number): ComplexMatrix;
}

export function checkLmiProblem(problem: LmiProblem): LmiProblem {
  const rules = {
    constraints: satisfying(
      (value) => typeof value === "object" && value !== null,
      "constraints by name, or an array of them",
    ),
    minimize: checkedLater,
    maximize: checkedLater,
    squares: satisfying(Array.isArray, "an array of expressions"),
  };
  checkOptions("The problem", problem, rules, ["constraints"]);
  return problem;
}

const complete = ([re, im]: Matrix[]): ComplexMatrix => ({ re, im: im ?? new Matrix(re.rows, re.columns) });

function real([re, im]: Matrix[], instead: string): Matrix {
  if (im?.data.some((entry, k) => Math.abs(entry) > 1e-12 * Math.abs(re.data[k])))
    throw new MudeltaError("invalid-argument", `The result is complex. Read it with ${instead}.`);
  return re;
}

export function valuesAt(unknowns: Unknowns, x: ArrayLike<number>): Pick<LmiResult, "value" | "complexValue"> {
  const partsOf = (expression: Operand): Matrix[] => {
    const { re, im } = unknowns.formOf(constant(expression));
    return (im ? [re, im] : [re]).map((part) => bilinearValue(part, x));
  };
  return {
    value: (expression) => real(partsOf(expression), "complexValue"),
    complexValue: (expression) => complete(partsOf(expression)),
  };
}

/** The semidefinite program of a problem, as for `formatSdpa`. It minimises, and lacks the objective's constant. */
export function toSdp(problem: LmiProblem): SdpProblem {
  const { program, strict } = compile(checkLmiProblem(problem));
  const { equalities, ...rest } = withMargins(program, strict).program;
  return { ...rest, equalities: equalities && { A: equalities.matrix, b: equalities.values } };
}

/**
 * Solves linear matrix inequalities. With the status "optimal" or "near-optimal", every strict inequality has been
 * checked to hold strictly at the returned values.
 * @example solveLmi({ constraints: { positive: P.greaterThan(0), decay: P.times(A).plusTranspose().lessThan(0) } })
 */
export function solveLmi(problem: LmiProblem, options: SdpOptions = {}): LmiResult {
  checkOptions("solveLmi", options, sdpRules);
  const compiled = compile(checkLmiProblem(problem));
  const { unknowns, constraints, sign } = compiled;
  const result = solveRefined(compiled, options);
  const { status, residuals, iterations, x } = result;
  const dualOf = (name: string | number): Matrix[] => {
    const found = constraints.get(String(name));
    if (!found)
      throw new MudeltaError(
        "unknown-name",
        `The problem has no constraint "${name}".${suggestion(String(name), [...constraints.keys()])}`,
      );
    return found.dual(result);
  };
  return {
    status,
    objective: sign * result.objective + 0,
    dualObjective: sign * result.dualObjective + 0,
    residuals,
    iterations,
    ...valuesAt(unknowns, x),
    dual: (name) => real(dualOf(name), "complexDual"),
    complexDual: (name) => complete(dualOf(name)),
  };
}
