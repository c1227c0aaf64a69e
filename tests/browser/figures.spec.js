import { crc32 } from "node:zlib";
import { chartMenu, chooseFromMenu } from "./compare-support.js";
import { assertGrey, button, download, expect, finish, open, SMALL, test } from "./support.js";

test("by keyboard alone, a chart becomes a table, and a grey figure with the reader's words", async ({ page }) => {
  await open(page, ...SMALL);
  await page.keyboard.press("Tab");
  await expect(button(page, "Skip to the results")).toBeFocused();
  await page.keyboard.press("Enter");
  const tabTo = async (control) => {
    for (let presses = 0; presses < 60 && !(await control.evaluate((own) => own === document.activeElement)); presses++)
      await page.keyboard.press("Tab");
    await expect(control).toBeFocused();
  };
  await tabTo(chartMenu(page, "Commit rate"));
  await page.keyboard.press("Enter");
  await tabTo(button(page, "Show as a table"));
  await page.keyboard.press("Enter");
  await expect(page.locator("[data-metric=commit_rate] tbody tr")).toHaveCount(6 * 7);
  await page.keyboard.press("Enter");
  await tabTo(button(page, "Make a figure for print…"));
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog")).toBeVisible();
  await tabTo(page.getByLabel("In grey"));
  await page.keyboard.press("Space");
  await tabTo(page.getByRole("dialog").getByLabel("2PC", { exact: true }));
  await page.keyboard.type("<b>R&D_1</b>");

  await expect(page.locator(".sheet")).toContainText("<b>R&D_1");
  const svg = String(await download(page, "SVG"));
  expect(svg).toContain('<svg width="3.500in"');
  expect(svg).toContain("&lt;b&gt;R&amp;D_1");
  assertGrey(svg);
  expect(String(await download(page, "pgfplots"))).toContain(String.raw`\textless{}b\textgreater{}R\&D\_1`);
  const png = await download(page, "PNG");
  expect(png.readUInt32BE(16)).toBe(2016);
  const resolution = png.subarray(png.indexOf("pHYs"));
  expect(2016 / (resolution.readUInt32BE(4) * 0.0254)).toBeCloseTo(3.5, 3);
  expect(resolution.readUInt32BE(13)).toBe(crc32(resolution.subarray(0, 13)));
  const tinted = await page.evaluate(async (base64) => {
    const image = new Image();
    image.src = `data:image/png;base64,${base64}`;
    await image.decode();
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    return data.filter((red, at) => at % 4 === 0 && (red !== data[at + 1] || red !== data[at + 2])).length;
  }, png.toString("base64"));
  expect(tinted).toBe(0);
  await page.keyboard.press("Escape");
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await expect(chartMenu(page, "Commit rate")).toBeFocused();

  await chartMenu(page, "Abort rate").press("Enter");
  await button(page, "Remove this chart").press("Enter");
  await expect(page.locator(".charts")).toBeFocused();
  await page.reload();
  await finish(page);
  await chooseFromMenu(page, "Commit rate", "Make a figure for print…");
  await expect(page.getByRole("dialog").getByLabel("2PC", { exact: true })).toHaveValue(/<b>R&D_1/);
});

test("twenty protocols get a panel each, unless the reader wants one", async ({ page }) => {
  await open(page, "all-protocols", "--set", "workload.transactions=5", "--set", "replications=1");
  const ticks = page.locator("[data-metric=commit_rate] text", { hasText: /^\s*100\s*$/ });
  await expect(ticks).toHaveCount(5);
  await page.getByLabel("Draw all in one panel").check();
  await expect(ticks).toHaveCount(1);
});
