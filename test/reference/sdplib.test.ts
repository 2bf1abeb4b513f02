import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fault, sdplib } from "../../bench/sdplib.ts";
import { parseSdpa, solveSdp } from "../../src/lmi.ts";

test.each(sdplib())("SDPLIB $name", (problem) => {
  expect(fault(problem, solveSdp(parseSdpa(readFileSync(problem.path))))).toBeUndefined();
});
