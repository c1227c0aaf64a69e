import { readdirSync, readFileSync } from "node:fs";
import { assertAccessible, button, choose, copyLink, expect, finish, ready, test } from "./support.js";

const BLOCKING = readFileSync("crate/core/lessons/03-blocking.toml", "utf8");
const sentence = (page) => page.locator(".step");
const time = (page) => page.locator(".caption output");

async function openLesson(page, name) {
  await page.goto(`#show=learn&lesson=${name}`);
  await ready(page);
}

/** Moves the keyboard's focus on until it is at this control, and works it. */
async function byKeyboard(page, control, key = "Enter") {
  await expect(control).toBeEnabled();
  for (let presses = 0; !(await control.evaluate((own) => own === document.activeElement)); presses++) {
    expect(presses).toBeLessThan(120);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press(key);
}

test("the first screen says what this is, explains its terms, and leads three ways", async ({
  page,
  browser,
  baseURL,
}) => {
  await page.setViewportSize({ width: 1366, height: 768 });
  await page.goto("");
  const welcome = page.getByRole("region", { name: "Welcome" });
  await expect(welcome.locator("p")).toHaveText(/^[^.]+\. [^.]+\.$/);
  await expect(welcome).not.toContainText(/[A-Z]{2}/);
  await expect(page.locator(".plot svg")).toHaveCount(4);
  await expect(page.locator(".plot").first()).toBeInViewport({ ratio: 1 });

  const term = welcome.getByRole("button", { name: "commit", exact: true });
  const meaning = page.getByRole("tooltip");
  await term.hover();
  await expect(meaning).toContainText("make all of a transaction's changes final");
  await page.keyboard.press("Escape");
  await expect(meaning).toBeHidden();
  await page.mouse.move(0, 0);
  await term.focus();
  await page.keyboard.press("Tab");
  await expect(meaning).toContainText("Several changes that belong together");
  await expect(page.locator(":focus")).toHaveAccessibleDescription(/Several changes/);

  await button(page, "Compare protocols").click();
  await expect(page.locator("[data-preset=pptc-load]")).toBeVisible();
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    choose(page, "Check the log of my own system…"),
  ]);
  await chooser.setFiles("crate/core/tests/fixtures/format-1.jsonl");
  await expect(page.locator("h1")).toHaveText("The verdict on format-1.jsonl");
  await button(page, "Close").click();
  await page.getByRole("link", { name: "Learn how it works" }).click();
  await expect(page.locator("h1")).toHaveText("Learn how computers agree");

  const phone = await (await browser.newContext({ hasTouch: true, viewport: { width: 390, height: 844 } })).newPage();
  await phone.goto(baseURL);
  await phone.getByRole("region", { name: "Welcome" }).getByText("transaction", { exact: true }).tap();
  await expect(phone.getByRole("tooltip")).toBeInViewport({ ratio: 1 });
  await phone.locator("header").tap({ position: { x: 2, y: 2 } });
  await expect(phone.getByRole("tooltip")).toBeHidden();
  await phone.close();
});

test("a lesson asks, plays its run, judges a challenge, and is still there after a reload", async ({ page }) => {
  await page.goto("#show=learn");
  await page.getByRole("link", { name: "Why does 2PC block?" }).click();
  await ready(page);
  await expect(button(page, "See what happens")).toBeDisabled();
  await page.getByRole("radio", { name: "Abort, since" }).check();
  await assertAccessible(page);
  await button(page, "See what happens").click();
  await expect(sentence(page)).toContainText("The bank and the warehouse lock their data");
  await button(page, "Next").click();
  await expect(time(page)).toHaveText("0.8 s");
  await expect(page.locator(".happenings")).toHaveText("Last event: The shop crashes.");
  await expect(button(page, "Bank blocked")).toBeVisible();
  await expect(page.locator("main")).not.toContainText(/\b(phone|server|station) \d/i, { useInnerText: true });

  await page.reload();
  await ready(page);
  await expect(sentence(page)).toContainText("The shop crashes.");
  await assertAccessible(page);
  for (let step = 2; step < 6; step++) await button(page, "Next").click();
  await button(page, "Finish").click();
  await expect(page.locator(".lesson-stage .notice")).toHaveText(/Not quite.*Neither: it must wait/);

  await button(page, "Take the challenge").click();
  await page.locator(".lanes text", { hasText: "decision: commit" }).click();
  await button(page, "Drop").click();
  await expect(page.locator(".lesson-stage")).toContainText("Not yet.");
  await expect(page.locator(".points li").first()).toContainText("It was blocked for");
  await ready(page);
  await page.locator(".lanes text", { hasText: "logs commit" }).click();
  await page.getByLabel("How long a fault lasts").fill("a while");
  await button(page, "Crash").click();
  await expect(page.getByRole("alert")).toContainText("is not a duration");
  await ready(page);
  await page.locator(".lanes text", { hasText: "logs commit" }).click();
  await button(page, "Lose for good").click();
  await expect(page.locator(".lesson-stage")).toContainText("You did it.");
  await expect(page.locator(".points li").first()).toContainText("It is blocked for ever.");
  await assertAccessible(page);

  await page.reload();
  await expect(page.locator(".lesson-stage")).toContainText("You did it.");
  await button(page, "Learn").click();
  await expect(page.locator("[data-done]")).toHaveText(/Why does 2PC block\?\s*✓ Done/);
  await assertAccessible(page);
});

test("a whole lesson can be done by keyboard on a phone's screen", async ({ page }) => {
  await page.setViewportSize({ width: 390, height: 844 });
  await page.emulateMedia({ reducedMotion: "reduce" });
  await openLesson(page, "two-phase-commit");
  await byKeyboard(page, page.getByRole("radio").first(), "ArrowDown");
  await byKeyboard(page, button(page, "See what happens"));
  for (let step = 1; step < 5; step++) {
    await expect(page.locator(".ways")).toContainText(`Step ${step} of 5`);
    await expect(sentence(page)).toBeInViewport({ ratio: 1 });
    await expect(page.locator(".playhead")).toBeInViewport();
    await byKeyboard(page, button(page, "Next"));
  }
  await byKeyboard(page, button(page, "Finish"));
  await expect(page.locator(".lesson-stage")).toContainText("You were right");
  await byKeyboard(page, button(page, "Take the challenge"));
  await expect(button(page, "Add a fault")).toBeFocused();
  for (let step = 0; step < 3; step++) await page.keyboard.press("ArrowDown");
  await expect(page.locator(".happenings")).toContainText("The shop sends “prepare”");
  await page.keyboard.press("Enter");
  await byKeyboard(page, button(page, "Drop"));
  await expect(page.locator(".lesson-stage")).toContainText("You did it.");
  await byKeyboard(page, page.getByRole("link", { name: "Next lesson" }));
  await expect(page.locator("h1")).toHaveText("Why does 2PC block?");
});

test("every lesson is listed and opens, and its run opens in Watch", async ({ page }) => {
  await page.goto("#show=learn");
  const links = page.locator(".parts a");
  await expect(links).toHaveCount(readdirSync("crate/core/lessons").length);
  for (const [address, title] of await links.evaluateAll((all) =>
    all.map((own) => [own.href, own.children[1].textContent]),
  )) {
    await page.goto(address);
    await expect(page.locator("h1")).toHaveText(title);
    await expect(page.locator(".lanes text").first()).toBeVisible();
  }
  await page.locator(".heading summary").click();
  await page.getByRole("link", { name: "Open its run in Watch" }).click();
  await expect(page.locator(".story")).toContainText("TCC. Aborted: the “try” message");
  await page.goto("#show=learn&lesson=nothing");
  await expect(page.getByRole("alert")).toContainText("there is no lesson called “nothing”");
});

test("a lecturer's own lesson becomes a link, and its words stay words", async ({ page, browser }) => {
  const name = "the <img src=x> café";
  const own = BLOCKING.replace("Why does 2PC block?", "<b>Week 5</b>").replace('"the shop"', `"${name}"`);
  await page.goto("#show=learn&write");
  await page.getByLabel("The lesson as text").fill(own.replace("right = 3", "right = 7"));
  await button(page, "Try this lesson").click();
  await expect(page.getByRole("alert")).toContainText("line 22: prediction.right");
  await assertAccessible(page);
  await page.reload();
  await expect(page.getByLabel("The lesson as text")).toHaveValue(/right = 7/);

  const saved = Buffer.from(`\ufeff${own.replaceAll("\n", "\r\n")}`, "utf16le");
  await page.locator("#file").setInputFiles({ name: "week 5.toml", mimeType: "text/plain", buffer: saved });
  await expect(page.locator("h1")).toHaveText("<b>Week 5</b>");
  const link = await copyLink(page);
  const student = await (await browser.newContext()).newPage();
  await student.goto(link);
  await button(student, "Watch the run").click();
  await button(student, "Next").click();
  await expect(student.locator(".happenings")).toHaveText("Last event: The <img src=x> café crashes.");
  await expect(student.locator("img")).toHaveCount(0);
  await student.close();
  await page.goto(link.slice(0, -40));
  await expect(page.getByRole("alert")).toContainText("the link is cut off");
  await button(page, "Compare").click();
  await finish(page);
});

test("a click means the nearest arrow or the lane under it, and nothing is carried into the next lesson", async ({
  page,
}) => {
  /** Clicks this far along the arrow of the bank's vote. */
  const clickVote = async (share) => {
    await button(page, "Challenge").click();
    await expect(page.locator(".task")).toBeVisible();
    await ready(page);
    const line = page.locator("g[data-message]", { hasText: "vote: yes, the bank" }).locator("path").last();
    const { x, y } = await line.evaluate((own, part) => {
      const point = own.getPointAtLength(part * own.getTotalLength());
      return DOMPoint.fromPoint(point).matrixTransform(own.getScreenCTM()).toJSON();
    }, share);
    await page.mouse.click(x, y);
  };
  const target = page.getByLabel("Target").locator(":checked");
  await openLesson(page, "blocking");
  await clickVote(0.6);
  await expect(target).toContainText("the bank → the shop");
  await page.getByLabel("How long a fault lasts").fill("2s");

  await page.goto("#show=learn&lesson=three-phase-commit");
  await expect(page.locator("h1")).toContainText("3PC");
  await button(page, "Challenge").focus();
  await page.keyboard.press("Enter");
  await expect(button(page, "Add a fault")).toBeVisible();
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await clickVote(0.03);
  await expect(target).toHaveText("the bank");
  await expect(page.getByLabel("How long a fault lasts")).toHaveValue("60s");
});

test("the ten-minute route leads from 2PC to FT-PPTC, and no node's name is cut in the picture", async ({ page }) => {
  await page.setViewportSize({ width: 1366, height: 768 });
  await page.emulateMedia({ reducedMotion: "reduce" });
  await page.goto("#show=learn");
  await page.getByRole("link", { name: "Take the ten-minute route" }).click();
  for (const title of ["Two-phase commit", "Why does 2PC block?", "Phones make it worse", "FT-PPTC"]) {
    await expect(page.locator("h1")).toContainText(title);
    await button(page, "Watch the run").click();
    await ready(page);
    while (await button(page, "Next").isVisible()) await button(page, "Next").click();
    const overflow = (cards) =>
      cards.map((card) => card.scrollHeight - card.clientHeight + card.scrollWidth - card.clientWidth);
    expect(Math.max(...(await page.locator(".actor").evaluateAll(overflow)))).toBe(0);
    await button(page, "Finish").click();
    await page.locator(".lesson-stage .primary[href]").click();
  }
  await expect(page.locator("h1")).toHaveText("Learn how computers agree");
});
