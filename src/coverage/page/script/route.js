// What the page shows is said by the part of its address after `#`, so each place has a link, and the
// browser's back button works.

import { report } from "./data.js";
import { element } from "./dom.js";

/**
 * | Key | Says |
 * | --- | --- |
 * | `query` | the query, if it is not the first |
 * | `view` | `tests`, `uncounted` or `unplaced`; without it, the index or a file |
 * | `folder`, `find` | the part of the index |
 * | `file`, `line`, `only` | the file, its current line, and whether only missed goals show |
 * | `open`, `goal` | that the details of the line are open, and the goal that is chosen in them |
 * | `NAME-by`, `NAME-rows` | the order and the length of the table `NAME` |
 * @typedef {Record<string, string | undefined>} Route
 */

/** @returns {Route} */
export function currentRoute() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

export function currentQuery() {
  const { query } = currentRoute();
  return report.queries.find(({ key }) => key === query) ?? report.queries.at(0);
}

/** @param {Route} route */
export function addressOf(route) {
  const pairs = Object.entries(route).flatMap(([key, value]) => (value ? [[key, value]] : []));
  return `#${new URLSearchParams(pairs).toString().replaceAll("%2F", "/")}`;
}

/**
 * A link to another place in the current query.
 * @param {Route} route
 * @param {import("./dom.js").Child[]} children
 */
export function link(route, ...children) {
  return element("a", { href: addressOf({ query: currentRoute().query, ...route }) }, children);
}

/**
 * Notes in the address a change that the page already shows. It adds no step to the history.
 * @param {Route} changes
 */
export function remember(changes) {
  history.replaceState(history.state, "", addressOf({ ...currentRoute(), ...changes }));
  dispatchEvent(new Event("remembered"));
}
