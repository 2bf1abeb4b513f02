import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { commands } from "./commands.ts";
import { library } from "./library.ts";
import { plantWith } from "./plants.ts";

const FEATURES = ["uncertain", "tunable", "discrete", "delayed", "measured", "function", "MIMO"];
const NEEDS_UNCERTAINTY =
  /^(sample|muResponse|analyzeRobustness|findWorstCase|scheduledFeedback|muPlot|mudelta robust)$/;
/** What the message has to say for each kind of refusal. */
const REMEDIES = { values: /substitute|tune -o/, Padé: /--pade/, fit: /fitted system/, no: /\.$/ };

const calls = { ...library, ...commands };
const rows = readFileSync("docs/features.md", "utf8")
  .split("\n")
  .filter((line) => line.startsWith("| `"))
  .map((line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  )
  .flatMap(([names, ...cells]) => [...names.matchAll(/`(.+?)`/g)].map(([, name]) => [name, cells]));

test("the table has a row for each call", () => {
  expect(rows.map(([name]) => name).sort()).toEqual(Object.keys(calls).sort());
});

test.each(rows)("%s takes what the table says", async (name, cells) => {
  for (const [k, feature] of FEATURES.entries()) {
    if (cells[k] === "–") continue;
    const plant = plantWith([feature, ...(NEEDS_UNCERTAINTY.test(name) ? ["uncertain"] : [])]);
    const outcome = await (async () => calls[name](plant, k))().catch((error) => error);
    if (cells[k] === "yes") expect.soft(outcome instanceof Error && outcome, feature).toBe(false);
    else if (cells[k] === "nominal") expect.soft(outcome.notes, feature).toContain("The nominal model.");
    else
      expect.soft({ name: outcome?.name, message: outcome?.message }, feature).toEqual({
        name: "MudeltaError",
        message: expect.stringMatching(REMEDIES[cells[k]]),
      });
  }
});

test.each([
  ["uncertain", "discrete"],
  ["uncertain", "MIMO"],
  ["discrete", "measured"],
  ["discrete", "function", "MIMO"],
  ["delayed", "measured"],
])("a plant that is %s and %s is tuned", (...features) => calls['norm: "hinf"'](plantWith(features)));

test("the mixtures that are exceptions are refused", async () => {
  expect(() => plantWith(["discrete", "delayed"])).toThrow(/z\^-k/);
  await expect(calls['norm: "hinf"'](plantWith(["uncertain", "measured"]))).rejects.toThrow(/model of its own/);
});
