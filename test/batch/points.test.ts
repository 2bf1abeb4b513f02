import { expect, test } from "vitest";
import { parseStudyText } from "../../src/io/study-text.ts";
import { readSource, withValues } from "../../src/node/batch/entries.ts";
import { readPoints } from "../../src/node/batch/points.ts";

const STUDY = `mudelta: 1
uncertain:
  k: { Nominal: &k 1, range: [0.5, 2] }
define:
  mass: 1/2 # kg
  copy: *k
  G: { file: plant.json, variable: G1 }
  k: { dt: 1 }
  dt: 3
dt: 0.1
loop:
  file: G * u
goals:
  effort: { norm: hinf, below: 20 }
`;
const source = readSource(Buffer.from(STUDY.replaceAll("\n", "\r\n")));
const points = (table, mark) => readPoints(Buffer.from(table), source.entries, mark);
const read = (table, mark) => points(table, mark).map(({ name, values }) => [name, ...values.values()]);

test("a point sets its entries in the text, which keeps its lines and its aliases", () => {
  const [{ values }] = points(
    "k.nominal,k.range[1],mass,G.file,G.variable,goals.effort.below\n1.5,1e21,-1e-7,a: b.mat,7,3",
  );
  const text = withValues(source, values);
  expect(text.split("\n").length).toBe(STUDY.split("\n").length);
  expect(parseStudyText(text).fields).toMatchObject({
    uncertain: { k: { nominal: 1.5, range: [0.5, 1e21] } },
    define: { mass: -1e-7, copy: 1.5, G: { file: "a: b.mat", variable: "7" } },
    goals: { effort: { below: 3 } },
  });
});

test("a study in JSON takes a point too", () => {
  const json = readSource(Buffer.from('{"mudelta":1,"define":{"a":1,"G":{"file":"g.mat"}},"loop":{"y":"a * u"}}'));
  const [{ values }] = readPoints(Buffer.from("a\n0.25\n"), json.entries);
  expect(JSON.parse(withValues(json, values)).define.a).toBe(0.25);
  expect(json.files).toEqual(["g.mat"]);
});

test.each([
  ["commas", "name,mass\nlow,0.5\nhigh,1234.5\n"],
  ["semicolons and decimal commas", "Name;mass (kg)\r\nlow;0,5\r\nhigh;1.234,5\r\n"],
  ["tabs in UTF-16", Buffer.from("\ufeffname\tmass [kg]\nlow\t0.5\nhigh\t1234.5", "utf16le")],
  ["spaces", "name   mass (kg)\nlow    0.5\nhigh   1234.5\n"],
  [
    "a title, remarks, notes and empty rows",
    'Name,Test 3\n\n,name,mass,note\n# cold\n,low,.5,"a, b"\n,,\n,high,"1,234.5"\n',
  ],
  ["Markdown's fence", "```csv\nname, mass\nlow, 5e-1\nhigh, +1234.50\n```"],
])("a table with %s", (_, table) => {
  expect(read(table)).toEqual([
    ["low", 0.5],
    ["high", 1234.5],
  ]);
});

test("rows without names are numbered, and a single column may have decimal commas", () => {
  expect(read("mass\n0,5\n2\n")).toEqual([
    ["1", 0.5],
    ["2", 2],
  ]);
  expect(read("mass\n1,234\n", "comma")).toEqual([["1", 1.234]]);
});

test.each([
  ["", /No header names an entry/],
  ["1,2\n3,4\n", /No header names an entry/],
  ["name,mas\nlow,1\n", /Did you mean "mass"/],
  ["mass\n", /no rows below its header/],
  ["mass,Mass\n1,2\n", /Line 1, column 2: "Mass" is no entry of the study. Did you mean "mass"/],
  ["mass,effort\n1,2\n", /Did you mean "effort.below"/],
  ["mass,mudelta\n1,2\n", /"mudelta" is no entry/],
  ["mass,define.mass\n1,2\n", /sets define.mass a second time/],
  ["mass,effort.below\n1,2\n3\n", /Line 3, column 2: the cell is empty/],
  ["name,mass\n,2\n", /Line 2, column 1: the cell is empty/],
  ["mass,effort.below\n1,5,2\n", /Line 2, column 3: "2" has no heading. Decimal commas/],
  ["mass\n#N/A\n", /Line 2, column 1: "#N\/A" is no plain, finite number/],
  ["name,mass\na,1\nb,2\nTotal,3\n", /Line 4 looks like the sum/],
  ["mass\n1,234\n", /could be 1234 or 1.234/],
])("the table %j is refused", (table, message) => {
  expect(() => read(table)).toThrow(message);
});

test("a full path wins over a short one, and a short one must be unique", () => {
  expect([...points("dt\n1\n")[0].values.keys()][0].path).toBe("dt");
  const { entries } = readSource(Buffer.from("define: { a: { dt: 1 } }\nmodels: { a: { dt: 2 } }"));
  expect(() => readPoints(Buffer.from("a.dt\n1\n"), entries)).toThrow(/could be define.a.dt or models.a.dt/);
});
