// From the scalings of the uncertain blocks to a controller in the user's units, with its verified certificate.

import { lft } from "../../lft/algebra.ts";
import type { UncertainBlock } from "../../lft/block.ts";
import { LftModel, type Model, simplest } from "../../lft/model.ts";
import { pick } from "../../linalg/algebra.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { range } from "../../linalg/vector.ts";
import { pickSignals } from "../../lti/interconnect.ts";
import { scaleSignals } from "../../lti/scaling.ts";
import type { StateSpace } from "../../lti/state-space.ts";
import { moebius } from "../../lti/substitution.ts";
import { withSpeed } from "../full-order/conditioning.ts";
import { dissipates, gainSupply, joined, type ScheduleCertificate, structuredSupply } from "./evidence.ts";
import type { Channel, Frame, Ports } from "./frame.ts";
import { reconstruct } from "./reconstruct.ts";

/** A scaling at its value. */
export interface FixedScaling extends Ports {
  readonly form: Matrix;
}

const copiesIn = (channels: readonly Channel[], wanted: Channel["role"]): UncertainBlock[] =>
  channels.flatMap(({ role, block, repeats }) => (role === wanted ? new Array(repeats).fill(block) : []));

/** The one multiplier of all uncertain blocks, in the order of the plant's signals. */
function inPlantOrder(scalings: readonly FixedScaling[]): { form: Matrix; inputs: number } {
  const { form, inputs } = joined(scalings.map(({ form, inputs }) => ({ form, inputs: inputs.length })));
  const sorted = (side: keyof Ports, first: number): number[] => {
    const ports = scalings.flatMap((scaling) => scaling[side]);
    return [...ports.keys()].sort((i, j) => ports[i] - ports[j]).map((k) => first + k);
  };
  const order = [...sorted("inputs", 0), ...sorted("outputs", inputs)];
  return { form: pick(form, order, order), inputs };
}

/** Undefined unless a controller is found for the level, in the units of the frame, and its certificate holds. */
export function assemble(
  frame: Frame,
  scalings: readonly FixedScaling[],
  { level, separation, dt }: { level: number; separation: number; dt: number | undefined },
): { controller: Model; certificate: ScheduleCertificate } | undefined {
  const { system, channels, performance, speed, gain, controls, sensors } = frame;
  const [nw, nz, nu, ny] = [performance.inputs, performance.outputs, controls, sensors].map(({ length }) => length);
  const uncertain = inPlantOrder(scalings);
  const found = reconstruct(frame, joined([uncertain, gainSupply(level, nw, nz)]).form, separation);
  if (!found) return undefined;

  const scheduled = copiesIn(channels, "scheduled");
  const k = scheduled.length;
  const ownFirst = (count: number): number[] => [...range(k, k + count), ...range(0, k)];
  const core = pickSignals(found.controller, ownFirst(nu), ownFirst(ny));
  const inTime = (part: StateSpace): StateSpace =>
    dt ? moebius(withSpeed(part, speed), [1, -1, 1, 1], { dt }) : withSpeed(part, speed);
  const ones = (count: number): number[] => new Array(count).fill(1);

  // The controller's copies of the parameters come last in the loop, and are moved to just after the plant's.
  const closed = lft(system, core, { nu, ny });
  const moved = (count: number): number[] => [...range(0, k), ...range(count - k, count), ...range(k, count - k)];
  const inUnits = (count: number, own: number): number[] => [...ones(count - own), ...ones(own).fill(Math.sqrt(gain))];
  const loop = scaleSignals(
    pickSignals(closed, moved(closed.outputCount), moved(closed.inputCount)),
    inUnits(closed.outputCount, nz),
    inUnits(closed.inputCount, nw),
  );
  const multiplier = joined([structuredSupply(found.scheduling), uncertain]);
  const certificate = {
    system: inTime(loop),
    blocks: [...scheduled, ...scheduled, ...copiesIn(channels, "uncertain")].map(({ name }) => name),
    P: found.lyapunov,
    multiplier: multiplier.form,
  };
  const supply = joined([multiplier, gainSupply(level * gain, nw, nz)]);
  if (!dissipates(certificate.system, certificate.P, found.scheduling, supply)) return undefined;
  const controller = inTime(scaleSignals(core, [...controls, ...ones(k)], [...sensors, ...ones(k)]));
  return { controller: simplest(new LftModel(controller, scheduled)), certificate };
}
