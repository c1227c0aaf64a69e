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

test("a panic in the page's own thread is reported with the link", async ({ page }) => {
  await open(page, ...SMALL);
  await page.evaluate(() =>
    dispatchEvent(new ErrorEvent("error", { error: new WebAssembly.RuntimeError("panicked") })),
  );
  await expect(page.getByRole("alert")).toContainText("The simulator failed (panicked)");
  await expect(offered(page)).toHaveValue(page.url());
});

test("charts need only the lean module, and a failed download of the rest is told and tried again", async ({
  page,
}) => {
  await page.route("**/commitlab_wasm_bg*", (route) => route.fulfill({ status: 503 }));
  await open(page, ...SMALL);
  await button(page, "Watch").click();
  await expect(page.getByRole("alert")).toContainText("download failed with status 503");
  await page.unrouteAll();
  await button(page, "Watch").click();
  await expect(page.locator(".lanes text").first()).toBeAttached();
});
