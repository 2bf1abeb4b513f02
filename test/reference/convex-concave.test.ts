import { expect, test } from "vitest";
import { abscissaRows, hinfRows, mixedRows4 } from "../../bench/convex-concave-tables.ts";
import { readPlant } from "../../bench/data.ts";
import { staticFeedback } from "../../src/lmi.ts";
import { sweptPeak } from "../support/systems.ts";

const cases = [
  [abscissaRows, { objective: "abscissa" }, ["AC4", "HE1", "IH", "DIS2", "NN17"]],
  [hinfRows, { objective: "hinf" }, ["AC16", "HE2", "REA2", "NN4", "PSM"]],
  [mixedRows4, { objective: "h2", gamma: 4 }, ["AC3", "NN8", "DIS4"]],
].flatMap(([rows, options, names]) =>
  names.map((name) => [name, options, rows.find((row) => row.name === name).value]),
);

test.each(cases)("%s with %o comes near the printed %d, or beats it", async (name, options, printed) => {
  const { system, nu, ny } = readPlant(name);
  const { value, certificate, loop } = await staticFeedback(system, { nu, ny, ...options });
  expect(value).toBeLessThan(certificate.bound);
  expect(value).toBeLessThan(printed + 0.02 * Math.abs(printed));
  if (options.objective !== "abscissa") expect(sweptPeak(loop)).toBeLessThan(options.gamma ?? certificate.bound);
});
