import AxeBuilder from "@axe-core/playwright";
import { button, commitlab, copyLink, download, expect, fragment, open, SMALL, test } from "./support.js";

const ready = (page) => expect(page.locator("main")).toHaveAttribute("data-status", "ready");
const story = (page) => page.locator(".story .outcome").first();
const lanes = (page) => page.locator(".lanes svg").innerHTML();

async function watch(page, ...words) {
  await page.goto(fragment(...words));
  await ready(page);
}

test("a point leads to a transaction, a dropped message changes its outcome, and the link shows the same", async ({
  page,
  browser,
}) => {
  await open(page, ...SMALL, "--set", "protocols=2pc", "--sweep", "connectivity.disconnection=0,0.5");
  const plot = page.locator("[data-metric=commit_rate] .plot");
  await plot.press("ArrowRight");
  const ring = await page.locator(".ring").boundingBox();
  await page.mouse.click(ring.x + ring.width / 2, ring.y + ring.height / 2);
  await ready(page);
  await expect(page.getByLabel("Show")).toHaveValue("committed");
  await page.locator(".list button").nth(2).click();
  await expect(page.locator(".story")).toContainText("2PC, transaction 3. Committed after");

  await page.locator(".lanes text", { hasText: "prepare" }).first().click();
  await expect(page.getByLabel("Message", { exact: true })).toContainText("prepare, station");
  await button(page, "Drop").click();
  await expect(story(page)).toContainText("Aborted: the “prepare” message from station");
  await ready(page);

  const link = await copyLink(page);
  const other = await (await browser.newContext()).newPage();
  await other.goto(link);
  await ready(other);
  await expect(story(other)).toHaveText(await story(page).innerText());
  await expect.poll(async () => (await lanes(other)) === (await lanes(page))).toBe(true);
  const svg = (await download(other, "SVG")).toString();
  expect(svg).toBe((await download(page, "SVG")).toString());
  expect(svg).toBe(commitlab("trace", link, "--format", "svg"));

  await button(page, "Undo").click();
  await expect(story(page)).toContainText("Committed after");
  await page.goBack();
  await expect(story(page)).toContainText("Aborted");
});

test("the keyboard steps and plays, the inspector follows, and nodes can be struck", async ({ page }) => {
  await watch(page, "lesson-2pc");
  const time = page.locator(".controls output");
  await page.locator(".heads [data-node=f1]").click();
  await page.locator(".diagram").press("End");
  await expect(page.locator("[data-lit]")).toHaveText("committed");
  await page.keyboard.press("Home");
  await expect(time).toHaveText("0 s");
  await page.keyboard.press("ArrowDown");
  await expect(page.locator(".happenings")).toHaveText("Phone 1 (initiator) sends submit to station 1 (coordinator).");
  await page.keyboard.press("Space");
  await expect(page.locator("[data-lit]")).toHaveText("prepared");
  await page.keyboard.press("Space");
  await expect(button(page, "Play")).toBeVisible();

  await page.getByLabel("Playhead", { exact: true }).fill("1");
  await expect(time).toHaveText("0 s");
  for (const [action, told] of [
    ["Disconnect", "server 1 was offline"],
    ["Crash", "server 1 crashed"],
  ]) {
    await button(page, action).click();
    await expect(story(page)).toContainText(told);
    await button(page, "Undo").click();
    await expect(story(page)).toContainText("Committed");
  }
  await page.locator(".heads [data-node=s1]").click();
  await page.locator(".lanes text", { hasText: "logs commit" }).click({ position: { x: 5, y: 5 } });
  await button(page, "Step on").click();
  await expect(page.locator(".happenings")).toContainText("forces its commit record");
  const link = await copyLink(page);
  expect(commitlab("show", link)).toContain("step = ");
  await page.goto("about:blank");
  await page.goto(link);
  await ready(page);
  await expect(page.locator(".happenings")).toContainText("forces its commit record");
  await page.locator(".heads [data-node=s1]").click();
  await expect(page.getByLabel("Node", { exact: true })).toHaveValue("s1");
  await button(page, "Crash").click();
  await expect(story(page)).toContainText("Committed after 61.3 s, though station 1 crashed");
  await button(page, "Undo").click();
  await ready(page);
  await page.locator(".diagram").press("Home");
  await expect(time).toHaveText("0 s");
  await page.getByText("Partition…").click();
  await page.getByRole("checkbox", { name: "phone 2" }).check();
  await page.getByLabel("How long a fault lasts").fill("soon");
  await button(page, "Cut these off").click();
  await expect(page.getByRole("alert")).toContainText("faults.script.duration");
  await page.getByLabel("How long a fault lasts").fill("20s");
  await button(page, "Cut these off").click();
  await expect(story(page)).toContainText("a partition cut off phone 2");
});

test("a hunt in the page finds what the command finds, and the gallery opens a failure beside its cure", async ({
  page,
}) => {
  await page.goto(fragment("all-protocols").replace("#v=1", "#v=1&show=break"));
  await page.getByLabel("Protocol", { exact: true }).selectOption("3pc");
  await button(page, "Hunt").click();
  let printed = "";
  try {
    commitlab("hunt", "all-protocols", "--protocol", "3pc");
  } catch (found) {
    printed = found.stdout;
  }
  await expect(page.locator(".catch .notice")).toHaveText(printed.split("\n")[0]);
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  await button(page, "Watch it").click();
  await expect(page.locator(".story")).toHaveAttribute("data-tone", "violation");

  await button(page, "Break").click();
  await page.locator("[data-scene=tapco-abandoned]").click();
  await expect(page.locator(".story").first()).toContainText("The authors of TAPCO claim to tolerate disconnection.");
  await expect(page.locator(".story").last()).toHaveAttribute("data-tone", "committed");
  await expect(page.locator(".world")).toContainText("Green: the tree.");
  await ready(page);
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
});

test("a run of over 100,000 events has only what is in view in the page", async ({ page }) => {
  await watch(
    page,
    "pptc-disconnection",
    "--set",
    "workload.transactions=1000",
    "--set",
    "view.watch={ protocol = 'ft-pptc', transaction = 'all' }",
  );
  const playhead = page.getByLabel("Playhead", { exact: true });
  expect(Number(await playhead.getAttribute("max"))).toBeGreaterThan(100_000);
  await expect(page.locator(".lanes text").first()).toBeInViewport();
  await playhead.fill("90000");
  await expect(page.locator(".playhead")).toBeInViewport();
  await expect(page.locator(".lanes text").first()).toBeAttached();
  expect(await page.locator(".lanes svg *").count()).toBeLessThan(5000);
});

test("Mermaid's own parser takes the export of every protocol, whatever its label", async ({ page }) => {
  await page.goto("about:blank");
  await page.addScriptTag({ path: "node_modules/@mermaid-js/tiny/dist/mermaid.tiny.js" });
  const parse = (text) => page.evaluate(async (own) => (await globalThis.mermaid.parse(own)).diagramType, text);
  await expect(parse("sequenceDiagram\n  m1->>: a; b")).rejects.toThrow();
  const label = 'end; #1 %% <b> "x"';
  for (const { name } of JSON.parse(commitlab("list", "--format", "json")).protocols) {
    const entry = `protocols=${JSON.stringify([{ name, label }])}`;
    const text = commitlab(
      "trace",
      "all-protocols",
      "--set",
      entry,
      "--set",
      "faults.loss=0.1",
      "--point",
      "3",
      "--format",
      "mermaid",
    );
    expect(await parse(text), name).toBe("sequence");
  }
});

test("in narrow lanes, a long note is whole and no text covers another", async ({ page }) => {
  await watch(page, "3pc-split");
  await expect(page.locator(".lanes text", { hasText: "coordinator: collecting" })).toBeAttached();
  const covered = await page.locator(".lanes text:not([transform])").evaluateAll((texts) => {
    const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 11;
    return texts.flatMap((text, index) =>
      texts
        .slice(index + 1)
        .filter((other) => meet(text.getBBox(), other.getBBox()))
        .map((other) => [text.textContent, other.textContent]),
    );
  });
  expect(covered).toEqual([]);
});
