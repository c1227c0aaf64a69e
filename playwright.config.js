import { readFileSync } from "node:fs";
import { defineConfig } from "@playwright/test";

const SITE = "http://127.0.0.1:4174/some/sub-path/";
/** `npm test` leaves these to `npm run test:built`, and so stays short. */
const FURTHER_VIEWS =
  /(choose|figures|histories|learn|lecture|links|measured-times|survey|traces|verify|write)\.spec\.js$/;

export default defineConfig({
  testDir: "tests/browser",
  projects: [
    { name: "main", testIgnore: FURTHER_VIEWS },
    { name: "further-views", testMatch: FURTHER_VIEWS },
  ],
  reporter: "list",
  forbidOnly: true,
  // A page that simulates keeps every core busy, but most of a test is spent on one.
  workers: 2,
  timeout: 180_000,
  expect: { timeout: 90_000 },
  use: {
    baseURL: SITE,
    viewport: { width: 1440, height: 900 },
    // Only the tests of offline use have the browser keep the site.
    serviceWorkers: "block",
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: {
      executablePath: process.env.COMMITLAB_BROWSER,
      args: JSON.parse(readFileSync("webdriver.json", "utf8"))["goog:chromeOptions"].args,
    },
  },
  webServer: { command: `node tests/server.js ${SITE}`, url: SITE },
});
