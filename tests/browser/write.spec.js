// The Write view, and scripts in the other views.

import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serve } from "../server.js";
import {
  assertAccessible,
  button,
  choose,
  commitlab,
  copyLink,
  download,
  expect,
  finish,
  fragment,
  open,
  ready,
  SMALL,
  test,
} from "./support.js";

const TWO_PC = readFileSync("crate/script/examples/2pc.rhai", "utf8");
const EXERCISES = "crate/script/exercises";
const SUBMIT = "fn initiator.on_submit(transaction) {";
const FEW = ["--set", "workload.transactions=20", "--set", "replications=2"];

test.describe.configure({ mode: "parallel" });

const folder = mkdtempSync(join(tmpdir(), "commitlab-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

const editor = (page) => page.getByRole("textbox", { name: "The script" });
const cursorLine = (page) => page.locator(".cm-lineNumbers .cm-activeLineGutter");
const status = (page) => page.locator("#script-status");
const findings = (page) => page.getByRole("region", { name: "Findings" });
const outcome = (page) => page.getByRole("region", { name: "How the run ends" });
const lineOf = (script, part) => script.split("\n").findIndex((line) => line.includes(part)) + 1;
/** The example, with a statement as the first line of its first handler. */
const withFirst = (statement) => TWO_PC.replace(SUBMIT, `${SUBMIT}\n    ${statement}`);
const FIRST_LINE = lineOf(TWO_PC, SUBMIT) + 1;

/** The file of an experiment that sets a script against 2PC. */
function experiment(script) {
  const file = join(folder, "experiment.toml");
  const protocols = `protocols = [{ name = "mine", script = ${JSON.stringify(script)} }, "2pc"]`;
  writeFileSync(file, `${protocols}\nreplications = 2\nworkload.transactions = 20\n`);
  return file;
}

async function openWrite(page) {
  await page.goto("#show=write");
  await ready(page);
}

async function replaceText(page, text) {
  await editor(page).press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
  await ready(page);
}

/** The editor draws only the lines in sight, so the whole text comes from its file. */
async function text(page) {
  return String(await download(page, "Save the script"));
}

test("a script gives the command's bytes, and Compare leads to Write and back", async ({ page }) => {
  const file = join(folder, "new.toml");
  writeFileSync(file, commitlab("new", "mine", "--from", "2pc"));
  await open(page, file, ...FEW);
  expect(String(await download(page, "CSV"))).toBe(commitlab("run", file, ...FEW, "--format", "csv"));
  expect(String(await download(page, "CSV of transactions"))).toContain("mine");

  await button(page, "Edit mine").click();
  await ready(page);
  await page.getByLabel("Name").fill("ours");
  await page.getByLabel("Name").press("Enter");
  await choose(page, "3PC");
  await finish(page);
  await expect(page.locator(".verdicts li")).toHaveText([/ours/, /3PC/]);
  await page.getByRole("checkbox", { name: "ours" }).uncheck();
  await expect(page.locator(".verdicts li")).toHaveText([/3PC/]);
  await page.getByRole("checkbox", { name: "ours" }).check();
  await button(page, "Edit the script").click();
  expect(await text(page)).toBe(TWO_PC);
});

test("Rhai and the editor are fetched only when they are needed", async ({ page }) => {
  const fetched = [];
  page.on("request", (request) =>
    fetched.push(...(/assets\/(commitlab_wasm_bg|write)-.*\.(?:wasm|js)/.exec(request.url())?.slice(1) ?? [])),
  );
  await open(page, ...SMALL, "--set", "protocols=2pc", "--set", "connectivity.disconnection=0");
  await button(page, "Watch").click();
  await ready(page);
  expect(fetched).toEqual([]);

  await page.goto(fragment(experiment(withFirst('print("hello");')), "--set", 'view.watch={protocol="mine"}'));
  await expect(page.locator(".lanes")).toContainText("hello");
  expect(fetched).toEqual(["commitlab_wasm_bg"]);
  await page.locator(".lanes [data-line]", { hasText: "hello" }).click();
  await button(page, `Line ${FIRST_LINE}`).click();
  await expect(editor(page)).toBeFocused();
  await expect(cursorLine(page)).toHaveText(String(FIRST_LINE));
  expect(fetched).toEqual(["commitlab_wasm_bg", "write"]);
});

test("a lesson and an embedded chart run their scripts", async ({ page }) => {
  const script = withFirst('print("hello");');
  await page.goto(`?embed=1${fragment(experiment(script))}`);
  await finish(page);
  await expect(page.locator(".legend")).toContainText("mine");

  const lesson = `lesson = 1\ntitle = "Ours"\nstory = "Once."\n[experiment]\nworkload.transactions = 1
    protocols = [{ name = "mine", script = ${JSON.stringify(script)} }]`;
  await page.goto("./#show=learn&lesson=pptc");
  await ready(page);
  await page.locator("#file").setInputFiles({ name: "ours.toml", mimeType: "text/plain", buffer: Buffer.from(lesson) });
  await expect(page.locator(".lanes")).toContainText("hello");
});

test("an edit reaches the diagram within 300 ms", async ({ page }) => {
  await openWrite(page);
  await replaceText(page, withFirst('print("n");'));
  await editor(page).getByText('"n"').click();
  await page.keyboard.press("End");
  for (let count = 0; count < 3; count++) await page.keyboard.press("ArrowLeft");
  const times = [];
  let printed = "n";
  for (const digit of "123456789") {
    printed += digit;
    await page.evaluate((wanted) => {
      const pressed = new Promise((resolve) =>
        addEventListener("keydown", (event) => resolve(event.timeStamp), { once: true }),
      );
      globalThis.timed = pressed.then(async (from) => {
        while (!document.querySelector(".lanes").textContent.includes(wanted)) await new Promise(requestAnimationFrame);
        return performance.now() - from;
      });
    }, printed);
    await page.keyboard.press(digit);
    times.push(Math.round(await page.evaluate("timed")));
  }
  console.log(`From a key to the diagram, in ms: ${times.join(", ")}`);
  expect(times.sort((a, b) => a - b)[4]).toBeLessThan(300);
});

test("an error shows at its line, and an arrow and a print lead to theirs", async ({ page }) => {
  await openWrite(page);
  const script = withFirst("print(40 + 2);");
  await replaceText(page, script);
  await page.locator(".lanes [data-line]", { hasText: "42" }).click();
  await expect(page.locator(".caption")).toContainText("42");
  await expect(page.locator(".sender")).toHaveText("print(40 + 2);");

  await page.locator(".lanes text[data-message]", { hasText: "vote" }).first().click();
  await expect(page.locator(".sender")).toHaveText('reply(this.coordinator, "vote", "yes");');
  await expect(page.locator(".sender")).toBeInViewport();
  await expect(page.locator(".source")).toContainText(`Line ${lineOf(script, '"vote", "yes"')}`);
  await button(page, "Drop").click();
  await expect(outcome(page).getByRole("list", { name: "Faults" })).toContainText("vote");

  await replaceText(page, withFirst("sned(1);"));
  await expect(status(page)).toContainText(new RegExp(`Line ${FIRST_LINE}\\b.*did you mean send`));
  await expect(button(page, "Hunt")).toBeDisabled();
  await button(page, `Go to line ${FIRST_LINE}`).click();
  await expect(page.locator(".cm-lintRange-error")).toHaveText("sned");
  await expect(page.locator(".lanes")).toContainText("vote");
  await assertAccessible(page);
});

test("a draft with errors outlasts a reload, Back, another start and a closed tab", async ({ page, context }) => {
  await openWrite(page);
  const broken = `//! atomicity = \n${withFirst("let = ;")}`;
  await replaceText(page, broken);
  await page.reload();
  await expect(status(page)).toContainText("Line ");
  expect(await text(page)).toBe(broken);

  await button(page, "Learn").click();
  await page.goBack();
  expect(await text(page)).toBe(broken);
  await page.locator("summary", { hasText: "Examples" }).click();
  await page.locator(".menu[open] button").first().click();
  await expect(status(page)).toContainText("No errors");
  await page.goBack();
  await expect(status(page)).toContainText("Line ");
  expect(await text(page)).toBe(broken);

  await page.close();
  const later = await context.newPage();
  await openWrite(later);
  expect(await text(later)).toBe(broken);
});

test("two tabs that change one draft both keep their text", async ({ page, context }) => {
  await openWrite(page);
  await replaceText(page, withFirst("// Both"));
  const other = await context.newPage();
  await openWrite(other);
  await replaceText(other, withFirst("// Second"));
  await replaceText(page, withFirst("// First"));
  await expect(page.getByText("this is now a copy")).toBeVisible();
  for (const [tab, comment] of [
    [page, "// First"],
    [other, "// Second"],
  ]) {
    await tab.reload();
    expect(await text(tab)).toBe(withFirst(comment));
    await expect(tab.locator(".draft")).toHaveCount(2);
  }
});

test("a dropped file opens, and its link opens in another browser", async ({ page, browser }) => {
  await openWrite(page);
  const script = withFirst('print("größer");');
  const dataTransfer = await page.evaluateHandle((content) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([content], "ours.rhai"));
    return transfer;
  }, script);
  await editor(page).dispatchEvent("drop", { dataTransfer });
  await expect(page.locator(".lanes")).toContainText("größer");
  const link = await copyLink(page);

  const stranger = await (await browser.newContext({ serviceWorkers: "block" })).newPage();
  await stranger.goto(link);
  await expect(stranger.locator(".lanes")).toContainText("größer");
  await expect(stranger.getByLabel("Name")).toHaveValue("ours");
  expect(await text(stranger)).toBe(script);
  await stranger.context().close();
});

test("it works by keyboard alone", async ({ page }) => {
  const { keyboard } = page;
  const tabTo = async (target, key = "Tab") => {
    for (let count = 0; count < 60 && !(await target.evaluate((own) => own === document.activeElement)); count++)
      await keyboard.press(key);
    await expect(target).toBeFocused({ timeout: 1 });
  };
  await openWrite(page);
  await tabTo(editor(page));
  while (Number(await cursorLine(page).textContent()) < FIRST_LINE - 1) await keyboard.press("ArrowDown");
  await keyboard.press("End");
  await keyboard.press("Enter");
  await keyboard.type("prin");
  await expect(page.getByRole("option", { selected: true, name: /^print/ })).toBeVisible();
  await expect(page.locator(".cm-completionInfo")).toContainText("print(");
  // CodeMirror takes no choice in the first 75 ms of a list.
  await page.waitForTimeout(100);
  await keyboard.press("Enter");
  await keyboard.press("F1");
  await expect(page.getByRole("region", { name: "Help" }).locator("dt").first()).toContainText("print(");
  await keyboard.type('("typed");');
  await tabTo(button(page, "Help"));
  await keyboard.press("Enter");
  await expect(page.locator(".lanes")).toContainText("typed");

  await tabTo(page.locator(".diagram"));
  await expect(async () => {
    await keyboard.press("ArrowDown");
    await expect(page.locator(".sender").first()).toHaveText('print("typed");', { timeout: 1000 });
  }).toPass({ timeout: 10_000 });
  await tabTo(button(page, `Line ${FIRST_LINE}`));
  await keyboard.press("Enter");
  await expect(editor(page)).toBeFocused();
  await tabTo(button(page, "Hunt"));
  await keyboard.press("Enter");
  await expect(button(page, "Cancel the hunt")).toBeFocused();
  await keyboard.press("Enter");
  await ready(page);
});

test("a hostile script stops at its line, and its text stays text", async ({ page }) => {
  await openWrite(page);
  for (const statement of [
    "loop {}",
    'loop { send(address(home(), "coordinator"), "inquiry"); }',
    'let text = "x"; loop { text += text; }',
  ]) {
    await replaceText(page, withFirst(statement));
    await expect(status(page)).toContainText(new RegExp(`Line ${FIRST_LINE}, in .*on_submit: .*limit`));
  }
  await choose(page, "2PC");
  await expect(page.getByRole("alert")).toContainText(/The script “mine” has an error.*limit/);
  await expect(page.getByText("fault in commitlab")).toHaveCount(0);
  await button(page, `Edit line ${FIRST_LINE}`).click();
  await expect(editor(page)).toBeFocused();

  const tag = "<img src=x onerror=alert(1)>";
  const declared = `//! options.rounds = { default = 3, help = "${tag}" }\n//! atomicity`;
  await replaceText(page, withFirst(`print("${tag}"); throw "${tag}";`).replace("//! atomicity", declared));
  await expect(page.locator(".lanes")).toContainText("<img");
  await expect(status(page)).toContainText(tag);
  await expect(page.locator(".options")).toContainText(tag);
  await expect(page.locator("img[src=x]")).toHaveCount(0);
});

test("messages that double for ever leave a diagram that is small enough to draw", async ({ page }) => {
  await openWrite(page);
  await replaceText(
    page,
    `${SUBMIT} send(address(home(), "echo"), "ping"); }
    fn echo.on_ping(from) { print("again"); send(from, "ping"); send(from, "ping"); }
    fn initiator.on_ping(from) { send(from, "ping"); }`,
  );
  await page.locator(".diagram").press("End");
  await expect(page.locator(".lanes")).toContainText("its script stops");
  expect(await page.locator(".lanes g[data-message]").count()).toBe(1000);
});

test("a hunt finds each exercise's mistake within ten seconds", async ({ page }) => {
  await openWrite(page);
  const menu = page.locator(".menu", { hasText: "Exercises" });
  const titles = (await menu.locator("button").allTextContents()).map((title) => title.trim());
  expect(titles.length).toBeGreaterThanOrEqual(6);
  for (const title of titles) {
    await choose(page, title);
    await expect(page.locator("h1")).toHaveText(title);
    await ready(page);
    const started = Date.now();
    await button(page, "Hunt").click();
    await expect(findings(page)).toHaveAttribute("data-passed", "false", { timeout: 10_000 });
    console.log(`${title}: found in ${Date.now() - started} ms`);
    await expect(outcome(page).locator(".finding").first()).toBeVisible();
  }
  await assertAccessible(page, ["light"]);
});

test("a repair is seen to work under the hunt's faults, and solves its exercise", async ({ page }) => {
  const [solution] = readdirSync(join(EXERCISES, "solutions")).sort();
  await page.goto(fragment(join(EXERCISES, solution.replace(".rhai", ".toml"))));
  await ready(page);
  await button(page, "Test against the promise").click();
  await expect(findings(page)).toHaveAttribute("data-passed", "false");
  await button(page, "Hunt").click();
  await ready(page);
  await expect(outcome(page).locator(".finding").first()).toBeVisible();
  const faults = await outcome(page).locator(".script li").allTextContents();

  await replaceText(page, readFileSync(join(EXERCISES, "solutions", solution), "utf8"));
  await expect(outcome(page).locator(".finding")).toHaveCount(0);
  await expect(findings(page)).toContainText("now finds nothing wrong");
  await expect(outcome(page).locator(".script li")).toHaveCount(faults.length);
  await expect(page.locator("h1")).not.toContainText("solved");
  await button(page, "Test against the promise").click();
  await expect(findings(page)).toContainText("The exercise is solved.");
  await ready(page);
  await expect(outcome(page)).not.toContainText("under which the script failed");
  await expect(button(page, "Back to a calm run")).toHaveCount(0);
  await page.reload();
  await expect(page.locator("h1")).toContainText("solved");
});

test("a failure opens at its end, in a diagram that a laptop has room for", async ({ page }) => {
  await page.setViewportSize({ width: 1366, height: 650 });
  await page.goto(fragment(join(EXERCISES, "split-decision.toml")));
  await ready(page);
  await button(page, "Hunt").click();
  await expect(outcome(page)).toContainText("under which the script failed");
  await ready(page);
  const slider = page.locator(".theatre").getByRole("slider");
  await expect(slider).toHaveValue(await slider.getAttribute("max"));
  await expect(page.locator(".playhead")).toBeInViewport();
  await expect(status(page)).toBeInViewport();
  expect((await page.locator(".diagram").boundingBox()).height).toBeGreaterThan(270);
});

test("a hunt does not pass a script that always aborts", async ({ page }) => {
  await openWrite(page);
  await replaceText(page, TWO_PC.replace("run(fragment);", 'this.on_failed("conflict");'));
  await button(page, "Hunt").click();
  await expect(findings(page)).toContainText("fails the check “It commits when nothing goes wrong”");
  await expect(findings(page)).toHaveAttribute("data-passed", "false");
  await expect(outcome(page)).toContainText("under which the script failed");
});

test("a function that is typed key by key gets no stray brace", async ({ page }) => {
  await openWrite(page);
  await editor(page).press("ControlOrMeta+a");
  await page.keyboard.press("Delete");
  await page.keyboard.type(`${SUBMIT}\nprint("typed");\n}`);
  expect(await text(page)).toBe(`${SUBMIT}\n    print("typed");\n}`);
});

test("a failure from Break comes along to Write, and the exercise stays", async ({ page }) => {
  await page.goto(fragment(join(EXERCISES, "split-decision.toml")));
  await ready(page);
  await button(page, "Break").click();
  await button(page, "Hunt").click();
  await page.locator(".catch").getByRole("button", { name: "Watch it" }).click();
  await expect(page.locator(".watch .story")).toContainText("Split");
  await button(page, "Write").click();
  await expect(outcome(page)).toContainText("Split");
  await expect(page.locator("h1")).toHaveText("The split decision");
});

test("the browser keeps Rhai and the editor only once they have been used", async ({ browser }) => {
  const server = await serve(new URL("http://127.0.0.1:0/course/"), "dist");
  const context = await browser.newContext({ serviceWorkers: "allow", baseURL: server.url });
  const page = await context.newPage();
  const kept = () =>
    page.evaluate(async () => {
      const requests = await (await caches.open((await caches.keys())[0])).keys();
      return requests.filter(({ url }) => /assets\/(commitlab_wasm_bg-.*|write-.*\.js)$/.test(url)).length;
    });
  await page.goto(fragment("3pc-split"));
  await expect(page.locator(".kept")).toBeAttached();
  expect(await kept()).toBe(0);
  await button(page, "Write").click();
  await expect.poll(kept).toBe(2);
  server.close();
  await page.close();
  const later = await context.newPage();
  await openWrite(later);
  await expect(later.locator(".lanes")).toContainText("vote");
  await context.close();
});
