// Finds the header of a file of measurements, and what each of its columns is.

import Papa from "papaparse";
import { isUnit, type Quantity } from "./numbers.ts";

/** Something that a column can hold, with the headings that stand for it. The first is the one to recommend. */
export interface Variable {
  names: string[];
  quantity: Quantity;
}

/** What a chart shows. */
export interface Target {
  metric: Variable;
  /** The unit as the chart says it, such as "commits per second". */
  unit: string;
  /** The swept settings. */
  settings: Variable[];
  /** The names of every metric. */
  allMetrics: string[];
}

export interface Column {
  index: number;
  /** As the file has it, and that without its unit. */
  heading: string;
  name: string;
  unit: string;
}

export interface Table {
  delimiter: string;
  /** Each with its number, as a spreadsheet counts them. */
  rows: [number, string[]][];
  width: number;
  settings: Column[];
  /** One, or if `isWide`, one for each series. */
  values: Column[];
  isWide: boolean;
  series?: Column;
  metric?: Column;
  low?: Column;
  high?: Column;
  unused: Column[];
}

const DELIMITERS = [",", ";", "\t", "|"];
/** A title or notes may stand above the header. */
const HEAD_ROWS = 30;
const SERIES = ["protocol", "series", "label", "name", "system"];
const VALUE = ["mean", "value", "average"];
const LOW = ["ci_low", "low", "lower"];
const HIGH = ["ci_high", "high", "upper"];
/** These are no series, though a wide table has a column for each. */
const STATISTICS = [
  "n",
  "sd",
  "std",
  "stdev",
  "stddev",
  "error",
  "notes",
  "note",
  "comment",
  "comments",
  ...LOW,
  ...HIGH,
];

export function simplified(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

export function isAmong(name: string, names: string[]): boolean {
  return names.some((known) => simplified(known) === simplified(name));
}

/** A unit stands in brackets, or is the last word, as in "time_ms". */
function column(heading: string, index: number): Column {
  const [, before, bracketed] = /^(.+?)\s*[([]([^()[\]=]*)[)\]]$/s.exec(heading) ?? [];
  if (before && bracketed) return { index, heading, name: before, unit: bracketed.trim().toLowerCase() };
  const [, start, last = ""] = /^(.+?)(?:[\s_,/]+(?:in )?|(?=%))([^\s_,/]+)$/s.exec(heading.toLowerCase()) ?? [];
  if (start && isUnit(last)) return { index, heading, name: heading.slice(0, start.length), unit: last };
  return { index, heading, name: heading, unit: "" };
}

function find(columns: Column[], names: string[]): Column | undefined {
  const [first, second] = columns.filter((own) => isAmong(own.name, names) || isAmong(own.heading, names));
  if (first && second) {
    throw new Error(`the columns “${first.heading}” and “${second.heading}” mean the same here. Keep one of them.`);
  }
  return first;
}

function isHeader(cells: string[], { settings, metric }: Target): boolean {
  const has = (names: string[]): boolean =>
    cells.map(column).some((own) => isAmong(own.name, names) || isAmong(own.heading, names));
  if (settings.length === 0) return has([...metric.names, ...VALUE]);
  return cells.filter(Boolean).length > settings.length && settings.every((setting) => has(setting.names));
}

function understand(header: string[], target: Target): Omit<Table, "delimiter" | "rows"> {
  const columns = header.map(column).filter((own) => own.heading !== "");
  const settings = target.settings.flatMap((setting) => find(columns, setting.names) ?? []);
  const value = find(columns, target.metric.names) ?? find(columns, VALUE);
  const series = find(columns, SERIES);
  const metric = find(columns, ["metric"]);
  const low = value && find(columns, LOW);
  const high = value && find(columns, HIGH);
  const rest = columns.filter((own) => ![...settings, value, series, metric, low, high].includes(own));
  const wide = value || series ? [] : rest.filter((own) => !isAmong(own.name, [...target.allMetrics, ...STATISTICS]));
  const values = value ? [value] : wide;
  if (values.length === 0) {
    throw new Error(`no column is headed “${target.metric.names[0]}” or “mean”. The header has: ${header.join(", ")}.`);
  }
  if (Boolean(low) !== Boolean(high)) throw new Error("an interval needs two columns, “ci_low” and “ci_high”.");
  const unused = rest.filter((own) => !values.includes(own));
  const width = header.findLastIndex(Boolean) + 1;
  return { width, settings, values, isWide: !value, series, metric, low, high, unused };
}

/** The delimiter is the one with which some row is a header for this chart. */
export function readTable(text: string, target: Target): Table {
  const lines = text.replace(/\r\n?/g, "\n");
  const parse = (delimiter: string, preview = 0): Papa.ParseResult<string[]> =>
    Papa.parse<string[]>(lines, { delimiter, newline: "\n", preview, transform: (cell) => cell.trim() });
  for (const delimiter of DELIMITERS) {
    const start = parse(delimiter, HEAD_ROWS).data.findIndex((cells) => isHeader(cells, target));
    if (start < 0) continue;
    const { data, errors } = parse(delimiter);
    const [error] = errors;
    if (error) throw new Error(`row ${(error.row ?? 0) + 1}: a quotation mark is not closed where it should be.`);
    const header = data[start] ?? [];
    const isData = (cells: string[]): boolean =>
      cells.some(Boolean) && !cells[0]?.startsWith("#") && cells.join() !== header.join();
    const rows = data.map((cells, index): [number, string[]] => [index + 1, cells]).slice(start + 1);
    return { delimiter, rows: rows.filter(([, cells]) => isData(cells)), ...understand(header, target) };
  }
  const wanted = [...target.settings, target.metric].map((own) => `“${own.names[0]}”`).join(" and ");
  const first = lines.trim().split("\n", 1)[0]?.slice(0, 80);
  if (!first) throw new Error("the file is empty.");
  throw new Error(`no row has the headings that this chart needs: ${wanted}. The file begins with “${first}”.`);
}
