declare module "virtual:vega-scripts" {
  /** Vega, Vega-Lite and Vega-Embed as one classic script. The build makes it: see scripts/vega-scripts.ts. */
  const scripts: string;
  export default scripts;
}
