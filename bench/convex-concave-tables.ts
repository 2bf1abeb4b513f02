// The results of Tran Dinh, Gumussoy, Michiels and Diehl, "Combining convex-concave decompositions and linearization
// approaches for solving BMIs, with application to static output feedback", 2011, for their own method.

export interface Row {
  readonly name: string;
  readonly value: number;
  /** On a 2.4 GHz Core 2, with YALMIP and SeDuMi. */
  readonly seconds: number;
}

function rows(text: string): Row[] {
  return text.split(",").map((row) => {
    const [name, value, seconds] = row.trim().split(" ");
    return { name, value: Number(value), seconds: Number(seconds) };
  });
}

/** Table 1: the spectral abscissa. */
export const abscissaRows = rows(`
  AC1 -0.8535 12.44, AC4 -0.05 4.6, AC5 -0.7389 63.33, AC7 -0.0673 111.46,
  AC8 -0.0755 21.95, AC9 -0.3256 74.57, AC11 -3.0244 38.44, AC12 -0.3414 86.72,
  HE1 -0.2202 87.64, HE3 -0.8702 48.8, HE4 -0.8647 71.66, HE5 -0.0587 178.71,
  HE6 -0.005 41, REA1 -3.8599 79.23, REA2 -2.1778 39.15, REA3 -0.0207 362.21,
  DIS2 -8.454 37.28, DIS4 -8.0989 124.23, WEC1 -0.8779 305.36, IH -0.5 39.41,
  CSE1 -0.236 158.67, TF1 -0.1544 137.98, TF2 -1e-05 20.41, TF3 -0.0031 237.93,
  NN1 -0.8746 37.53, NN5 -0.0913 42.62, NN9 -0.0279 111.41, NN13 -3.4318 572.5,
  NN15 -0.8353 524.8, NN17 -0.6008 342.67`);

/** Table 2: the H2 norm, with D11, D12 and D21 left out. */
export const h2Rows = rows(`
  AC1 0.054 3.38, AC2 0.054 3.39, AC3 2.1117 73.38, AC4 11.0269 0.99,
  AC6 2.8664 124.23, AC7 0.0176 0.67, AC8 0.6395 282.76, AC12 0.0992 28.54,
  AC15 1.5181 85.39, AC16 1.4427 99.79, AC17 1.5507 49.35, HE2 4.7406 97.31,
  HE3 0.1596 217.36, HE4 7.1242 412.83, REA1 1.0622 80.81, REA2 1.1989 101.73,
  DIS1 0.7427 255.81, DIS2 0.3819 1.37, DIS3 1.0322 210.47, DIS4 1.0276 210.69,
  WEC1 12.9093 190.15, WEC2 12.2102 407.47, AGS 6.9838 28.83, BDT1 0.0017 64.41,
  MFP 7.0354 114.56, PSM 0.1753 217.25, EB2 0.1604 131.38, EB3 0.0079 6.24,
  TF1 0.1599 166.81, TF2 11.1803 2.81, TF3 0.2565 128.25, NN2 1.1892 1.09,
  NN4 1.859 67.26, NN8 1.5725 50.17, NN11 0.1263 91.07, NN13 62.3995 112.75,
  NN14 62.3995 110.02, NN15 0.021 2.06, NN16 0.1195 23.03, NN17 3.3329 88.77`);

/** Table 3: the H∞ norm, on the plants whose D21 is zero. */
export const hinfRows = rows(`
  AC1 0.0177 28.05, AC2 0.114 32.54, AC3 3.4859 76.17, AC6 4.1954 138.57,
  AC11 3.0104 60.26, AC15 15.1995 36.7, AC16 14.9881 68.82, AC17 6.6373 42.4,
  HE1 0.1807 143.52, HE2 6.7846 67.47, HE4 22.8713 325.58, REA1 0.8815 34.43,
  REA2 1.4188 118.32, REA3 74.5478 234.8, DIS1 4.1943 66.13, DIS2 1.1546 17.12,
  DIS3 1.1382 195.96, DIS4 0.7498 93.22, TG1 12.9336 84.38, AGS 8.1732 55.29,
  WEC2 6.6082 476.01, WEC3 6.8402 425.33, BDT1 0.8562 40.91, MFP 31.6079 57.43,
  IH 1.1858 1206.34, CSE1 0.022 20.25, PSM 0.9227 67.47, NN1 18.4813 144.94,
  NN2 2.2216 4.06, NN4 1.3802 51.48, NN8 2.9345 51.83, NN11 0.1566 366.89,
  NN15 0.1194 3.74, NN16 0.9656 37.95, NN17 11.2381 32.16`);

/** Table 4: the H2 norm with the H∞ norm below 4, and D11 and D21 left out. Rows without a solution are omitted. */
export const mixedRows4 = rows(`
  AC1 0.0585 4.22, AC2 0.1067 7.31, AC3 5.277 281.53, AC7 0.0415 3.39,
  AC8 1.2784 60.78, AC11 4.0704 175.75, AC12 0.0924 73.46, HE1 0.1123 131.18,
  REA1 1.8214 25.64, REA2 3.5014 22.09, DIS2 1.5079 7.92, DIS3 2.0577 25.03,
  DIS4 1.6926 18.62, PSM 1.5115 160.41, EB2 0.7765 9.7, EB3 0.8406 3.21,
  EB4 1.0147 59.55, NN2 1.5651 5.37, NN4 1.8778 154.49, NN8 2.3609 15.71,
  NN15 0.082 18.75, NN16 0.3187 96.44`);

/** Table 4: the H2 norm with the H∞ norm below 10, and D11 and D21 left out. Rows without a solution are omitted. */
export const mixedRows10 = rows(`
  AC1 0.0585 4.27, AC2 0.107 7.15, AC3 4.5713 19.18, AC6 4.0297 330.64,
  AC7 0.042 3.91, AC8 1.302 31.59, AC11 4.0021 122.86, AC12 1.4454 234.13,
  AC17 4.1228 11.62, HE1 0.0973 30.97, HE2 4.7302 55.48, REA1 1.8213 26.65,
  REA2 3.5015 23.26, DIS1 2.8505 30.51, DIS2 1.5079 7.92, DIS3 2.0577 24.54,
  DIS4 1.6926 21.55, AGS 7.0332 196.73, PSM 1.5115 167.31, EB2 0.7768 13.16,
  EB3 0.8383 2.93, EB4 0.9981 111.26, NN2 1.5651 5.49, NN4 1.8779 161,
  NN8 2.3376 6.57, NN15 0.0771 10.47, NN16 0.3319 303.87`);
