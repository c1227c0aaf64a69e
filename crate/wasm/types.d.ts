// Generated from the Rust types by `UPDATE_EXPECT=1 cargo test`.

export type AssumptionCard = { title: string, meaning: string, warrant: string, };

export type Assumptions = { protocol: string, list: Array<AssumptionCard> | null, };

export type Atlas = { equal: EqualTerms,
/**
 * The protocols as published.
 */
worlds: Matrix,
/**
 * For each world, commits against blocking and against radio messages.
 */
charts: Array<[Chart, Chart]>,
/**
 * Conditions, each with the protocol to choose.
 */
guide: Array<[string, string]>, };

export type Basis = "behaviour" | "model";

export type Blame = "paper" | "our-reading";

export type Breach = { property: string, heading: string, is_violation: boolean, transactions: number,
/**
 * The first of them, as the file names it, and what went wrong with it.
 */
first: string | null, story: string, offenders: Array<Offender>, };

export type Catalog = { commitlab: string, protocols: Array<ProtocolCard>, presets: Array<PresetCard>, scenes: Array<PresetCard>, };

export type Cell = { protocol: string,
/**
 * Counted from 1.
 */
point: number,
/**
 * The transactions that the metric counts, as a filter of `view.watch`.
 */
only: string | null, };

export type ChallengeCard = { task: string, hint: string, success: string, most_faults: number, actions: Array<string>,
/**
 * The nodes that may be struck, unless all may.
 */
nodes: Array<string> | null, };

export type Chart = { metric: string, title: string, help: string, svg: string, width: number, height: number, log: boolean,
/**
 * Its spots at one place are the layers of a stack, and it has no logarithmic form.
 */
stacked: boolean, spots: Array<Spot>, };

export type Check = { property: string, title: string, status: CheckStatus,
/**
 * Why it was not checked, or what part of it was not.
 */
note: string | null, };

export type CheckResult = { title: string, passed: boolean,
/**
 * What went wrong, if anything.
 */
story: string,
/**
 * An experiment that shows it, as TOML.
 */
experiment: string | null,
/**
 * The script's error, if that is what went wrong.
 */
stop: ScriptProblem | null, };

export type CheckStatus = "holds" | "fails" | "partly-checked" | "not-checked";

export type ChoiceAnswer = {
/**
 * It says whether anything meets the conditions.
 */
is_found: boolean, headline: string, notes: Array<string>, table: Table, links: Array<Link>, };

export type ChoiceQuestion = { task: Task,
/**
 * Labels or names. With none, all that the experiment lists take part.
 */
protocols: Array<string>,
/**
 * Each is `KEY=LOW..HIGH` or `KEY=V1,V2`.
 */
vary: Array<string>, metric: string, minimizes: boolean,
/**
 * Each is such as `response_time_p99<=2s`.
 */
conditions: Array<string>, };

export type ClaimCard = { id: string, paper: string, place: string, claim: string, basis: Basis,
/**
 * All its measurements in one text.
 */
measured: string,
/**
 * None until its first runs are in.
 */
verdict: Ruling | null,
/**
 * No more replications are wanted for the verdict.
 */
is_final: boolean, failure: ClaimFailure | null, experiments: Array<HearingCard>, control: ControlCard,
/**
 * The keys whose margins can be found.
 */
assumed: Array<string>,
/**
 * None unless they were asked for.
 */
margins: Array<MarginCard> | null, };

export type ClaimFailure = { why: string, lies_with: Blame, };

export type Column = { title: string, about: string, link: string, };

export type Contender = { title: string, atomicity: string,
/**
 * The name and the description of each flaw that is known to break its transactions, or leave them stuck.
 */
flaws: Array<[string, string]>,
/**
 * One is missing until it has a run.
 */
scores: Array<Score | null>, };

export type Control = { key: string, section: string, label: string, help: string, accepts: string,
/**
 * Whether it can draw from a file of measured times.
 */
takes_measured: boolean, value: string, default: string,
/**
 * "paper", "fitted" or "assumed".
 */
origin: string,
/**
 * Every value that it can have, if they are few.
 */
choices: Array<string>,
/**
 * Its values if it is swept.
 */
swept: Array<string> | null, };

export type ControlCard = { what: string, source: string, link: string,
/**
 * None until its runs are in.
 */
verdict: Ruling | null,
/**
 * The measurement that decides it.
 */
measured: string, };

export type CycleStep = { from: string, to: string,
/**
 * `ww`, `wr` or `rw`.
 */
dependency: string, node: string, item: string,
/**
 * Those of the two accesses.
 */
lines: [number, number], };

export type Difference = { time: string, y: number,
/**
 * For each side, what only it does then. That may be nothing.
 */
captions: Array<string>, };

export type EqualTerms = { terms: string,
/**
 * Clean commits.
 */
worlds: Matrix,
/**
 * For each world, what each protocol pays.
 */
costs: Array<Table>, differences: Table,
/**
 * The name and the title of each metric that a front can be drawn for.
 */
metrics: Array<[string, string]>, };

export type ExerciseCard = { hint: string, conditions: Array<string>, };

export type Filter = { key: string, title: string, count: number, };

export type Findings = { papers: Papers | null, overview: Atlas | null, };

export type Flawed = {
/**
 * Such as "0.8% broken".
 */
share: string,
/**
 * Where to watch the first.
 */
focus: Focus, };

export type Flight = { panel: number, message: number, label: string, text: string,
/**
 * The lanes and the heights at which it starts and ends.
 */
lanes: [number, number], heights: [number, number], is_lost: boolean,
/**
 * The scripted fault that drops it, in JSON.
 */
drop: string, };

export type Focus = { protocol: string | null,
/**
 * A second protocol, on the same transaction and outages.
 */
beside: string | null,
/**
 * Counted from 1.
 */
point: number | null, replication: number | null,
/**
 * The list holds only the transactions with this outcome, such as `aborted` or `aborted.lifetime`.
 */
only: string | null, transaction: number | "all" | null,
/**
 * Where the playhead stands.
 */
at: string | null,
/**
 * Which of the steps at that time, counted from 1. By default it is the last.
 */
step: number | null, };

export type Frame = { head: string, ruler: string, body: string,
/**
 * Where the body's corner belongs.
 */
left: number, top: number,
/**
 * Of all the lanes together, and of the times to their left.
 */
width: number, ruler_width: number,
/**
 * Where each panel begins.
 */
panels: Array<number>, };

export type Grade = "clean" | "caution" | "violation";

export type HearingCard = {
/**
 * The values that were fitted, if any were.
 */
fitted: string | null,
/**
 * The experiment, as the command takes it and as a link.
 */
source: string, link: string, measurements: Array<Measurement>, };

export type HuntReport = { found: boolean, headline: string, story: Array<string>,
/**
 * Whether the authors claim to tolerate the faults that it takes.
 */
claimed: boolean | null,
/**
 * Whether the protocol promises that this cannot happen under those faults.
 */
promised: boolean | null,
/**
 * How many transactions, nodes and scripted faults it takes.
 */
transactions: number | null, nodes: number | null, faults: number | null,
/**
 * In plain text.
 */
diagram: string | null,
/**
 * The shrunk experiment, as TOML.
 */
experiment: string | null,
/**
 * The script's error, if that is what was found.
 */
stop: ScriptProblem | null, };

export type IdleSetting = { key: string, label: string, reason: string, };

export type Import = { format: string | null,
/**
 * Of a table: its header, its first rows, and each column's role.
 */
header: Array<string>, rows: Array<Array<string>>, columns: Array<string>, unit: string | null, nodes: number | null,
/**
 * The nodes under their own ids, and the places.
 */
ids: Array<string>, places: Array<string>,
/**
 * The first and the last time, in the file's own seconds, and both in words.
 */
start_s: number | null, end_s: number | null, span: string | null, contacts: number | null, connected_s: number | null, outages: number | null, outage_s: number | null, positions: { [key in string]: [number, number] } | null, skipped_rows: number, skipped: Array<Skipped>, notes: Array<string>,
/**
 * What must be answered or put right before the trace can be replayed.
 */
question: Question | null, problem: Problem | null,
/**
 * How many mobiles a run would have, and the share of the time for which they are online.
 */
mobiles: number | null, online_share: number | null,
/**
 * Seconds from the start to the hour in which most are online.
 */
busiest_hour_s: number | null,
/**
 * The ids that are in contact for the longest.
 */
busiest: Array<string>,
/**
 * The `[trace]` table of an experiment that replays it so.
 */
trace: Record<string, string | string[]>,
/**
 * For a page: the timeline as SVG, and what can be corrected.
 */
form?: [string | null, Array<Knob>],
/**
 * For a page: the first lines of a file that is not shown as a table.
 */
lines?: Array<string>, };

export type Inspection = { node: string, name: string, condition: string,
/**
 * If it has done only part of what it does at this instant, the step after which a crash leaves the rest undone.
 */
step: number | null, roles: Array<Playing>, locks: Array<string>, log: Array<string>, };

export type Judged = { is_won: boolean, points: Array<Point>, };

export type Judgement = { protocol: string | null, atomicity: string,
/**
 * Whether serializability was checked, and whether final values were.
 */
serializable: boolean, final_values: boolean, transactions: number, violations: number, findings: Array<Breach>, checks: Array<Check>,
/**
 * The transactions that began before the log did.
 */
left_out: Array<string>,
/**
 * What was taken for granted in reading the file.
 */
notes: Array<string>, };

export type Knob = { name: string, label: string, help: string, value: string, choices: Array<string>, };

export type Labels = {
/**
 * It is empty at first, since a paper has a caption.
 */
title: string, measure: string,
/**
 * None if nothing is swept.
 */
across: string | null, series: Array<string>,
/**
 * The titles of panels or rows, unless they are the series.
 */
panels: Array<string>, };

export type LegendEntry = { name: string,
/**
 * Its line and marker, as SVG.
 */
sample: string,
/**
 * The `data-series` of its part of the picture.
 */
group: number,
/**
 * It means the same in the experiment's other charts, so one legend can serve them all.
 */
is_shared: boolean, };

export type LessonCard = { title: string, story: string, prediction: Prediction | null,
/**
 * With none, the reader takes every step of the diagram.
 */
stops: Array<Stop>, challenge: ChallengeCard | null,
/**
 * The fragment of the link that opens its experiment in Watch.
 */
experiment: string, };

export type Link = { label: string, link: string, };

export type Listed = { name: string, label: string, title: string,
/**
 * The colour of its lines, as in `#0072B2`.
 */
colour: string,
/**
 * The entry as it stands in `protocols`, in JSON.
 */
json: string, script: string | null, };

export type MarginCard = { key: string, assumed: string, tried: Array<TriedValue>, sentence: string, };

export type Matrix = { columns: Array<Column>, rows: Array<Contender>, };

export type Measurement = { what: string,
/**
 * The mean and its interval, and the bound that the claim sets, in words.
 */
value: string, bound: string, verdict: Ruling, mean: number | null, ci_low: number | null, ci_high: number | null, n: number, points: Array<PointReading>,
/**
 * All points with the bound, as SVG. Only a page gets it.
 */
chart?: string, };

export type MetricChoice = { name: string, title: string, };

export type Offender = {
/**
 * As the file names it. There is none for a wrong final value of an item that nobody wrote.
 */
transaction: string | null,
/**
 * Where it was submitted.
 */
line: number | null, anomaly: string | null, story: string,
/**
 * A shortest cycle, or else the one dependency that should not be.
 */
cycle: Array<CycleStep>, };

export type Outline = { title: string, description: string, protocols: Array<Listed>, assumptions: Array<Assumptions>, exercise: ExerciseCard | null, controls: Array<Control>,
/**
 * The swept keys. The first runs along the charts.
 */
swept: Array<string>, sliders: Array<string>, charts: Array<string>, log: Array<string>, linear: Array<string>, overlay: boolean, baseline: string,
/**
 * What the charts of one point, and of one replication, are asked to show. Both count from 1.
 */
point: number, replication: number, faults: Array<Scripted>,
/**
 * Each point of the sweep, in words.
 */
points: Array<string>, watch: Focus | null, trace: Traced | null,
/**
 * How many mobiles have their schedule written out.
 */
written_schedules: number,
/**
 * What the analytical model says, if the transaction has descriptors or costs.
 */
analysis: Array<Section>, warnings: Array<string>,
/**
 * Why it is too heavy to run, if it is.
 */
overload: string | null, provenance: Provenance | null, runs: number, replications: number,
/**
 * About how many there are in all runs together.
 */
transactions: number,
/**
 * A rough guess at the time that all runs take on one core.
 */
seconds: number, };

export type Overview = { focus: Focus, heading: string, transactions: number, filters: Array<Filter>,
/**
 * How many pass the chosen filter, and some of those.
 */
matching: number, rows: Array<Row>, sides: Array<Side>, difference: Difference | null,
/**
 * Why a script has ended the run, which is then shown as far as it got.
 */
stop: ScriptProblem | null, faults: Array<Strike>,
/**
 * The heights in the diagram at which something happens.
 */
steps: Array<number>,
/**
 * Where the playhead starts.
 */
start: number, height: number,
/**
 * What each mark means, as SVG.
 */
key: Array<string>, };

export type PaperCard = { name: string, citation: string, idea: string, claims: Array<ClaimCard>, };

export type Papers = { method: string, papers: Array<PaperCard>,
/**
 * PPTC's Tables II and III, each after its caption. A choice of some claims has neither.
 */
coverage: [string, Matrix] | null, messages: [string, Table] | null, };

export type Pictured = { node: string, name: string, kind: "phone" | "station" | "server",
/**
 * Why it cannot be reached, such as "offline".
 */
trouble: string | null, is_down: boolean, holds_locks: boolean, is_blocked: boolean,
/**
 * The latest of its states and outcomes.
 */
doing: string, outcome: "commit" | "abort" | null, };

export type Playing = { role: string, state: string,
/**
 * What that state means, if it is known.
 */
meaning: string | null,
/**
 * The role's state diagram, with that state lit.
 */
diagram: string | null, };

export type Plot = { chart: Chart,
/**
 * The unit, the scale, and other notes on the axes.
 */
scale: string,
/**
 * "share", "seconds" or "number".
 */
unit: string, sentence: string, legend: Array<LegendEntry>, };

export type Point = { wanted: string, found: string, is_met: boolean, };

export type PointReading = { place: string, value: string, verdict: Ruling, n: number, };

export type Prediction = { question: string, answers: Array<string>,
/**
 * Counted from 1.
 */
right: number, explanation: string, };

export type PresetCard = { name: string, title: string, description: string,
/**
 * Its heading in the gallery, and what to look for in its results. A scene has neither.
 */
topic: string | null, look_for: string | null, };

export type Print = {
/**
 * Two columns wide.
 */
wide: boolean, grey: boolean, labels: Labels | null, };

export type Printed = { svg: string, width: number, height: number, tex: string, labels: Labels, };

export type Problem = { line: number | null, key: string | null,
/**
 * The cause and the fix.
 */
reason: string,
/**
 * If the cause lies in a protocol's script, where that is.
 */
script?: ScriptProblem, };

export type ProtocolCard = { name: string, title: string,
/**
 * The colour of its lines, as in `#0072B2`.
 */
colour: string, summary: string, source: string, atomicity: string, safe_under: Array<string>,
/**
 * What its repaired variant is safe under, if it has one.
 */
repaired_safe_under: Array<string> | null,
/**
 * It finishes if all the faults lie in one of these sets.
 */
terminates_under: Array<Array<string>>, claim: string, options: Array<string>, };

export type Provenance = { version: string, fingerprint: string, };

export type Question = {
/**
 * The key of `[trace]` that answers it.
 */
key: string, text: string,
/**
 * Each as a value of that key, and in words.
 */
answers: Array<[string, string]>, };

export type Remark = { property: string, transactions: number, text: string,
/**
 * Where to watch the first.
 */
focus: Focus, };

export type Row = { transaction: number, submitted: string, fragments: number, outcome: string,
/**
 * Its cause, or how long it took.
 */
detail: string, is_flawed: boolean, };

export type Ruling = "fails" | "inconclusive" | "holds-if-fitted" | "holds";

export type Score = { commits: number,
/**
 * That share with its interval.
 */
reading: string, costs: Array<string>, broken: Flawed | null, stuck: Flawed | null,
/**
 * The PPTC paper's mark.
 */
mark: string | null, cell: Cell, };

export type ScriptExample = { name: string, title: string, script: string, };

export type ScriptExercise = { name: string, title: string, toml: string, };

export type ScriptHelp = { group: string,
/**
 * The word that a script writes. A limit has none.
 */
name: string, signature: string, help: string, };

export type ScriptProblem = {
/**
 * The script's name.
 */
protocol: string, line: number | null, column: number | null,
/**
 * Such as `coordinator.on_vote`.
 */
handler: string | null, reason: string, };

export type Scripted = { text: string,
/**
 * As it stands in `faults.script`, in JSON.
 */
json: string, };

export type Search = {
/**
 * An entry's label, or any protocol's name.
 */
protocol: string,
/**
 * How many seeded trials to make.
 */
runs: number,
/**
 * In place of those, try every placement of up to this many faults in a scenario of one transaction.
 */
exhaustive: number | null,
/**
 * Look for a participant that waits for ever, and not for a violation.
 */
stuck: boolean,
/**
 * Keep to the faults under which the protocol promises to be safe, or with `stuck`, to finish.
 */
promised: boolean, };

export type Section = { heading: string, table: Table, };

export type Side = { label: string, title: string, story: Story,
/**
 * Each lane's node: its id and its name.
 */
nodes: Array<[string, string]>, };

export type Skipped = { reason: string, rows: number, first_line: number, };

export type Snapshot = { time: string,
/**
 * That time as a setting, and the first at which a fault leaves all so far as it was.
 */
now: string, next: string,
/**
 * If more steps follow at this time, how many have been taken.
 */
step: number | null,
/**
 * For each panel, what happened in the latest step.
 */
captions: Array<string>,
/**
 * The lines of the first panel's script that have sent or printed in that step.
 */
lines: Array<number>,
/**
 * Where, as a share of the diagram's width.
 */
across: number | null, flights: Array<Flight>,
/**
 * For each panel, its nodes in the order of its lanes.
 */
pictures: Array<Array<Pictured>>, world: string, node: Inspection | null, };

export type Spot = { x: number, y: number, series: string,
/**
 * The swept value, if any.
 */
place: string, reading: string, cell: Cell, };

export type Stop = {
/**
 * The diagram's step, counted from 0.
 */
step: number, text: string, };

export type Story = {
/**
 * "committed", "aborted", "cancelled" or "open". It is empty for a whole run.
 */
outcome: string, text: string,
/**
 * What the checker found.
 */
findings: Array<string>, is_violation: boolean,
/**
 * If something was found, whether the authors claim to tolerate the run's faults.
 */
claim: string | null, };

export type Strike = { text: string,
/**
 * As it stands in `faults.script`, in JSON.
 */
json: string, };

export type Summary = { table: Table, differences: [string, Table] | null,
/**
 * The least and the most at any point, and a warning if those were too few for the precision.
 */
replications: [number, number, string | null], verdicts: Array<Verdict>, metrics: Array<MetricChoice>,
/**
 * The charts beyond the mean.
 */
details: Array<MetricChoice>, fingerprint: string | null, };

export type Table = { header: Array<string>, rows: Array<Array<string>>, };

export type Task = "tune" | "map" | "sensitivity";

export type Topic = "papers" | "overview";

export type TraceFormat = "text" | "jsonl" | "svg" | "mermaid" | "shiviz" | "perfetto";

export type Traced = { file: string,
/**
 * Tells these contacts, read in this way, from any others.
 */
key: string,
/**
 * Whether a link has room for them.
 */
is_linked: boolean, };

export type Trial = { caught: boolean,
/**
 * How many runs it simulated.
 */
runs: number, };

export type TriedValue = { value: string,
/**
 * None until it is settled.
 */
verdict: Ruling | null, source: string, };

export type Verdict = { protocol: string, title: string,
/**
 * The kind of atomicity that it is held to.
 */
atomicity: string, grade: Grade, headline: string, checked: number,
/**
 * Runs that used up their event budget or their memory.
 */
cut_off: number,
/**
 * Runs in which some processors, log or radio could not keep up with the load.
 */
overloaded: number, findings: Array<Remark>, };

export type View = { left: number, top: number, width: number, height: number, };
