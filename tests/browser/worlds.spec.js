import { menuItem, showAllProtocols } from "./compare-support.js";
import { button, commitlab, download, expect, finish, open, test } from "./support.js";

const READS = ["fol-reads", "--set", "replications=2", "--set", "run.duration=200s"];
const ALL = ["all-protocols", "--set", "replications=1", "--set", "workload.transactions=30"];

async function expectSameAsCommand(page, ...words) {
  await finish(page);
  expect(String(await download(page, "CSV"))).toBe(commitlab("run", ...words, "--format", "csv"));
}

test("FT-PPTC can be added in the rooms, and the page says that it keeps no order of steps", async ({ page }) => {
  await open(page, ...READS);
  await showAllProtocols(page);
  await page.getByRole("checkbox", { name: /^FT-PPTC Fault/ }).click();
  await expectSameAsCommand(page, ...READS, "--set", "protocols=ft-pptc,fol,schedule-agnostic");
  await expect(page.locator(".notice.warning")).toContainText('"FT-PPTC" knows no order of steps');
  await expect(page.locator(".verdicts li").first()).toContainText("No violation");
});

test("FOL runs over the on/off world, and every protocol in the rooms", async ({ page }) => {
  await open(page, ...READS);
  await button(page, "All settings").click();
  await page.getByText("Connectivity", { exact: true }).click();
  await page.getByLabel("World").selectOption("on-off");
  await expect(page.getByLabel("Length of a visit")).toHaveCount(0);
  await page.getByLabel("Predictable outages").fill("100%");
  await page.getByLabel("Predictable outages").press("Enter");
  const announced = ["--set", "connectivity.model=on-off", "--set", "connectivity.predictable=1"];
  await expectSameAsCommand(page, ...READS, ...announced);

  await open(page, ...ALL);
  await button(page, "Main settings").click();
  await page.getByLabel("World").selectOption("rooms");
  await expectSameAsCommand(page, ...ALL, "--set", "connectivity.model=rooms");
});

test("a second key makes panels, which can be overlaid, and the first can change beneath it", async ({ page }) => {
  await open(page, ...READS);
  const chart = page.locator("[data-metric=commit_rate] svg");
  await expect(chart.locator("text").filter({ hasText: /^\s*mobiles \d+\s*$/ })).toHaveCount(4);
  await page.getByLabel("Draw all in one panel").check();
  await page.reload();
  await expect(page.locator(".legend").first()).toContainText("FOL, mobiles 25");
  await page.getByLabel("Vary").selectOption("connectivity.late");
  await expect(chart).toContainText("Late by up to (seconds");
  await expect(page.getByLabel("Values of Mobiles")).toHaveValue("10, 15, 20, 25");
  await page.getByLabel("And", { exact: true }).selectOption("");
  await expect(page.getByLabel("Draw all in one panel")).toHaveCount(0);
  await page.getByLabel("And", { exact: true }).selectOption("options.grace");
  await expect(page.locator(".legend").first()).toContainText("FOL, grace period 0s");
});

test("a stack of outcomes tells all its layers, and the count is of what was simulated", async ({ page }) => {
  await open(page, ...READS);
  const chart = page.locator("[data-metric=outcomes]");
  await chart.locator(".plot").press("ArrowRight");
  await expect(chart.locator(".tooltip")).toContainText(/Reads 10%, FOL, mobiles 10\s*Committed.*Cancelled: left/s);
  await expect(menuItem(page, "Outcomes by cause", "Log scale")).toHaveCount(0);
  const { verdicts } = JSON.parse(commitlab("run", ...READS, "--format", "json"));
  const checked = (verdicts[0].checked + verdicts[1].checked).toLocaleString("en");
  await expect(page.locator(".progress")).toContainText(`checked ${checked} transactions`);
});
