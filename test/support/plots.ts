/** The rows of the layer of this name, wherever it is in a specification. */
export function rowsOf(spec, name) {
  if (spec.name === name) return spec.data.values;
  return [spec.layer, spec.vconcat, spec.hconcat]
    .flatMap((children) => children ?? [])
    .map((child) => rowsOf(child, name))
    .find(Boolean);
}

export const notesOf = (spec) => spec.title.subtitle.join(" ");

/** The rows of each line, in the order in which they are joined. */
export function linesOf(rows) {
  const lines = new Map();
  for (const row of rows) (lines.get(row.curve) ?? lines.set(row.curve, []).get(row.curve)).push(row);
  return [...lines.values()];
}

/** How often the drawn nominal curves of a Nyquist plot go clockwise around −1. */
export function drawnWinding(spec) {
  const rows = [...rowsOf(spec, "curves"), ...rowsOf(spec, "mirrors")].filter(({ role }) => role === "nominal");
  let turn = 0;
  for (const line of linesOf(rows))
    for (const [k, b] of line.slice(1).entries()) {
      const a = line[k];
      turn += Math.atan2((a.x + 1) * b.y - a.y * (b.x + 1), (a.x + 1) * (b.x + 1) + a.y * b.y);
    }
  return -turn / (2 * Math.PI);
}
