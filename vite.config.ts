import { resolve } from "node:path";
import { defineConfig, type Plugin } from "vite";

/** Has the browser fetch the simulator along with the script, and not only once that runs. */
const preloadSimulator: Plugin = {
  name: "preload-simulator",
  transformIndexHtml: (_, { bundle }) =>
    Object.keys(bundle ?? {})
      .filter((file) => /lean.*\.wasm$/.test(file))
      .map((file) => ({ tag: "link", attrs: { rel: "preload", as: "fetch", crossorigin: true, href: `./${file}` } })),
};

export default defineConfig({
  // Relative addresses let the site work under any sub-path.
  base: "./",
  // Another crate's package can stand in for ours.
  resolve: { alias: [{ find: /^(\.\.\/)+pkg\//, replacement: `${resolve(process.env.COMMITLAB_PACKAGE ?? "pkg")}/` }] },
  worker: { format: "es" },
  plugins: [preloadSimulator],
});
