import fc from "fast-check";

fc.configureGlobal({
  seed: Number(process.env.MUDELTA_TEST_SEED ?? 1),
  numRuns: Number(process.env.MUDELTA_TEST_RUNS ?? 60),
});
