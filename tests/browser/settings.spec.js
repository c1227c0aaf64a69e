import { assertNoFindings } from "./compare-support.js";
import { button, download, expect, finish, open, SMALL, test } from "./support.js";

const TINY = [...SMALL, "--set", "protocols=2pc,ft-pptc", "--sweep", "connectivity.disconnection=0,0.5"];
const field = (page, key) => page.locator(`[data-key="${key}"]`);

test("changes are shown against what was opened, also after a reload, and are reset one by one", async ({ page }) => {
  await open(page, ...TINY);
  const opened = String(await download(page, "Experiment"));
  await expect(page.locator(".reset")).toHaveCount(0);
  await field(page, "options.lifetime").getByRole("slider").press("ArrowLeft");
  await page.getByLabel("Values of Disconnection").fill("0, 10%");
  await page.getByLabel("Values of Disconnection").press("Enter");
  await page.getByRole("checkbox", { name: "2PC", exact: true }).click();
  await finish(page);
  await page.reload();
  await button(page, "All settings").click();
  await button(page, "Changed (3)").click();
  await expect(page.locator(".field")).toHaveCount(3);
  await assertNoFindings(page, "aside");
  await button(page, "Reset Lifetime to 1050s").click();
  await expect(button(page, "Changed (2)")).toBeVisible();
  await button(page, "Reset Disconnection to 0%, 50%").click();
  await button(page, "Reset the protocols").click();
  await expect(page.getByText("Nothing has been changed")).toBeVisible();
  expect(String(await download(page, "Experiment"))).toBe(opened);
});

test("a search finds settings, which say if they have no effect, and what they take only on a mistake", async ({
  page,
}) => {
  await open(page, ...TINY);
  await button(page, "All settings").click();
  await expect(field(page, "seed")).not.toContainText("9007199254740991");
  await field(page, "seed").getByRole("textbox").fill("-1");
  await page.keyboard.press("Enter");
  await expect(field(page, "seed")).toContainText("a whole number from 0 to 9007199254740991");

  await page.getByLabel("Search the settings").fill("faults crash");
  await expect(field(page, "seed")).toHaveCount(0);
  await expect(field(page, "faults.repair").locator(".idle")).toHaveText(/no effect.*“Time crashed” is above 0/);
  await field(page, "faults.crash").getByRole("textbox").fill("1%");
  await page.keyboard.press("Enter");
  await expect(field(page, "faults.repair").locator(".idle")).toHaveCount(0);

  await page.getByLabel("Search the settings").fill("handoff");
  await expect(field(page, "connectivity.handoff")).toContainText("It counts only if “World” is cells.");
  await page.getByLabel("Search the settings").fill("zebra");
  await expect(page.getByText("No setting here mentions “zebra”.")).toBeVisible();
});
