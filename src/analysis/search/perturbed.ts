// The loop that a perturbation closes, with the criteria that tuning uses. A complex Δ acts in its real form on two
// copies of the system. That loop has the poles and the gains of both Δ and its conjugate.

import { unless } from "../../common/errors.ts";
import { Loop } from "../../lft/loop.ts";
import { ownFirst, type Perturbation, type Structure, type UncertainSystem } from "../../lft/structure.ts";
import { add, part, subtract } from "../../linalg/algebra.ts";
import { realify, toComplex } from "../../linalg/complex-matrix.ts";
import type { ComplexMatrix, Matrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { pickSignals, sideBySide } from "../../lti/interconnect.ts";
import { balanceStates } from "../../lti/scaling.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { Polar } from "./polar.ts";

export class Perturbed {
  readonly structure: Structure;
  readonly polar: Polar;
  private readonly frame: StateSpace;

  constructor(uncertain: UncertainSystem) {
    const { structure } = uncertain;
    const single = balanceStates(ownFirst(uncertain));
    const both = (total: number, ofDelta: number): number[] => [
      ...[0, total].flatMap((start) => range(start, start + total - ofDelta)),
      ...[total, 2 * total].flatMap((end) => range(end - ofDelta, end)),
    ];
    this.structure = structure;
    this.polar = new Polar(structure);
    this.frame = structure.allReal
      ? single
      : pickSignals(
          sideBySide([single, single]),
          both(single.outputCount, structure.columns),
          both(single.inputCount, structure.rows),
        );
  }

  /** Undefined if the loop is ill-posed. */
  close(values: Perturbation): Loop | undefined {
    const delta = this.structure.assemble(values);
    return unless(
      ["ill-posed", "not-finite", "no-convergence"],
      () => new Loop(this.frame, this.structure.allReal ? delta.re : realify(delta)),
    );
  }

  /** From a criterion's gradient, to one for each block. */
  gradients(gradient: Matrix): ComplexMatrix[] {
    const { rows, columns, allReal } = this.structure;
    if (allReal) return this.structure.collect(toComplex(gradient));
    const corner = (i: number, j: number): Matrix => part(gradient, i * rows, j * columns, rows, columns);
    return this.structure.collect({ re: add(corner(0, 0), corner(1, 1)), im: subtract(corner(1, 0), corner(0, 1)) });
  }
}
