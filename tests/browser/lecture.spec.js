// Embedding, large type, and use with no network.

import { cpSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { writeOfflineWorker } from "../../scripts/offline.js";
import { serve } from "../server.js";
import { assertAccessible, button, choose, expect, finish, fragment, open, ready, SMALL, test } from "./support.js";

const copied = (page) => page.evaluate(() => navigator.clipboard.readText());

test("a chart's HTML shows that chart alone in another page", async ({ page, baseURL }) => {
  await open(page, ...SMALL);
  const figure = page.locator("[data-metric=blocking_time]");
  await figure.locator("summary").click();
  await figure.getByRole("button", { name: "Copy HTML to embed" }).click();
  await expect.poll(() => copied(page)).toContain("<iframe");
  const code = await copied(page);
  await page.route(`${baseURL}course`, (route) =>
    route.fulfill({ contentType: "text/html", body: `<h1>Week 5</h1>${code}` }),
  );
  await page.goto("course");
  const frame = page.frameLocator("iframe");
  await finish(frame);
  await expect(frame.locator("figure")).toHaveAttribute("data-metric", "blocking_time");
  await expect(frame.locator("nav, header, aside, .settings, .menu")).toHaveCount(0);
  expect(await frame.locator("html").evaluate((own) => own.scrollHeight - own.clientHeight)).toBe(0);

  await page.goto(`?embed=1${fragment(...SMALL)}`);
  await finish(page);
  await expect(page.locator("figure")).toHaveAttribute("data-metric", "commit_rate");
  await assertAccessible(page);
});

test("an embedded run can be stepped through, and not changed", async ({ page }) => {
  await page.goto(fragment("2pc-blocking"));
  await choose(page, "Copy HTML to embed");
  await expect(page.locator(".notice")).toContainText("The HTML is copied");
  const [, address] = /src="([^"]+)"/.exec(await copied(page));
  await page.setViewportSize({ width: 800, height: 600 });
  await page.goto(address.replaceAll("&amp;", "&"));
  await ready(page);
  await expect(page.locator("nav, header, .pane, .strike")).toHaveCount(0);
  await button(page, "Step on").click();
  await expect(page.locator(".happenings")).toContainText("Phone 1 sends “submit” to station 1.");
  await expect(button(page, "Play")).toBeInViewport({ ratio: 1 });
  expect(await page.getByRole("link", { name: "Open in commitlab" }).getAttribute("href")).not.toContain("embed");
  await assertAccessible(page);
});

test("large type enlarges the words and the diagram, and outlasts a reload", async ({ page }) => {
  await page.goto(fragment("lesson-2pc"));
  const label = page.locator(".lanes text", { hasText: "logs commit" });
  const heights = () =>
    Promise.all([label, page.locator(".caption output")].map(async (own) => (await own.boundingBox()).height));
  const before = await heights();
  await choose(page, "Large type");
  await page.reload();
  await ready(page);
  for (const [index, height] of (await heights()).entries()) expect(height).toBeGreaterThan(1.25 * before[index]);
  await page.locator("path[data-lane=s1]").evaluate((lane) => {
    const { x, y } = [...document.querySelectorAll(".lanes text")]
      .find((own) => own.textContent === "collecting")
      .getBoundingClientRect();
    lane.dispatchEvent(new MouseEvent("click", { bubbles: true, clientX: x, clientY: y + 10 }));
  });
  await expect(page.locator(".caption output")).toHaveText("0.3 s");
  await page.keyboard.press("Escape");
  await assertAccessible(page, ["light"]);
});

/** A copy of the site on a server of its own, and a browser that has visited it once. */
async function visitedSite(browser) {
  const folder = mkdtempSync(join(tmpdir(), "commitlab-"));
  cpSync("dist", folder, { recursive: true });
  const server = await serve(new URL("http://127.0.0.1:0/course/"), folder);
  const context = await browser.newContext({ serviceWorkers: "allow", baseURL: server.url });
  const page = await context.newPage();
  await page.goto(fragment(...SMALL));
  await expect(page.locator(".kept")).toBeAttached();
  const leave = async () => {
    await context.close();
    server.close();
    rmSync(folder, { recursive: true });
  };
  return { folder, server, context, page, leave };
}

test("after one visit, every view and the manual work with no server", async ({ browser }) => {
  const { server, context, page: first, leave } = await visitedSite(browser);
  await first.close();
  server.close();
  const page = await context.newPage();
  await page.goto(`?embed=1${fragment(...SMALL)}`);
  await finish(page);
  await page.goto(`./${fragment("3pc-split")}`);
  await expect(page.locator(".story").first()).toContainText("Split");
  await button(page, "Break").click();
  await expect(page.locator("h1")).toHaveText("Can you break it?");
  await button(page, "Papers").click();
  await expect(page.locator(".claims").first()).toBeVisible();
  await page.goto("#show=learn&lesson=pptc");
  await ready(page);
  await page.getByRole("link", { name: "Manual" }).click();
  await page.goto("manual/protocols/pptc.html");
  await expect(page.locator("main img").first()).toHaveJSProperty("complete", true);
  expect(
    await page
      .locator("main img")
      .first()
      .evaluate((own) => own.naturalWidth),
  ).toBeGreaterThan(0);

  const stranger = await (await browser.newContext()).newPage();
  await expect(stranger.goto(server.url)).rejects.toThrow("ERR_CONNECTION_REFUSED");
  await leave();
});

/** Makes the site another version, as a build would: every script has another name, and the old ones are gone. */
function publish(folder, version) {
  const assets = join(folder, "assets");
  const scripts = readdirSync(assets).filter((name) => name.endsWith(".js"));
  for (const path of [join(folder, "index.html"), ...scripts.map((name) => join(assets, name))]) {
    const renamed = scripts.reduce((text, name) => text.replaceAll(name, version + name), readFileSync(path, "utf8"));
    writeFileSync(path, renamed.replace("Can you break it?", `${version}: can you break it?`));
  }
  for (const name of scripts) renameSync(join(assets, name), join(assets, version + name));
  writeOfflineWorker(folder);
}

/** Has the browser look for a new version, and says how that ends. */
function update(page) {
  return page.evaluate(async () => {
    const registration = await (await navigator.serviceWorker.ready).update();
    const worker = registration.installing ?? registration.waiting ?? registration.active;
    while (!["activated", "redundant"].includes(worker.state))
      await new Promise((resume) => worker.addEventListener("statechange", resume, { once: true }));
    return worker.state;
  });
}

test("a new version replaces the old one whole, and an open page keeps its own files", async ({ browser }) => {
  const { folder, server, context, page: old, leave } = await visitedSite(browser);
  publish(folder, "new");
  const manual = join(folder, "manual/index.html");
  const whole = readFileSync(manual);
  writeFileSync(manual, "still being uploaded");
  expect(await update(old)).toBe("redundant");
  expect(await old.evaluate(() => caches.keys())).toHaveLength(1);
  writeFileSync(manual, whole);
  expect(await update(old)).toBe("activated");

  server.close();
  await button(old, "Break").click();
  await expect(old.locator("h1")).toHaveText("Can you break it?");
  const page = await context.newPage();
  const scripts = [];
  page.on("request", (request) => /assets\/.*\.js$/.test(request.url()) && scripts.push(request.url()));
  await page.goto(old.url());
  await expect(page.locator("h1")).toHaveText("new: can you break it?");
  expect(scripts.length).toBeGreaterThan(1);
  expect(scripts.filter((address) => !address.includes("assets/new"))).toEqual([]);
  await leave();
});
