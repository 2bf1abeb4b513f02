import type { Random } from "../src/common/random.ts";
import type { FunctionPlantOptions, LftModel, Matrix } from "../src/index.ts";
import { append, c2d, functionPlant, parallel, poles, series, tf, zpk } from "../src/index.ts";
import { fromFunction } from "../src/linalg/algebra.ts";
import type { ComplexNumber } from "../src/linalg/complex.ts";
import { range } from "../src/linalg/vector.ts";
import { Transfer } from "../src/lti/response.ts";
import { balanceStates } from "../src/lti/scaling.ts";
import type { StateSpace } from "../src/lti/state-space.ts";

/** A system that is known only through a function, with its poles stated. */
export function asFunction(system: StateSpace, boundary: FunctionPlantOptions = {}): LftModel {
  const transfer = new Transfer(balanceStates(system), { direct: true });
  const { dt } = system;
  const unstablePoles = poles(system).filter((pole) =>
    dt ? pole.abs() > 1 + 1e-9 : pole.re > 1e-9 * pole.abs(),
  ).length;
  const response = (s: ComplexNumber): [number, number][][] => {
    const { re, im } = transfer.atPoint(s);
    return range(0, re.rows).map((i) => range(0, re.columns).map((j) => [re.get(i, j), im.get(i, j)]));
  };
  return functionPlant(response, { dt, unstablePoles, ...boundary });
}

/**
 * A random open loop, as a system and as a function: up to 3×3, on any time scale, with damping down to 0.001, and at times
 * with unstable poles, integrators, an undamped mode, feedthrough or a sample time.
 */
export function randomLoop(random: Random): { system: StateSpace; plant: LftModel } {
  const pick = (count: number): number => Math.floor(random.uniform(0, count));
  const [size, speed] = [[1, 1, 2, 3][pick(4)], 10 ** random.uniform(-3, 3)];
  const gain = 10 ** random.uniform(-1.5, 0.7);
  const gaussian = (rows: number, columns: number): Matrix => fromFunction(rows, columns, () => random.normal());
  const modes = range(0, 1 + pick(4)).map(() => {
    const [radius, side] = [speed * 10 ** random.uniform(-1, 1), random.uniform() < 0.1 ? -1 : 1];
    const damping = 10 ** random.uniform(-3, 0);
    return random.uniform() < 0.5
      ? tf(radius, [1, side * radius])
      : tf(Math.sqrt(damping) * radius ** 2, [1, 2 * side * damping * radius, radius ** 2]);
  });
  const kind = pick(6);
  const boundary = [{ integrators: 1 }, { undampedPoles: [1.7 * speed] }][kind] ?? {};
  if (kind === 0) modes.push(zpk([], [0], speed / 10));
  if (kind === 1) modes.push(tf([speed / 5, 0], [1, 0, (1.7 * speed) ** 2]));
  const all = append(...modes);
  const mixed = series(gaussian(modes.length, size), all, gaussian(size, modes.length), gain);
  const continuous = kind === 2 ? parallel(mixed, gaussian(size, size)) : mixed;
  const system = kind === 3 ? c2d(continuous, 0.1 / speed) : continuous;
  return { system, plant: asFunction(system, boundary) };
}
