import { readFileSync } from "node:fs";
import AxeBuilder from "@axe-core/playwright";
import { test as base, expect } from "@playwright/test";
import { commitlab, STORM } from "../command.js";

export { commitlab, expect, STORM };

export const STORM_CSV = readFileSync("crate/core/tests/fixtures/storm.csv", "utf8");
/** Settings that make the first preset take a moment. */
export const SMALL = ["pptc-disconnection", "--set", "workload.transactions=20", "--set", "replications=2"];

/** Every test also fails on an uncaught error, and on a request outside the site. */
export const test = base.extend({
  page: async ({ page, baseURL }, use) => {
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => {
      if (![baseURL, "data:", "blob:"].some((start) => request.url().startsWith(start))) faults.push(request.url());
    });
    await use(page);
    expect(faults).toEqual([]);
  },
});

/** No finding from axe in these themes, and nothing wider than a phone. */
export async function assertAccessible(page, themes = ["light", "dark"]) {
  const size = page.viewportSize();
  for (const colorScheme of themes) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await new AxeBuilder({ page }).analyze();
    expect(violations.map(({ id, nodes }) => [id, ...nodes.map((node) => node.html)])).toEqual([]);
  }
  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  await page.setViewportSize(size);
}

export function assertGrey(svg) {
  const colours = [...svg.matchAll(/"#(..)(..)(..)"/g)].map((parts) => parts.slice(1).map((own) => Number(`0x${own}`)));
  expect(colours.filter((own) => Math.max(...own) - Math.min(...own) > 0)).toEqual([]);
}

/** The part of an experiment's link from its "#" on. */
export function fragment(...words) {
  return commitlab("link", ...words, "--base", "").trim();
}

export async function finish(page) {
  await expect(page.locator("main")).toHaveAttribute("data-status", "done");
}

export async function open(page, ...words) {
  await page.goto(fragment(...words));
  await finish(page);
}

export function button(page, name) {
  return page.getByRole("button", { name, exact: true });
}

/** Clicks a button, after opening the menu that it is in, if it is in one. */
export async function choose(page, name) {
  const item = page.getByRole("button", { name, exact: true, includeHidden: true });
  await item.waitFor({ state: "attached" });
  for (const closed of await page.locator(".menu:not([open])", { has: item }).all())
    await closed.locator("summary").click();
  await item.click();
}

export async function ready(page) {
  await expect(page.locator("main")).toHaveAttribute("data-status", "ready");
}

export async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), choose(page, name)]);
  return readFileSync(await file.path());
}

export async function copyLink(page) {
  await button(page, "Copy link").click();
  await expect(button(page, "Copied")).toBeVisible();
  return page.evaluate(() => navigator.clipboard.readText());
}

export async function runText(page, text) {
  await button(page, "Text").click();
  await page.locator("#text").fill(text);
  await button(page, "Run this text").click();
}
