// Verify, in Break and in Write.

import { readFileSync } from "node:fs";
import { assertAccessible, button, copyLink, download, expect, fragment, ready, test } from "./support.js";

const EXERCISE = "crate/script/exercises/split-decision.toml";
const SOLUTION = "crate/script/exercises/solutions/split-decision.rhai";

const result = (page) => page.locator(".verified");
const verdict = (page) => result(page).getByRole("status");
const field = (page, label) => page.getByLabel(label, { exact: true });

async function openBreak(page, protocol) {
  await page.goto(fragment("all-protocols").replace("#v=1", "#v=1&show=break"));
  await field(page, "Protocol").selectOption(protocol);
}

async function verify(page, expected, timeout) {
  await button(page, "Verify").click();
  await expect(result(page)).toHaveAttribute("data-verdict", expected, { timeout });
}

test("2PC holds within ten seconds, and blocks in a counterexample that is a link", async ({ page }) => {
  await openBreak(page, "2pc");
  await field(page, "Participants").selectOption("2");
  const started = Date.now();
  await verify(page, "holds", 10_000);
  console.log(`2PC with a drop, a duplicate and a crash: verified in ${Date.now() - started} ms`);
  await expect(verdict(page)).toContainText("Holds");
  await expect(result(page).getByRole("list", { name: "Bounds" })).toBeVisible();

  for (const kind of ["Drops", "Duplicates", "Crashes"]) await field(page, kind).selectOption("0");
  await expect(verdict(page)).toBeEmpty();
  await field(page, "Lost nodes").selectOption("1");
  await field(page, "Also check that nobody is stuck").check();
  await verify(page, "violated");
  await expect(verdict(page)).toContainText("Violated");
  await assertAccessible(page, ["light"]);

  await button(page, "Watch it").click();
  await ready(page);
  const finding = await page.locator(".story .finding").first().textContent();
  const link = await copyLink(page);
  await button(page, "Break").click();
  await expect(verdict(page)).toContainText("Before the experiment changed");
  await page.goto("about:blank");
  await page.goto(link);
  await expect(page.locator(".story .finding").first()).toHaveText(finding);
  await expect(page.getByRole("list", { name: "Faults" })).toContainText("order");
});

test("a search that is cancelled, refused or cut short says so, and leaves no worker", async ({ page }) => {
  await openBreak(page, "2pc");
  await field(page, "Participants").selectOption("6");
  const workers = page.workers().length;
  await button(page, "Verify").press("Enter");
  await expect(result(page)).toContainText(/[\d,]+ states, \d+ steps deep/);
  await expect(button(page, "Cancel verifying")).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(verdict(page)).toContainText("cancelled after");
  await expect.poll(() => page.workers().length, { timeout: 1500 }).toBe(workers);

  await page.getByText("More bounds").click();
  await field(page, "Most states").fill("<b>many</b>");
  await button(page, "Verify").click();
  await expect(page.getByRole("alert")).toContainText("“Most states” is “<b>many</b>”");
  await field(page, "Most states").fill("1,000");
  await verify(page, "incomplete");
  await expect(result(page).getByRole("list", { name: "Bounds" })).toBeVisible();

  await field(page, "Participants").selectOption("2");
  await field(page, "Mobiles among the participants").selectOption("3");
  await button(page, "Verify").click();
  await expect(page.getByRole("alert")).toContainText("more mobiles than the 2 participants");
  await expect.poll(() => page.workers().length).toBe(workers);
});

test("in Write a counterexample goes into the diagram, and a repair holds", async ({ page }) => {
  await page.goto(fragment(EXERCISE));
  await ready(page);
  const script = await download(page, "Save the script");
  await verify(page, "violated");
  await expect(page.getByRole("region", { name: "How the run ends" }).locator(".finding").first()).toBeVisible();
  await expect(page.locator("h1")).toHaveText("The split decision");
  expect(await download(page, "Save the script")).toEqual(script);

  await page.getByRole("textbox", { name: "The script" }).press("ControlOrMeta+a");
  await page.keyboard.insertText(readFileSync(SOLUTION, "utf8"));
  await expect(verdict(page)).toContainText("Before your last edit");
  await expect(page.getByRole("region", { name: "Findings" })).toContainText("now finds nothing wrong");
  await field(page, "Settings of Verify").click();
  for (const kind of ["Duplicates", "Crashes"]) await field(page, kind).selectOption("0");
  await verify(page, "holds");
  await ready(page);
  await expect(button(page, "Back to a calm run")).toHaveCount(0);
});
