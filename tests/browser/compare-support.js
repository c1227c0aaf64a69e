// Ways to reach what the Compare view folds away.

import { readFileSync } from "node:fs";
import AxeBuilder from "@axe-core/playwright";
import { button, expect } from "./support.js";

export function chartMenu(page, title) {
  return page.locator(`summary[aria-label="Chart menu for ${title}"]`);
}

/** An item of a chart's menu, whether or not that is open. */
export function menuItem(page, title, item) {
  return chartMenu(page, title).locator("..").getByRole("button", { name: item, exact: true, includeHidden: true });
}

export async function chooseFromMenu(page, title, item) {
  await chartMenu(page, title).click();
  await menuItem(page, title, item).click();
}

export async function downloadChart(page, title, format) {
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    chooseFromMenu(page, title, `Download as ${format}`),
  ]);
  return readFileSync(await file.path());
}

export function showQuestions(page) {
  return page.getByRole("button", { name: /^Pick one of \d+ questions/ }).click();
}

export async function choosePreset(page, name) {
  await showQuestions(page);
  await page.locator(`[data-preset=${name}]`).click();
}

export function showAllProtocols(page) {
  return button(page, "Show all protocols").click();
}

/** No finding of any grade from axe within these parts of the page. */
export async function assertNoFindings(page, ...parts) {
  const axe = parts.reduce((builder, part) => builder.include(part), new AxeBuilder({ page }));
  const { violations } = await axe.analyze();
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
}
