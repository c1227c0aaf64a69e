import {
  assertAccessible,
  button,
  commitlab,
  copyLink,
  download,
  expect,
  fragment,
  open,
  ready,
  SMALL,
  test,
} from "./support.js";

const LAPTOP = { width: 1366, height: 768 };
const PHONE = { width: 390, height: 844 };

const undo = (page) =>
  page
    .getByRole("button", { name: /^Remove: / })
    .last()
    .click();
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
  await expect(page.locator(".among")).toContainText("This is one of 20 transactions of 2PC at");
  await button(page, "Transactions").click();
  await expect(page.getByLabel("Show")).toHaveValue("committed");
  await page.locator(".list button").nth(2).click();
  await button(page, "Story").click();
  await expect(page.locator(".story")).toContainText("2PC, transaction 3. Committed after");

  await page.locator(".lanes text", { hasText: "prepare" }).first().click();
  await expect(page.getByLabel("Target").locator(":checked")).toContainText("prepare, station");
  await button(page, "Drop").click();
  await expect(story(page)).toContainText("Aborted: the “prepare” message from station");
  await ready(page);

  const link = await copyLink(page);
  const other = await (await browser.newContext({ viewport: page.viewportSize() })).newPage();
  await other.goto(link);
  await ready(other);
  await expect(story(other)).toHaveText(await story(page).innerText());
  await expect.poll(async () => (await lanes(other)) === (await lanes(page))).toBe(true);
  const svg = (await download(other, "SVG")).toString();
  expect(svg).toBe((await download(page, "SVG")).toString());
  expect(svg).toBe(commitlab("trace", link, "--format", "svg"));

  await undo(page);
  await expect(story(page)).toContainText("Committed after");
  await page.goBack();
  await expect(story(page)).toContainText("Aborted");
});

test("the keyboard steps and plays, the inspector follows, and nodes can be struck", async ({ page }) => {
  await watch(page, "lesson-2pc");
  const time = page.locator(".caption output");
  await page.locator(".heads [data-node=f1]").click();
  await page.locator(".diagram").press("End");
  await expect(page.locator("[data-lit]")).toHaveText("committed");
  await page.keyboard.press("Home");
  await expect(time).toHaveText("0 s");
  await page.keyboard.press("ArrowDown");
  await expect(page.locator(".happenings")).toHaveText("Phone 1 sends “submit” to station 1.");
  await page.keyboard.press("Space");
  await expect(page.locator("[data-lit]")).toHaveText("prepared");
  await page.keyboard.press("Space");
  await expect(button(page, "Play")).toBeVisible();

  await page.getByLabel("Playhead", { exact: true }).fill("1");
  await expect(time).toHaveText("0 s");
  await button(page, "Story").click();
  for (const [action, told] of [
    ["Disconnect", "server 1 was offline"],
    ["Crash", "server 1 crashed"],
  ]) {
    await button(page, "Add a fault").press("Enter");
    await expect(page.getByLabel("Target")).toBeFocused();
    await page.getByLabel("Target").selectOption("f1");
    await button(page, action).press("Enter");
    await expect(story(page)).toContainText(told);
    await undo(page);
    await expect(story(page)).toContainText("Committed");
    await ready(page);
  }
  await page.locator(".lanes text", { hasText: "logs commit" }).click({ position: { x: 5, y: 5 } });
  await page.keyboard.press("Escape");
  await expect(page.getByRole("dialog")).toBeHidden();
  await expect(page.locator(".happenings")).toContainText("writes in its log that the transaction commits");
  const link = await copyLink(page);
  expect(commitlab("show", link)).toContain("step = ");
  await page.goto("about:blank");
  await page.goto(link);
  await ready(page);
  await expect(page.locator(".happenings")).toContainText("writes in its log that the transaction commits");
  await page.locator(".lanes text", { hasText: "logs commit" }).click();
  await expect(page.getByLabel("Target")).toHaveValue("s1");
  await button(page, "Crash").click();
  await expect(story(page)).toContainText("Committed after 61.3 s, though station 1 crashed");
  await undo(page);
  await ready(page);
  await page.locator(".diagram").press("Home");
  await expect(time).toHaveText("0 s");
  const cutOff = async (duration) => {
    await button(page, "Add a fault").click();
    await page.getByLabel("Target").selectOption("m2");
    await page.getByText("Cut it off along with others…").click();
    await page.getByRole("checkbox", { name: "phone 1" }).check();
    await page.getByLabel("How long a fault lasts").fill(duration);
    await button(page, "Partition").click();
  };
  await cutOff("soon");
  await expect(page.getByRole("alert")).toContainText("faults.script.duration");
  await cutOff("20s");
  await expect(page.getByLabel("Faults")).toContainText("A partition cuts off phone 2 and phone 1 at 0 s, for 20 s.");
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
  await assertAccessible(page);
  await button(page, "Watch it").click();
  await expect(page.locator(".story")).toHaveAttribute("data-tone", "violation");

  await button(page, "Break").click();
  await page.locator("[data-scene=tapco-abandoned]").click();
  await expect(page.locator(".story").first()).toContainText("The authors of TAPCO claim to tolerate disconnection.");
  await expect(page.locator(".story").last()).toHaveAttribute("data-tone", "committed");
  await button(page, "Inspect").click();
  await expect(page.locator(".world")).toContainText("Green: the tree.");
  await ready(page);
  await assertAccessible(page);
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

/** The pairs of texts in the diagram that cover each other. */
function coveredTexts(page) {
  return page.locator(".lanes text:not([transform])").evaluateAll((texts) => {
    const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 11;
    return texts.flatMap((text, index) =>
      texts
        .slice(index + 1)
        .filter((other) => meet(text.getBBox(), other.getBBox()))
        .map((other) => [text.textContent, other.textContent]),
    );
  });
}

for (const size of [LAPTOP, PHONE]) {
  test(`at ${size.width} px two protocols fill most of the screen, fit it, and show where they differ`, async ({
    page,
  }) => {
    await page.setViewportSize(size);
    await watch(page, "3pc-split");
    await button(page, "First difference").click();
    await expect(page.locator(".happenings")).toContainText(
      "Paxos Commit: Server 1 sends “vote: yes” to station 1 and station 2.",
    );
    await expect(page.locator(".difference")).toBeInViewport();
    await expect(page.locator(".lanes text", { hasText: "coordinator: collecting" })).toBeAttached();
    expect(await coveredTexts(page)).toEqual([]);

    const diagram = page.locator(".diagram");
    const box = await diagram.boundingBox();
    expect((box.width * box.height) / (size.width * size.height)).toBeGreaterThan(0.55);
    expect(await diagram.evaluate((own) => own.scrollWidth - own.clientWidth)).toBe(0);
    for (const whole of [
      diagram,
      page.locator(".heads [data-node]").last(),
      page.locator(".happenings"),
      button(page, "Play"),
    ])
      await expect(whole).toBeInViewport({ ratio: 0.99 });
    expect(await page.locator(".caption").evaluate((own) => own.scrollHeight - own.clientHeight)).toBe(0);
    await button(page, "Add a fault").click();
    await expect(page.getByRole("dialog")).toBeInViewport({ ratio: 1 });
    await assertAccessible(page, [size === PHONE ? "dark" : "light"]);
  });
}

test("the picture shows a message on its way and who is blocked, and the inspector says so in words", async ({
  page,
}) => {
  await watch(page, "lesson-2pc", "--set", "view.watch={ protocol = '2pc', at = '1.1s' }");
  const vote = page.locator(".letter", { hasText: "vote: yes" }).first();
  const early = (await vote.boundingBox()).y;
  await button(page, "Step on").click();
  await expect(page.locator(".caption output")).toHaveText("1.3 s");
  await expect.poll(async () => (await vote.boundingBox()).y).toBeGreaterThan(early + 10);
  await button(page, "server 1 blocked").click();
  await expect(page.locator(".inspector")).toContainText(
    "The node has voted Yes, so it is blocked until it learns the decision.",
  );
  await expect(page.locator(".inspector")).toContainText("At 0.52 s it wrote its part of the work, ready to commit.");
});
