// Two tubular reactors that are steered by their flow velocity, from Apkarian, Noll and Ravanbod, "Non-smooth optimization for
// robust control of infinite-dimensional systems", 2018, sections 5.2 and 5.3. Each value of a transfer function is the
// solution of the linearised boundary-value problem at that s, by finite volumes on a mesh that crowds towards both ends.
// The paper's transformed equation for c_A has the wrong sign on s, and its closed form for the first reactor is not used.
//
//   const { loop, goals } = vanDeVusseStudy();
//   const design = await tune(loop, { goals });

import {
  connect,
  functionPlant,
  type Goal,
  type LftModel,
  type Model,
  model,
  tunablePi,
  tunableStateSpace,
} from "mudelta";

interface ComplexNumber {
  readonly re: number;
  readonly im: number;
}

interface Profile {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

const CELLS = 2000;
const ZERO = { re: 0, im: 0 };

/** Transport with Danckwerts's condition at the inlet, and no gradient at the outlet. */
class Tube {
  readonly volumes: Float64Array;
  private readonly conductances: Float64Array;
  private readonly velocity: number;

  constructor(length: number, dispersion: number, velocity: number) {
    const node = (i: number): number =>
      (length * (1 - Math.cos((Math.PI * Math.max(0, Math.min(CELLS, i))) / CELLS))) / 2;
    this.volumes = profile((i) => (node(i + 1) - node(i - 1)) / 2);
    this.conductances = profile((i) => (i < CELLS ? dispersion / (node(i + 1) - node(i)) : 0));
    this.velocity = velocity;
  }

  /** The c of (s + rate) c + U c′ − D c″ = supply, where the supply is that of a whole cell. It is tridiagonal. */
  solve(s: ComplexNumber, rate: (i: number) => number, supply: Profile): Profile {
    const { volumes, conductances, velocity } = this;
    const [re, im] = [supply.re.slice(), supply.im.slice()];
    const [ratioRe, ratioIm] = [new Float64Array(CELLS + 1), new Float64Array(CELLS + 1)];
    for (let i = 0; i <= CELLS; i++) {
      const [before, lower] = [Math.max(0, i - 1), i > 0 ? conductances[i - 1] + velocity / 2 : 0];
      const upper = i < CELLS ? conductances[i] - velocity / 2 : 0;
      const outflow = (i > 0 ? lower - velocity : 0) + upper + velocity;
      const pivotRe = volumes[i] * (s.re + rate(i)) + outflow - lower * ratioRe[before];
      const pivotIm = volumes[i] * s.im - lower * ratioIm[before];
      const size = pivotRe ** 2 + pivotIm ** 2;
      const [sumRe, sumIm] = [re[i] + lower * re[before], im[i] + lower * im[before]];
      re[i] = (sumRe * pivotRe + sumIm * pivotIm) / size;
      im[i] = (sumIm * pivotRe - sumRe * pivotIm) / size;
      ratioRe[i] = (upper * pivotRe) / size;
      ratioIm[i] = (-upper * pivotIm) / size;
    }
    for (let i = CELLS - 1; i >= 0; i--) {
      re[i] += ratioRe[i] * re[i + 1] - ratioIm[i] * im[i + 1];
      im[i] += ratioRe[i] * im[i + 1] + ratioIm[i] * re[i + 1];
    }
    return { re, im };
  }

  /** The steady concentration for a feed, and a production per volume. */
  steady(feed: number, rate: (i: number) => number, production: (i: number) => number = () => 0): Float64Array {
    const supply = profile((i) => this.volumes[i] * production(i) + (i === 0 ? this.velocity * feed : 0));
    return this.solve(ZERO, rate, real(supply)).re;
  }

  /** What one more unit of velocity brings to each cell. */
  sweep(steady: Float64Array, feed: number): Profile {
    const face = (i: number): number => (i < 0 ? feed : (steady[i] + steady[Math.min(CELLS, i + 1)]) / 2);
    return real(profile((i) => face(i - 1) - face(i)));
  }
}

const profile = (entry: (i: number) => number): Float64Array => new Float64Array(CELLS + 1).map((_, i) => entry(i));
const real = (re: Float64Array): Profile => ({ re, im: new Float64Array(CELLS + 1) });
const outlet = ({ re, im }: Profile): ComplexNumber => ({ re: re[CELLS], im: im[CELLS] });

/** A first-order reaction with convection and diffusion: from the velocity in m/min to the concentration that leaves. */
export function diffusionReactor(): (s: ComplexNumber) => ComplexNumber {
  const [tube, feed, rate] = [new Tube(6.36, 1.05, 1.24), 0.5, () => 0.25];
  const sweep = tube.sweep(tube.steady(feed, rate), feed);
  return (s) => outlet(tube.solve(s, rate, sweep));
}

/** A → B → C and 2 A → D: from the velocity in m/s to the concentration of B that leaves. */
export function vanDeVusseReactor(): (s: ComplexNumber) => ComplexNumber {
  const [k1, k2, k3, feed] = [1.39e-2, 2.78e-2, 2.77e-4, 10];
  const tube = new Tube(1, 3.33e-4, 6.175e-3);
  let a = profile(() => 0);
  const rate = (i: number): number => k1 + 2 * k3 * a[i];
  // Newton's method has converged after four of these steps.
  for (let step = 0; step < 8; step++) a = tube.steady(feed, rate, (i) => k3 * a[i] ** 2);
  const b = tube.steady(
    0,
    () => k2,
    (i) => k1 * a[i],
  );
  const [sweepA, sweepB] = [tube.sweep(a, feed), tube.sweep(b, 0)];
  return (s) => {
    const { re, im } = tube.solve(s, rate, sweepA);
    for (let i = 0; i <= CELLS; i++) {
      re[i] = sweepB.re[i] + k1 * tube.volumes[i] * re[i];
      im[i] *= k1 * tube.volumes[i];
    }
    return outlet(tube.solve(s, () => k2, { re, im }));
  };
}

export interface ReactorStudy {
  readonly loop: LftModel;
  readonly goals: Record<string, Goal>;
}

/** The paper's channel, from the set point and the noise to the weighted error and control. The controller is named K. */
function study(
  plant: (s: ComplexNumber) => ComplexNumber,
  controller: LftModel,
  error: Model,
  noise: Model,
): ReactorStudy {
  const loop = connect`
    e = r - y - ${noise} * n
    u = ${controller} * e
    y = ${functionPlant(plant, { unstablePoles: 0, band: [1e-6, 1e6] })} * u
    z = [${error} * e; 0.1 * u]`;
  return { loop: loop as LftModel, goals: { mixed: { norm: "hinf", from: ["r", "n"], to: "z" } } };
}

export function diffusionStudy(): ReactorStudy {
  const noise = model`(0.00125 s^2 + 0.00035 s + 0.00005) / (0.000025 s^2 + 0.007 s + 1)`;
  return study(diffusionReactor(), tunablePi("K"), model`(0.00001 s + 5) / (s + 0.25)`, noise);
}

export function vanDeVusseStudy(): ReactorStudy {
  const noise = model`(0.00125 s^2 + 0.00035 s + 0.00005) / (0.000025 s^2 + 0.0075 s + 1)`;
  return study(
    vanDeVusseReactor(),
    tunableStateSpace("K", { order: 3 }),
    model`(0.00001 s + 1.502) / (s + 0.07509)`,
    noise,
  );
}

/** The controller that the paper prints for the Van de Vusse reactor, as [A, B, C, D]. */
export const PRINTED_CONTROLLER = [
  [
    [-0.8946, -36.65, 0],
    [-1.324, -50.27, -18.4],
    [0, 82.2, 12.14],
  ],
  [[-8.32], [4.728], [2.019]],
  [[-1.839, -3.129, -9.019]],
  [[-0.08686]],
] as const;
