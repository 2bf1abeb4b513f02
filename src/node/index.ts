// The entry point `mudelta/node`.

export { readModel, writeModel } from "./files.ts";
export { writePlot } from "./plots.ts";
export { readStudy } from "./study.ts";
export { threads } from "./threads/crew.ts";
