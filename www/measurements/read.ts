// Reads the reader's own measurements from CSV. What could be read in two ways is refused, with the row and the fix.

import { type DecimalMark, provenMarks, type Quantity, worth, written } from "./numbers.ts";
import { type Column, isAmong, readTable, type Table, type Target } from "./table.ts";

export const MOST_MEGABYTES = 5;
export const MOST_POINTS = 2000;
const MOST_SERIES = 24;
const LONGEST_NAME = 60;
const GREATEST = 1e12;
const SUM = /^((grand |sub)?totals?|sum|average|mean):?$/i;
const MISSING = /^(|-|–|—|na|n\/a|#n\/a|nan|null|none)$/i;

export interface Point {
  row: number;
  series: string;
  /** A value of each swept setting, as an experiment would write it. */
  settings: string[];
  mean: number;
  interval?: [number, number];
}

export interface Measurements {
  points: Point[];
  /** What was taken for granted, or left out. */
  notes: string[];
}

/** Reads the numbers of one table, all with the same decimal mark. */
class Cells {
  readonly notes = new Set<string>();
  readonly #table: Table;
  readonly #target: Target;
  readonly #mark: DecimalMark | undefined;
  /** The columns in which some cell names its unit. */
  readonly #haveUnits: Column[];

  constructor(table: Table, target: Target) {
    this.#table = table;
    this.#target = target;
    const numeric = [...table.settings, ...table.values, table.low, table.high].filter((own) => own !== undefined);
    const cells = (column: Column): string[] => table.rows.map(([, row]) => row[column.index] ?? "");
    const marks = provenMarks(numeric.flatMap(cells));
    if (marks.length === 1) this.#mark = marks[0];
    this.#haveUnits = numeric.filter((column) => cells(column).some((cell) => written(cell)?.unit));
  }

  /** In the simulator's own unit: a share from 0 to 1, or seconds. */
  number(cell: string, column: Column, quantity: Quantity, columnUnit = column.unit): number {
    const { values, unit: ownUnit } = written(cell) ?? {};
    if (!values) throw new Error(`“${cell}” under “${column.heading}” is not a number.`);
    const value = this.#choose(cell, values);
    const unit = ownUnit || columnUnit;
    if (!unit && value !== 0 && quantity !== "number") {
      if (this.#haveUnits.includes(column)) {
        throw new Error(`“${cell}” has no unit, though others under “${column.heading}” have one. Give it one.`);
      }
      this.notes.add(
        quantity === "share" ? "Shares with no % are read as from 0 to 1." : "Times with no unit are read as seconds.",
      );
    }
    const number = Number((value * this.#worth(unit, quantity)).toPrecision(15));
    if (number < 0 || number > GREATEST) throw new Error(`“${cell}” under “${column.heading}” is out of range.`);
    if (quantity === "share" && number > 1) {
      const fix = unit ? "100%." : `1. If it is in per cent, head its column “${column.name} (%)”.`;
      throw new Error(`“${cell}” under “${column.heading}” is over ${fix}`);
    }
    return number;
  }

  /** A word or a range is left for the simulator to judge. */
  setting(cell: string, column: Column, quantity: Quantity): string {
    if (cell === "") throw new Error(`there is no value under “${column.heading}”.`);
    if (!written(cell)) return cell.toLowerCase();
    const number = this.number(cell, column, quantity);
    return quantity === "seconds" ? `${number.toFixed(6)}s` : String(number);
  }

  #choose(cell: string, { ".": withPoint, ",": withComma }: Partial<Record<DecimalMark, number>>): number {
    if (withPoint === undefined || withComma === undefined || withPoint === withComma)
      return withPoint ?? withComma ?? 0;
    if (this.#mark) return this.#mark === "." ? withPoint : withComma;
    // Where commas part the cells, a point is a decimal point.
    if (this.#table.delimiter === "," && !cell.includes(",")) return withPoint;
    const whole = Math.max(withPoint, withComma);
    const fraction = Math.min(withPoint, withComma);
    throw new Error(`“${cell}” could be ${whole} or ${fraction}. Write ${whole}, or ${fraction.toFixed(4)}.`);
  }

  #worth(unit: string, quantity: Quantity): number {
    const chart = this.#target.unit;
    const isCharts = unit === chart || (/^(1|commits)?\/s$|^per second$/.test(unit) && chart.endsWith("per second"));
    const factor = unit === "" || (quantity === "number" && isCharts) ? 1 : worth(unit, quantity);
    if (factor !== undefined) return factor;
    const fix = {
      share: "Use %, or none.",
      seconds: "Use s, ms, min or h.",
      number: "Convert it, and leave the unit out.",
    };
    throw new Error(`the unit “${unit}” does not suit this chart. ${fix[quantity]}`);
  }
}

function pointsOf(row: number, texts: string[], table: Table, target: Target, cells: Cells): Point[] {
  const text = (column?: Column): string => (column && texts[column.index]) ?? "";
  if (texts.slice(table.width).some(Boolean)) {
    throw new Error("it has more cells than the header. If a number or a name has a comma in it, put it in quotes.");
  }
  if (texts.length < table.width && table.values.some((column) => column.index >= texts.length)) {
    throw new Error("it has fewer cells than the header.");
  }
  if (table.metric && !isAmong(text(table.metric), target.metric.names)) return [];
  const { quantity } = target.metric;
  const points: Point[] = [];
  for (const column of table.values) {
    if (MISSING.test(text(column))) {
      cells.notes.add("Cells with no value are left out.");
      continue;
    }
    const settings = table.settings.map((own, index) =>
      cells.setting(text(own), own, target.settings[index]?.quantity ?? "number"),
    );
    if (table.series && text(table.series) === "") throw new Error(`there is no name under “${table.series.heading}”.`);
    // Our own CSV puts an apostrophe before a label that a spreadsheet would take for a formula.
    const series = (table.isWide ? column.name : text(table.series) || "Yours").replace(/^'(?=[=+\-@])/, "");
    if (SUM.test(series))
      throw new Error(`“${series}” seems to sum up the others. Delete it, or give it another name.`);
    if (series.length > LONGEST_NAME) throw new Error(`a name is longer than ${LONGEST_NAME} characters.`);
    const point: Point = { row, series, settings, mean: cells.number(text(column), column, quantity) };
    if (table.low && table.high && !(MISSING.test(text(table.low)) && MISSING.test(text(table.high)))) {
      const end = (own: Column): number => cells.number(text(own), own, quantity, own.unit || column.unit);
      point.interval = [end(table.low), end(table.high)];
      if (point.interval[0] > point.mean || point.interval[1] < point.mean) {
        throw new Error(`the interval from ${text(table.low)} to ${text(table.high)} does not hold ${text(column)}.`);
      }
    }
    points.push(point);
  }
  return points;
}

export function readMeasurements(text: string, target: Target): Measurements {
  const table = readTable(text, target);
  const cells = new Cells(table, target);
  const points = table.rows.flatMap(([row, texts]) => {
    try {
      return pointsOf(row, texts, table, target, cells);
    } catch (error) {
      throw new Error(`row ${row}: ${(error as Error).message}`);
    }
  });
  if (points.length === 0) throw new Error(`no row has a value of “${target.metric.names[0]}”.`);
  if (points.length > MOST_POINTS) throw new Error(`it has ${points.length} points, and a chart takes ${MOST_POINTS}.`);
  const series = new Set(points.map((point) => point.series)).size;
  if (series > MOST_SERIES) throw new Error(`it has ${series} series, and a chart takes ${MOST_SERIES}.`);
  const unused = table.unused.map((column) => `“${column.heading}”`);
  return { points, notes: [...cells.notes, ...(unused.length > 0 ? [`Not used: ${unused.join(", ")}.`] : [])] };
}
