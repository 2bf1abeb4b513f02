import { test } from "vitest";
import { parseSdpa } from "../../src/io/sdpa.ts";
import { expectError } from "../support/matrices.ts";

test("integer variables are refused, and not relaxed in silence", () =>
  expectError(() => parseSdpa("1\n1\n1\n1\n0 1 1 1 0.5\n1 1 1 1 1\n*INTEGER\n*1\n"), "unsupported", /Line 7.*integer/));
