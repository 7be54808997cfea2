// The index: the totals of a query, and the folders, files and functions of one folder, worst first.

import { report, sumsOf } from "./data.js";
import { counted, element, numeral, prose, spoken, viewHeading } from "./dom.js";
import { currentRoute, link, remember } from "./route.js";
import { bar, inWords, percent, possible, signed, sum, tally, toneOf } from "./status.js";
import { sortableTable } from "./table.js";

/** @import { Counts, FileSum, Query } from "./data.js" */
/** @import { Route } from "./route.js" */
/** @import { Column } from "./table.js" */
/** @typedef {{ name: string, note?: string, route: Route, counts: Counts }} Entry A folder, a file or a function. */

/**
 * The longest folder that holds all these paths, with its last `/`.
 * @param {string[]} paths
 */
function commonFolder(paths) {
  let common = paths.at(0) ?? "";
  for (const path of paths) {
    while (!path.startsWith(common)) common = common.slice(0, -1);
  }
  return common.slice(0, common.lastIndexOf("/") + 1);
}

/** The folder that the index starts in. */
const ROOT = commonFolder(report.files);

/**
 * A path, in which each folder links to its index.
 * @param {string} path
 */
export function breadcrumbs(path) {
  const parts = path.slice(ROOT.length).match(/[^/]*\/|[^/]+/g) ?? [];
  if (parts.length === 0) return ["All files"];
  let folder = ROOT;
  const folders = parts.slice(0, -1).flatMap((part) => {
    folder += part;
    return [link({ folder }, part.slice(0, -1) || "root"), " / "];
  });
  return [link({}, "All files"), " / ", ...folders, parts[parts.length - 1].replace(/(.)\/$/, "$1")];
}

/** @type {Column<Entry>} */
export const MISSED_COLUMN = {
  title: "Missed",
  style: "number",
  startsDescending: true,
  value: ({ counts }) => counts.missed,
  cell: ({ counts }) => {
    if (counts.missed > 0) return element("strong", { class: "missed" }, numeral(counts.missed));
    const tone = toneOf(counts);
    return element(
      "span",
      { title: inWords(counts) },
      signed(tone, tone === "covered" ? "0" : ""),
      tone !== "covered" && spoken(inWords(counts)),
    );
  },
};

/** @type {Column<Entry>} */
export const NAME_COLUMN = {
  title: "Name",
  style: "name",
  value: ({ name }) => name,
  cell: ({ name, note, route }) => [link(route, name), note && " ", note && element("small", {}, note)],
};

/** @type {Column<Entry>[]} */
const INDEX_COLUMNS = [
  NAME_COLUMN,
  MISSED_COLUMN,
  {
    title: "Goals",
    style: "number optional",
    startsDescending: true,
    value: ({ counts }) => possible(counts),
    cell: ({ counts }) => element("span", { title: inWords(counts) }, numeral(possible(counts))),
  },
  {
    title: "Covered",
    style: "share",
    // What has nothing to measure needs no test, so it comes after what is fully covered.
    value: ({ counts }) => (possible(counts) > 0 ? counts.covered / possible(counts) : Number.MAX_VALUE),
    cell: ({ counts }) =>
      possible(counts) > 0 ? [bar(counts), element("span", {}, percent(counts))] : element("small", {}, toneOf(counts)),
  },
];

/**
 * The folders directly in a folder. One that holds only one other is passed through.
 * @param {string} folder
 * @param {FileSum[]} files All that lie in it, at any depth.
 * @returns {Entry[]}
 */
function foldersIn(folder, files) {
  const groups = Map.groupBy(files, ({ file }) => report.files[file].slice(folder.length).replace(/\/.*/s, "/"));
  return [...groups].flatMap(([first, group]) => {
    if (!first.endsWith("/")) return [];
    const inner = commonFolder(group.map(({ file }) => report.files[file]));
    const counts = sum(group.map((file) => file.counts));
    return { name: inner.slice(folder.length), note: counted(group.length, "file"), route: { folder: inner }, counts };
  });
}

/**
 * Files and functions show from every depth, so that the worst of a project are on its first page.
 * @param {string} folder
 * @param {FileSum[]} files
 * @param {string} wanted Text that a name must hold.
 */
function tablesOf(folder, files, wanted) {
  /** @type {Entry[]} */
  const functions = [];
  const entries = files.map((sums) => {
    const file = report.files[sums.file];
    const path = file.slice(folder.length);
    for (const { name, line, counts } of sums.functions) {
      functions.push({ name, note: path, route: { file, line: String(line) }, counts });
    }
    return { name: path, route: { file }, counts: sums.counts };
  });
  /**
   * @param {string} caption
   * @param {Entry[]} all
   */
  const table = (caption, all) => {
    const rows = all.filter(({ name }) => name.toLowerCase().includes(wanted.toLowerCase()));
    const name = caption.toLowerCase();
    return rows.length > 0 ? [sortableTable({ name, caption, columns: INDEX_COLUMNS, rows, order: "-missed" })] : [];
  };
  const sides = [
    [...table("Folders", foldersIn(folder, files)), ...table("Files", entries)],
    table("Functions", functions),
  ];
  const filled = sides.filter((tables) => tables.length > 0).map((tables) => element("div", {}, tables));
  return filled.length > 0 ? filled : [element("p", { role: "status" }, "Nothing that has goals matches.")];
}

/**
 * The totals of a query, with all that they leave out.
 * @param {Query} query
 */
export function totals(query) {
  const { counts } = query;
  const { files, unplaced } = sumsOf(query);
  const contradicted = report.contradicted.length;
  const notes = [
    report.unmeasured.length > 0 &&
      link({ view: "uncounted" }, `${counted(report.unmeasured.length, "file")} could not be measured`),
    contradicted > 0 &&
      link({ view: "uncounted" }, `Tests cover code that ${counted(contradicted, "marker")} excluded`),
    files.length > 0 &&
      unplaced.total > 0 &&
      link(
        { view: "unplaced" },
        `${counted(unplaced.total, "goal")} with no place in the source: ${inWords(unplaced)}`,
      ),
    report.selected !== undefined &&
      link({ view: "tests" }, `This coverage needs ${numeral(report.selected)} of ${counted(report.runs, "test")}`),
    ...report.warnings.map(prose),
  ].filter((note) => note !== false);
  const covered = ` · ${numeral(counts.covered)} of ${counted(possible(counts), "goal")} covered`;
  const items = notes.map((note) => element("li", {}, note));
  return element(
    "section",
    { class: "card totals", "aria-label": "Totals" },
    element(
      "p",
      { class: "figure" },
      element("strong", {}, percent(counts)),
      " ",
      element("b", {}, query.name),
      covered,
    ),
    tally(counts),
    bar(counts),
    query.setAside.length > 0 &&
      element("p", { class: "set-aside" }, prose(`Set aside: ${query.setAside.join("; ")}.`)),
    items.length > 0 && element("ul", { class: "notes" }, items),
    element("details", {}, element("summary", {}, "The query in FQL"), element("pre", {}, query.text)),
  );
}

/** @param {Query} query */
export function indexView(query) {
  const route = currentRoute();
  const folder = route.folder?.startsWith(ROOT) ? route.folder : ROOT;
  const files = sumsOf(query).files.filter(({ file }) => report.files[file].startsWith(folder));
  const tables = element("div", { class: "tables" }, tablesOf(folder, files, route.find ?? ""));
  const find = element("input", { type: "search", placeholder: "Find a file or function", value: route.find });
  find.addEventListener("input", () => {
    remember({ find: find.value });
    tables.replaceChildren(...tablesOf(folder, files, find.value));
  });
  const heading = element(
    "div",
    { class: "heading" },
    viewHeading(breadcrumbs(folder)),
    folder !== ROOT && tally(sum(files.map((file) => file.counts))),
    element("label", { class: "find" }, spoken("Find a file or function"), find),
  );
  return element("div", {}, totals(query), heading, tables);
}
