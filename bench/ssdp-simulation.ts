// Checks of a scheduled design that use only the user's plant and `controllerAt`.

import { Random } from "../src/common/random.ts";
import { c2d, hinfNorm, lft, type Model, type StateSpace, select, ss, substitute } from "../src/index.ts";
import { isUncertain } from "../src/lft/block.ts";
import { apply, applyTranspose, blocks, pick, scale } from "../src/linalg/algebra.ts";
import { Matrix } from "../src/linalg/matrix.ts";
import { norm, plus, range, tabulate, times, zeros } from "../src/linalg/vector.ts";
import type { ScheduledFeedbackResult } from "../src/lmi.ts";
import { readStudy } from "../src/node/index.ts";

export interface Example {
  readonly plant: Model;
  readonly nu: number;
  readonly ny: number;
  readonly scheduled: readonly string[];
  readonly ranges: Readonly<Record<string, readonly [number, number]>>;
}

async function example(file: string, inputs: string[], outputs: string[], scheduled: string): Promise<Example> {
  const { loops } = await readStudy(`models/${file}.yaml`);
  const plant: Model = select(loops.loop, { inputs, outputs });
  const parameters = "blocks" in plant ? plant.blocks : [];
  const ranges = Object.fromEntries(
    parameters.flatMap((block) => (isUncertain(block) && block.type === "real" ? [[block.name, block.range]] : [])),
  );
  return { plant, nu: 1, ny: 2, scheduled: [scheduled], ranges };
}

export const actuator = (): Promise<Example> =>
  example("flexible-actuator", ["force", "noise1", "noise2", "u"], ["z1", "z2", "z3", "y1", "y2"], "cosine");

export const missile = (): Promise<Example> =>
  example("missile-autopilot", ["command", "noise", "u"], ["z1", "z2", "y1", "y2"], "mach");

/** The loops on a grid with `side` values of each parameter. The first parameter changes fastest. */
export function frozenLoops(
  { plant, scheduled, ranges }: Example,
  design: ScheduledFeedbackResult,
  side: number,
): StateSpace[] {
  const entries = Object.entries(ranges);
  return range(0, side ** entries.length).map((point) => {
    const values = Object.fromEntries(
      entries.map(([name, [low, high]], k) => [
        name,
        low + ((high - low) * (Math.floor(point / side ** k) % side)) / (side - 1),
      ]),
    );
    const measured = Object.fromEntries(scheduled.map((name) => [name, values[name]]));
    return lft(substitute(plant, values) as StateSpace, design.controllerAt(measured));
  });
}

export const largestNorm = (loops: readonly StateSpace[]): number =>
  Math.max(...loops.map((loop) => hinfNorm(loop).value));

/** From [x, w] to [the next x, the mean of z], for a w that is held. The mean has less energy than z itself. */
function overStep({ A, B, C, D, order: n }: StateSpace, step: number): Matrix {
  const [nz, nw] = [D.rows, D.columns];
  const integrated = ss(
    blocks([
      [A, new Matrix(n, nz)],
      [scale(C, 1 / step), 0],
    ]),
    blocks([[B], [scale(D, 1 / step)]]),
    new Matrix(1, n + nz),
  );
  return pick(c2d(integrated, step).matrix, range(0, n + nz), [...range(0, n), ...range(n + nz, n + nz + nw)]);
}

/** The gain of a sequence of such steps, for an input that power iterations have made nearly the worst. */
function worstInputGain(steps: readonly Matrix[], n: number, random: Random): number {
  const sweep = (signals: Float64Array[], backwards: boolean): Float64Array[] => {
    let state = zeros(n);
    const responses: Float64Array[] = [];
    for (const k of backwards ? range(0, steps.length).reverse() : steps.keys()) {
      const next = (backwards ? applyTranspose : apply)(steps[k], [...state, ...signals[k]]);
      [state, responses[k]] = [next.subarray(0, n), next.subarray(n)];
    }
    return responses;
  };
  const energy = (signals: Float64Array[]): number => norm(signals.map(norm));
  let w = steps.map(({ columns }) => tabulate(columns - n, () => random.normal()));
  for (let k = 0; k < 12; k++) {
    const pulled = sweep(sweep(w, false), true);
    const size = energy(pulled);
    w = pulled.map((sample) => times(1 / size, sample));
  }
  return energy(sweep(w, false));
}

/** The largest L2 gain over runs in which each parameter is a sine or a square wave, of periods from 4 steps to a whole run. */
export function varyingGain(example: Example, design: ScheduledFeedbackResult, step: number, runs: number): number {
  const [side, length] = [5, 1000];
  const loops = frozenLoops(example, design, side);
  const sampled = loops.map((loop) => overStep(loop, step));
  const gains = range(0, runs).map((run) => {
    const random = new Random(0, run);
    const waves = Object.keys(example.ranges).map(() => {
      const [period, phase] = [4 * (length / 4) ** random.uniform(), random.uniform()];
      const sine = (k: number): number => Math.sin(2 * Math.PI * (k / period + phase));
      return (k: number): number => Math.round(((side - 1) * (1 + (run % 2 ? Math.sign(sine(k)) : sine(k)))) / 2);
    });
    const path = range(0, length).map((k) => waves.reduce((point, wave, j) => point + wave(k) * side ** j, 0));
    return worstInputGain(
      path.map((point) => sampled[point]),
      loops[0].order,
      random,
    );
  });
  return Math.max(...gains);
}

/** The actuator's nonlinear equations under a resonant force, by Runge-Kutta steps. It gives the gain and the ranges met. */
export function nonlinearActuator(
  design: ScheduledFeedbackResult,
  amplitude: number,
): { gain: number; angle: number; swing: number } {
  const [coupling, step] = [0.01, 0.02];
  // The state is [position, velocity, angle, rate, the energies of w and z, the controller's].
  const slope = (t: number, x: Float64Array): Float64Array => {
    const [position, velocity, angle, rate] = x;
    const cosine = Math.cos(angle);
    const control = apply(design.controllerAt({ cosine }).matrix, [...x.subarray(6), position, angle]);
    const [u, w] = [control[4], t < 100 ? amplitude * Math.sin(t) : 0];
    const push = coupling * rate ** 2 * Math.sin(angle) - position + 0.005 * w;
    const acceleration = (push - coupling * cosine * u) / (1 - (coupling * cosine) ** 2);
    const power = (10 * position) ** 2 + (0.5 * angle) ** 2 + (0.5 * u) ** 2;
    const spin = u - coupling * cosine * acceleration;
    return Float64Array.of(velocity, acceleration, rate, spin, w ** 2, power, ...control.subarray(0, 4));
  };
  let [x, angle, swing] = [zeros(10), 0, 0];
  for (let t = 0; t < 200; t += step) {
    const slopes = [slope(t, x)];
    for (const share of [0.5, 0.5, 1])
      slopes.push(slope(t + share * step, plus(x, share * step, slopes[slopes.length - 1])));
    x = slopes.reduce((sum, each, k) => plus(sum, (step * [1, 2, 2, 1][k]) / 6, each), x);
    [angle, swing] = [Math.max(angle, Math.abs(x[2])), Math.max(swing, Math.abs(x[3] * Math.sin(x[2])))];
  }
  return { gain: Math.sqrt(x[5] / x[4]), angle, swing };
}
