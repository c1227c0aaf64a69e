// The lean module that the page starts with.

import { countDownload } from "../../scripts/bench/download.js";
import { button, commitlab, download, expect, finish, fragment, open, SMALL, test } from "./support.js";

/** What commit 08ce58b downloads before its first chart, counted in the same way. */
const RELEASE_KILOBYTES = 887;

test("a first visit downloads no more than the first release did", async ({ page }) => {
  const downloaded = countDownload(page, "dist");
  await page.goto("");
  await expect(page.locator(".plot svg")).toHaveCount(4);
  expect(downloaded()).toBeGreaterThan(500);
  expect(downloaded()).toBeLessThanOrEqual(RELEASE_KILOBYTES);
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
