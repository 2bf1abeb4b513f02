// The plan, the folder and the summary, with the jobs solved in this thread.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { planBatch } from "../../src/node/batch/plan.ts";
import { parseAddress } from "../../src/node/batch/redis.ts";
import { runBatch } from "../../src/node/batch/run.ts";
import solve from "../../src/node/batch/solve.ts";
import { formatSummary, pendingRow } from "../../src/node/batch/summary.ts";
import { scratch } from "../support/command.ts";

const { folder, file } = scratch();

/** y = k g / (s + pole + k g) r, with k from 0.5 to 1.5. Its worst gain is 1.5 g / (pole + 1.5 g), at zero frequency. */
const LOOP = `mudelta: 1
uncertain: { k: { nominal: 1, percent: 50 } }
define: { pole: 1, g: { file: gain.json } }
loop: { y: k * g / (s + pole) * (r - y) }
`;
const study = (path) => ({ path, isStudy: true });
const gain = (value, name = "gain.json") => file(name, { num: [value], den: [1] });

async function run(output, inputs, table, options = {}, stopAfter = Infinity) {
  const solved = [];
  const runner = async (jobs, end) => {
    for (const [key, job] of [...jobs].slice(0, stopAfter)) {
      solved.push(key);
      await end(key, await solve(JSON.parse(JSON.stringify(job))));
    }
  };
  const plan = await planBatch(inputs, table && file("points.csv", table), options);
  const settings = { folder: join(folder, output), runner, reword: String, signal: new AbortController().signal };
  return { rows: await runBatch(plan, settings), solved: solved.length };
}
const listing = (output) => readdirSync(join(folder, output)).filter((name) => name.endsWith(".json"));

test("each point gets its own answer, and a failure or a repeat costs the others nothing", async () => {
  gain(1);
  gain(4, "four.json");
  const table = "pole,g.file\n1,gain.json\n1,absent.json\n2,four.json\n-0.75,gain.json\n1,gain.json";
  const { rows, solved } = await run("points", [study(file("loop.yaml", LOOP))], table);
  expect(solved).toBe(4);
  expect(rows.map(({ ok }) => ok)).toEqual([true, false, true, false, true]);
  expect(rows[0].worstCaseGain.lower).toBeCloseTo(0.6, 6);
  expect(rows[2].worstCaseGain.lower).toBeCloseTo(0.75, 6);
  expect(rows[2].point).toEqual({ "define.pole": 2, "define.g.file": "four.json" });
  expect(rows[3]).toMatchObject({ robustlyStable: false, error: null, worstCaseGain: { lower: Infinity } });
  expect(rows[3].stabilityMargin.upper).toBeCloseTo(0.5, 6);
  expect(rows[1].error).toEqual({
    code: "unreadable-file",
    message: "Line 3, define.g: Cannot read absent.json: there is no such file.",
  });
  expect(JSON.parse(readFileSync(rows[1].output, "utf8"))).toEqual({ error: rows[1].error });

  gain(2, "absent.json");
  expect((await run("points", [study(join(folder, "loop.yaml"))], table)).solved).toBe(1);
  expect(listing("points")).toEqual([1, 2, 3, 4, 5].map((k) => `loop-${k}.result.json`));
});

test("a result is used again only while it, the study, its files and the options are unchanged", async () => {
  gain(1);
  const inputs = [study(file("loop.yaml", LOOP))];
  const again = async (table = "pole\n1\n2\n3", options = {}) => (await run("resume", inputs, table, options)).solved;
  const stopped = await run("resume", inputs, "pole\n1\n2\n3", {}, 1);
  expect(stopped.rows.map(({ status }) => status)).toEqual(["converged", "pending", "pending"]);
  expect([await again(), await again()]).toEqual([2, 0]);

  const path = (name) => join(folder, "resume", name);
  rmSync(path("loop-1.result.json"));
  writeFileSync(path("loop-2.result.json"), readFileSync(path("loop-3.result.json")));
  writeFileSync(path(".batch/loop-3.json"), "{");
  expect(await again()).toBe(3);
  expect(await again("pole;note\n1;a\n2,5;b\n3;c")).toBe(1);
  expect(await again("pole\n1", { seed: 1, tolerance: 0.1 })).toBe(1);
  expect(await again("pole\n1", { tolerance: 0.1, seed: 1 })).toBe(0);
  gain(2);
  expect(await again("pole\n1", { tolerance: 0.1, seed: 1 })).toBe(1);
});

test("the result of a job that has changed is set aside, and comes back with the job", async () => {
  gain(1);
  const inputs = [study(file("edited.yaml", LOOP))];
  const { rows } = await run("edited", inputs);
  file("edited.yaml", "loop: [");
  expect((await run("edited", inputs)).rows[0].status).toBe("failed");
  expect(listing("edited")).toEqual(["edited.error.json", "edited.outdated.json"]);
  file("edited.yaml", LOOP);
  expect(await run("edited", inputs)).toEqual({ rows: [{ ...rows[0], resumed: true }], solved: 0 });
  expect(listing("edited")).toEqual(["edited.result.json"]);
});

test("names tell files apart, and stay inside the folder", async () => {
  for (const name of ["a", "b"]) mkdirSync(join(folder, name));
  const inputs = ["a/x.yaml", "b/X.yaml", "b/y.yaml"].map((name) => study(file(name, LOOP)));
  const names = async (table) => (await planBatch(inputs, file("names.csv", table), {})).map(({ name }) => name);
  expect(await names("name,pole\n../up: ü,1")).toEqual(["a_x.yaml-.._up_ü", "b_X.yaml-.._up_ü", "y-.._up_ü"]);
  await expect(names("name,pole\nLow,1\nlow,2")).rejects.toThrow(/Two jobs would write/);
  await expect(names(`name,pole\n${"n".repeat(200)},1`)).rejects.toThrow(/too long/);
});

test("a plant is tuned, or analysed with a controller, and an option that a job would ignore fails it", async () => {
  // x' = (k - 1) x + w + u with |k| ≤ 1, and z = y = x. With u = -3 y the worst gain is 1 / 3.
  const blocks = [{ type: "real", size: 1 }];
  const plant = { path: file("plant.json", { A: [[-1]], B: [[1, 1, 1]], C: [[1], [1], [1]], blocks, nu: 1, ny: 1 }) };
  const one = async (input, options) => (await run("options", [input], undefined, options)).rows[0];
  const controller = { A: [], B: [], C: [], D: [[-3]] };
  expect((await one(plant, { controller })).worstCaseGain.lower).toBeCloseTo(1 / 3, 6);
  expect((await one(plant, { tolerance: 0.1 })).error.message).toMatch(/"tolerance" of batch is not for a plant/);
  expect((await one(study(file("loop.yaml", LOOP)), { starts: 2 })).error.message).toMatch(/"starts" of batch/);
  expect((await one({ path: gain(1) }, {})).error.message).toMatch(/nothing to tune or to analyse/);

  // x' = w + u, z = [x, u], y = x. The squared H2 norm is (1 + K²) / (2 |K|), and least at K = -1.
  const nominal = { A: [[0]], B1: [[1]], B: [[1]], C1: [[1], [0]], C: [[1]], D12: [[0], [1]] };
  const tuned = await one({ path: file("h2.json", nominal) }, { objective: "h2", initial: { controller } });
  expect(tuned).toMatchObject({ ok: true, value: expect.closeTo(1, 6) });
  expect(JSON.parse(readFileSync(tuned.output, "utf8")).result.starts).toBe(1);
});

test("an answer that is no result file fails its job", async () => {
  const plan = await planBatch([study(file("loop.yaml", LOOP))], undefined, {});
  const runner = (_, end) => end(plan[0].key, { result: "{}", seconds: 1 });
  const [row] = await runBatch(plan, { folder: join(folder, "damaged"), runner, reword: String, signal: {} });
  expect(row).toMatchObject({ status: "failed", error: { code: "internal" } });
  expect(existsSync(join(folder, "damaged/loop.result.json"))).toBe(false);
});

test("the summary has a column for all that any job has, and no cell that a spreadsheet would run", () => {
  const rows = [
    { ...pendingRow({ name: "=a", file: 'x,"y"', point: { p: -1 } }), value: Infinity },
    { ...pendingRow({ name: "b", file: "b", point: null }), parameters: { C: { kp: 0.1 + 0.2 } } },
  ];
  expect(formatSummary(rows).split("\n")).toEqual([
    "name,file,p,status,ok,value,robustlyStable,parameters.C.kp,seconds,message",
    `'=a,"x,""y""",-1,pending,false,Infinity,,,,`,
    "b,b,,pending,false,,,0.30000000000000004,,",
    "",
  ]);
});

test("an address names its host, and can carry no option of the client", () => {
  expect(parseAddress("rediss://me:a%40b@[::1]:7000/2", "other")).toEqual({
    host: "::1",
    port: 7000,
    db: 2,
    username: "me",
    password: "a@b",
    tls: {},
  });
  expect(parseAddress("redis://queue.example", "secret")).toEqual({
    host: "queue.example",
    port: 6379,
    db: 0,
    password: "secret",
  });
  for (const address of [
    "",
    "redis://",
    "redis:///0",
    "host:6379",
    "http://host",
    "redis://host/x",
    "redis://host?db=1",
  ])
    expect(() => parseAddress(address)).toThrow(/The address of a queue is/);
});
