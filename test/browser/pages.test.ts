// The report, a plot's page and the playground, in Chromium: the one in CHROMIUM, or else the one on the PATH.

import { type ChildProcess, spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { mudelta, scratch } from "../support/command.ts";

const HOSTILE = "</script><b>\"'&\\";
const { folder, file } = scratch();
const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .flatMap((path) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(path, name)))
    .find(existsSync);

let browser: Browser;
let page: Page;
let problems: string[];
let requests: string[];
beforeAll(async () => {
  if (!executablePath) throw new Error("There is no chromium on the PATH. Install it, or name it in CHROMIUM.");
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
});
afterAll(() => browser?.close());
beforeEach(async () => {
  const context = await browser.newContext({ viewport: { width: 1400, height: 900 } });
  context.setDefaultTimeout(90_000);
  [problems, requests] = [[], []];
  context.on("console", (message) => ["error", "warning"].includes(message.type()) && problems.push(message.text()));
  context.on("weberror", (event) => problems.push(String(event.error())));
  context.on("request", (request) => requests.push(request.url()));
  page = await context.newPage();
});
afterEach(async () => {
  await page.context().close();
  expect(problems).toEqual([]);
});

/** Scrolls to every plot, and waits for the scripts to draw it. */
async function expectPlots(frame, least) {
  const figures = await frame.locator("figure").all();
  expect(figures.length).toBeGreaterThanOrEqual(least);
  for (const figure of figures) {
    await figure.scrollIntoViewIfNeeded();
    await figure.locator(".vega-embed svg.marks .role-mark path").first().waitFor({ state: "attached" });
  }
}

async function tooltipAt(frame, selector) {
  const mark = frame.locator(`.vega-embed ${selector} path`).first();
  await mark.scrollIntoViewIfNeeded();
  await mark.hover({ force: true });
  return frame.locator("#vg-tooltip-element.visible").innerText();
}

test("a report opens from a file, with live plots and with names as text", async () => {
  const study = readFileSync("models/pid.yaml", "utf8")
    .replace(/description: .*/, `description: ${JSON.stringify(HOSTILE)}`)
    .replace("  effort:", `  ${JSON.stringify(HOSTILE)}:`);
  const output = join(folder, "report.html");
  expect(mudelta("report", file("study.yaml", study), "-o", output, "--title", HOSTILE)).toMatchObject({
    status: 0,
    stderr: "",
  });
  await page.goto(pathToFileURL(output).href);
  expect(await page.title()).toBe(HOSTILE);
  expect(await page.locator("h1").innerText()).toBe(HOSTILE);
  expect(await page.locator("h2").first().innerText()).toMatch(/^Robustly stable/);
  await expectPlots(page, 10);
  expect(await page.locator(".vega-embed svg text", { hasText: `Goal: ${HOSTILE}` }).count()).toBe(1);
  expect(await tooltipAt(page, "[class*=peaks_marks]")).toMatch(/μ\s+0\.33/);
  await page.locator(".vega-embed .mark-rect.role-mark path").nth(3).hover();
  expect(await page.locator("#vg-tooltip-element.visible").innerText()).toContain(HOSTILE);
  expect(await page.locator("b").count()).toBe(0);
  expect(requests.filter((url) => !url.startsWith("data:"))).toEqual([pathToFileURL(output).href]);
  expect((await page.pdf()).length).toBeGreaterThan(50_000);

  const plain = await browser.newPage({ javaScriptEnabled: false });
  await plain.goto(pathToFileURL(output).href);
  expect(await plain.locator("figure > svg").count()).toBe(await page.locator("figure").count());
  await plain.close();
});

test("a plot's page has tooltips on its curves, and its panels zoom together", async () => {
  const output = join(folder, "bode.html");
  mudelta("plot", "bode", file("loop.json", { num: [4], den: [1, 3, 3, 1] }), "-o", output, "--title", HOSTILE);
  await page.goto(pathToFileURL(output).href);
  expect(await page.title()).toBe(HOSTILE);
  await expectPlots(page, 1);
  expect(await tooltipAt(page, "[class*=gain_layer_1_marks]")).toMatch(/rad\/s\s+0\.1\d*\s+dB\s+11\.\d+\s+degrees/);
  const ticks = async () => (await page.locator(".vega-embed .role-axis-label text").allTextContents()).sort();
  const before = await ticks();
  const box = await page.locator(".vega-embed svg.marks").boundingBox();
  await page.mouse.move(box.x + 300, box.y + 150);
  await page.keyboard.down("Control");
  for (let turn = 0; turn < 6; turn++) await page.mouse.wheel(0, -300);
  await expect.poll(async () => (await ticks()).includes("10")).toBe(false);
  await page.keyboard.up("Control");
  await page.mouse.dblclick(box.x + 300, box.y + 150);
  await expect.poll(ticks).toEqual(before);
});

describe("the playground", () => {
  let server: ChildProcess;
  let address: string;
  beforeAll(async () => {
    server = spawn(process.execPath, ["--import", "tsx", "scripts/playground.ts"], {
      stdio: ["ignore", "pipe", "inherit"],
      env: { ...process.env, PORT: "0" },
    });
    for await (const line of createInterface(server.stdout)) {
      address = /http:\S+/.exec(line)?.[0];
      if (address) break;
    }
    expect(address).toBeDefined();
  }, 120_000);
  afterAll(() => server.kill());
  beforeEach(() => page.goto(address));
  afterEach(() => expect(requests.filter((url) => !url.startsWith(address) && !/^(data|blob):/.test(url))).toEqual([]));

  const press = (name) => page.getByRole("button", { name }).click();
  const frame = () => page.frameLocator("#report");

  test("tunes an edited study in a worker, with progress, and shows its report", async () => {
    const editor = page.locator("#study");
    await editor.fill(
      (await editor.inputValue())
        .replace("below: 20", "below: 17")
        .replace(/description: .*/, `description: ${JSON.stringify(HOSTILE)}`),
    );
    const seen = await page.evaluateHandle(() => {
      const texts = [];
      const status = document.getElementById("status");
      new MutationObserver(() => texts.push(status.textContent)).observe(status, { childList: true });
      return texts;
    });
    await press("Tune");
    expect(await frame().locator("h2").first().innerText()).toMatch(/^Robustly stable/);
    expect((await seen.jsonValue()).join("\n")).toMatch(/\d+ evaluations, worst goal \d/);
    expect(page.workers()).toHaveLength(1);
    expect(await frame().locator("tr", { hasText: "effort" }).first().innerText()).toMatch(/≤\s17\s+met/);
    expect(await frame().locator("h1 + p").innerText()).toBe(HOSTILE);
    await expectPlots(frame(), 10);
    expect(await tooltipAt(frame(), "[class*=peaks_marks]")).toMatch(/μ\s+0\.33/);
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("result file").click()]);
    expect(mudelta("verify", await download.path()).status).toBe(0);
  });

  test("names the line of a mistake, and can be stopped", async () => {
    const editor = page.locator("#study");
    await editor.fill((await editor.inputValue()).replace("structure: pid", "structure: pdi"));
    await press("Tune");
    expect(await page.locator("#status.error").innerText()).toMatch(/^Line 7, .*"pdi"/);
    await page.selectOption("#studies", "four-tanks");
    await press("Tune");
    await press("Stop");
    expect(await frame().locator(".verdict").innerText()).toMatch(/search was interrupted/i);
  });
});
