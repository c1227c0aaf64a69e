// Measurements as Markdown.

/** @type {(number: number) => string} */
export const figure = (number) => Number(number.toPrecision(number < 10 ? 2 : 3)).toLocaleString("en");

/** @param {string[][]} rows */
export function table([header = [], ...rows]) {
  console.log(["", ...[header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`)].join("\n"));
}
