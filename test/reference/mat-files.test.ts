import { inflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { bytesOf, manifest, matchesManifest, outcomeOf, SLICOT, slicotErrors } from "../../bench/mat-files.ts";
import { parseModel } from "../../src/index.ts";
import { damage, expectSameBits, orTypedError } from "../support/files.ts";
import { forRandom } from "../support/matrices.ts";
import { expectSameResponse } from "../support/systems.ts";

const OUTCOMES = {
  "building.mat": "48",
  "cdplayer.mat": "120",
  "iss.mat": "270",
  "beam.mat": "348",
  "heat.mat": "200",
  "pde.mat": "84",
  "mna1.mat": "E is singular",
  "skogestad-aero0old.mat": "G_eng 15, G_act 3",
  "skogestad-aero2.mat": "15",
  "skogestad-aero2old.mat": "15",
  "skogestad-aeroK.mat": "K 24, Gs 21, Mo 3",
  "skogestad-G4.mat": "82",
  "skogestad-TESYS.mat": "50",
  "skogestad-G4_8.mat": "8",
  "compleib-ac18.mat": "10",
  "compleib-he6.mat": "20",
  "compleib-ih.mat": "21",
  "scipy-testhdf5_7.4_GLNX86.mat": "version 7.3",
};
const read = (name, variable = undefined) => parseModel(bytesOf(`skogestad-${name}.mat`), { variable }).model;

test.each(Object.entries(manifest()))("%s", (name, { variables }) => {
  expect(outcomeOf(name)).toBe(OUTCOMES[name] ?? "no model inside");
  if (variables) expect(matchesManifest(name)).toBe(true);
});

test.each(SLICOT)("%s matches its Hankel singular values and its magnitudes", (name) => {
  const { hsv, mag } = slicotErrors(name);
  expect(hsv).toBeLessThan(1e-6);
  expect(mag).toBeLessThan(1e-6);
});

test("an object is the same system as its loose or packed matrices", () => {
  expectSameBits(read("G4", "G4"), read("G4", "A"));
  expectSameResponse(read("aero2"), read("aero2old"), 1e-12);
});

test("a damaged store of objects gives a model or a typed error", () => {
  const packed = bytesOf("skogestad-aero2.mat");
  const parts = [packed.subarray(0, 128)];
  for (let at = 128; at < packed.length; at += 8 + packed.readUInt32LE(at + 4))
    parts.push(inflateSync(packed.subarray(at + 8, at + 8 + packed.readUInt32LE(at + 4))));
  const whole = Buffer.concat(parts);
  expectSameBits(parseModel(whole).model, read("aero2"));
  // Most of the file is numbers, so half of the damage goes to the table of contents.
  const table = whole.indexOf("FileWrapper__");
  forRandom((random) => {
    orTypedError(() => parseModel(damage(random, whole)));
    const altered = Buffer.from(whole);
    altered.set(damage(random, whole.subarray(table, table + 440)), table);
    orTypedError(() => parseModel(altered));
  }, 300);
});
