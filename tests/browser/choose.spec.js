import { assertAccessible, button, commitlab, copyLink, download, expect, finish, fragment, test } from "./support.js";

const SMALL_SHOP = ["my-shop", "--set", "workload.transactions=100", "--set", "protocols=2pc,ft-pptc-rec"];

async function openSmallShop(page) {
  await page.goto(fragment(...SMALL_SHOP).replace("#v=1", "#v=1&show=choose"));
  await expect(page.locator("h1")).toHaveText("Which protocol, with which settings?");
}

test("a new reader gets from their system to a choice, its settings, a figure and a link", async ({ page }) => {
  await page.goto("");
  await button(page, "Choose").click();
  await expect(page.getByLabel("Arrivals per second").first()).toHaveValue("200");
  const started = Date.now();
  await button(page, "Find the best").click();
  await expect(page.locator("#answer")).toContainText(/^Choose .* with options\./, { timeout: 120_000 });
  console.log(`Two settings of every protocol were tuned in ${(Date.now() - started) / 1000} s.`);
  await expect(page.locator(".answer")).toContainText("which the search did not use");
  expect(String(await download(page, "Download SVG"))).toContain("The settings that were tried");
  await assertAccessible(page);

  // The winner's own experiment gives the very results that were reported.
  const answer = await page.locator("#answer").innerText();
  await page.getByRole("link", { name: /^Open .* with these settings/ }).click();
  await expect(page.locator("main")).toContainText("Reproduced");
  await page.goBack();
  await expect(page.locator("#answer")).toHaveText(answer);
});

test("the link holds the question, and the page answers it as the command does", async ({ page }) => {
  await openSmallShop(page);
  await page.getByLabel("Condition 1: limit").fill("1.5 s");
  await button(page, "Remove Setting 2").click();
  await page.getByLabel("Setting 1: values").press("Enter");
  await finish(page);
  const conditions = ["response_time_p99<=1.5s", "violations<=0", "dirty_commit_rate<=0", "stuck<=0"];
  const flags = conditions.flatMap((condition) => ["--subject-to", condition]);
  const question = ["--vary", "options.lifetime=0.5s..30s", "--maximize", "commit_rate", ...flags];
  const svg = commitlab("tune", ...SMALL_SHOP, ...question, "--format", "svg");
  expect(String(await download(page, "Download SVG"))).toBe(svg);

  const link = await copyLink(page);
  await page.goto("about:blank");
  await page.goto(link);
  await finish(page);
  await expect(page.getByLabel("Condition 1: limit")).toHaveValue("1.5 s");
  expect(String(await download(page, "Download SVG"))).toBe(svg);

  await page.goto(link.replace(/&ask=.{9}/, "&ask="));
  await expect(page.getByRole("alert")).toContainText("The link's question is damaged");
});

test("it draws the map and the sensitivity, and says what is wrong with a question", async ({ page }) => {
  await openSmallShop(page);
  await page.getByLabel("Condition 1: limit").fill("<b>soon");
  await button(page, "Find the best").click();
  await expect(page.getByRole("alert")).toContainText('"<b>soon"');
  await page.getByLabel("Condition 1: limit").fill("1ms");
  await button(page, "Find the best").click();
  await expect(page.locator("#answer")).toContainText("Nothing that was tried meets the conditions");

  await button(page, "Remove Condition 1").click();
  await button(page, "Who wins where").click();
  await button(page, "Draw the map").click();
  await button(page, "Cancel").click();
  await button(page, "Draw the map").click();
  await expect(page.locator("#answer")).toContainText(/Of 15 combinations, .* within the noise/);

  await button(page, "What matters most").click();
  await button(page, "Measure").click();
  await expect(page.locator("#answer")).toContainText(/it moves most with .*connectivity.disconnection/);
  await expect(page.locator(".answer svg")).toContainText("Disconnection");
});
