import { writeFileSync } from "node:fs";
import AxeBuilder from "@axe-core/playwright";
import { button, commitlab, copyLink, download, expect, finish, open, SMALL, test } from "./support.js";

function contacts(count) {
  const row = (index) =>
    `${index % 9},${(index % 9) + 1 + (index % 4)},${1e12 + index * 7000 + ((index * index) % 997)},${20_000 + ((index * 7919) % 9973)}`;
  return Array.from({ length: count }, (_, index) => row(index)).join("\r\n");
}

function give(page, name, text) {
  return page.locator("#file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
}

async function importContacts(page, text) {
  await open(page, ...SMALL);
  await give(page, "<b>day.csv", text);
  await expect(button(page, "Run the protocols on it")).toBeDisabled();
  await button(page, "two nodes, a start and a duration").click();
  await button(page, "milliseconds").click();
  await expect(page.locator(".timeline svg")).toBeVisible();
}

test("a trace is shown and asked about before it runs, and its link and file give the command the same numbers", async ({
  page,
}, info) => {
  await importContacts(page, `${contacts(600)}\r\n1,2,soon,5`);
  await expect(page.locator("h1")).toHaveText("What is in <b>day.csv?");
  await expect(page.locator("dl")).toContainText("1 row, from line 601: a time cannot be read");
  await page.getByLabel("Fixed stations").fill("77");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toContainText('the trace has no id "77"');
  await page.getByLabel("Fixed stations").fill("3, 4, 5");
  await page.keyboard.press("Enter");
  await page.getByLabel("At its end").selectOption("hold");
  await expect(page.locator("dl")).toContainText("of which there are 3");
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  await button(page, "Run the protocols on it").click();
  await finish(page);

  const csv = (await download(page, "CSV")).toString();
  const file = info.outputPath("experiment.toml");
  writeFileSync(file, await download(page, "Experiment"));
  expect(commitlab("run", file, "--format", "csv")).toBe(csv);
  expect(commitlab("run", await copyLink(page), "--format", "csv")).toBe(csv);
  await page.goto("about:blank");
  await open(page, ...SMALL);
  await page.locator("#file").setInputFiles(file);
  await expect(page.locator(".traced")).toContainText("A link carries its contacts.");
  await finish(page);
  expect((await download(page, "CSV")).toString()).toBe(csv);
});

test("a link to a large trace asks for the file, and takes only that one", async ({ page, browser }) => {
  const large = contacts(30_000);
  await importContacts(page, large);
  await button(page, "Run the protocols on it").click();
  await finish(page);
  await expect(page.locator(".traced")).toContainText("too large for a link");
  const other = await (await browser.newContext()).newPage();
  await other.goto(await copyLink(page));
  await expect(other.getByRole("alert")).toContainText('needs the file "<b>day.csv"');
  await give(other, "wrong.csv", contacts(50));
  await expect(other.getByRole("alert")).toContainText("is not the trace that the experiment was made with");
  await expect(button(other, "Use this file all the same")).toBeVisible();
  await give(other, "renamed.csv", large);
  await expect(other.getByText("Reproduced")).toBeVisible();
});

test("a table whose title looks like TOML is a trace, and an experiment under any name is not", async ({ page }) => {
  await open(page, ...SMALL);
  const table = "a,b,start,end\nx,y,0,50\nx,z,10,70\ny,z,20,30\n";
  for (const [name, title] of [
    ["week.csv", "[Week 12] contacts"],
    ["week.txt", "[contacts]"],
    ["export", "N = 3"],
  ]) {
    await give(page, name, `${title}\n${table}`);
    await expect(page.locator("h1")).toHaveText(`What is in ${name}?`);
    await expect(page.locator("dl")).toContainText("3: x, y, z");
    await button(page, "Cancel").click();
  }
  await give(page, "notes.txt", 'title = "Mine"\nprotocols = [\n  "2pc",\n  "3pc",\n]\nworkload.transactions = 5\n');
  await expect(page.locator("h1")).toHaveText("Mine");
});

test("a zone that can mean several offsets is asked about", async ({ page }) => {
  await open(page, ...SMALL);
  await give(page, "log.csv", "user,room,start,end\nu,r,2024-05-06 08:00 IST,2024-05-06 09:00 IST\n");
  await expect(page.locator(".question")).toContainText("names the zone IST");
  await page.getByLabel("Time zones").fill("IST=+05:30");
  await page.keyboard.press("Enter");
  await expect(page.locator("dl")).toContainText("2024-05-06 02:30:00 to");
});

test("the page reads UTF-16 and Windows-1252", async ({ page }) => {
  await open(page, ...SMALL);
  const table = (name) => `a,b,start,end\nx,${name},0,50\n`;
  for (const bytes of [Buffer.from(`\ufeff${table("Šëa")}`, "utf16le"), Buffer.from(table("\x8a\xeba"), "latin1")]) {
    await give(page, "log.csv", bytes);
    await expect(page.locator("dl")).toContainText("2: x, Šëa");
    await button(page, "Cancel").click();
  }
});

test("a table's first rows come first, and a role is changed above its column", async ({ page }) => {
  await open(page, ...SMALL);
  await give(page, "log.csv", "a,b,start,end\nx,y,10,50\nx,z,20,70\n");
  await expect(page.locator(".rows tbody tr").first()).toBeInViewport();
  await expect(page.getByLabel("The role of column 4")).toHaveValue("end");
  await page.getByLabel("The role of column 4").selectOption("duration");
  await expect(page.locator("dl")).toContainText("10 s to 90 s");
  await button(page, "Undo my changes to the roles").click();
  await expect(page.locator("dl")).toContainText("10 s to 70 s");

  await page.locator("#file").setInputFiles("crate/core/samples/synthetic-ns2.tcl");
  await expect(page.getByRole("region", { name: "Its first lines" })).toContainText("$node_(0) set X_");
});
