// The entry point `mudelta/node`.

export { readModel } from "./files.ts";
export { writePlot } from "./plots.ts";
export { readStudy } from "./study.ts";
