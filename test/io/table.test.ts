import { expect, test } from "vitest";
import { exportModel, frd, frequencyResponse, hinfNorm, parseModel, parseStudy, tf } from "../../src/index.ts";
import { toResponseData } from "../../src/io/response-data.ts";
import { AWKWARD_NAMES, damage, orTypedError, savedForms } from "../support/files.ts";
import { expectError, forRandom, integer } from "../support/matrices.ts";

// In Hz, dB and unwrapped degrees.
const SWEEP = [
  [0.1, 0.5, -10.25],
  [1.5, -3.125, -145.5],
  [1200.5, -20.25, -370.75],
];
const samples = SWEEP.map(([hz, db, deg]) => {
  const [w, abs, rad] = [2 * Math.PI * hz, 10 ** (db / 20), (deg * Math.PI) / 180];
  const [re, im] = [abs * Math.cos(rad), abs * Math.sin(rad)];
  return { hz, khz: hz / 1000, w, db, abs, deg, rad, wrapped: Math.atan2(im, re), re, im, x: 7 };
});
const table = (header, keys = "hz,db,deg", separator = ",") =>
  `${header}\n${samples
    .map((sample) =>
      keys
        .split(",")
        .map((key) => sample[key])
        .join(separator),
    )
    .join("\n")}\n`;
const HEADER = "Frequency (Hz),Magnitude (dB),Phase (°)";
const clean = table(HEADER);
const german = clean.replaceAll(",", ";").replaceAll(".", ",");
const read = (content, options = {}) => toResponseData(parseModel(content, options).model);

function expectSweep(content, options = {}) {
  const { frequencies, response } = read(content, options);
  expect(frequencies).toEqual(samples.map(({ w }) => expect.closeTo(w, 9)));
  expect(response).toEqual(samples.map(({ re, im }) => [[[expect.closeTo(re, 12), expect.closeTo(im, 12)]]]));
}

test.each([
  ["omega [rad/s],Re G(jw),Im G(jw)", "w,re,im"],
  ["freq_khz,mag_abs,phase_rad", "khz,abs,rad"],
  ["freqHz,magdB,phaseDeg", "hz,db,deg"],
  ["PHASE (RADIANS),GAIN (V/V),FREQUENCY (RAD/SEC)", "wrapped,abs,w"],
  ["f/Hz,|H| / dB,∠H / deg", "hz,db,deg"],
  ["Hz,dB,deg", "hz,db,deg"],
  ["#,Frequency (Hz),Amplitude (Vpp),Gain (dB),Phase (°),Phase error (°)", "x,hz,x,db,deg,x"],
  ["Freq(Hz),S21(REAL),S21(IMAG)", "hz,re,im"],
  ["Frequency (Hz),w (rad/s),Magnitude,Phase,Real,Imaginary", "hz,w,x,x,re,im"],
  ["Frequency,Magnitude,Phase\nHz,dB,deg", "hz,db,deg"],
  ["Frequency,Magnitude,Phase\n[Hz],[-],[deg]", "hz,abs,deg"],
  [',Channel 1,\n"Frequency\n(Hz)",Gain（dB）,Phase (deg)', "hz,db,deg"],
  [`Frequency response, magnitude and phase\nPoints = 3\nDate,2020-01-02,10:30\n\n${HEADER}`, "hz,db,deg"],
  [`Frequency range (Hz),0.1,1200.5\n${HEADER}`, "hz,db,deg"],
])("the header %j says it all", (header, keys) => expectSweep(table(header, keys)));

test("a table is the same however it was saved", () => {
  const lines = clean.trim().split("\n");
  const forms = [
    german,
    `sep=;\n${german.replace("1200", "1.200")};;\n;;`,
    german.replace("1200", "1\u00a0200"),
    german.replaceAll(";", "\t"),
    german.replace(/[^;\n]+/g, '"$&"').replaceAll(";", ","),
    clean.replace("1200.5", '"1,200.5"'),
    clean.replaceAll(",", ", ").replaceAll("\n", ",\n"),
    `# ${clean.replaceAll(",", "   ")}# 2000 0 0\n`,
    `${[lines[0], ...lines.slice(1).reverse()].join("\n")}\nEND`,
  ];
  for (const form of [...forms, ...savedForms(clean.replaceAll("-", "−")), ...savedForms(german)]) expectSweep(form);
});

test("options say what a header does not", () => {
  const units = { frequencyUnit: "Hz", magnitudeUnit: "dB", phaseUnit: "degrees" };
  expectSweep(table("f,mag,phase"), units);
  expectSweep(clean, units);
  expectSweep(table("", "hz,x,db,deg"), { ...units, columns: ["frequency", "skip", "magnitude", "phase"] });
  expectSweep(table("頻率,增益,相位"), { columns: ["Hz", "dB", "deg"] });
  expect(read("w (rad/s);re;im\n1,234;1;2\n2,000;1;2", { decimalMark: "comma" }).frequencies).toEqual([1.234, 2]);
  expect(read(clean, { unstablePoles: 1, integrators: 2, dt: 1e-4 })).toMatchObject({
    unstablePoles: 1,
    integrators: 2,
    dt: 1e-4,
  });
  const study = "mudelta: 1\ndefine:\n  G: { file: G.csv, frequency_unit: Hz, unstablePoles: 0 }\nloop:\n  y: G * u";
  const { loop } = parseStudy(study, { readFile: () => clean.replace(" (Hz)", "") }).loops;
  expect(loop.blocks).toMatchObject([{ unstablePoles: 0, samples: samples.map(({ w }) => w) }]);
});

test.each([
  ["Re G11,Im G11,Re G21,Im G21", [[[1, 2]], [[3, 4]]]],
  [
    '"Re(1,2)","Im(1,2)","Re(1,1)","Im(1,1)"',
    [
      [
        [3, 4],
        [1, 2],
      ],
    ],
  ],
  [
    "re u1 to y1,im u1 to y1,re u2 to y1,im u2 to y1",
    [
      [
        [1, 2],
        [3, 4],
      ],
    ],
  ],
])("the headings %s make a matrix", (header, expected) =>
  expect(read(`w (rad/s),${header}\n1,1,2,3,4\n2,1,2,3,4`).response[0]).toEqual(expected),
);

test.each([
  [table("Frequency,Magnitude,Phase"), /"frequencyUnit".*"magnitudeUnit".*"phaseUnit"/],
  ...["omega", "f (1/s)", "f (krad/s)", "f (rad/sample)", "f (mhz)", "log freq (Hz)", "f (x1000 Hz)"].map((name) => [
    clean.replace("Frequency (Hz)", name),
    /"frequencyUnit"/,
  ]),
  [clean.replace("(dB)", "(dBm)"), /"magnitudeUnit"/],
  [clean.replace("(°)", "(π rad)"), /"phaseUnit"/],
  [clean.replace("(dB)", "(abs)"), /Line 3.*negative/],
  [table(""), /No header.*"columns"/],
  [table("Frequency (Hz),Gain (dB)", "hz,db"), /magnitude and phase/],
  [table("f (Hz),Ch1 gain (dB),Ch2 gain (dB),Phase (deg)", "hz,db,db,deg"), /no single response/],
  ["w (rad/s),Re G11,Im G11,Re G22,Im G22\n1,1,2,3,4\n2,1,2,3,4", /no full transfer matrix/],
  [HEADER, /no rows of numbers/],
  ...["NaN", "n/a", "#DIV/0!", "0.1 Hz", "(0.1)", "0.1-", "10²", "1e999"].map((cell) => [
    clean.replace("0.1", cell),
    /Line 2, column 1/,
  ]),
  [clean.replace("0.1,0.5,-10.25", "n/a,n/a,n/a"), /Line 2, column 1/],
  [clean.replace("-3.125", ""), /Line 3, column 2: the cell is empty/],
  [clean.replaceAll(".", ","), /Line 2 has 6 cells.*semicolons/],
  [german.replace("1,5", "1.5"), /Line 3.*decimal comma/],
  ["w (rad/s);re;im\n1,234;1;2\n2,000;1;2", /could be 1234 or 1.234.*"decimalMark"/],
  [`${clean}0.2,0,0\n`, /must ascend/],
])("a table in doubt names the cause (%#)", (text, message) => expect(() => read(text)).toThrow(message));

test("an option may not contradict the header", () =>
  expectError(() => read(clean, { frequencyUnit: "rad/s" }), "invalid-option", /says Hz/));

test.each(["csv", "tsv", "json", "mat", "npz"])("a response keeps every bit and every name in %s", (format) =>
  forRandom((random) => {
    const [p, m] = [integer(random, 1, 2), integer(random, 1, AWKWARD_NAMES.length)];
    const list = (length, entry) => Array.from({ length }, entry);
    const frequencies = list(integer(random, 2, 4), (_, k) => k + random.uniform());
    const response = frequencies.map(() =>
      list(p, () => list(m, () => [random.normal(), random.uniform() < 0.5 ? -0 : 1e-300])),
    );
    const data = frd(frequencies, response, { unstablePoles: 2, dt: 0.1, inputs: AWKWARD_NAMES.slice(0, m) });
    const { content } = exportModel(data, { format });
    expect(read(content)).toEqual(toResponseData(data));
    // No cell starts as a spreadsheet's formula does, whichever separator it is opened with.
    if (format.endsWith("sv")) expect(content).not.toMatch(/(^|[,;\t\n])\s*"?([=+@]|-\D)/);
  }, 15),
);

test("a system is tabulated through its resonance", () => {
  const system = tf(1, [1, 0.002, 4]);
  const { model } = parseModel(exportModel(system, { format: "csv" }).content, { unstablePoles: 0 });
  const { frequencies } = toResponseData(model);
  expect(frequencyResponse(model, frequencies).flat(2).map(String)).toEqual(
    frequencyResponse(system, frequencies).flat(2).map(String),
  );
  expect(hinfNorm(model).value).toBeCloseTo(250, 2);
});

test("a damaged table gives a response or a typed error", () => {
  const ours = exportModel(
    frd(
      [1, 2],
      [[[1, 2]], [[3, 4]]].map((rows) => rows.map((row) => row.map((x) => [x, 1]))),
      { dt: 1, inputs: ["a", "b"] },
    ),
    { format: "csv" },
  ).content;
  forRandom((random) => {
    for (const text of [clean, german.replace(/[^;\n]+/g, '"$&"'), ours])
      orTypedError(() => read(damage(random, text)));
  }, 300);
});
