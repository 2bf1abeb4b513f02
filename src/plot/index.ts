// The entry point `mudelta/plot`. Each plot is a Vega-Lite specification.

export { nyquistPlot } from "./nyquist.ts";
export { renderSvg } from "./render.ts";
export { sigmaPlot } from "./sigma.ts";
export type { PlotOptions, Systems } from "./style.ts";
