// Generated from the Rust types by `UPDATE_EXPECT=1 cargo test`.

export type Catalog = { commitlab: string, protocols: Array<ProtocolCard>, presets: Array<PresetCard>, };

export type Chart = { metric: string, title: string, help: string, svg: string, width: number, height: number, log: boolean,
/**
 * Its spots at one place are the layers of a stack, and it has no logarithmic form.
 */
stacked: boolean, spots: Array<Spot>, };

export type Control = { key: string, section: string, label: string, help: string, accepts: string, value: string, default: string,
/**
 * "paper", "fitted" or "assumed".
 */
origin: string,
/**
 * Every value that it can have, if they are few.
 */
choices: Array<string>,
/**
 * Good values in order, the current one among them.
 */
stops: Array<string>,
/**
 * Its values if it is swept.
 */
swept: Array<string> | null, };

export type Grade = "clean" | "caution" | "violation";

export type Listed = { name: string, title: string,
/**
 * The entry as it stands in `protocols`, in JSON.
 */
json: string, };

export type MetricChoice = { name: string, title: string, };

export type Outline = { title: string, description: string, protocols: Array<Listed>, controls: Array<Control>,
/**
 * The swept keys. The first runs along the charts.
 */
swept: Array<string>, sliders: Array<string>, charts: Array<string>, log: Array<string>, linear: Array<string>, overlay: boolean, scripted_faults: number,
/**
 * How many mobiles have their schedule written out.
 */
written_schedules: number,
/**
 * What the analytical model says, if the transaction has descriptors or costs.
 */
analysis: Array<Section>, warnings: Array<string>, provenance: Provenance | null, runs: number, replications: number,
/**
 * About how many there are in all runs together.
 */
transactions: number,
/**
 * A rough guess at the time that all runs take on one core.
 */
seconds: number, };

export type PresetCard = { name: string, title: string, description: string, };

export type Problem = { line: number | null, key: string | null,
/**
 * The cause and the fix.
 */
reason: string, };

export type ProtocolCard = { name: string, title: string, summary: string, source: string, atomicity: string, safe_under: Array<string>,
/**
 * What its repaired variant is safe under, if it has one.
 */
repaired_safe_under: Array<string> | null,
/**
 * It finishes if all the faults lie in one of these sets.
 */
terminates_under: Array<Array<string>>, claim: string, options: Array<string>, };

export type Provenance = { version: string, fingerprint: string, };

export type Remark = { property: string, transactions: number, text: string, };

export type Section = { heading: string, table: Table, };

export type Spot = { x: number, y: number, series: string,
/**
 * The swept value, if any.
 */
place: string, reading: string, };

export type Summary = { table: Table, verdicts: Array<Verdict>, metrics: Array<MetricChoice>, fingerprint: string | null, };

export type Table = { header: Array<string>, rows: Array<Array<string>>, };

export type Verdict = { protocol: string, title: string,
/**
 * The kind of atomicity that it is held to.
 */
atomicity: string, grade: Grade, headline: string, checked: number,
/**
 * Runs that used up their event budget.
 */
cut_off: number, findings: Array<Remark>, };
