// The view of one file. The details of one line at a time open beneath it.

import { detailsOf, edgesOf, report, sourceOf, sumsOf } from "./data.js";
import { decisionTable } from "./decision.js";
import { button, counted, element, numeral, spoken, symbol, viewHeading } from "./dom.js";
import { goalTables } from "./goals.js";
import { MISSED_COLUMN, NAME_COLUMN, breadcrumbs } from "./index.js";
import { drawLine, legend, longestShare } from "./line.js";
import { Listing, keepingInPlace } from "./listing.js";
import { addressOf, currentRoute, remember } from "./route.js";
import { Sites } from "./sites.js";
import { percent, sum, tally } from "./status.js";
import { SourceText } from "./syntax.js";
import { sortableTable } from "./table.js";

/** @import { Query } from "./data.js" */

/** How many lines show on each side of a missed goal, when the others are hidden. */
const CONTEXT_LINES = 3;
/** The details of a decision open beneath its last condition, if that is at most this many lines on. */
const LONGEST_DECISION = 12;
/** With more goals than this at first, the details of a line would push the code out of the window. */
const FIRST_GOALS = 12;
/** It comes before line 0, which has the edges to which a graph file gives a file but no line. */
const NO_LINE = -1;

/**
 * @param {number} first
 * @param {number} last
 */
function numbersFrom(first, last) {
  return Array.from({ length: Math.max(last - first + 1, 0) }, (_, offset) => first + offset);
}

function lineOfRoute() {
  const { line = "" } = currentRoute();
  return /^\d{1,10}$/.test(line) ? Number(line) : NO_LINE;
}

export class FileView {
  /** Tells the outcome of a search or a jump. */
  #message = element("span", { role: "status", class: "faint" });
  #onlyMissed = element("input", { type: "checkbox", checked: Boolean(currentRoute().only) });
  /** @type {{ line: number, panel: HTMLElement } | undefined} */
  #open;

  /**
   * @param {Query} query
   * @param {number} file
   */
  constructor(query, file) {
    const route = currentRoute();
    const { text, withheld } = sourceOf(file);
    this.query = query;
    this.file = file;
    this.source = new SourceText(text ?? "");
    this.details = detailsOf(query, file);
    this.sites = new Sites(file, this.details, this.source);
    this.address = addressOf({ query: route.query, file: report.files[file] });
    this.listing = this.#newListing();

    const sums = sumsOf(query).files.find((other) => other.file === file);
    const functions = (sums?.functions ?? []).map(({ name, line, counts }) => ({
      name,
      counts,
      route: { file: report.files[file], line: String(line) },
    }));
    const columns = [NAME_COLUMN, MISSED_COLUMN];
    const outline =
      functions.length > 0 &&
      sortableTable({ name: "functions", caption: "Functions", columns, rows: functions, order: "-missed" });
    this.toolbar = this.#toolbar(sums?.counts ?? sum([]));
    const code = element(
      "div",
      {},
      withheld && element("p", { class: "card padded" }, `The source is not shown: ${withheld}.`),
      this.listing.element,
    );
    const side = element("aside", { "aria-label": "Legend and functions" }, legend(this.sites), outline);
    this.element = element("div", {}, this.toolbar, element("div", { class: "file" }, code, side));
    code.style.setProperty("--share-digits", String(longestShare(this.sites)));
    code.addEventListener("click", (event) => this.#onClick(event));
  }

  /** Shows the line, the details and the goal that the route names. */
  follow() {
    const { open, goal, only } = currentRoute();
    const number = lineOfRoute();
    this.#close();
    if (this.#onlyMissed.checked !== Boolean(only)) this.#showOnly(only);
    if (only && number !== NO_LINE && !this.listing.numbers.includes(number)) this.#showOnly(undefined);
    const row = this.listing.reach(number);
    if (open) this.#openAt(number);
    this.#emphasize(number === NO_LINE ? null : row, goal);
    if (number === NO_LINE || !row) return;
    scrollBy(
      0,
      row.getBoundingClientRect().top - Math.max(innerHeight / 4, this.toolbar.offsetHeight + 2 * row.offsetHeight),
    );
    (row.querySelector("button") ?? row.querySelector("a"))?.focus({ preventScroll: true });
  }

  /** @param {string} key */
  onKey(key) {
    if (key === "n") this.#jump("next");
    if (key === "p") this.#jump("previous");
    if (key === "Escape" && this.#open) this.#toggle(this.#open.line);
  }

  #newListing() {
    const length = this.source.lines.length;
    const near = (/** @type {number} */ line) => [
      line,
      ...numbersFrom(Math.max(line - CONTEXT_LINES, 1), Math.min(line + CONTEXT_LINES, length)),
    ];
    const wanted = currentRoute().only
      ? this.sites.missedLines.flatMap(near)
      : [...numbersFrom(1, length), ...this.sites.byLine.keys()];
    const numbers = [...new Set(wanted)].sort((a, b) => a - b);
    return new Listing(numbers, (number) => drawLine(number, this));
  }

  /** @param {string | undefined} only */
  #showOnly(only) {
    remember({ only });
    const old = this.listing.element;
    this.listing = this.#newListing();
    old.replaceWith(this.listing.element);
    this.#onlyMissed.checked = Boolean(only);
  }

  /** @param {import("./data.js").Counts} counts */
  #toolbar(counts) {
    const disabled = this.sites.missedLines.length === 0;
    this.#onlyMissed.disabled = disabled && !this.#onlyMissed.checked;
    this.#onlyMissed.addEventListener("change", () => {
      const line = this.#currentLine();
      this.#close();
      remember({ line: undefined, open: undefined, goal: undefined });
      this.#showOnly(this.#onlyMissed.checked ? "missed" : undefined);
      const row = this.listing.reach(line);
      if (row && scrollY > 0) scrollBy(0, row.getBoundingClientRect().top - this.toolbar.offsetHeight);
    });
    const find = element("input", { type: "search", placeholder: "Text, or line number" });
    find.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || find.value === "") return;
      this.#find(find.value);
      find.focus({ preventScroll: true });
    });
    const controls = element(
      "div",
      { class: "controls" },
      button(
        { disabled, "aria-keyshortcuts": "n", title: "Key: n" },
        () => this.#jump("next"),
        symbol("↓"),
        "Next missed",
      ),
      button(
        { disabled, "aria-keyshortcuts": "p", title: "Key: p" },
        () => this.#jump("previous"),
        symbol("↑"),
        "Previous",
      ),
      element("label", {}, this.#onlyMissed, " Only missed"),
      this.#message,
      report.queries.length > 1 && this.#queryChoice(),
      element("label", { class: "find" }, spoken("Find text, or go to a line"), find),
    );
    const heading = viewHeading(breadcrumbs(report.files[this.file]));
    return element(
      "div",
      { class: "toolbar" },
      element("div", { class: "heading" }, heading, element("strong", {}, percent(counts)), tally(counts)),
      controls,
    );
  }

  /** The header scrolls away, so this switches queries from within a file. */
  #queryChoice() {
    const options = report.queries.map((query) => element("option", { selected: query === this.query }, query.name));
    const choice = element("select", {}, options);
    choice.addEventListener("change", () => {
      const line = scrollY > 0 ? String(this.#currentLine()) : undefined;
      const query = report.queries[choice.selectedIndex].key;
      location.hash = addressOf({ ...currentRoute(), query, line, goal: undefined });
    });
    return element("label", { class: "query" }, "Query ", choice);
  }

  /** The line that the route names while it is in the window, and otherwise the one above the first that is. */
  #currentLine() {
    const top = this.toolbar.getBoundingClientRect().bottom;
    const line = lineOfRoute();
    const box = this.listing.row(line)?.getBoundingClientRect();
    return box && box.bottom > top && box.top < innerHeight ? line : this.listing.firstBelow(top) - 1;
  }

  /** @param {"next" | "previous"} direction */
  #jump(direction) {
    const [lines, current] = [this.sites.missedLines, this.#currentLine()];
    // The other lines of an open decision are in its details already.
    const shown = this.#open?.line === current ? this.#linesOfDecisions(current) : [];
    const others = lines.filter((line) => !shown.includes(line));
    const line =
      direction === "next"
        ? (others.find((line) => line > current) ?? lines.at(0))
        : (others.findLast((line) => line < current) ?? lines.at(-1));
    if (line === undefined) return;
    this.#message.textContent = `${numeral(lines.indexOf(line) + 1)} of ${counted(lines.length, "line")}`;
    remember({ line: String(line), open: "1", goal: undefined });
    this.follow();
  }

  /** @param {string} wanted */
  #find(wanted) {
    const current = this.#currentLine();
    const holds = (/** @type {string} */ text) => text.toLowerCase().includes(wanted.toLowerCase());
    const { lines } = this.source;
    const line = /^\d+$/.test(wanted)
      ? Number(wanted)
      : lines.findIndex((text, before) => before >= current && holds(text)) + 1 || lines.findIndex(holds) + 1;
    this.#message.textContent = line > 0 ? `Line ${line}` : "Not found";
    if (line === 0) return;
    remember({ line: String(line), open: undefined, goal: undefined });
    this.follow();
  }

  /** @param {MouseEvent} event */
  #onClick({ target }) {
    const clicked = target instanceof Element ? target.closest("[data-line]") : null;
    const isSelecting = clicked?.matches(".site") && getSelection()?.isCollapsed === false;
    if (clicked && !isSelecting) this.#toggle(Number(clicked.getAttribute("data-line")));
  }

  /** @param {number} line */
  #toggle(line) {
    const [row, opens] = [this.listing.reach(line), this.#open?.line !== line];
    remember({ line: String(line), open: opens ? "1" : undefined, goal: undefined });
    keepingInPlace(row, () => {
      this.#close();
      if (opens) this.#openAt(line);
    });
    this.#emphasize(row, undefined);
    row?.querySelector("button")?.focus({ preventScroll: true });
    this.#open?.panel.scrollIntoView({ block: "nearest" });
  }

  #close() {
    if (!this.#open) return;
    this.#open.panel.remove();
    this.listing.row(this.#open.line)?.querySelector("button")?.setAttribute("aria-expanded", "false");
    this.#open = undefined;
  }

  /**
   * The formulas that have a goal of MC/DC on a line.
   * @param {number} line
   */
  #formulasAt(line) {
    const goals = (this.sites.byLine.get(line) ?? []).flatMap((site) => site.goals);
    return new Set(goals.flatMap((goal) => (goal.kind === "condition" ? [goal.formula] : [])));
  }

  /**
   * The lines nearby that hold conditions of those formulas.
   * @param {number} line
   */
  #linesOfDecisions(line) {
    const conditions = [...this.#formulasAt(line)].flatMap((formula) => this.details.formulas[formula].conditions);
    const edges = conditions.map((edge) => this.details.edges[edge]).filter(({ file }) => file === this.file);
    return [...new Set(edges.map((edge) => edge.line))].filter((other) => Math.abs(other - line) <= LONGEST_DECISION);
  }

  /** @param {number} line */
  #openAt(line) {
    const [sites, row] = [this.sites.byLine.get(line), this.listing.row(line)];
    if (!sites || !row) return;
    const setting = {
      details: this.details,
      firstRows: FIRST_GOALS,
      file: this.file,
      line,
      chosen: Number(currentRoute().goal),
    };
    const conditionGoals = this.details.goals.filter((goal) => goal.kind === "condition");
    const decisions = [...this.#formulasAt(line)].map((formula) =>
      decisionTable(
        formula,
        conditionGoals.filter((goal) => goal.formula === formula),
        setting,
      ),
    );
    const goals = sites.flatMap((site) => site.goals);
    const unlisted = sum(sites.map((site) => site.counts)).total - goals.length;
    const panel = element(
      "section",
      { class: "panel", "aria-label": `Goals of line ${line}` },
      decisions,
      goalTables([...new Set([...goals, ...sites.flatMap((site) => site.written)])], setting),
      unlisted > 0 &&
        element(
          "p",
          {},
          `This line has ${counted(unlisted, "more goal")}. `,
          element("code", {}, "--format json"),
          " lists them.",
        ),
    );
    (this.listing.row(Math.max(line, ...this.#linesOfDecisions(line))) ?? row).after(panel);
    row.querySelector("button")?.setAttribute("aria-expanded", "true");
    this.#open = { line, panel };
  }

  /**
   * Shows the current line, and the lines and sites of the chosen goal.
   * @param {HTMLElement | null} row
   * @param {string | undefined} chosen
   */
  #emphasize(row, chosen) {
    for (const old of this.element.querySelectorAll(".current, .chosen, .passed"))
      old.classList.remove("current", "chosen", "passed");
    row?.classList.add("current");
    const goal = this.details.goals.find(({ index }) => String(index) === chosen);
    for (const edge of goal ? edgesOf(goal) : []) {
      const { file, line } = this.details.edges[edge];
      if (file === this.file) this.listing.row(line)?.classList.add("passed");
      const marks = this.element.querySelectorAll(`[data-site="${this.sites.byEdge.get(edge)?.number}"]`);
      for (const mark of marks) mark.classList.add("chosen");
    }
  }
}
