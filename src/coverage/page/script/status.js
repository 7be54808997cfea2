// Statuses and counts. Each status has a sign and a word beside its colour.

import { element, numeral, symbol } from "./dom.js";

/** @import { Counts, Status } from "./data.js" */
/** @typedef {Status | "partial"} Tone How some goals fare together. It is also a class of the style sheet. */

/**
 * What needs a test comes first.
 * @type {Status[]}
 */
export const STATUSES = ["missed", "unwatched", "covered", "impossible", "excluded"];

/** @type {Record<Tone, string>} */
export const SIGNS = { missed: "✗", partial: "◐", unwatched: "?", covered: "✓", impossible: "∅", excluded: "⊖" };

/**
 * @param {Counts[]} parts
 * @returns {Counts}
 */
export function sum(parts) {
  const all = { total: 0, covered: 0, missed: 0, impossible: 0, unwatched: 0, excluded: 0 };
  for (const part of parts) {
    all.total += part.total;
    for (const status of STATUSES) all[status] += part[status];
  }
  return all;
}

/**
 * The goals that a percentage is taken of.
 * @param {Counts} counts
 */
export function possible(counts) {
  return counts.covered + counts.missed + counts.unwatched;
}

/**
 * Rounded down, so that 100% means all.
 * @param {Counts} counts
 */
export function percent(counts) {
  if (possible(counts) === 0) return "–";
  return `${(Math.floor((counts.covered * 1000) / possible(counts)) / 10).toFixed(1)}%`;
}

/**
 * @param {Counts} counts
 * @returns {Tone}
 */
export function toneOf(counts) {
  if (counts.missed > 0 && counts.covered > 0) return "partial";
  return STATUSES.find((status) => counts[status] > 0) ?? "impossible";
}

/**
 * `2 missed, 1 covered`
 * @param {Counts} counts
 */
export function inWords(counts) {
  const present = STATUSES.filter((status) => counts[status] > 0);
  return present.map((status) => `${numeral(counts[status])} ${status}`).join(", ");
}

/**
 * @param {Tone} tone
 * @param {string} text
 */
export function signed(tone, text = tone) {
  return element("span", { class: `signed ${tone}` }, symbol(SIGNS[tone]), text && element("span", {}, text));
}

/**
 * The number of goals of each status that there are any of.
 * @param {Counts} counts
 */
export function tally(counts) {
  const shown = STATUSES.filter((status) => counts[status] > 0 || status === "missed");
  const items = shown.map((status) => signed(status, `${numeral(counts[status])} ${status}`));
  if (counts.missed === 0) items[0] = element("span", {}, "none missed");
  return element(
    "ul",
    { class: "tally" },
    items.map((item) => element("li", {}, item)),
  );
}

/**
 * The shares of the possible goals. It only repeats numbers that stand beside it.
 * @param {Counts} counts
 */
export function bar(counts) {
  const shown = /** @type {const} */ (["covered", "missed", "unwatched"]).filter((status) => counts[status] > 0);
  const parts = shown.map((status) => {
    const part = element("span", { class: status });
    part.style.flexGrow = String(counts[status]);
    return part;
  });
  return element("span", { class: "bar", "aria-hidden": "true" }, parts);
}
