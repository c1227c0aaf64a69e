import { test as plain } from "@playwright/test";
import { serve } from "../server.js";
import { showAllProtocols } from "./compare-support.js";
import { button, expect, finish, fragment, open, SMALL, test } from "./support.js";

const offered = (page) => page.getByRole("alert").getByRole("textbox");

test("without WebAssembly the page says so, and offers its link", async ({ page, baseURL }) => {
  await page.addInitScript(() => delete globalThis.WebAssembly);
  await page.goto(fragment(...SMALL));
  await expect(page.getByRole("alert")).toContainText("needs WebAssembly");
  await expect(offered(page)).toHaveValue(baseURL + fragment(...SMALL));
});

test("a worker that fails is reported with the link, and replaced", async ({ page }) => {
  await open(page, ...SMALL);
  for (const worker of page.workers()) {
    await worker.evaluate(() => {
      const post = self.postMessage;
      self.postMessage = () => post({ failure: "RuntimeError: unreachable" });
    });
  }
  await page.getByLabel("Message loss").press("ArrowRight");
  await expect(page.getByRole("alert")).toContainText("The simulator failed (RuntimeError: unreachable)");
  await expect(offered(page)).toHaveValue(page.url());
  await button(page, "Go on").click();
  await finish(page);
});

plain.describe("with a protocol that panics", { tag: "@other-crate" }, () => {
  let site;
  plain.beforeAll(async () => {
    site = await serve(new URL("http://127.0.0.1:0/"), "tests/faulty/dist");
  });
  plain.afterAll(() => site.close());
  const few = [...SMALL, "--set", "protocols=2pc", "--set", "connectivity.disconnection=0"];
  const box = (page, name) => page.getByRole("checkbox", { name: new RegExp(`^${name}`) });

  plain("a panic in a run is told as text, with a link that repeats it, and the page goes on", async ({ page }) => {
    const told = /The simulator failed \(panicked at .*lib\.rs.* a bug in <b>a run<\/b>\)/;
    await page.goto(site.url + fragment(...few));
    await showAllProtocols(page);
    await box(page, "panics-running").check();
    await expect(page.getByRole("alert")).toContainText(told);
    const link = await offered(page).inputValue();
    await page.goto("about:blank");
    await page.goto(link);
    await expect(page.getByRole("alert")).toContainText(told);
    await box(page, "panics-running").uncheck();
    await finish(page);

    await button(page, "Watch").click();
    await page.getByLabel("Protocol", { exact: true }).selectOption("panics-running");
    await expect(page.locator("#failure")).toContainText(told);
    await expect(offered(page)).toHaveValue(page.url());

    await page.goto("about:blank");
    await page.goto(site.url + fragment(...few));
    await button(page, "Break").click();
    await page.getByLabel("Protocol", { exact: true }).selectOption("panics-running");
    await button(page, "Hunt").click();
    await expect(page.locator("#failure")).toContainText(told);
  });

  plain("a panic in the page's own thread is told, with the link from before it", async ({ page }) => {
    await page.goto(site.url + fragment(...few));
    await finish(page);
    await showAllProtocols(page);
    await box(page, "panics-planning").click();
    await expect(page.getByRole("alert")).toContainText(/The simulator failed .* a bug in the plan/);
    await expect(offered(page)).toHaveValue(page.url());
    await button(page, "Reload").click();
    await finish(page);
  });
});

test("charts need only the lean module, and a failed download of the rest is told and tried again", async ({
  page,
}) => {
  await page.route("**/whole-*", (route) => route.fulfill({ status: 503 }));
  await open(page, ...SMALL);
  await button(page, "Watch").click();
  await expect(page.getByRole("alert")).toContainText("download failed with status 503");
  await page.unrouteAll();
  await button(page, "Watch").click();
  await expect(page.locator(".lanes text").first()).toBeAttached();
});
