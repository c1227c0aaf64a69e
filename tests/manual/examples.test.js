// The manual's commands, examples and generated files, against the command that Cargo has built.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { tryExamples } from "../../scripts/manual/examples.js";
import { allDiagrams, generatedFiles } from "../../scripts/manual/generated.js";
import { DIAGRAMS, filesIn, markdownFiles, parsePage, readPage } from "../../scripts/manual/pages.js";
import { commitlab } from "../command.js";

describe("the examples work", () => {
  for (const file of markdownFiles()) {
    test(file, () => {
      const problems = tryExamples(readPage(file));
      assert.ok(problems.length === 0, problems.join("\n\n"));
    });
  }
});

describe("a wrong example is caught", () => {
  const block = (language, text) => `\`\`\`${language}\n${text}\n\`\`\`\n\n`;
  const submit = (body) => block("rhai", `fn initiator.on_submit(transaction) {\n    ${body}\n}`);
  const saved = `<!-- save as: mine.rhai -->\n${submit("print(1);")}`;
  const step = "<!-- add to: mine.rhai -->\n";
  const cases = [
    ["a flag that does not exist", block("sh", "commitlab list --nothing\ncommitlab list"), /exited with 2/],
    ["a failure within a pipe", block("sh", "commitlab show nothing | cat"), /exited with 2/],
    ["another status than the stated one", block("sh", "commitlab list  # exits with 1"), /exited with 0/],
    ["a program that is not there", block("sh", "no-such-program"), /exited with 127/],
    ["other output", block("sh", "commitlab list") + block("output", "...\nNo such line\n..."), /The page shows/],
    ["more output", block("sh", "echo a; echo b") + block("output", "a"), /The page shows/],
    ["an unknown key", block("toml", "replicas = 3"), /no valid experiment/],
    ["damaged JSON", block("json", '{"event": }'), /no valid JSON/],
    ["a script that calls what is not there", submit("sned(1);"), /there is no function sned/],
    ["a script that fails only when it runs", submit("print(transaction.fragments[99]);"), /does not run/],
    ["a step that replaces a function wrongly", saved + step + submit("loop {}"), /does not run.*operations/s],
    ["a step that adds a wrong function", saved + step + block("rhai", "fn on_vote(from) {}"), /needs a role/],
    ["a step with no script before it", step + submit("print(1);"), /No earlier block has saved mine.rhai/],
    ["a script that is said to pass, and fails", saved + block("sh", "commitlab test mine.rhai"), /exited with 1/],
    ["a command that is passed off as text", block("text", "npm start"), /reason why it is not run/],
    ["a block with no language", "    commitlab list\n", /reason why it is not run/],
    ["a mark with no reason", `<!-- not run: -->\n${block("sh", "false")}`, /exited with 1/],
    ["a command within a sentence", "Run `commitlab show nothing`.", /exited with 2/],
    [
      "a block after one that is marked",
      `<!-- not run: why -->\n${block("sh", "exit 3")}${block("sh", "exit 4")}`,
      /exited with 4/,
    ],
  ];
  for (const [name, markdown, expected] of cases) {
    test(name, () => {
      const problems = tryExamples(parsePage(markdown));
      assert.equal(problems.length, 1);
      assert.match(problems[0], expected);
    });
  }
});

describe("the generated files", () => {
  const diagrams = allDiagrams();

  test("are up to date", () => {
    const files = generatedFiles(diagrams);
    const stale = [...files.keys()].filter(
      (path) => !existsSync(path) || readFileSync(path, "utf8") !== files.get(path),
    );
    const leftOver = filesIn(DIAGRAMS).filter((name) => !files.has(`${DIAGRAMS}/${name}`));
    const wrong = [...stale, ...leftOver];
    assert.ok(wrong.length === 0, `Run \`npm run update:manual\`. These are out of date: ${wrong.join(", ")}`);
  });

  test("have a diagram of every protocol", () => {
    const { protocols } = JSON.parse(commitlab("list", "--format", "json"));
    const drawn = diagrams.map(({ protocol }) => protocol);
    const missing = protocols.map(({ name }) => name).filter((name) => !drawn.includes(name));
    assert.ok(protocols.length > 0);
    assert.deepEqual(missing, []);
  });

  test("link each diagram to the run that it shows", () => {
    for (const { name, svg, fragment } of diagrams) {
      assert.ok(commitlab("trace", `http://localhost/${fragment}`, "--format", "svg") === svg, name);
    }
  });
});
