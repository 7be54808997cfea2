// What the page knows. It comes in blocks of JSON, each of which is parsed when it is first needed.
// The types are those of `overview.rs`, `details.rs` and `covering.rs`.

/** @typedef {"covered" | "missed" | "impossible" | "unwatched" | "excluded"} Status */
/** @typedef {Record<Status | "total", number>} Counts */

/**
 * @typedef {object} Report
 * @property {string} title
 * @property {Query[]} queries
 * @property {string[]} files Their names. Elsewhere a file is its position in this list.
 * @property {number} runs
 * @property {number} [selected] How many runs `--select` chose.
 * @property {Exclusion[]} exclusions
 * @property {number[]} contradicted The positions of the markers that exclude what the tests cover.
 * @property {{ file: string, reason: string }[]} unmeasured
 * @property {string[]} warnings
 */

/**
 * @typedef {object} Query
 * @property {string} key What links call it.
 * @property {string} name
 * @property {string} text
 * @property {Counts} counts
 * @property {string[]} setAside Why goals are neither covered nor missed.
 */

/**
 * @typedef {object} Exclusion
 * @property {string} rule The flag or the marker, as the user wrote it.
 * @property {string | null} reason
 * @property {{ file: string, first: number, last: number } | null} lines What a marker marks.
 * @property {number} goals
 * @property {number} covered
 */

/** @typedef {{ runs: Run[], sets: { count: number, listed: number[] }[] }} Tests A goal names the set that covers it. */
/** @typedef {{ name: string, record: string, covered: number, isSelected: boolean }} Run */

/** @typedef {{ files: FileSum[], unplaced: Counts }} Sums */
/** @typedef {{ file: number, counts: Counts, functions: FunctionSum[] }} FileSum */
/** @typedef {{ name: string, line: number, counts: Counts }} FunctionSum */

/**
 * The goals of one query in one file. They name edges and formulas by their positions here.
 * @typedef {object} Details
 * @property {Goal[]} goals
 * @property {Edge[]} edges
 * @property {Formula[]} formulas
 */

/**
 * @typedef {object} Edge
 * @property {number} [file] If the page shows it.
 * @property {string} [path] The name of its file, if the page does not.
 * @property {number} line
 * @property {number} column
 * @property {string} text
 * @property {string} [outcome]
 * @property {{ line: number, from: number, lastLine: number, to: number }} [extent] Its code, if this file holds that.
 * @property {Counts} [counts] Of all goals whose place it is, listed or not. Only edges of this file have them.
 */

/** @typedef {{ shape: string, conditions: number[] }} Formula It has an edge of each condition. */

/** @typedef {{ index: number, status: Status, place?: number, runs?: number, exclusion?: number }} AnyGoal */
/** @typedef {AnyGoal & { kind: "steps", steps: (number | string)[] }} StepsGoal A step is an edge, or text. */
/** @typedef {AnyGoal & { kind: "pair", variable: string, write?: number, read?: number }} PairGoal */
/** @typedef {AnyGoal & { kind: "condition", formula: number, position: number, value: boolean, assignment?: Assignment }} ConditionGoal */
/** @typedef {{ values: string, result: boolean }} Assignment For each condition `T`, `F`, or `-` if it is not evaluated. */
/** @typedef {StepsGoal | PairGoal | ConditionGoal} Goal */

/** @type {Map<string, unknown>} */
const parsedBlocks = new Map();

/**
 * @param {string} id
 * @returns {unknown} Nothing, if the page has no such block.
 */
function block(id) {
  const text = parsedBlocks.has(id) ? undefined : document.getElementById(id)?.textContent;
  if (text) parsedBlocks.set(id, JSON.parse(text));
  return parsedBlocks.get(id);
}

// These blocks stand before the script, so the index shows while the browser still reads the others.

export const report = /** @type {Report} */ (block("report"));

/** @param {Query} query */
export function sumsOf(query) {
  return /** @type {Sums} */ (block(`sums-${report.queries.indexOf(query)}`));
}

/** Those that exclude a goal. */
export const exclusions = report.exclusions.filter(({ goals }) => goals > 0);

/** The functions below must wait for this. */
export const pageIsRead = new Promise((resolve) => {
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", resolve);
  else resolve(undefined);
});

export function allTests() {
  return /** @type {Tests} */ (block("tests"));
}

/**
 * @param {Query} query
 * @param {number | "unplaced"} file
 * @returns {Details}
 */
export function detailsOf(query, file) {
  const details = /** @type {Details | undefined} */ (block(`details-${report.queries.indexOf(query)}-${file}`));
  return details ?? { goals: [], edges: [], formulas: [] };
}

/**
 * The text of a file, or why the page does not hold it.
 * @param {number} file
 */
export function sourceOf(file) {
  return /** @type {{ text?: string, withheld?: string }} */ (block(`source-${file}`));
}

/**
 * The edges that a goal names.
 * @param {Goal} goal
 * @returns {number[]}
 */
export function edgesOf(goal) {
  const named = goal.kind === "steps" ? goal.steps : goal.kind === "pair" ? [goal.write, goal.read] : [goal.place];
  return named.filter((step) => typeof step === "number");
}
