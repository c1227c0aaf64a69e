import { readFileSync, writeFileSync } from "node:fs";
import { assertAccessible, button, commitlab, download, expect, open, SMALL, test } from "./support.js";

/** Each reads the first version of what the other writes. */
function writeSkew(one, other) {
  const work = (transaction, read, written) => [
    { event: "submit", transaction, fragments: [{ node: "ward" }] },
    { event: "read", transaction, node: "ward", item: read, version: 0, value: 1 },
    { event: "write", transaction, node: "ward", item: written, version: 1, new: 0 },
    { event: "local-commit", transaction, node: "ward" },
  ];
  return [...work(one, "x", "y"), ...work(other, "y", "x"), { event: "end" }];
}

function lines(events) {
  return events.map((event) => JSON.stringify(event)).join("\r\n");
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.locator(".page").dispatchEvent("drop", { dataTransfer });
  await expect(page.locator("h1")).toHaveText(`The verdict on ${name}`);
  await expect(page.locator("main")).toHaveAttribute("data-status", "judged");
}

test("a dropped history is judged and drawn, and one that cannot be read says why", async ({ page }, info) => {
  await open(page, ...SMALL);
  await drop(page, "ward.log", lines(writeSkew("night", "<b>day")));
  await expect(page.getByRole("alert")).toHaveText("Violations in 2 of 2 transactions.");
  await expect(page.locator(".offenders button")).toContainText(["G2, a cycle", "G2, a cycle"]);
  await page.locator(".offenders button").last().click();
  await expect(page.locator("#drawn")).toHaveText("Transaction <b>day, event by event");
  await expect(page.locator(".drawn text").filter({ hasText: /^rw$/ })).toHaveCount(2);
  await expect(page.locator(".drawn text").filter({ hasText: "<b>day reads y = 1 (version 0)" })).toBeVisible();
  await expect(page.locator(".checks")).toContainText("final valuesNot checked");
  await assertAccessible(page, ["light", "dark"]);

  await drop(page, "ward.json", JSON.stringify(writeSkew("night", "day"), null, 2));
  await expect(page.getByRole("alert")).toContainText("line 1: this is a JSON array");

  const ours = commitlab("trace", "lesson-2pc", "--format", "jsonl");
  writeFileSync(info.outputPath("run.jsonl"), ours);
  await drop(page, "run.jsonl", ours);
  await expect(page.locator("main")).toContainText("No violation in 1 transaction");
  const verdict = JSON.parse(commitlab("check", info.outputPath("run.jsonl"), "--format", "json"));
  expect(JSON.parse(await download(page, "Download the verdict"))).toEqual(verdict);
  await button(page, "Close").click();
  await expect(page.locator("main")).toHaveAttribute("data-status", "done");
});

test("the history of a live run is watched, alone or beside the simulated run", async ({ page }) => {
  const history = readFileSync("crate/core/tests/fixtures/format-1-live.jsonl", "utf8");
  await open(page, ...SMALL);
  await drop(page, "history.jsonl", history);
  await expect(page.locator("main")).toContainText("No violation in 2 transactions");
  const run = page.locator(".live-run");
  await expect(run.locator(".story b")).toHaveText(["2PC, live."]);
  await expect(run.locator(".diagram")).toContainText("vote");
  await page.getByLabel("Beside the simulated run").check();
  await expect(run.locator(".story b")).toHaveText(["2PC, live.", "2PC, simulated."]);
  await run.getByLabel("Transaction", { exact: true }).fill("2");
  await page.keyboard.press("Enter");
  await expect(run.locator(".diagram")).toHaveAttribute("aria-label", /Transaction 2/);
  await assertAccessible(page, ["light", "dark"]);

  await drop(page, "edited.jsonl", history.replace('"occurrence":1', '"occurrence":7'));
  await expect(run).toContainText("can be checked but not watched");
});
