/**
 * A point where f changes sign between `low` and `high`, to rounding. Regula falsi with the Illinois rule
 * (Dowell and Jarratt, 1971), and a bisection every third step so that it also ends at a jump.
 */
export function findSignChange(f: (x: number) => number, low: number, high: number): number {
  let [a, b] = [low, high];
  let [fa, fb] = [f(a), f(b)];
  for (let k = 0; k < 300 && fb !== 0 && Math.abs(b - a) > 4 * Number.EPSILON * Math.abs(b); k++) {
    const secant = b - (fb * (b - a)) / (fb - fa);
    const x = k % 3 < 2 && (secant - a) * (secant - b) < 0 ? secant : (a + b) / 2;
    const value = f(x);
    if (value > 0 === fb > 0) fa /= 2;
    else [a, fa] = [b, fb];
    [b, fb] = [x, value];
  }
  return b;
}
