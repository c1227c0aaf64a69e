// The numbers in a file of measurements, with their decimal marks and units.

/** What a column holds. */
export type Quantity = "share" | "seconds" | "number";
export type DecimalMark = "." | ",";

/** For each quantity, its units and what one of each is worth. */
const UNITS: Record<Quantity, [RegExp, number][]> = {
  share: [
    [/^(%|% of transactions|pct|percent|per cent)$/, 0.01],
    [/^(share|fraction)$/, 1],
  ],
  seconds: [
    [/^(s|secs?|seconds?)$/, 1],
    [/^(ms|msecs?|milliseconds?)$/, 1e-3],
    [/^([uµμ]s|microseconds?)$/, 1e-6],
    [/^(mins?|minutes?)$/, 60],
    [/^(h|hrs?|hours?)$/, 3600],
  ],
  number: [],
};

/** Digits with any marks between them, an exponent, and then a unit. */
const NUMBER = /^([+\-−]?)\s*([.,]?\d(?:[\d.,]|[\s'’](?=\d{3}\b))*)(e[+-]?\d+)?\s*([^\d.,]*)$/i;
const PLAIN = { ".": /^(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?$/, ",": /^(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?$/ };

export interface Written {
  /** Its value if the decimal mark is a point, and if it is a comma. One of them may be impossible. */
  values: Partial<Record<DecimalMark, number>>;
  unit: string;
}

/** Nothing, if the cell is no number. */
export function written(cell: string): Written | undefined {
  const [, sign, marked, exponent = "", unit = ""] = NUMBER.exec(cell.normalize("NFKC")) ?? [];
  if (marked === undefined) return undefined;
  const digits = marked.replace(/[\s'’]/g, "");
  const values: Written["values"] = {};
  for (const mark of [".", ","] as const) {
    if (!PLAIN[mark].test(digits)) continue;
    const plain = digits.replaceAll(mark === "." ? "," : ".", "").replace(",", ".");
    values[mark] = Number(plain + exponent) * (sign === "-" || sign === "−" ? -1 : 1);
  }
  return Object.keys(values).length > 0 ? { values, unit: unit.toLowerCase() } : undefined;
}

/** The marks that some of these cells can only be read with. */
export function provenMarks(cells: string[]): DecimalMark[] {
  const readings = cells.map((cell) => Object.keys(written(cell)?.values ?? {}) as DecimalMark[]);
  return [...new Set(readings.filter((marks) => marks.length === 1).flat())];
}

export function worth(unit: string, quantity: Quantity): number | undefined {
  return UNITS[quantity].find(([names]) => names.test(unit))?.[1];
}

export function isUnit(word: string): boolean {
  return (worth(word, "share") ?? worth(word, "seconds")) !== undefined;
}
