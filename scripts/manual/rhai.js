// Edits a protocol's script as a tutorial tells its reader to.

/**
 * What a line begins, if anything: a function such as `coordinator.on_vote`, or a key of the declaration.
 * @param {string} line
 */
function nameOf(line) {
  return /^(fn [\w.]+)\(/.exec(line)?.[1] ?? /^(\/\/! [\w.]+) *=/.exec(line)?.[1];
}

/**
 * A script's functions and declared keys, by their names. Each runs until the next begins.
 * @param {string} script
 */
function partsOf(script) {
  /** @type {Map<string, string[]>} */
  const parts = new Map();
  /** @type {string[]} */
  let part = [];
  parts.set("", part);
  for (const line of script.split("\n")) {
    const name = nameOf(line);
    if (name) {
      part = [];
      parts.set(name, part);
    }
    part.push(line);
  }
  return parts;
}

/**
 * Each function or key in `changes` replaces the script's of the same name, or else is added at the end.
 * @param {string} script
 * @param {string} changes
 */
export function withChanges(script, changes) {
  const parts = partsOf(script);
  for (const [name, lines] of partsOf(changes)) parts.set(name, lines);
  return [...parts.values()].flat().join("\n");
}
