import AxeBuilder from "@axe-core/playwright";
import { showAllProtocols, showQuestions } from "./compare-support.js";
import { commitlab, download, expect, finish, open, runText, test } from "./support.js";

const FEW = ["--set", "replications=2", "--set", "workload.transactions=40"];
const SHOPPING = ["amt-shopping", ...FEW];

function row(page, name) {
  return page.locator(".analysis tr").filter({ has: page.getByRole("rowheader", { name, exact: true }) });
}

test("an edited probability moves the model and the simulation, and the link keeps it", async ({ page }) => {
  await open(page, ...SHOPPING);
  await expect(row(page, "Overall")).toHaveText(/47\.0%\s*3\.86\s*28\.8/);
  const low = page.getByLabel("Probability of low in bandwidth-rate");
  await low.fill("80%");
  await low.press("Enter");
  await expect(row(page, "Overall")).toHaveText(/57\.1%\s*9\.31\s*39\.3/);
  await expect(page.getByLabel("Probability of high in bandwidth-rate")).toHaveValue("10%");
  await page.reload();
  await finish(page);
  const scarce = ["--set", "context.bandwidth-rate.low=0.8", "--format", "csv"];
  expect(String(await download(page, "CSV"))).toBe(commitlab("run", ...SHOPPING, ...scarce));

  await low.fill("3");
  await low.press("Enter");
  await expect(page.locator(".analysis")).toContainText("is over 1");
  await expect(row(page, "Overall")).toContainText("57.1%");
  const { violations } = await new AxeBuilder({ page }).analyze();
  expect(violations.filter(({ impact }) => impact === "serious" || impact === "critical")).toEqual([]);
});

test("a swept state locks its dimension, and its question is scrolled into sight", async ({ page }) => {
  await open(page, "amt-bandwidth", ...FEW);
  await expect(page.locator(".analysis input:disabled")).toHaveCount(3);
  await expect(page.locator("[data-metric='battery.each'] .top")).toContainText("lines: the model");
  await showQuestions(page);
  await expect(page.locator("[data-preset=amt-bandwidth]")).toBeInViewport({ ratio: 0.9 });
});

test("each protocol shows its kind of atomicity, and a mix of kinds is pointed out", async ({ page }) => {
  await open(page, "muct-hospital", ...FEW);
  await expect(page.locator(".notice.warning")).toContainText("T4 writes and has no compensation");
  await expect(page.locator("main")).not.toContainText("do not promise the same");
  await showAllProtocols(page);
  await page.getByRole("checkbox", { name: /^2PC.*strict/ }).click();
  await expect(page.locator("main")).toContainText("do not promise the same");
  await finish(page);
  await expect(page.locator(".verdicts li")).toContainText([/2PC\s*strict/, /MUCT\s*semantic/]);
  await expect(page.locator("[data-metric=commit_rate] svg")).toContainText("MUCT †");
});

test("a cycle in a typed transaction is refused with its line, and the text stays", async ({ page }) => {
  await open(page, ...SHOPPING);
  const text = '[transaction]\nfragments = [{ after = "T2" }, { after = "T1" }]';
  await runText(page, text);
  await expect(page.getByRole("alert")).toContainText(/line 2.*T1 waits for T2 waits for T1/);
  await expect(page.locator("#text")).toHaveValue(text);
});
