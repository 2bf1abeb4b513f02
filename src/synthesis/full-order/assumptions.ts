// The assumptions of Riccati-based synthesis, each checked by name.

import { MudeltaError } from "../../common/errors.ts";
import { formatRoot } from "../../common/text.ts";
import { multiply, scaleSides, subtract, timesTranspose, transpose } from "../../linalg/algebra.ts";
import { type ComplexNumber, modulus } from "../../linalg/complex.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { singularValues, svd } from "../../linalg/svd.ts";
import { maxNorm, norm, range } from "../../linalg/vector.ts";
import { pickSignals } from "../../lti/interconnect.ts";
import { unstabilizableModes } from "../../lti/minimal.ts";
import { Transfer } from "../../lti/response.ts";
import { dual, type StateSpace } from "../../lti/state-space.ts";
import { excess } from "../../lti/time-domain.ts";
import { invariantZeros } from "../../lti/zeros.ts";
import type { Warning } from "../warning.ts";
import { blocksOf, type Plant } from "./plant.ts";

/** From u to z and from u to y, and the same for the transposed plant. */
function sides({ system, nu, ny }: Plant): { performance: StateSpace; loop: StateSpace }[] {
  return [[system, nu, ny] as const, [dual(system), ny, nu] as const].map(([of, inputs, outputs]) => {
    const controls = range(of.inputCount - inputs, of.inputCount);
    const split = of.outputCount - outputs;
    return {
      performance: pickSignals(of, range(0, split), controls),
      loop: pickSignals(of, range(split, of.outputCount), controls),
    };
  });
}

/** Why no controller stabilises the plant, if none does. */
export function obstructions(plant: Plant): Warning[] {
  const words = [
    (mode: string): string => `(A, B2) is not stabilizable: no control moves the mode at ${mode}.`,
    (mode: string): string => `(C2, A) is not detectable: no measurement sees the mode at ${mode}.`,
  ];
  const remedy =
    "If it belongs to a weight, make that weight stable. If it comes from using a plant twice, take a minimal realisation.";
  const messages = sides(plant).flatMap(({ loop }, k) =>
    unstabilizableModes(loop).map((mode) => `${words[k](formatRoot(mode))} ${remedy}`),
  );
  return [...new Set(messages)].map((message) => ({ code: "fixed-mode", message }));
}

/** Throws unless some controller makes the loop strictly proper, which a finite H2 norm needs in continuous time. */
export function requireCancellable(plant: Plant): void {
  const { d11, d12, d21 } = blocksOf(plant);
  const projector = (matrix: Matrix): Matrix => {
    const { u, values } = svd(matrix);
    return timesTranspose(
      scaleSides(
        u,
        undefined,
        values.map((value) => Number(value > 1e-12 * values[0])),
      ),
      u,
    );
  };
  if (
    maxNorm(subtract(d11, multiply(projector(d12), d11, projector(transpose(d21)))).data) <=
    1e-13 * maxNorm(d11.data)
  )
    return;
  throw new MudeltaError(
    "unsupported",
    "The H2 norm is infinite, because no controller cancels the direct feedthrough D11. Filter the input or the output, or minimise the H∞ norm.",
  );
}

/** What makes one side of the problem singular. */
export interface Singularity {
  /** Whether the controls need a cost, or the measurements a noise. */
  readonly signals: boolean;
  /** Whether the states do, because z does not see an undamped mode, or w does not drive one. */
  readonly states: boolean;
  readonly reasons: string[];
}

/** That of the controls, and that of the measurements, for a plant in natural units. */
export function singularities(plant: Plant): Singularity[] {
  const names = [
    ["D12 lacks full column rank", "P12", "z does not see"],
    ["D21 lacks full row rank", "P21", "w does not drive"],
  ];
  return sides(plant).map(({ performance }, k) => {
    const { D, dt, inputCount } = performance;
    const generic = new Transfer(performance).atPoint({ re: 1.3, im: 1.7 });
    const units = range(0, inputCount).map((j) => 1 / (maxNorm((dt ? generic.re : D).getColumn(j)) || 1));
    const values = singularValues(
      dt
        ? { re: scaleSides(generic.re, undefined, units), im: scaleSides(generic.im, undefined, units) }
        : scaleSides(D, undefined, units),
    );
    const rank = !(values[inputCount - 1] > 1e-7);
    const size = norm(performance.A.data);
    const onBoundary = (zero: ComplexNumber): boolean =>
      Math.abs(excess(zero, dt)) <= 1e-7 * modulus(zero) + 1e-11 * size;
    const zero = invariantZeros(performance).find(onBoundary);
    const mode = unstabilizableModes(dual(performance)).find(onBoundary);
    const reasons = [
      ...(rank ? [dt ? `${names[k][1]} lacks full rank` : names[k][0]] : []),
      ...(mode
        ? [`${names[k][2]} an undamped mode`]
        : zero
          ? [`${names[k][1]} has a zero on the stability boundary`]
          : []),
    ];
    return { signals: rank || zero !== undefined, states: mode !== undefined, reasons };
  });
}
