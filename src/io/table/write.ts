// A frequency response as a table. Real and imaginary parts in rad/s keep every bit.

import { frequencyResponse } from "../../frequency/analysis.ts";
import { isFixed } from "../../lft/block.ts";
import { type Model, toLft } from "../../lft/model.ts";
import { modulus } from "../../linalg/complex.ts";
import { logSpace, range } from "../../linalg/vector.ts";
import { poles, zeros } from "../../lti/properties.ts";
import { asContinuous, topFrequency } from "../../lti/time-domain.ts";
import { type ResponseData, toResponseData } from "../response-data.ts";
import { escapeName, formatExactly } from "../text.ts";
import { SIGNATURE } from "./rows.ts";

const PER_DECADE = 100;

export function formatTable(model: Model, separator: string): string {
  const { frequencies, response, ...facts } = toResponseData(model) ?? sampled(model);
  const { inputCount: m, outputCount: p } = model;
  const entries = range(0, p * m).map((k) => (p * m > 1 ? ` y${Math.floor(k / m) + 1}/u${(k % m) + 1}` : ""));
  // No name starts a cell or holds a separator, so a spreadsheet takes none for a formula.
  const remarks = Object.entries(facts)
    .filter(([, value]) => value !== undefined)
    .map(
      ([key, value]) =>
        `# ${key} = ${Array.isArray(value) ? value.map((name) => `'${escapeName(name)}'`).join(" ") : value}`,
    );
  const header = ["Frequency (rad/s)", ...entries.flatMap((entry) => [`Real${entry}`, `Imaginary${entry}`])];
  const rows = frequencies.map((frequency, k) =>
    [frequency, ...([response[k]].flat(3) as number[])].map(formatExactly),
  );
  return `${[...(remarks.length > 0 ? [SIGNATURE] : []), ...remarks, ...[header, ...rows].map((cells) => cells.join(separator))].join("\n")}\n`;
}

function sampled(model: Model): ResponseData {
  const { dt, inputs, outputs } = model;
  const frequencies = gridOf(model);
  const response = frequencyResponse(model, frequencies).map((rows) =>
    rows.map((row) => row.map(({ re, im }) => [re, im] as const)),
  );
  return { frequencies, response, dt, inputs, outputs };
}

/** The samples of its data, or else two decades beyond its poles and zeros, with each damped resonance. */
function gridOf(model: Model): readonly number[] {
  const { core, uses, dt } = toLft(model, "The model");
  const fixed = uses.filter(isFixed);
  const measured = fixed.find(({ samples }) => samples)?.samples;
  if (measured) return measured;
  const roots = [poles(core), uses.length > 0 ? [] : zeros(core)].map((list) =>
    list.map((root) => asContinuous(root, dt)),
  );
  const sizes = [...roots.flat().map(modulus), ...fixed.flatMap(({ activity }) => activity)].filter(
    (size) => size < Infinity,
  );
  const top = Math.max(0, ...sizes) || 1;
  const high = Math.min(100 * top, topFrequency(dt));
  // Smaller roots are integrators but for rounding. The odd factor keeps the grid off an undamped pole.
  const low = Math.min(high, top, ...sizes.filter((size) => size > 1e-10 * top)) / 100.1;
  const resonances = roots[0]
    .filter(({ re, im }) => im > Math.abs(re) && Math.abs(re) > 1e-10 * im && im < high)
    .map(({ im }) => im);
  const all = [...logSpace(low, high, Math.ceil(PER_DECADE * Math.log10(high / low))), ...resonances].sort(
    (a, b) => a - b,
  );
  return all.filter((frequency, k) => k === 0 || frequency > all[k - 1] * (1 + 1e-8));
}
