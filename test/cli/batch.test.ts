import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Running, until } from "../../bench/queue.ts";
import { verifyResult } from "../../src/index.ts";
import { CLI, mudelta, scratch } from "../support/command.ts";

const { folder, file } = scratch();
const read = (...parts) => readFileSync(join(folder, ...parts), "utf8");

/** The squared H2 norm is (weight² + K²) / (2 |K|). Its least value is the weight, at K = -weight. */
const REGULATOR = `mudelta: 1
tunable: { K: { structure: gain } }
define: { weight: 1 }
loop: { x: (w + u) / s, z: weight * x, u: K * x }
goals: { cost: { norm: h2, from: w, to: [z, u] } }
`;

test("a batch gives the results of the single command on any number of threads", async () => {
  const path = file("regulator.yaml", REGULATOR);
  const sweep = (output, ...flags) =>
    mudelta("batch", path, "--points", file("points.csv", "weight\n4\n9\n1\n"), "-o", join(folder, output), ...flags);
  const { status, json, stderr } = sweep("two", "--workers", "2", "--seed", "3", "--json");
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(json).toMatchObject({ status: "finished", summary: join(folder, "two", "summary.csv") });
  expect(json.jobs.map(({ value }) => value)).toEqual([2, 3, 1].map((value) => expect.closeTo(value, 5)));
  expect(read("two", "summary.csv")).toMatch(/^name,file,define.weight,status,ok,value,.*\nregulator-1,/);

  expect(sweep("one", "--workers", "1", "--seed", "3").stdout).toMatch(
    /regulator-2 +converged +3 .*3 of 3 jobs ended/s,
  );
  for (const k of [1, 2, 3])
    expect(read("one", `regulator-${k}.result.json`)).toBe(read("two", `regulator-${k}.result.json`));
  const result = read("two", "regulator-3.result.json");
  expect(JSON.parse(result).result).toEqual(mudelta("tune", path, "--seed", "3", "--json").json);
  expect((await verifyResult(result)).faults).toEqual([]);
});

test("Ctrl-C keeps what has ended and drops the rest, and a failure stops nothing", async () => {
  mkdirSync(join(folder, "studies"));
  file("studies/1.yaml", REGULATOR.replace("K * x", "J * x"));
  file("studies/2.yaml", REGULATOR);
  file("studies/10.yaml", readFileSync("models/two-mass-spring.yaml", "utf8"));
  file("studies/model.json", { num: [1], den: [1, 1] });
  const output = join(folder, "stopped");
  const args = ["batch", join(folder, "studies"), "-o", output, "--workers", "1", "--json"];
  const first = new Running(process.execPath, [CLI, ...args]);
  await until(() => existsSync(join(output, ".batch", "2.json")), "the first result");
  expect(await first.stop("SIGINT")).toBe(2);
  expect(JSON.parse(first.stdout)).toMatchObject({
    status: "stopped",
    jobs: [{ status: "failed" }, { status: "converged" }, { status: "pending", output: null }],
  });

  const written = statSync(join(output, "2.result.json")).mtimeMs;
  for (const name of ["1", "10"]) file(`studies/${name}.yaml`, REGULATOR);
  const { status, json } = mudelta(...args);
  expect([status, ...json.jobs.map(({ resumed }) => resumed)]).toEqual([0, false, true, false]);
  expect(statSync(join(output, "2.result.json")).mtimeMs).toBe(written);
});

test("a thread that runs out of memory fails its own job alone", async () => {
  const large = file("large.json", `{"A":-1,"B":1,"C":1,"notes":[${"[0.5,{}],".repeat(9e5)}0]}`);
  const args = ["batch", large, file("small.yaml", REGULATOR), "-o", join(folder, "memory"), "--workers", "1"];
  const batch = new Running(process.execPath, ["--max-old-space-size=64", CLI, ...args]);
  expect(await batch.ended).toBe(3);
  expect(batch.stdout).toMatch(/small +converged.*large failed: .*out of memory/s);
});

test.each([
  [["worker"], /required option '--queue/],
  [["batch", "models/batch/load.yaml", "--workers", "0"], /whole number from 1/],
  [["batch", "models/batch/load.yaml", "--queue", "x", "--workers", "2"], /no job runs here/],
  [["batch", "models/batch/load.yaml", "--points", join(folder, "summary.csv"), "-o", folder], /would replace/],
  [["batch", "models/batch/load.yaml", "-o", file("taken", "")], /Cannot write .*not a folder/],
])("%j is bad input", (args, message) => {
  expect(mudelta(...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("a queue says what it lacks: its packages, or a server that speaks Redis", async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  cpSync("dist", join(folder, "bare"), { recursive: true });
  file("bare/package.json", { type: "module" });
  for (const [command, message] of [
    [join(folder, "bare", "cli.js"), /npm install bullmq@6 ioredis@6/],
    [CLI, /Cannot use Redis at 127.0.0.1:\d+: /],
  ]) {
    const worker = new Running(process.execPath, [
      command,
      "worker",
      "--queue",
      `redis://127.0.0.1:${server.address().port}`,
    ]);
    expect(await worker.ended).toBe(2);
    expect(worker.stderr).toMatch(message);
  }
});
