// The built package, loaded past the test runner, whose wrappers would make these many solves several times slower.

import { createRequire } from "node:module";

const load = createRequire(import.meta.url);
export const [m, lmi, plots] = ["index", "lmi", "plot"].map((entry) => load(`../../dist/${entry}.js`));
