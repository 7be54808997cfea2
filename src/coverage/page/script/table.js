// Tables that sort by any column, and lists that grow on demand.

import { button, element, numeral, symbol } from "./dom.js";
import { currentRoute, remember } from "./route.js";

/** @import { Child } from "./dom.js" */

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {string} [style] The class of its cells.
 * @property {(row: Row) => string | number} value What it sorts by.
 * @property {boolean} [startsDescending]
 * @property {(row: Row) => Child | Child[]} cell
 */

const FIRST_ROWS = 25;
/** Each click shows this many times as many rows, so a few clicks reach the end of any list. */
const GROWTH = 4;
const NAMES = new Intl.Collator("en", { numeric: true });

/**
 * Fills `body` with the first rows, and returns a button that adds more. It hides when all are there.
 * @template Row
 * @param {HTMLElement} body
 * @param {Row[]} rows
 * @param {(row: Row) => HTMLElement} draw
 * @param {{ first: number, onGrowth?: (length: number) => void }} options
 */
export function growingList(body, rows, draw, { first, onGrowth }) {
  const more = button({ class: "more" }, () => {
    const before = body.children.length;
    growTo(before * GROWTH);
    onGrowth?.(body.children.length);
    // The keyboard goes on where the new rows start.
    const next = /** @type {HTMLElement} */ (body.children[before]);
    next.tabIndex = -1;
    next.focus();
  });
  /** @param {number} length */
  function growTo(length) {
    for (const row of rows.slice(body.children.length, length)) body.append(draw(row));
    more.hidden = length >= rows.length;
    more.textContent = `Show more (${numeral(body.children.length)} of ${numeral(rows.length)} shown)`;
  }
  growTo(first);
  return more;
}

/**
 * @param {string | number} a
 * @param {string | number} b
 */
function compare(a, b) {
  return typeof a === "number" && typeof b === "number" ? a - b : NAMES.compare(String(a), String(b));
}

/**
 * Rows that tie keep the order in which they are given.
 * @template Row
 * @param {object} table
 * @param {string} table.name What the route calls it.
 * @param {string} table.caption
 * @param {Column<Row>[]} table.columns The first names the row.
 * @param {Row[]} table.rows
 * @param {string} table.order The first order: a column's title in lower case, after `-` to descend.
 */
export function sortableTable({ name, caption, columns, rows, order: firstOrder }) {
  const orders = columns.map(({ title, startsDescending }) => {
    const [up, down] = [title.toLowerCase(), `-${title.toLowerCase()}`];
    return { up, down, first: startsDescending ? down : up, second: startsDescending ? up : down };
  });
  const asked = currentRoute()[`${name}-by`] ?? "";
  let order = orders.some(({ up, down }) => asked === up || asked === down) ? asked : firstOrder;

  const heads = columns.map(({ title, style }, position) => {
    const turn = () => {
      const { first, second } = orders[position];
      order = order === first ? second : first;
      remember({ [`${name}-by`]: order });
      fill();
    };
    return element("th", { scope: "col", class: style }, button({}, turn, title, symbol("")));
  });
  const body = element("tbody");
  const footer = element("div");

  /** @param {Row} row */
  function draw(row) {
    const cells = columns.map(({ style, cell }, position) =>
      position === 0
        ? element("th", { scope: "row", class: style }, cell(row))
        : element("td", { class: style }, cell(row)),
    );
    return element("tr", {}, cells);
  }

  function fill() {
    const position = orders.findIndex(({ up, down }) => order === up || order === down);
    const descends = order === orders[position].down;
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[position].setAttribute("aria-sort", descends ? "descending" : "ascending");
    const { value } = columns[position];
    const sorted = rows.toSorted((a, b) => compare(value(a), value(b)) * (descends ? -1 : 1));
    body.replaceChildren();
    const first = Math.max(Number(currentRoute()[`${name}-rows`]) || 0, FIRST_ROWS);
    const onGrowth = (/** @type {number} */ length) => remember({ [`${name}-rows`]: String(length) });
    footer.replaceChildren(growingList(body, sorted, draw, { first, onGrowth }));
  }

  fill();
  const title = element("caption", {}, caption, " ", element("span", { class: "faint" }, numeral(rows.length)));
  const table = element("table", { class: "sortable" }, title, element("thead", {}, element("tr", {}, heads)), body);
  return element("div", { class: `card ${name}` }, table, footer);
}
