import type { ComplexNumber } from "../linalg/complex.ts";
import type { Matrix } from "../linalg/matrix.ts";
import { feedBackGain } from "../lti/interconnect.ts";
import { Transfer } from "../lti/response.ts";
import type { StateSpace } from "../lti/state-space.ts";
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

  /** Whether every pole is stable by a wide multiple of its likely rounding error. */
  get stable(): boolean {
    return this.poles.every((pole) => excess(pole, this.system.dt) < -100 * Number.EPSILON * this.size);
  }
}
