// The Newton directions of one iteration. With W the inverse of the slack S, the dual moves by dZ = T − Z − W dS Z,
// made symmetric, where the target T is zero for the predictor.

import { add, apply, scale, subtract } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { accumulate, dot, norm, plus, zeros } from "../../linalg/vector.ts";
import { adjoint, type Iterate, type Point } from "./iterate.ts";
import type { NormalEquations } from "./normal-equations.ts";
import type { ScaledProgram } from "./scaled-program.ts";

const MAX_REFINEMENTS = 8;

interface NewtonSolver {
  /** With W dS for each block. */
  predictor(): Point & { readonly scaled: readonly Matrix[] };
  corrector(targets: readonly Matrix[]): Point;
}

function combine(a: Point, factor: number, b: Point): Point {
  const blocks = (key: "s" | "z"): Matrix[] => a[key].map((matrix, k) => add(matrix, b[key][k], factor));
  return { x: plus(a.x, factor, b.x), y: plus(a.y, factor, b.y), s: blocks("s"), z: blocks("z") };
}

export function newtonSolver(
  program: ScaledProgram,
  equations: NormalEquations,
  iterate: Iterate,
  w: readonly Matrix[],
): NewtonSolver {
  const { cones, quadratic } = program;
  const { z, blockResiduals, equalityResidual, dualResidual } = iterate;
  const drift = cones.map((cone, k) => cone.product(cone.product(w[k], blockResiduals[k]), z[k]));
  const none = zeros(equalityResidual.length);

  /** The move of all blocks for a solution of the normal equations. `aims` is T − Z, and absent for a refinement. */
  const respond = (
    { dx, dy }: { dx: Float64Array; dy: Float64Array },
    aims?: readonly Matrix[],
  ): ReturnType<NewtonSolver["predictor"]> => {
    const s = cones.map((cone, k) => (aims ? add(cone.apply(dx), blockResiduals[k]) : cone.apply(dx)));
    const scaled = cones.map((cone, k) => cone.product(w[k], s[k]));
    const pushes = cones.map((cone, k) => cone.product(scaled[k], z[k]));
    return {
      x: dx,
      y: dy,
      s,
      z: cones.map((cone, k) => cone.symmetric(aims ? subtract(aims[k], pushes[k]) : scale(pushes[k], -1))),
      scaled,
    };
  };
  const solve = (aims: readonly Matrix[]): ReturnType<NewtonSolver["predictor"]> => {
    const right = accumulate(
      adjoint(
        program,
        aims.map((aim, k) => subtract(aim, drift[k])),
        none,
      ),
      -1,
      dualResidual,
    );
    return respond(equations.solve(right, equalityResidual), aims);
  };
  /** How much a direction lowers the dual residual. */
  const effect = (direction: Point): Float64Array =>
    accumulate(adjoint(program, direction.z, direction.y), -1, quadratic ? apply(quadratic, direction.x) : []);

  return {
    predictor: () => solve(z.map((dual) => scale(dual, -1))),
    corrector(targets) {
      let direction: Point = solve(targets.map((target, k) => subtract(target, z[k])));
      // The Schur complement loses its digits towards the end. Its factor then serves as the preconditioner of a few
      // conjugate-residual steps on the true operator (Eisenstat, Elman and Schultz, 1983).
      const defect = accumulate(effect(direction), -1, dualResidual);
      const enough = Math.max(0.05 * norm(dualResidual), 1e-11);
      const earlier: { move: Point; image: Float64Array }[] = [];
      while (earlier.length < MAX_REFINEMENTS && norm(defect) > enough) {
        let move: Point = respond(equations.solve(defect, none));
        const image = effect(move);
        for (const other of earlier) {
          const overlap = -dot(image, other.image) / dot(other.image, other.image);
          move = combine(move, overlap, other.move);
          accumulate(image, overlap, other.image);
        }
        const length = -dot(defect, image) / dot(image, image);
        if (!Number.isFinite(length)) break;
        direction = combine(direction, length, move);
        accumulate(defect, length, image);
        earlier.push({ move, image });
      }
      return direction;
    },
  };
}
