import { add, blocks, multiply, part } from "../linalg/algebra.ts";
import type { ComplexNumber } from "../linalg/complex.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { feedBackGain } from "../lti/interconnect.ts";
import { Transfer } from "../lti/response.ts";
import { StateSpace } from "../lti/state-space.ts";
import { excess } from "../lti/time-domain.ts";

/** A system closed by a block matrix, with the work that all criteria share. */
export class Loop {
  /** Its own signals, and after them a disturbance of the block matrix's outputs, and that matrix's inputs. */
  readonly system: StateSpace;
  /** The number of its own inputs. */
  readonly inputs: number;
  /** The number of its own outputs. */
  readonly outputs: number;
  readonly transfer: Transfer;
  readonly poles: ComplexNumber[];
  /** The size of A, to which the errors of the poles are relative. */
  readonly size: number;

  constructor(frame: StateSpace, blockMatrix: Matrix) {
    this.system = feedBackGain(frame, blockMatrix);
    this.inputs = frame.inputCount - blockMatrix.rows;
    this.outputs = frame.outputCount - blockMatrix.columns;
    this.transfer = new Transfer(this.system, { inputs: this.inputs, outputs: this.outputs });
    const { poles, size } = this.transfer.spectrum();
    this.poles = poles;
    this.size = size;
  }

  /** T + T12 change T21: the loop to first order in a change of the block matrix. It has each state twice. */
  linearized(change: Matrix): StateSpace {
    const { matrix, order: n, dt } = this.system;
    const [height, width] = [n + this.outputs, n + this.inputs];
    const own = part(matrix, 0, 0, height, width);
    const moved = multiply(
      part(matrix, 0, width, height, change.rows),
      change,
      part(matrix, height, 0, change.columns, width),
    );
    // The first copy of the states follows the change, which the second copy drives.
    const [top, bottom] = [part(moved, 0, 0, n, width), part(add(own, moved), n, 0, this.outputs, width)];
    const whole = blocks([
      [part(own, 0, 0, n, n), top],
      [0, part(own, 0, 0, n, width)],
      [part(own, n, 0, this.outputs, n), bottom],
    ]);
    return new StateSpace(whole, 2 * n, { dt });
  }

  /** Whether every pole is stable by a wide multiple of its likely rounding error. */
  get stable(): boolean {
    return this.poles.every((pole) => excess(pole, this.system.dt) < -100 * Number.EPSILON * this.size);
  }
}
