// Generated from the Rust types by `UPDATE_EXPECT=1 cargo test`.

export type FaultBudget = {
/**
 * A message is lost.
 */
drop: number,
/**
 * A message arrives twice.
 */
duplicate: number,
/**
 * A node crashes, and restarts with its log.
 */
crash: number,
/**
 * A node and its log are gone for good.
 */
lose: number,
/**
 * A node is offline for a time, with no warning.
 */
disconnect: number, };

export type Timing = "early" | "timely";

export type VerifyVerdict = "holds" | "violated" | "incomplete";

export type VerifyProgress = {
/**
 * It starts again when the search does, as with wider bounds.
 */
states: number,
/**
 * Every execution of up to so many steps has been explored.
 */
depth: number, done: boolean, };

export type VerifyReport = { verdict: VerifyVerdict, states: number,
/**
 * What is violated: one of the checker's properties, "commit-reachable", or "error" for a script's mistake.
 */
property: string | null, headline: string, story: Array<string>, bounds: Array<string>, assumptions: Array<string>,
/**
 * How many steps of the search the counterexample takes. A message that its receiver ignores is none.
 */
length: number | null,
/**
 * Its events.
 */
steps: Array<string>,
/**
 * The bound on retries, if any execution has met it.
 */
retries: number | null,
/**
 * Whether the authors claim to tolerate the counterexample's faults.
 */
claimed: boolean | null,
/**
 * Whether the protocol promises that this cannot happen under those faults.
 */
promised: boolean | null,
/**
 * In plain text.
 */
diagram: string | null,
/**
 * The counterexample as an experiment, in TOML.
 */
experiment: string | null,
/**
 * The script's error, if that is what was found.
 */
stop: ScriptProblem | null, };

export type VerifyRequest = {
/**
 * An entry's label, or any protocol's name.
 */
protocol: string,
/**
 * How many nodes run a fragment. By default a small source keeps its own, and any other gets two.
 */
participants: number | null,
/**
 * How many of those are mobiles. By default one is.
 */
mobiles: number | null,
/**
 * One or two.
 */
transactions: number | null, faults: FaultBudget, time: Timing,
/**
 * Also check that nobody waits for ever.
 */
stuck: boolean,
/**
 * How many retries one execution may have. By default that grows for as long as the search stays small.
 */
retries: number | null, max_states: number,
/**
 * Whether to reduce by symmetry and by independent steps.
 */
reductions: boolean, };
