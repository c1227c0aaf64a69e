// The manual as `npm run test:manual` has built it: its links, and its pages in a browser.

import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { after, before, describe, test } from "node:test";
import AxeBuilder from "@axe-core/playwright";
import { chromium, expect } from "@playwright/test";
import { builtPages, deadLinks } from "../../scripts/manual/links.js";
import { markdownFiles } from "../../scripts/manual/pages.js";
import { serve } from "../server.js";

const SITE = "target/manual-test";
const LAPTOP = { width: 1366, height: 768 };
const PHONE = { width: 390, height: 844 };

describe("links", () => {
  test("all lead somewhere in the built manual", () => assert.deepEqual(deadLinks(builtPages(SITE)), []));

  test("all lead somewhere in the README and the Markdown", () => assert.deepEqual(deadLinks(markdownFiles()), []));

  test("the table of contents leads to every page", () => {
    const pages = markdownFiles().filter((file) => file.startsWith("docs/") && file !== "docs/SUMMARY.md");
    const expected = pages.map((file) => file.replace("README", "index").replace(/^docs(.*)\.md$/, "manual$1.html"));
    const built = builtPages(SITE).map((file) => relative(SITE, file));
    assert.deepEqual(built.sort(), expected.sort());
  });

  test("a dead one is caught", (context) => {
    const folder = mkdtempSync(join(tmpdir(), "commitlab-"));
    context.after(() => rmSync(folder, { recursive: true }));
    const files = {
      "a.md": "# One `key`\n\n[Good](#one-key) [1](b.md) [2](a.md#two) ![3](gone.png)",
      "a.html": '<p id="one"><a href="#one">Good</a><a href="#two">4</a><a href="/a.html">5</a><img src="//x.test/6">',
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const problems = deadLinks(Object.keys(files).map((name) => join(folder, name)));
    assert.deepEqual(
      problems.map((problem) => problem.slice(folder.length + 1)),
      [
        "a.md: b.md leads to no file",
        "a.md: a.md#two leads to no heading",
        "a.md: gone.png leads to no file",
        "a.html: //x.test/6 is fetched from another origin",
        "a.html: #two leads to no heading",
        "a.html: /a.html would not work under a sub-path",
      ],
    );
  });
});

describe("in a browser", () => {
  let server;
  let browser;

  before(async () => {
    server = await serve(new URL(`http://127.0.0.1:${process.env.COMMITLAB_PORT ?? 0}/some/sub-path/`), SITE);
    const { args } = JSON.parse(readFileSync("webdriver.json", "utf8"))["goog:chromeOptions"];
    browser = await chromium.launch({ executablePath: process.env.COMMITLAB_BROWSER, args });
  });
  after(async () => {
    await browser?.close();
    server?.close();
  });

  /** Gives the work a page, which must throw nothing, miss no file and ask nothing of another origin. */
  async function withPage(options, work) {
    const context = await browser.newContext({ baseURL: server.url, ...options });
    const page = await context.newPage();
    const problems = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("request", (request) => request.url().startsWith(server.url) || problems.push(request.url()));
    page.on("response", (response) => response.ok() || problems.push(response.url()));
    await work(page);
    await context.close();
    assert.deepEqual(problems, []);
  }

  async function assertAccessible(page) {
    // The manual has no frames, so axe needs no second page in which to join their results.
    const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
    const found = violations.map(({ id, nodes }) => `${page.url()}: ${id} at ${nodes[0].target}`);
    assert.deepEqual(found, []);
  }

  for (const [colorScheme, viewport] of [
    ["light", LAPTOP],
    ["dark", PHONE],
  ]) {
    test(`axe finds nothing and every page fits, ${colorScheme} at ${viewport.width} px`, () =>
      withPage({ colorScheme, viewport }, async (page) => {
        for (const file of builtPages(SITE)) {
          await page.goto(relative(SITE, file));
          await assertAccessible(page);
          assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), viewport.width, file);
        }
      }));

    test(`search finds a page by keyboard, ${colorScheme} at ${viewport.width} px`, () =>
      withPage({ colorScheme, viewport }, async (page) => {
        await page.goto("manual/protocols/tcot.html");
        await page.keyboard.press("/");
        await expect(page.getByRole("searchbox")).toBeFocused();
        await page.keyboard.type("slurm");
        await expect(page.getByRole("search").getByRole("link").first()).toContainText("Slurm", { timeout: 30_000 });
        await assertAccessible(page);
        await page.keyboard.press("Enter");
        await expect(page).toHaveURL(/\/manual\/sweeps\.html/);
        await expect(page.locator("mark").first()).toBeVisible();
        await assertAccessible(page);
      }));
  }

  test("on a phone, the keyboard reaches the simulator's link, the contents and a page", () =>
    withPage({ viewport: PHONE }, async (page) => {
      await page.goto("manual/protocols/tcot.html");
      const tab = async (times) => {
        for (let count = 0; count < times; count++) await page.keyboard.press("Tab");
      };
      await tab(3);
      assert.equal(await page.evaluate(() => document.activeElement.href), server.url);
      await tab(2);
      await page.keyboard.press("Enter");
      await expect(page.getByRole("navigation", { name: "Contents" })).toBeVisible();
      await assertAccessible(page);
      await tab(1);
      await page.keyboard.press("Enter");
      await expect(page).toHaveURL(`${server.url}manual/index.html`);
    }));
});
