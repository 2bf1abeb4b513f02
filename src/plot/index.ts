/**
 * Plots, each a Vega-Lite specification, and the report.
 * @module mudelta/plot
 */

export type { ChannelOptions } from "../analysis/subject.ts";
export { type ErrorCode, MudeltaError } from "../common/errors.ts";
export { type BodePlotOptions, bodePlot } from "./bode.ts";
export { type ConvergencePlotOptions, convergencePlot, type History } from "./convergence.ts";
export { goalsPlot } from "./goals.ts";
export { type MuPlotOptions, muPlot } from "./mu.ts";
export { nicholsPlot } from "./nichols.ts";
export { nyquistPlot } from "./nyquist.ts";
export type { FrequencyPlotOptions, GoalsPlotOptions, PlotOptions, SystemPlotOptions, Systems } from "./options.ts";
export { renderHtml } from "./page.ts";
export { polesPlot } from "./poles.ts";
export { renderSvg } from "./render.ts";
export { type ReportOptions, renderReport } from "./report/report.ts";
export { type SigmaPlotOptions, sigmaPlot } from "./sigma.ts";
export { type StepPlotOptions, stepPlot } from "./step.ts";
