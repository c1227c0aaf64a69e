import { choosePreset } from "./compare-support.js";
import {
  button,
  commitlab,
  copyLink,
  download,
  expect,
  finish,
  fragment,
  open,
  runText,
  SMALL,
  test,
} from "./support.js";

test("a copied link gives the same numbers in a fresh browser and from the command", async ({
  page,
  playwright,
  launchOptions,
}) => {
  await open(page, ...SMALL);
  await page.getByLabel("Outage cycle").press("ArrowLeft");
  await finish(page);
  const link = await copyLink(page);
  const csv = String(await download(page, "CSV"));
  expect(link).toBe(page.url());
  expect(commitlab("run", link, "--format", "csv")).toBe(csv);

  const browser = await playwright.chromium.launch(launchOptions);
  const fresh = await browser.newPage();
  await fresh.goto(link);
  await expect(fresh.locator(".notice.good")).toContainText("Reproduced");
  expect(String(await download(fresh, "CSV"))).toBe(csv);
  await browser.close();
});

test("a link whose results differ says so", async ({ page }) => {
  await page.goto(fragment(...SMALL).replace("&e=", "&by=0.0.1&fp=0123456789abcdef&e="));
  await expect(page.locator(".notice.warning")).toContainText(
    "Not reproduced: these results differ from those saved with commitlab 0.0.1",
  );
  const own = await copyLink(page);
  await page.reload();
  await finish(page);
  await expect(page.locator(".notice")).toHaveText(/Not reproduced/);
  await page.goto(own);
  await expect(page.locator(".notice")).toHaveText(/Reproduced: /);
  await page.reload();
  await expect(page.locator(".notice")).toHaveText(/Reproduced: /);
  await page.goBack();
  await expect(page.locator(".notice")).toHaveText(/Not reproduced/);
});

test("a reload does not call results reproduced that nobody had saved", async ({ page }) => {
  await open(page, ...SMALL);
  for (const edits of [false, true]) {
    if (edits) await page.getByLabel("Outage cycle").press("ArrowLeft");
    await expect.poll(() => page.url().includes("&fp=")).toBe(edits);
    await page.reload();
    await finish(page);
    await expect(page.locator(".notice")).toHaveCount(0);
  }
});

test("a trace that is too large for a link outlasts a reload, with the edits that were made with it", async ({
  page,
}) => {
  const row = (index) =>
    `${index % 9},${(index % 9) + 1},${index * 7 + ((index * index) % 997) / 1000},${20 + ((index * 7919) % 9973) / 1000}`;
  const rows = Array.from({ length: 30_000 }, (_, index) => row(index));
  const buffer = Buffer.from(rows.join("\n"));
  const experiment = `replications = 1\nworkload.transactions = 20\ntrace = { file = "day.csv", columns = "a,b,start,duration", unit = "s" }`;
  await open(page, ...SMALL);
  await runText(page, experiment);
  await page.locator("#file").setInputFiles({ name: "day.csv", mimeType: "text/plain", buffer });
  await expect(page.locator(".traced")).toContainText("too large for a link");
  await button(page, "Main settings").click();
  await page.getByLabel("Message loss").press("ArrowRight");
  await finish(page);
  const before = [String(await download(page, "CSV")), String(await download(page, "Experiment"))];
  await page.reload();
  await expect(page.locator(".traced")).toContainText("Replaying day.csv");
  await finish(page);
  expect([String(await download(page, "CSV")), String(await download(page, "Experiment"))]).toEqual(before);

  await choosePreset(page, "pptc-load");
  await page.reload();
  await expect(page.locator("h1")).toHaveText("What does it cost when nothing fails?");
  await page.goBack();
  await expect(page.locator(".traced")).toContainText("Replaying day.csv");

  // With the browser's storage cleared, it asks for the file, and the edits are still there.
  await finish(page);
  const session = await page.context().newCDPSession(page);
  await session.send("Storage.clearDataForOrigin", { origin: new URL(page.url()).origin, storageTypes: "indexeddb" });
  await page.reload();
  await expect(page.getByRole("alert")).toContainText('needs the file "day.csv"');
  await page.locator("#file").setInputFiles({ name: "day.csv", mimeType: "text/plain", buffer });
  await expect(page.locator(".traced")).toContainText("Replaying day.csv");
  await finish(page);
  expect(String(await download(page, "CSV"))).toBe(before[0]);
});

test("back and forward step through presets and changes, and a drag is one step", async ({ page }) => {
  await open(page, ...SMALL);
  const heading = page.locator("h1");
  const cycle = page.locator("output[for='connectivity.cycle']");
  const box = await page.getByLabel("Outage cycle").boundingBox();
  await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);
  await page.mouse.down();
  await page.mouse.move(box.x, box.y + box.height / 2, { steps: 8 });
  await page.mouse.up();
  await choosePreset(page, "pptc-load");

  await page.goBack();
  await expect(cycle).toHaveText("1s");
  await page.goBack();
  await expect(cycle).toHaveText("300s");
  await page.goForward();
  await expect(cycle).toHaveText("1s");
  await page.goForward();
  await expect(heading).toHaveText("What does it cost when nothing fails?");
});

test("a large link shows its size and waits for a click, and its run can be cancelled", async ({ page }) => {
  await page.goto(fragment("pptc-disconnection", "--set", "workload.transactions=1000000"));
  await expect(page.locator(".notice")).toContainText("210 runs and 210,000,000 transactions");
  await expect(page.locator("main")).toHaveAttribute("data-status", "waiting");
  await button(page, "Run it").click();
  const busy = page.workers().map((worker) => worker.waitForEvent("close"));
  await button(page, "Cancel").click();
  await Promise.all(busy);
  await expect(page.locator(".progress")).toContainText("Cancelled after 0 of 210 runs");
  await choosePreset(page, "pptc-timeout");
  await finish(page);
});

test("a link that is cut off or from the future is explained, and the last results stay", async ({ page }) => {
  await open(page, ...SMALL);
  const link = page.url();
  const table = await page.locator("table").innerText();
  for (const [bad, cause] of [
    [link.slice(0, -30), "cut off"],
    [link.replace("#v=1", "#v=9"), "a newer commitlab"],
  ]) {
    await page.goto(bad);
    await expect(page.getByRole("alert")).toContainText(cause);
    expect(await page.locator("table").innerText()).toBe(table);
  }
  await page.reload();
  await finish(page);
  await expect(page.getByRole("alert")).toContainText("a newer commitlab");
  expect(page.url()).toContain("#v=9");
});
