// The two small examples of Tran Dinh, Gumussoy, Michiels and Diehl, "Combining convex-concave decompositions and
// linearization approaches for solving BMIs, with application to static output feedback", 2011.

/**
 * Section 5.1, for a sparse gain. The first entry of A is printed as 2.45, but only its negative gives the printed
 * closed-loop abscissa.
 */
export const sparseExample = {
  A: [
    [-2.45, -0.9, 1.53, -1.26, 1.76],
    [-0.12, -0.44, -0.01, 0.69, 0.9],
    [2.07, -1.2, -1.14, 2.04, -0.76],
    [-0.59, 0.07, 2.91, -4.63, -1.15],
    [-0.74, -0.23, -1.19, -0.06, -2.52],
  ],
  B: [
    [0.81, -0.79, 0, 0, -0.95],
    [-0.34, -0.5, 0.06, 0.22, 0.92],
    [-1.32, 1.55, -1.22, -0.77, -1.14],
    [-2.11, 0.32, 0, -0.83, 0.59],
    [0.31, -0.19, -1.09, 0, 0],
  ],
  C: [
    [0, 0, 0.16, 0, -1.78],
    [1.23, -0.38, 0.75, -0.38, 0],
    [0.46, 0, -0.05, 0, 0],
    [0, -0.12, 0.23, -0.12, 1.14],
  ],
};

/** Section 5.5. The inputs are [w1, w2, u]. The outputs are that of the H∞ limit, that of the H2 norm, and the states. */
export const mixedExample = {
  A: [
    [-1.4, -0.49, -1.93],
    [-1.73, -1.69, -1.25],
    [0.99, 2.08, -2.49],
  ],
  B: [
    [-0.16, -1.29, 0.25],
    [0.81, 0.96, 0.41],
    [0.41, 0.65, 0.65],
  ],
  C: [
    [-0.41, 0.44, 0.68],
    [-1.77, 0.5, -0.4],
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ],
  D: [
    [0, 0, 1],
    [0, 0, 1],
    [0, 0, 0],
    [0, 0, 0],
    [0, 0, 0],
  ],
};
