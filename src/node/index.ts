// The entry point `mudelta/node`.

export { readModel, writePlot } from "./files.ts";
export { readStudy } from "./study.ts";
