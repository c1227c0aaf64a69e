import { writeFileSync } from "node:fs";
import { chooseFromMenu, choosePreset, downloadChart, menuItem } from "./compare-support.js";
import { button, expect, finish, fragment, open, runText, SMALL, test } from "./support.js";

test("bad text is explained, and the text and the last results stay", async ({ page }) => {
  await open(page, ...SMALL);
  const text = "# mine\n[connectivity]\ndisconnection = 1.5";
  const table = await page.locator("table").innerText();
  await runText(page, text);
  await expect(page.getByRole("alert")).toContainText(
    'line 3: connectivity.disconnection: "1.5" is over 1; write a share',
  );
  expect(await page.locator("table").innerText()).toBe(table);
  await button(page, "Go to line 3").click();
  expect(await page.locator("#text").evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd))).toBe(
    "disconnection = 1.5",
  );

  await choosePreset(page, "pptc-load");
  await expect(page.locator("#text")).toHaveValue(text);
  await page.reload();
  await expect(page.locator("#text")).toHaveValue(text);
  await button(page, "Discard my changes").click();
  await expect(page.locator("#text")).toHaveValue(/nothing fails/);
});

test("good text runs, and keeps its comments", async ({ page }) => {
  await open(page, ...SMALL);
  const text = "# mine\ntitle = 'Mine'\nreplications = 2\nworkload.transactions = 10";
  await runText(page, text);
  await expect(page.locator("h1")).toHaveText("Mine");
  await finish(page);
  await chooseFromMenu(page, "Throughput", "Log scale");
  await expect(page.locator("#text")).toHaveValue(text);
  await choosePreset(page, "pptc-load");
  await page.goBack();
  await expect(page.locator("#text")).toHaveValue(text);
});

test("a bad value in the form stays there with its message", async ({ page }) => {
  await open(page, ...SMALL);
  await button(page, "All settings").click();
  await page.getByText("Workload", { exact: true }).click();
  const box = page.getByLabel("Fixed participants");
  await box.fill("4..1");
  await box.press("Enter");
  await expect(page.getByRole("alert")).toContainText('workload.fixed_participants: "4..1" is reversed');
  await expect(box).toHaveValue("4..1");
  await expect(page.locator("figure svg")).toHaveCount(4);
  await box.fill("1..2");
  await box.press("Enter");
  await expect(page.getByRole("alert")).toHaveCount(0);
});

test("a bad file is named, and goes into the text form to be put right", async ({ page }, info) => {
  await open(page, ...SMALL);
  const choose = (name, buffer) => page.locator("#file").setInputFiles({ name, buffer, mimeType: "text/plain" });
  await choose("mine.toml", Buffer.from("protocols = ['ftpptc']"));
  await expect(page.getByRole("alert")).toContainText(
    'mine.toml: line 1: protocols: unknown protocol "ftpptc"; did you mean "ft-pptc"?',
  );
  writeFileSync(info.outputPath("huge.toml"), Buffer.alloc(101 << 20, " "));
  await page.locator("#file").setInputFiles(info.outputPath("huge.toml"));
  await expect(page.getByRole("alert")).toContainText("huge.toml: the file is over the limit of 100 MB");
  await expect(page.locator("#text")).toHaveValue("protocols = ['ftpptc']");
  await expect(page.locator("figure svg")).toHaveCount(4);
});

test("a title and a label stay text", async ({ page }) => {
  await open(page, ...SMALL);
  const markup = "</text><img src=x onerror=alert(1)>";
  const experiment = {
    title: markup,
    description: markup,
    protocols: [{ name: "2pc", label: markup }],
    workload: { transactions: 5 },
  };
  await runText(page, JSON.stringify({ ...experiment, sweep: { seed: [1, 2] } }));
  await expect(page.locator("h1")).toHaveText(markup);
  await finish(page);
  await page.locator(".plot").first().press("ArrowRight");
  for (const place of [".legend", ".tooltip", ".verdicts", "tbody"]) {
    await expect(page.locator(place).first()).toContainText(markup);
  }
  expect(String(await downloadChart(page, "Commit rate", "SVG"))).toContain("&lt;/text&gt;&lt;img src=x");
  await expect(page.locator("img")).toHaveCount(0);
});

test("a zero time-out ends, and the verdict says that the run was cut off", async ({ page }) => {
  await open(
    page,
    ...SMALL,
    "--set",
    "options.resend=0",
    "--set",
    "connectivity.disconnection=0",
    "--set",
    "protocols=2pc",
  );
  await expect(page.locator(".verdicts")).toContainText("used up their event budget");
});

test("running the text again leaves the reader where they had scrolled to", async ({ page }) => {
  await open(page, ...SMALL);
  await button(page, "Text").click();
  const text = await page.locator("#text").inputValue();
  await page.locator("#text").fill(text.replace("seed = 1", "seed = 2"));
  const numbers = page.getByRole("heading", { name: "The numbers" });
  await numbers.scrollIntoViewIfNeeded();
  await button(page, "Run this text").click();
  await expect(page.locator(".departure")).toBeAttached();
  await finish(page);
  await expect(numbers).toBeInViewport();
});

test("running one's own text keeps the charts that were chosen, unless the text chooses others", async ({ page }) => {
  const shown = () => page.locator("figure").evaluateAll((figures) => figures.map((own) => own.dataset.metric));
  const text = (seed) =>
    `# mine\ntitle = 'Seed ${seed}'\nseed = ${seed}\nreplications = 2\nworkload.transactions = 10\n`;
  const run = async (seed, more = "") => {
    await runText(page, text(seed) + more);
    await expect(page.locator("h1")).toHaveText(`Seed ${seed}`);
    await finish(page);
  };
  await open(page, ...SMALL);
  await chooseFromMenu(page, "Abort rate", "Remove this chart");
  await run(1);
  expect(await shown()).toEqual(["commit_rate", "blocking_time", "throughput"]);
  await page.getByLabel("Add a chart").selectOption("messages");
  await chooseFromMenu(page, "Messages", "Log scale");
  await page.reload();
  await run(2);
  expect(await shown()).toEqual(["commit_rate", "blocking_time", "throughput", "messages"]);
  await expect(menuItem(page, "Messages", "Log scale")).toHaveAttribute("aria-pressed", "true");
  await expect(page.locator("#text")).toHaveValue(text(2));

  const view = "view.charts = ['abort_rate', 'lock_time']";
  await run(3, view);
  expect(await shown()).toEqual(["abort_rate", "lock_time"]);
  await chooseFromMenu(page, "Lock time", "Remove this chart");
  await run(4, view);
  expect(await shown()).toEqual(["abort_rate"]);
});

test("a link that is too heavy to run opens, says why, and runs once it is made lighter", async ({ page }) => {
  const heavy = ["arrivals=batch", "transactions=4000", "operations=100", "conflicts=false"];
  await page.goto(fragment(...SMALL, ...heavy.flatMap((setting) => ["--set", `workload.${setting}`])));
  for (const [view, status] of [
    ["Watch", "idle"],
    ["Compare", "waiting"],
  ]) {
    await button(page, view).click();
    await expect(page.getByRole("alert")).toContainText(/too heavy to run: .*workload.transactions: \d+ operations/);
    await expect(page.locator("main")).toHaveAttribute("data-status", status);
    await expect(button(page, "Run it")).toHaveCount(0);
  }
  await button(page, "Break").click();
  await expect(button(page, "Hunt")).toBeDisabled();
  await button(page, "Compare").click();
  await button(page, "Text").click();
  const text = await page.locator("#text").inputValue();
  await runText(page, text.replace("transactions = 4000", "transactions = 2"));
  await finish(page);
  await expect(page.getByRole("alert")).toHaveCount(0);
});
