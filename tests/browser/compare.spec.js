import { readFileSync } from "node:fs";
import { chooseFromMenu, choosePreset, downloadChart, showAllProtocols } from "./compare-support.js";
import {
  assertAccessible,
  button,
  commitlab,
  download,
  expect,
  finish,
  fragment,
  open,
  SMALL,
  STORM,
  STORM_CSV,
  test,
} from "./support.js";

test("the page lists what the chosen protocols assume", async ({ page }) => {
  await open(page, ...SMALL, "--set", "protocols=2pc,ft-pptc");
  await showAllProtocols(page);
  await page.getByText("What the chosen protocols assume").click();
  await expect(page.locator(".assumptions .protocol")).toHaveText(["2PC", "FT-PPTC"]);
  await expect(page.locator(".assumptions li").first()).toHaveText("Nothing.");
  await expect(page.locator(".assumptions")).toContainText(/Link sensing\..*Algorithm 4, line 3/);
});

test("the four charts of the first preset fill in with no click", async ({ page }) => {
  await page.goto("");
  await expect(page.locator("main[data-status=running] figure svg")).toHaveCount(4);
  await finish(page);
  await expect(page.locator("h1")).toHaveText("Who still commits when phones drop out?");
  await expect(page.locator("figure h2")).toHaveText(["Commit rate", "Abort rate", "Blocking time", "Throughput"]);
  await expect(page.locator("[data-metric=blocking_time] .top")).toContainText("log scale");
  await expect(page.locator(".verdicts li")).toHaveCount(6);
  await expect(page.locator("tbody tr")).toHaveCount(6 * 7);
});

for (const { name, title } of JSON.parse(commitlab("list", "--format", "json")).presets) {
  test(`the link to ${name} starts by itself, and draws its charts`, async ({ page }) => {
    await page.goto(`?workers=1${fragment(name)}`);
    await expect(page.locator("h1")).toHaveText(title);
    await expect(page.locator(`[data-preset=${name}]`)).toHaveAttribute("aria-current", "true");
    await expect(page.locator("figure .plot svg").nth(3)).toBeVisible();
  });
}

for (const workers of [1, 4]) {
  test(`${workers} worker(s) give the native build's numbers`, async ({ page }) => {
    await page.goto(`?workers=${workers}${fragment(STORM)}`);
    await finish(page);
    expect(page.workers()).toHaveLength(workers);
    expect(String(await download(page, "CSV"))).toBe(STORM_CSV);
  });
}

test("a slider, the form, the sweep and the protocols all change the experiment", async ({ page }) => {
  await open(page, ...SMALL);
  await page.getByLabel("Message loss").press("ArrowRight");
  await page.getByLabel("Values of Disconnection").fill("0, 50%");
  await page.getByLabel("Values of Disconnection").press("Enter");
  await showAllProtocols(page);
  for (const name of [/^2PC/, /^M-2PC Mobile/, /^M-2PC, patient/, /^FT-PPTC, no/, /^FT-PPTC-Rec/]) {
    await page.getByRole("checkbox", { name }).click();
  }
  await button(page, "All settings").click();
  await page.locator("summary").getByText("Nodes", { exact: true }).click();
  await page.getByLabel("Radio link").selectOption("gsm");
  await finish(page);
  const changes = ["faults.loss=1%", "protocols=pptc,ft-pptc,ft-pptc-rec", "nodes.link=gsm"].flatMap((change) => [
    "--set",
    change,
  ]);
  const expected = commitlab(
    "run",
    ...SMALL,
    ...changes,
    "--sweep",
    "connectivity.disconnection=0,0.5",
    "--format",
    "csv",
  );
  expect(String(await download(page, "CSV"))).toBe(expected);
  await button(page, "New seed").click();
  await finish(page);
  expect(String(await download(page, "CSV"))).not.toBe(expected);
});

test("another key can be swept, and with none there are bars", async ({ page }) => {
  await open(page, ...SMALL);
  await page.getByLabel("Vary").selectOption("faults.crash");
  await expect(page.locator("figure svg").first()).toContainText("Time crashed (%)");
  await page.getByLabel("Vary").selectOption("");
  await expect(page.locator("figure").first().locator("svg rect")).toHaveCount(1 + 6);
  await page.getByLabel("Vary").selectOption("connectivity.disconnection");
  await expect(page.getByLabel("Values of Disconnection")).toHaveValue("0%, 10%, 20%, 40%, 60%, 80%, 90%");
  await button(page, "Reset").click();
  await expect(page.locator(".departure")).toHaveCount(0);
});

test("any metric can be charted and rescaled with no new run, and the address keeps that", async ({ page }) => {
  await open(page, ...SMALL);
  await page.getByLabel("Add a chart").selectOption("wireless_messages.vote");
  await chooseFromMenu(page, "Abort rate", "Remove this chart");
  await chooseFromMenu(page, "Blocking time", "Log scale");
  for (const reload of [false, true]) {
    if (reload) await page.reload();
    await expect(page.locator("figure h2")).toHaveText([
      "Commit rate",
      "Blocking time",
      "Throughput",
      "Wireless messages: vote",
    ]);
    await expect(page.locator("[data-metric=blocking_time] .top")).not.toContainText("log scale");
  }
});

test("the pointer and the arrow keys show a point's mean and interval", async ({ page }) => {
  await open(page, ...SMALL);
  const chart = page.locator("[data-metric=commit_rate]");
  await chart.locator(".plot").hover({ position: { x: 60, y: 14 } });
  await expect(chart.locator(".tooltip")).toContainText(
    /Disconnection 0%\s*2PC · M-2PC · .* 100.0% \(100.0% to 100.0%, n = 2\)/,
  );
  await chart.locator(".plot").press("ArrowRight");
  await expect(chart.locator(".tooltip")).toContainText("Disconnection 10%");
});

test("SVG, PNG, JSON and the experiment download, and the last two open again", async ({ page }) => {
  await open(page, STORM);
  const svg = readFileSync("crate/core/tests/fixtures/storm.svg", "utf8");
  expect(String(await downloadChart(page, "Blocking time", "SVG"))).toBe(svg);
  const png = await downloadChart(page, "Blocking time", "PNG");
  expect([png.toString("latin1", 1, 4), png.readUInt32BE(16), png.length > 20_000]).toEqual(["PNG", 3 * 560, true]);
  for (const [name, buffer] of [
    ["experiment.toml", await download(page, "Experiment")],
    ["results.json", await download(page, "JSON")],
  ]) {
    await choosePreset(page, "pptc-load");
    await page.locator("#file").setInputFiles({ name, buffer, mimeType: "text/plain" });
    await expect(page.locator("h1")).toHaveText("Every kind of luck at once");
    await finish(page);
    expect(String(await download(page, "CSV"))).toBe(STORM_CSV);
  }
  await expect(page.locator(".notice.good")).toContainText("Reproduced");
});

test("the page has no serious accessibility finding, and fits a phone", async ({ page }) => {
  await open(page, ...SMALL, "--set", "protocols=pptc,tcot", "--sweep", "connectivity.disconnection=0,0.4");
  await assertAccessible(page, ["dark"]);
  for (const tab of ["Main settings", "All settings", "Text"]) {
    await button(page, tab).click();
    await assertAccessible(page);
  }
  await chooseFromMenu(page, "Commit rate", "Make a figure for print…");
  await expect(page.getByRole("dialog")).toBeVisible();
  await assertAccessible(page);
});

test("the page replicates to a precision and gives paired differences, as the command does", async ({ page }) => {
  const source = [...SMALL, "--set", "protocols=2pc,ft-pptc", "--set", "run.precision=8%"];
  await open(page, ...source);
  await expect(page.locator(".progress")).toContainText(/with\s+2 to \d+ replications/);
  await page.getByLabel("Baseline").selectOption("2pc");
  await expect(page.getByRole("region", { name: "Is the difference real?" })).toContainText(
    /\+[\d.]+ points ± [\d.]+ \*/,
  );
  expect((await download(page, "CSV")).toString()).toBe(
    commitlab("run", ...source, "--baseline", "2pc", "--format", "csv"),
  );
});
