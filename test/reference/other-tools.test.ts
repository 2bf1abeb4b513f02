// Needs Octave with its control package, SciPy for the system's Python, and gcc.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bytesOf } from "../../bench/mat-files.ts";
import { errorOfC, runTool } from "../../bench/other-tools.ts";
import { Random } from "../../src/common/random.ts";
import { exportModel, parseModel, ss, tf } from "../../src/index.ts";
import { parseNamedModel } from "../../src/io/model-file.ts";
import { unpackLine } from "../../src/io/workspace/advice.ts";
import { scratch } from "../support/command.ts";
import { AWKWARD_NAMES, anySystem, expectSameBits, sample } from "../support/files.ts";

const { folder, file } = scratch();
const octave = (script) => runTool(folder, "octave-cli", "--quiet", "--no-init-file", file("run_me.m", script));
const python = (script) => runTool(folder, "/usr/bin/python3", file("run_me.py", script));
const readBack = (name) => parseModel(readFileSync(join(folder, name))).model;

const random = new Random(1);
const systems = [anySystem(random, 4, 7, 2), anySystem(random, 0, 2, 3), anySystem(random, 1, 1, 1)];
const each = (line) => systems.map((_, k) => line(`k${k}`)).join("\n");
for (const [k, system] of systems.entries())
  for (const format of ["mat", "npz", "m", "py"])
    writeFileSync(join(folder, `k${k}.${format}`), exportModel(system, { format }).content);

test("Octave runs the script and opens the MAT file, and what it saves has every bit", () => {
  octave(
    each(
      (k) =>
        `clear; ${k}; save -v7 ${k}-script.mat; clear; load ${k}.mat; save -v6 ${k}-loaded.mat; save -v4 ${k}-v4.mat A B C D dt`,
    ),
  );
  for (const [k, system] of systems.entries()) {
    for (const route of ["script", "loaded"]) expectSameBits(readBack(`k${k}-${route}.mat`), system);
    expect(readBack(`k${k}-v4.mat`).matrix.data).toEqual(system.matrix.data);
  }
});

test("Python runs the script and opens both kinds of file, and what it saves has every bit", () => {
  python(`import runpy, numpy, scipy.io
keys = ["A", "B", "C", "D", "dt", "inputs", "outputs"]
def save(name, found): numpy.savez(name, **{key: found[key] for key in keys if key in found})
def load(name):
    found = scipy.io.loadmat(name)
    return {**found, **{key: ["".join(cell) for cell in found[key].flat] for key in keys[5:] if key in found}}
${each(
  (
    k,
  ) => `save("${k}-script", runpy.run_path("${k}.py")); save("${k}-npz", numpy.load("${k}.npz")); save("${k}-mat", load("${k}.mat"))
scipy.io.savemat("${k}-scipy.mat", {"K": {key: value for key, value in scipy.io.loadmat("${k}.mat").items() if key in keys}})`,
)}`);
  for (const [k, system] of systems.entries())
    for (const route of ["script.npz", "npz.npz", "mat.npz", "scipy.mat"])
      expectSameBits(readBack(`k${k}-${route}`), system);
});

test("Octave reads the samples of MATLAB text as we do", () => {
  const cases = JSON.parse(sample("matlab-cases.json"));
  const printed = octave(
    cases.map(([text]) => `clear;\n${text}\nprintf("%s\\n", num2str([size(x), x'(:)']));`).join("\n"),
  );
  const rows = printed
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/ +/).map(Number));
  expect(rows).toEqual(cases.map(([, x]) => [x.length, x[0].length, ...x.flat()]));
});

test("the line that a refusal offers makes the file readable", () => {
  octave("A = -1; B = 2; C = 3; save old.mat A B C; save -hdf5 new.mat A B C");
  const lines = ["old.mat", "new.mat"].map((name) => {
    try {
      return parseNamedModel(readFileSync(join(folder, name)), {}, name);
    } catch (error) {
      return /s = load.*/.exec(error.message)[0];
    }
  });
  octave(
    `pkg load control; G = ss(-1, 2, 3); save -v7 object.mat G; ${lines.join(";")}; ${unpackLine("object.mat", "G")}`,
  );
  for (const name of ["old", "new", "object"]) expectSameBits(readBack(`${name}-v7.mat`), ss(-1, 2, 3));
});

test("C compiles without a warning, and follows the simulation", () => {
  const { model: system } = parseModel(bytesOf("skogestad-aeroK.mat"), { variable: "K" });
  const named = tf([AWKWARD_NAMES.map((_, k) => [1e20 * k])], 1, { inputs: AWKWARD_NAMES });
  for (const format of ["c", "h"])
    for (const controller of [system, named]) expect(errorOfC(folder, controller, 0.001, format)).toBeLessThan(1e-10);
});
