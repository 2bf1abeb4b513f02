// The H2 norm by integrating the squared gain over frequency. It is slower than a Lyapunov equation, but keeps its
// digits where the Gramians are ill-conditioned, as they are for a polynomial of high order.

import { MudeltaError } from "../common/errors.ts";
import { dot } from "../linalg/vector.ts";
import { sampleFrequencies } from "./peaks.ts";
import { Transfer } from "./response.ts";
import { classifyPoles } from "./stability.ts";
import type { StateSpace } from "./state-space.ts";
import { asContinuous, topFrequency } from "./time-domain.ts";

/** The five-point Gauss-Legendre rule on [−1, 1]. */
const RULE = [
  [0, 128 / 225],
  ...[-1, 1].flatMap((inner) =>
    [-1, 1].map((side) => [
      (side / 3) * Math.sqrt(5 + inner * 2 * Math.sqrt(10 / 7)),
      (322 - inner * 13 * Math.sqrt(70)) / 900,
    ]),
  ),
];
const MAX_INTERVALS = 20_000;

/** For a stable system whose norm is finite. `noise` is an error of the squared norm that does not matter. */
export function integratedH2Norm(system: StateSpace, noise: number): number {
  const { dt } = system;
  const transfer = new Transfer(system, { direct: system.order <= 100 });
  const poles = classifyPoles(system).map((pole) => asContinuous(pole, dt));
  const grid = sampleFrequencies({ poles, band: [0, topFrequency(dt)] }, [], 2);
  // The last interval in continuous time is endless, and is covered by ω = corner² / |x| for negative x.
  const corner = grid[grid.length - 2];
  const density = (x: number): number => {
    const { re, im } = transfer.at(x < 0 ? corner ** 2 / -x : x);
    return (dot(re.data, re.data) + dot(im.data, im.data)) * (x < 0 ? (corner / x) ** 2 : 1);
  };
  const piece = (low: number, high: number): { low: number; high: number; value: number } => {
    const half = (high - low) / 2;
    return {
      low,
      high,
      value: half * RULE.reduce((sum, [node, weight]) => sum + weight * density(low + half * (1 + node)), 0),
    };
  };
  const open = grid.slice(1).map((high, k) => (high < Infinity ? piece(grid[k], high) : piece(-corner, 0)));
  let total = open.reduce((sum, { value }) => sum + value, 0);
  for (let k = 0; k < open.length; k++) {
    if (k > MAX_INTERVALS)
      throw new MudeltaError(
        "no-convergence",
        "The H2 norm did not converge, because the model is too ill-conditioned. Build it with zpk or ss.",
      );
    const { low, high, value } = open[k];
    const halves = [piece(low, (low + high) / 2), piece((low + high) / 2, high)];
    const change = halves[0].value + halves[1].value - value;
    total += change;
    // Where the gain itself is noisy, the tolerance gives way step by step, down to 1e-6.
    if (Math.abs(change) > 1e-10 * 10 ** Math.floor((5 * k) / (MAX_INTERVALS + 1)) * total + noise)
      open.push(...halves);
  }
  return Math.sqrt((total * (dt ?? 1)) / Math.PI);
}
