import { readFileSync } from "node:fs";
import { commitlab } from "../command.js";
import { chooseFromMenu, downloadChart } from "./compare-support.js";
import { assertAccessible, assertGrey, button, download, expect, finish, test } from "./support.js";

test("Papers gives the manual's verdicts, each with its chart, its control and its margins", async ({ page }) => {
  await page.goto("#show=papers");
  await expect(page.locator("[data-verdict]").first()).toBeVisible();
  // Leaving and coming back loses nothing.
  await button(page, "Break").click();
  await page.goBack();
  const sections = readFileSync("docs/claims.md", "utf8").split("\n### `").slice(1);
  await expect(page.locator(".claims li")).toHaveCount(sections.length);
  // The first claim that is settled and has assumptions stands for the rest.
  const ask = page.getByRole("button", { name: "How far can our assumptions move?" });
  const id = await page.locator(".claims li", { has: ask }).first().getAttribute("id");
  const claim = page.locator(`#${id}`);
  const section = sections.find((own) => own.startsWith(`${id}\``));
  await expect(claim.locator("> .ruling")).toContainText(/\*\*(.*?)\*\*/.exec(section)[1]);
  await expect(claim.locator(".hearings")).toContainText(/^- .*?: (.*?); needed/m.exec(section)[1]);
  await expect(claim.locator(".evidence svg").first()).toBeVisible();
  await claim.locator(ask).click();
  const margins = [...section.matchAll(/^- ([a-z]\S+(?: and \S+)*, assumed .*)/gm)].map((match) => match[1]);
  await expect(claim.locator(".margin")).toHaveText(margins, { timeout: 90_000 });
  await expect(claim.locator(".control")).toContainText(/^- Control, (.*?: [a-z]+)\./m.exec(section)[1]);
  await expect(page.getByRole("region", { name: /Table II,/ }).locator("tbody tr")).toHaveCount(20);
  await assertAccessible(page);

  await page.getByRole("link", { name: "Open the experiment" }).first().click();
  await expect(page.locator("h1")).toHaveText("What does it cost when nothing fails?");
  await page.goBack();
  await expect(claim).toHaveAttribute("data-verdict");
  await button(page, "Try its model with your own probabilities.").click();
  await finish(page);
  await expect(page.getByRole("heading", { name: "The analytical model" })).toBeInViewport();
});

/** Goes through the contest on equal terms and its fronts, on an Overview that has finished. */
async function checkEqualTerms(page) {
  await expect(page.locator("#equal .matrix td button")).toHaveCount(20 * 6);
  const differences = page.getByRole("region", { name: "What still differs" });
  await expect(differences.getByRole("row", { name: /^FOL/ })).toContainText("a phone that leaves its room");

  // The costs are the manual's, and follow the world.
  const guide = readFileSync("docs/guide.md", "utf8");
  for (const world of ["Rooms", "On and off"]) {
    await button(page, world).click();
    const row = /^\| 2PC \| (.*) \|$/m.exec(guide.split(`#### ${world}`)[1])[1];
    const costs = page.getByRole("region", { name: `What each pays: ${world}` });
    await expect(costs.locator("tbody tr").first().locator("td")).toHaveText(row.split(" | "));
  }

  // The front is the command's.
  const front = page.locator("[data-metric=front]");
  await page.getByLabel("Across", { exact: true }).selectOption("forced_writes");
  await page.getByLabel("Up", { exact: true }).selectOption("clean_commit_rate");
  await expect(front.locator(".title")).toHaveText("Clean commit rate against forced writes");
  const printed = commitlab("front", "equal-terms", "--set", "connectivity.model=on-off", "-x", "forced_writes");
  await expect(front.locator(".sentence")).toHaveText(/^On the front: .*$/m.exec(printed)[0]);
  await expect(front.locator("svg").last()).toContainText("★ UCM");
  expect(String(await downloadChart(page, "Clean commit rate against forced writes", "SVG"))).toContain("on-off");
  await page.getByLabel("Contest", { exact: true }).selectOption("published");
  await expect(front.locator("svg").last()).toContainText("M-2PC, patient");
}

test("the Overview has every protocol in every world, and a cell opens its transactions", async ({ page }) => {
  test.slow();
  await page.goto("#show=overview");
  await finish(page);
  await expect(page.locator("#published .matrix td button")).toHaveCount(21 * 6);
  await expect(page.locator(".progress")).toContainText("during this visit");

  // All that follows is done with what was kept.
  const simulated = await page.locator("#published .matrix").innerText();
  await page.reload();
  await finish(page);
  await expect(page.locator(".progress")).toContainText("and kept");
  expect(await page.locator("#published .matrix").innerText()).toBe(simulated);
  await checkEqualTerms(page);
  await button(page, "Ad hoc").click();
  expect(String(await downloadChart(page, "Commits against blocking time", "SVG"))).toContain("waypoint");
  await expect(page.locator("#published .sentence")).toContainText([
    /Commit rate\. The clearest gap/,
    /Wireless messages\. /,
  ]);
  await assertAccessible(page, ["dark"]);

  await chooseFromMenu(page, "Commits against blocking time", "Make a figure for print…");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("In grey").check();
  await dialog.getByLabel("M-2PC, patient", { exact: true }).fill("<b>R&D_1");
  await expect(dialog.locator("svg")).toContainText("<b>R&D_1");
  const svg = String(await download(page, "SVG"));
  expect(svg).toContain('<svg width="3.500in"');
  assertGrey(svg);
  const tex = String(await download(page, "pgfplots"));
  expect(tex).toContain(String.raw`\textless{}b\textgreater{}R\&D\_1`);
  expect(tex.match(/\\addplot/g)).toHaveLength(21);
  await page.keyboard.press("Escape");
  await chooseFromMenu(page, "Commits against wireless messages", "Make a figure for print…");
  await expect(dialog.locator("svg")).toContainText("Wireless messages (per transaction, log scale)");
  await page.keyboard.press("Escape");

  await page.locator("#published").getByTitle("Watch TCOT: Cells").click();
  await expect(page.locator(".heads")).toContainText("TCOT");
  await expect(page.getByLabel("Protocol", { exact: true })).toHaveValue("tcot");

  await page.goBack();
  await page.locator("#published").getByText("Why some are broken or stuck").click();
  await expect(page.locator("#published .flaws")).toContainText("A prepared sub-agent gives up");
  await page.getByTitle("Watch the first: TAPCO").click();
  await expect(page.locator(".heads")).toContainText("TAPCO");
  await expect(page.locator("main")).toContainText("Breaks consistency");

  await page.goBack();
  await button(page, "Simulate again").click();
  await expect(page.locator(".progress")).toHaveText(/^\s*\d+ of 1,230 runs\s*$/);
});

test("a survey goes on from the runs that were kept, unless they are of another build", async ({ page }) => {
  const progress = page.locator(".progress");
  const planned = async () => Number(/of ([\d,]+) runs/.exec(await progress.innerText())?.[1]?.replace(",", ""));
  await page.goto("?workers=1#show=overview");
  await expect(page.locator(".matrix td button").first()).toBeVisible();
  await page.reload();
  await expect(progress).toContainText("The other runs were kept from an earlier visit.");
  expect(await planned()).toBeLessThan(1230);

  // Another build has another hash in the name of its simulator.
  await page.route(/assets\/.*\.js$/, async (route) => {
    const response = await route.fetch();
    await route.fulfill({
      response,
      body: (await response.text()).replace(/((?:lean|whole)-[\w-]+\.wasm)/g, "$1?2"),
    });
  });
  await page.reload();
  await expect.poll(planned).toBe(1230);
  await expect(progress).not.toContainText("kept");
});
