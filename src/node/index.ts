/**
 * What needs Node: files and PNG.
 * @module mudelta/node
 */

export { readModel, writeModel } from "./files.ts";
export { writePlot } from "./plots.ts";
export { readStudy } from "./study.ts";
export { threads } from "./threads/crew.ts";
