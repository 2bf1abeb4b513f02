import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { vegaScripts } from "./scripts/vega-scripts.ts";

export default defineConfig({
  plugins: [vegaScripts],
  resolve: { alias: [{ find: /^mudelta$/, replacement: fileURLToPath(new URL("src/index.ts", import.meta.url)) }] },
  test: {
    testTimeout: 120_000,
    isolate: false,
    maxWorkers: "100%",
    setupFiles: ["test/support/setup.ts"],
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/reference/**", "test/browser/**", "test/docs.test.ts"],
        },
      },
      { extends: true, test: { name: "docs", include: ["test/docs.test.ts"] } },
      { extends: true, test: { name: "browser", include: ["test/browser/*.test.ts"] } },
      { extends: true, test: { name: "reference", include: ["test/reference/*.test.ts"] } },
    ],
  },
});
