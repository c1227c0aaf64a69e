import { readFileSync } from "node:fs";
import { defineConfig } from "@playwright/test";

const PORT = 4174;
const SUB_PATH = "/some/sub-path/";

export default defineConfig({
  testDir: "tests/browser",
  reporter: "list",
  forbidOnly: true,
  // The page itself keeps every core busy.
  workers: 1,
  timeout: 90_000,
  expect: { timeout: 45_000 },
  use: {
    baseURL: `http://127.0.0.1:${PORT}${SUB_PATH}`,
    viewport: { width: 1440, height: 900 },
    permissions: ["clipboard-read", "clipboard-write"],
    launchOptions: {
      executablePath: process.env.COMMITLAB_BROWSER,
      args: JSON.parse(readFileSync("webdriver.json", "utf8"))["goog:chromeOptions"].args,
    },
  },
  webServer: {
    command: `vite preview --host 127.0.0.1 --port ${PORT} --strictPort --base ${SUB_PATH}`,
    url: `http://127.0.0.1:${PORT}${SUB_PATH}`,
  },
});
