// Installs whatever is missing. Tools go into a cache outside the checkout, so that a second checkout is quick.

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { addToPath, attempt, Failure, find, output, run } from "./shell.js";

export const CACHE =
  process.env.COMMITLAB_CACHE ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "commitlab");
export const TARGET = "wasm32-unknown-unknown";
/** A version for which conda-forge has both the compiler and the WebAssembly target. */
const CONDA_RUST = "1.96.0";
const MDBOOK = "0.5.2";
const DEBIAN_CHROMIUM = [
  "chromium",
  "chromium-driver",
  "chromium-headless-shell",
  "chromium-sandbox",
  "fonts-dejavu-core",
  "fonts-liberation",
];

export function nodePackages() {
  const stamp = "node_modules/.commitlab-lock";
  const wanted = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
    run("npm", "ci", "--include=dev", "--no-audit", "--no-fund");
    writeFileSync(stamp, wanted);
  }
  addToPath(resolve("node_modules/.bin"));
}

/** @returns {boolean} */
function hasTarget() {
  const libraries = output("rustc", "--print", "target-libdir", "--target", TARGET);
  return libraries !== undefined && existsSync(libraries);
}

/** Uses a toolchain that has the WebAssembly target, else rustup's, else conda-forge's. */
export function rust() {
  if (hasTarget()) return;
  const prefix = join(CACHE, `rust-${CONDA_RUST}`);
  if (!existsSync(join(prefix, "lib/rustlib", TARGET))) {
    if (find("rustup") && attempt("rustup", "target", "add", TARGET) && hasTarget()) return;
    const packages = [`rust=${CONDA_RUST}`, `rust-std-${TARGET}=${CONDA_RUST}`, "wasm-pack"];
    if (find("micromamba")) attempt("micromamba", "create", "-y", "-q", "-p", prefix, "-c", "conda-forge", ...packages);
  }
  addToPath(join(prefix, "bin"));
  if (!hasTarget()) {
    throw new Failure(
      `Rust with its WebAssembly target is missing. Install rustup, and run: rustup target add ${TARGET}`,
    );
  }
}

export function rustLinters() {
  if (output("cargo", "clippy", "--version") && output("cargo", "fmt", "--version")) return;
  if (!attempt("rustup", "component", "add", "clippy", "rustfmt")) {
    throw new Failure("clippy or rustfmt is missing. Run: rustup component add clippy rustfmt");
  }
}

/**
 * @param {string} crate A name, with `@VERSION` if only one will do.
 * @param {() => boolean} isThere
 * @param {...string} flags
 */
function cargoTool(crate, isThere, ...flags) {
  if (isThere()) return;
  const root = join(CACHE, crate.replace("@", "-"));
  addToPath(join(root, "bin"));
  // These tools run for seconds, and would take minutes longer to build with optimisation.
  const unoptimised = ["--config", "profile.release.opt-level=0", "--config", "profile.release.lto=false"];
  if (!isThere() && !attempt("cargo", "install", "--root", root, ...unoptimised, ...flags, crate)) {
    throw new Failure(`${crate} is missing. Run: cargo install ${crate}`);
  }
}

/**
 * Takes a program from conda-forge where micromamba is at hand, which is far quicker than building it.
 * @param {string} name
 */
function program(name) {
  const prefix = join(CACHE, name);
  if (!find(name)) addToPath(join(prefix, "bin"));
  if (!find(name) && find("micromamba"))
    attempt("micromamba", "create", "-y", "-q", "-p", prefix, "-c", "conda-forge", name);
  cargoTool(name, () => find(name) !== undefined);
}

const isMdbookThere = () => output("mdbook", "--version") === `mdbook v${MDBOOK}`;

/**
 * Finds mdBook, or takes it from conda-forge, which takes seconds. The manual's theme is written for this one version.
 * @returns {boolean} Whether it is there now.
 */
export function mdbookQuickly() {
  const prefix = join(CACHE, `mdbook-${MDBOOK}`);
  if (!isMdbookThere()) addToPath(join(prefix, "bin"));
  if (!isMdbookThere() && find("micromamba")) {
    attempt("micromamba", "create", "-y", "-q", "-p", prefix, "-c", "conda-forge", `mdbook=${MDBOOK}`);
  }
  return isMdbookThere();
}

/** Where there is no quicker way, this compiles mdBook, which takes minutes. */
export function mdbook() {
  if (mdbookQuickly()) return;
  cargoTool(`mdbook@${MDBOOK}`, isMdbookThere, "--locked", "--no-default-features", "--features", "search");
}

/** @param {...string} packages */
function debian(...packages) {
  if (!find("apt-get")) return;
  const sudo = process.getuid?.() === 0 ? [] : ["sudo"];
  attempt(...sudo, "apt-get", "update", "-qq");
  attempt(...sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", ...packages);
}

/** A tool that makes the bindings must have the very version of the library. */
function bindgenVersion() {
  return /name = "wasm-bindgen"\s+version = "(.+)"/.exec(readFileSync("Cargo.lock", "utf8"))?.[1];
}

/** Builds `scripts/bindgen`, which is all of wasm-bindgen that `npm start` needs. */
export function webBindgen() {
  const root = join(CACHE, `web-bindgen-${bindgenVersion()}`);
  addToPath(join(root, "bin"));
  if (!find("web-bindgen")) run("cargo", "install", "--root", root, "--path", "scripts/bindgen");
}

export function wasmTools() {
  program("wasm-pack");
  const version = bindgenVersion();
  const isThere = () => output("wasm-bindgen", "--version") === `wasm-bindgen ${version}`;
  // Its one default feature is TLS, which a local driver does not need, and which doubles the time to build it.
  cargoTool(`wasm-bindgen-cli@${version}`, isThere, "--no-default-features");
}

/** @returns {string | undefined} */
function installedBrowser() {
  const onMac = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
  const onWindows = join(process.env.ProgramFiles ?? "", "Google/Chrome/Application/chrome.exe");
  const onPath = find("google-chrome", "chromium", "chromium-browser");
  return process.env.COMMITLAB_BROWSER ?? onPath ?? [onMac, onWindows].find((path) => existsSync(path));
}

/**
 * Finds or installs Chromium or Chrome, and tells Playwright where it is.
 * @param {boolean} shellWillDo Chromium's headless shell draws no window, and so gets through tests a third sooner.
 */
export function browser(shellWillDo = false) {
  const isDebians = installedBrowser()?.endsWith("chromium") ?? true;
  if (!(installedBrowser() && find("chromedriver")) && isDebians) debian(...DEBIAN_CHROMIUM);
  if (!installedBrowser() && find("brew")) attempt("brew", "install", "--cask", "google-chrome", "chromedriver");
  const path = installedBrowser();
  if (!path) throw new Failure("The tests need Chrome or Chromium. Install one, or set COMMITLAB_BROWSER to its path.");
  process.env.COMMITLAB_BROWSER ??= (shellWillDo && find("chromium-headless-shell")) || path;
}

/** Finds or installs Firefox and its driver. */
export function firefox() {
  const installed = () => find("firefox-esr", "firefox") ?? ["/Applications/Firefox.app"].find(existsSync);
  if (!(process.env.COMMITLAB_FIREFOX || installed())) debian("firefox-esr");
  if (!(process.env.COMMITLAB_FIREFOX || installed())) {
    throw new Failure("The tests need Firefox. Install it, or set COMMITLAB_FIREFOX to its path.");
  }
  // The driver finds it under any other name by itself.
  const onDebian = find("firefox-esr");
  if (onDebian) process.env.COMMITLAB_FIREFOX ??= onDebian;
  program("geckodriver");
}

/** Finds or installs GNU parallel, which one of the manual's examples uses. */
export function gnuParallel() {
  const isThere = () => output("parallel", "--version")?.startsWith("GNU parallel");
  if (!isThere()) debian("parallel");
  if (!isThere() && find("brew")) attempt("brew", "install", "parallel");
  if (!isThere()) throw new Failure("The manual's examples need GNU parallel. Install it.");
}

/** Finds or installs PostgreSQL's server, which the tests start themselves. */
export function postgres() {
  const isThere = () => {
    // Debian keeps the server's programs off the PATH, in a folder for each version.
    const root = "/usr/lib/postgresql";
    const folders = existsSync(root) ? readdirSync(root).map((version) => join(root, version, "bin")) : [];
    const folder = folders.findLast((own) => existsSync(join(own, "initdb")));
    if (folder && !find("initdb")) addToPath(folder);
    return find("initdb") && find("psql") && find("ps");
  };
  if (!isThere()) debian("postgresql", "procps");
  if (!isThere()) throw new Failure("The live tests need PostgreSQL's initdb, postgres and psql on the PATH, and ps.");
}

/** Finds or installs pdfLaTeX with pgfplots, and pdftotext to read what it makes. */
export function latex() {
  const isThere = () => find("pdflatex") && find("pdftotext") && output("kpsewhich", "pgfplots.sty");
  if (!isThere()) debian("texlive-latex-base", "texlive-pictures", "poppler-utils");
  if (!isThere()) throw new Failure("This needs pdflatex with pgfplots, and pdftotext. Install TeX Live and Poppler.");
}

/**
 * A Python with these packages, in an environment of its own.
 * @param {...string} packages Each with its version.
 * @returns {string}
 */
export function python(...packages) {
  const root = join(CACHE, `python-${packages.join("-").replaceAll("==", "-")}`);
  const program = join(root, process.platform === "win32" ? "Scripts/python.exe" : "bin/python");
  if (!existsSync(join(root, "ready"))) {
    const system = find("python3", "python");
    if (
      !(system && attempt(system, "-m", "venv", root) && attempt(program, "-m", "pip", "install", "-q", ...packages))
    ) {
      throw new Failure("This needs Python 3.10 or later, with its venv module.");
    }
    writeFileSync(join(root, "ready"), "");
  }
  return program;
}
