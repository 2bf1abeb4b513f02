/**
 * Plots, each a Vega-Lite specification, and the report.
 * @module mudelta/plot
 */

export { type BodeOptions, bodePlot } from "./bode.ts";
export { type ConvergenceOptions, convergencePlot, type History } from "./convergence.ts";
export { type GoalsOptions, goalsPlot } from "./goals.ts";
export { type MuOptions, muPlot } from "./mu.ts";
export { nicholsPlot } from "./nichols.ts";
export { nyquistPlot } from "./nyquist.ts";
export type { FrequencyPlotOptions, PlotOptions, SystemPlotOptions, Systems } from "./options.ts";
export { renderHtml } from "./page.ts";
export { polesPlot } from "./poles.ts";
export { renderSvg } from "./render.ts";
export { type ReportOptions, renderReport } from "./report/report.ts";
export { type SigmaOptions, sigmaPlot } from "./sigma.ts";
export { type StepOptions, stepPlot } from "./step.ts";
