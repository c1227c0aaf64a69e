// The lean module that the page starts with.

import { countDownload } from "../../scripts/bench/download.js";
import { button, commitlab, download, expect, finish, fragment, open, SMALL, test } from "./support.js";

/** The most that may be downloaded before the first charts, gzipped. It leaves 2% for another version of Rust. */
const MOST_KILOBYTES = 868;
const GLOSSARY = /assets\/meaning-/;

test("a first visit downloads little before its charts", async ({ page }) => {
  // The glossary is asked for as soon as the charts are drawn, so the count ends just before it.
  const counted = new Promise((resolve) => {
    page.on("request", (request) => GLOSSARY.test(request.url()) && resolve(downloaded()));
  });
  const downloaded = countDownload(page, "dist");
  await page.goto("");
  await expect(page.locator(".plot svg")).toHaveCount(4);
  expect(await counted).toBeGreaterThan(500);
  expect(await counted).toBeLessThanOrEqual(MOST_KILOBYTES);
});

test("the glossary comes after the first charts, and its marks move nothing", async ({ page }) => {
  await page.addInitScript(() => {
    new MutationObserver(() => {
      if (document.querySelectorAll(".plot svg").length < 4) globalThis.lastWithoutCharts = performance.now();
    }).observe(document, { childList: true, subtree: true });
  });
  const held = new Promise((resolve) => page.route(GLOSSARY, resolve));
  await page.goto("");
  await finish(page);
  const firstChart = page.locator(".plot").first();
  await expect(firstChart).toBeVisible();
  const before = await firstChart.boundingBox();
  await (await held).continue();
  await expect(page.locator("main .term").first()).toBeVisible();
  expect(await firstChart.boundingBox()).toEqual(before);
  const asked = await page.evaluate(
    (pattern) => performance.getEntriesByType("resource").find(({ name }) => pattern.test(name)).startTime,
    GLOSSARY,
  );
  expect(asked).toBeGreaterThan(await page.evaluate("lastWithoutCharts"));
});

test("the sample trace gives the command's numbers, also if a link reads it in another way", async ({ page }) => {
  const small = ["trace-office", "--set", "workload.transactions=20", "--set", "replications=1"];
  const results = [];
  for (const words of [small, [...small, "--set", "trace.columns=device,place,start"]]) {
    await open(page, ...words);
    results.push(commitlab("run", ...words, "--format", "csv"));
    expect((await download(page, "CSV")).toString()).toBe(results.at(-1));
    await page.goto("about:blank");
  }
  expect(results[0]).not.toBe(results[1]);
});

test("a protocol that the lean module lacks waits for the whole one, even if its download fails at first", async ({
  page,
}) => {
  const words = [...SMALL, "--set", "protocols=2pc,tapco", "--set", "connectivity.disconnection=0.1"];
  await page.route("**/whole-*.wasm", (route) => route.abort(), { times: 1 });
  await page.goto(fragment(...words));
  await expect(page.getByRole("alert")).toContainText("could not be downloaded");
  await button(page, "Go on").press("Enter");
  await finish(page);
  expect((await download(page, "CSV")).toString()).toBe(commitlab("run", ...words, "--format", "csv"));
});
