// The built page in Chromium, timed.

import { chromium } from "@playwright/test";
import { preview } from "vite";
import { countDownload } from "./download.js";
import { COMMAND, median, printed } from "./native.js";

/** @typedef {{ first: number, done: number, longest: number }} Timing */

const ROUNDS = 7;
const FIRST_VISITS = 41;

/** Runs in the page. `timing()` starts a measurement, which ends when the run is done. */
function instrument() {
  const start = (/** @type {number} */ from) =>
    new Promise((resolve) => {
      let first = 0;
      let longest = 0;
      const tasks = new PerformanceObserver((list) => {
        longest = Math.max(longest, ...list.getEntries().map((task) => task.duration / 1000));
      });
      tasks.observe({ type: "longtask" });
      const changes = new MutationObserver(() => {
        const now = (performance.now() - from) / 1000;
        if (!first && document.querySelector(".results:not(.stale) figure svg")) first = now;
        if (!first || !document.querySelector("main[data-status=done]")) return;
        changes.disconnect();
        setTimeout(() => resolve({ first, done: now, longest }), 50);
      });
      changes.observe(document, { subtree: true, childList: true, attributes: true });
    });
  Object.assign(globalThis, { loading: start(0), timing: () => start(performance.now()) });
}

/** @param {string} site The folder of a built page. */
function serve(site) {
  return preview({ build: { outDir: site }, preview: { host: "127.0.0.1", port: 0 }, logLevel: "silent" });
}

/**
 * @param {import("@playwright/test").Browser} browser
 * @param {string} address
 * @param {string} site The folder that is served there.
 * @returns {Promise<[import("@playwright/test").Page, Timing, number]>} The page once its first run is done, and the kilobytes that it took.
 */
async function openPage(browser, address, site = "dist") {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, serviceWorkers: "block" });
  const downloaded = countDownload(page, site);
  await page.addInitScript(instrument);
  await page.goto(address);
  return [page, await page.evaluate("loading"), downloaded()];
}

/** @type {(page: import("@playwright/test").Page, script: string) => Promise<Timing>} */
const after = (page, script) => page.evaluate(`{ const timed = timing(); ${script}; timed }`);

/**
 * Serves each site, and gives a browser and their addresses to `use`.
 * @template T
 * @param {string[]} sites
 * @param {(browser: import("@playwright/test").Browser, addresses: string[]) => Promise<T>} use
 */
async function withSites(sites, use) {
  const servers = await Promise.all(sites.map(serve));
  const browser = await chromium.launch({ executablePath: process.env.COMMITLAB_BROWSER });
  try {
    return await use(
      browser,
      servers.map((server) => server.resolvedUrls?.local[0] ?? ""),
    );
  } finally {
    await browser.close();
    for (const server of servers) await server.close();
  }
}

/**
 * Each site's best seconds for a preset on one worker, from the click to the final chart. The sites take turns.
 * @param {string} preset
 * @param {string[]} sites
 * @returns {Promise<number[]>}
 */
export function timePreset(preset, sites) {
  return withSites(sites, async (browser, addresses) => {
    const pages = [];
    for (const [index, address] of addresses.entries()) {
      const [page] = await openPage(browser, `${address}?workers=1`, sites[index]);
      pages.push({ page, best: Number.POSITIVE_INFINITY });
    }
    for (let round = 0; round < ROUNDS; round++) {
      for (const own of pages) {
        const { done } = await after(own.page, `document.querySelector("[data-preset=${preset}]").click()`);
        own.best = Math.min(own.best, done);
      }
    }
    return pages.map((own) => own.best);
  });
}

/**
 * The best seconds on one worker for each list of links, from a link's opening to its final chart. Each list has a page of
 * its own, which its first link only warms up. The pages take turns.
 * @param {string[][]} lists Of links from their "#" on.
 * @returns {Promise<number[]>}
 */
export function timeLinks(lists) {
  return withSites(["dist"], async (browser, [address]) => {
    const pages = [];
    for (const links of lists) {
      const [page] = await openPage(browser, `${address}?workers=1`);
      // A large experiment waits for a click.
      await page.evaluate(() => {
        const agree = () =>
          document.querySelector("main[data-status=waiting] .notice .primary")?.dispatchEvent(new Event("click"));
        new MutationObserver(agree).observe(document, { subtree: true, childList: true });
      });
      pages.push({ page, links, times: /** @type {number[]} */ ([]) });
    }
    for (let round = 0; round < (lists[0]?.length ?? 0); round++) {
      for (const { page, links, times } of pages)
        times.push((await after(page, `location.hash = "${links[round]}"`)).done);
    }
    return pages.map(({ times }) => Math.min(...times.slice(1)));
  });
}

/**
 * Each site's median seconds to its first chart, and its download, for a new visitor. The sites take turns.
 * @param {string[]} sites
 */
export function timeFirstVisit(sites) {
  return withSites(sites, async (browser, addresses) => {
    const visits = addresses.map((address) => ({ address, times: /** @type {number[]} */ ([]), kilobytes: 0 }));
    for (let round = 0; round < FIRST_VISITS; round++) {
      for (const [index, visit] of visits.entries()) {
        const [page, { first }, kilobytes] = await openPage(browser, visit.address, sites[index]);
        await page.close();
        visit.times.push(first);
        visit.kilobytes = kilobytes;
      }
    }
    return visits.map(({ times, kilobytes }) => ({ seconds: median(times), kilobytes }));
  });
}

/**
 * @param {string[]} presets
 * @param {() => number[]} rivals Their rates. They take turns with the page, so that a busy period strikes all alike.
 * @returns {Promise<{ rates: number[], load: Timing, slider: Timing, presets: [string, Timing][] }>}
 */
export async function timePage(presets, rivals) {
  const server = await serve("dist");
  const base = server.resolvedUrls?.local[0] ?? "";
  const browser = await chromium.launch({ executablePath: process.env.COMMITLAB_BROWSER });
  const open = (/** @type {string} */ address) => openPage(browser, address);

  /** @type {(timings: Timing[]) => Timing} */
  const medians = (timings) => {
    const middle = (/** @type {keyof Timing} */ key) => median(timings.map((own) => own[key]));
    return { first: middle("first"), done: middle("done"), longest: middle("longest") };
  };
  try {
    const loads = [];
    for (let round = 0; round < 3; round++) {
      const [page, timing] = await open(base);
      loads.push(timing);
      await page.close();
    }
    const [page] = await open(base);
    const slides = [];
    for (const step of [1, -1, -1]) {
      const slider = 'const slider = document.getElementById("connectivity.cycle")';
      slides.push(await after(page, `${slider}; slider.stepUp(${step}); slider.dispatchEvent(new Event("input"))`));
    }
    /** @type {[string, Timing][]} */
    const timed = [];
    for (const name of presets)
      timed.push([name, await after(page, `document.querySelector("[data-preset=${name}]").click()`)]);
    await page.close();

    const [alone] = await open(printed(COMMAND, "link", "bench-2pc", "--base", `${base}?workers=1`).trim());
    const transactions = Number(/^transactions = (\d+)/m.exec(printed(COMMAND, "show", "bench-2pc"))?.[1]);
    /** @type {number[]} */
    let rates = [];
    for (let round = 0; round < ROUNDS; round++) {
      const { done } = await after(alone, 'document.querySelector("[data-preset=bench-2pc]").click()');
      rates = [transactions / done, ...rivals()].map((rate, index) => Math.max(rate, rates[index] ?? 0));
    }
    return { rates, load: medians(loads), slider: medians(slides), presets: timed };
  } finally {
    await browser.close();
    await server.close();
  }
}
