import { kinkedValley } from "../models/kinked-valley.ts";
import { formatNumber } from "../src/common/text.ts";
import { minimize } from "../src/nonsmooth/minimize.ts";
import { claim } from "./report.ts";

export function nonsmooth(): void {
  const bundled = minimize(kinkedValley);
  claim(bundled.value === -100, `the kinked valley reaches ${bundled.value} in ${bundled.evaluations} calls`, "-100");
  const distance = Math.hypot(...minimize({ ...kinkedValley, bundling: false }).x);
  claim(distance < 1e-6, `without bundling it ends ${formatNumber(distance, 2)} from the origin`, "the origin");
}
