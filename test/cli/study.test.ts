import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { fromJSONSchema } from "zod";
import { feedback, hinfNorm, margins, parseStudy, tf, verifyResult } from "../../src/index.ts";
import { mudelta, scratch } from "../support/command.ts";

const { folder, file } = scratch();
const STUDY = `mudelta: 1
uncertain:
  k: { nominal: 1, range: [0.5, 2] }
tunable:
  C: { structure: pi }
define:
  lag: { file: lag.json }
  G: k * lag
loop:
  e: r - y
  u: C * e
  y: G * (u + d)
goals:
  tracking: { norm: hinf, from: r, to: e, weight: (0.5 s + 0.3) / (s + 0.003) }
  effort: { norm: hinf, from: r, to: u, below: 4 }
  damping: { poles: { minDamping: 0.3 } }
`;
const lag = { num: [1], den: [1, 2, 1] };
file("lag.json", lag);

test("a study is tuned, and its result is verified, analysed, plotted and continued", async () => {
  const [study, stored] = [file("study.yaml", STUDY), join(folder, "design.json")];
  const { status, json } = mudelta("tune", study, "-o", stored, "--plots", join(folder, "plots"), "--json");
  expect(readdirSync(join(folder, "plots")).sort()).toEqual(["nyquist.svg", "sigma.svg"]);
  expect([status, json.robustlyStable, json.goals.effort.met, json.blocks.C.A.length]).toEqual([0, true, true, 1]);
  expect(mudelta("verify", stored).status).toBe(0);
  expect(mudelta("robust", stored, "--from", "r", "--to", "u", "--json").json.worstCaseGain.lower).toBeCloseTo(
    json.goals.effort.value,
    4,
  );
  const again = mudelta("tune", study, "--initial", stored, "--json").json;
  expect(again.value).toBeCloseTo(json.value, 2);

  for (const [alter, fault] of [
    [({ result }) => result.blocks.C.D[0].fill(1.2 * result.blocks.C.D[0][0]), /could not be confirmed/],
    [({ result }) => Object.assign(result.goals.tracking, { guarantee: 0.1 }), /guarantee is 0.1/],
    [({ evidence }) => Object.assign(Object.values(evidence.cases)[2][0].values, { k: 5 }), /outside its range/],
  ]) {
    const content = JSON.parse(readFileSync(stored, "utf8"));
    alter(content);
    expect((await verifyResult(JSON.stringify(content))).faults.join("\n")).toMatch(fault);
  }
});

test("a design is cut where --at says, and robust looks at all its models", () => {
  const models = "models:\n  mild: { gain: 1 }\n  hard: { gain: 3 }\nloop:";
  const text = STUDY.replace("loop:", models).replace("y: G * (u + d)", "y: gain * G * (u + d + n)");
  const stored = join(folder, "models.json");
  const { json } = mudelta("tune", file("models.yaml", text), "-o", stored, "--json");
  const robust = mudelta("robust", stored, "--json").json;
  expect(robust.stabilityMargin.lower).toBeCloseTo(json.stabilityMargin.lower, 6);
  expect(["mild", "hard"]).toContain(robust.model);
  expect(mudelta("margins", stored)).toMatchObject({ status: 2, stderr: expect.stringMatching(/--model/) });
  const { kp, ki } = json.parameters.C;
  const cut = mudelta("margins", stored, "--at", "u", "--model", "hard", "--json").json;
  expect(cut.diskMargin).toBeCloseTo(margins(tf([3 * kp, 3 * ki], [1, 2, 1, 0])).diskMargin, 6);
  // It has as many inputs as outputs, and is no open loop for all that.
  expect(mudelta("margins", stored, "--model", "hard", "--json").json).toMatchObject({
    diskMargin: expect.closeTo(cut.diskMargin, 6),
    notes: ["The loop cut at the output of C.", "The nominal model."],
  });
  const { hinf } = mudelta("norm", stored, "--model", "hard", "--from", "r", "--to", "e", "--json").json;
  expect(hinf).toBeCloseTo(hinfNorm(feedback(1, tf([3 * kp, 3 * ki], [1, 2, 1, 0]))).value, 6);
});

test("a missed constraint says by how much, and exits with 1", () => {
  const missed = mudelta("tune", file("tight.yaml", STUDY.replace("below: 4", "below: 1.5")), "--starts", "2");
  expect(missed).toMatchObject({ status: 1, stdout: expect.stringMatching(/effort .* MISSED by 33\.\d%/) });
  expect(mudelta("robust", file("open.yaml", STUDY))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/"C" has no value yet/),
  });
});

test("the design for a plain plant is stored and verified too", () => {
  const stored = join(folder, "plain.json");
  const { json } = mudelta("tune", "models/two-mass-spring.json", "--order", "full", "-o", stored, "--json");
  expect(mudelta("verify", stored).status).toBe(0);
  expect(mudelta("norm", "models/two-mass-spring.json", "--controller", stored, "--json").json.hinf).toBeCloseTo(
    json.value,
    6,
  );
});

test.each([
  ["tunable:", "tunabel:", /Line 4, tunabel: .*Did you mean "tunable"/],
  ["nominal: 1", "nomial: 1", /Line 3, uncertain.k.nomial: .*Did you mean "nominal"/],
  ["structure: pi", "structure: pdi", /Line 5, tunable.C.structure: .*Did you mean "pid?"/],
  ["k * lag", "k * lagg", /Line 8, define.G: .*Did you mean "lag"/],
  ["y: G * (u", "y: GG * (u", /Line 12, loop.y: .*"GG" has no value/],
  ["to: u", "to: v", /Line 15, goals.effort: .*no such signal as "v"/],
  ["(s + 0.003)", "(s - 1)", /Line 14, goals.tracking: .*weight is not stable/],
  ["(0.5 s + 0.3) / (s + 0.003)", "s + 1", /Line 14, goals.tracking.weight: .*improper/],
  ["  u: C * e", "  u: C * e\n  u: e", /Line 12: .*twice/],
  ["mudelta: 1", "mudelta: 2", /Line 1, mudelta: Its format version is 2/],
])("an error gives its line and key (%s)", (from, to, message) =>
  expect(() => parseStudy(STUDY.replace(from, to), { readFile: () => JSON.stringify(lag) })).toThrow(message),
);

test("the worked studies fit the schema, and read the same as JSON", () => {
  const schema = fromJSONSchema(JSON.parse(readFileSync("docs/study.schema.json", "utf8")));
  for (const name of readdirSync("models").filter((each) => each.endsWith(".yaml"))) {
    const text = readFileSync(join("models", name), "utf8");
    expect(schema.safeParse(parse(text)).error).toBeUndefined();
    expect(JSON.stringify(parseStudy(JSON.stringify(parse(text))))).toBe(JSON.stringify(parseStudy(text)));
  }
  expect(schema.safeParse(parse(STUDY.replace("nominal", "nomial"))).success).toBe(false);
});
