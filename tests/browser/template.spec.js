import { test } from "@playwright/test";
import { serve } from "../server.js";
import { showAllProtocols } from "./compare-support.js";
import { button, expect, finish, fragment, SMALL } from "./support.js";

test("the template's page has its protocol, to compare and to watch", { tag: "@other-crate" }, async ({ page }) => {
  const site = await serve(new URL("http://127.0.0.1:0/mine/"), "template/dist");
  try {
    const few = ["--set", "protocols=2pc", "--set", "connectivity.disconnection=0"];
    await page.goto(site.url + fragment(...SMALL, ...few));
    await finish(page);
    await showAllProtocols(page);
    await page.getByRole("checkbox", { name: /^Linear 2PC/ }).check();
    await expect(page.locator(".verdicts li").last()).toContainText(/Linear 2PC.*No violation/s);
    await button(page, "Watch").click();
    await page.getByLabel("Protocol", { exact: true }).selectOption("linear-2pc");
    await expect(page.locator(".heads")).toContainText("Linear 2PC");
  } finally {
    site.close();
  }
});
