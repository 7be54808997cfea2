// The views beside the code: the tests, and all that does not count.

import { allTests, exclusions, report } from "./data.js";
import { counted, element, numeral, prose, viewHeading } from "./dom.js";
import { link } from "./route.js";
import { signed } from "./status.js";
import { sortableTable } from "./table.js";

/** @import { Exclusion, Query, Run } from "./data.js" */
/** @import { Column } from "./table.js" */

export function testsView() {
  /** @type {Column<Run>[]} */
  const columns = [
    { title: "Name", style: "name", value: (run) => run.name, cell: (run) => run.name },
    {
      title: "Goals",
      style: "number",
      startsDescending: true,
      value: (run) => run.covered,
      cell: (run) => numeral(run.covered),
    },
    { title: "Record", style: "text optional faint", value: (run) => run.record, cell: (run) => run.record },
  ];
  const notes = ["Each run of the program is a test. Its goals are those that it covers, in all queries."];
  if (report.selected !== undefined) {
    const cell = (/** @type {Run} */ run) => run.isSelected && signed("covered", "selected");
    columns.splice(1, 0, { title: "Selected", startsDescending: true, value: (run) => Number(run.isSelected), cell });
    notes.push(`The ${numeral(report.selected)} selected cover as much as all of them.`);
  }
  const order = report.selected === undefined ? "-goals" : "-selected";
  const table = sortableTable({ name: "tests", caption: "Runs", columns, rows: allTests().runs, order });
  return element("div", {}, viewHeading("Tests"), element("p", {}, notes.join(" ")), table);
}

function unmeasuredTable() {
  /** @type {Column<(typeof report.unmeasured)[number]>[]} */
  const columns = [
    { title: "File", style: "name", value: ({ file }) => file, cell: ({ file }) => file },
    { title: "Reason", style: "text", value: ({ reason }) => reason, cell: ({ reason }) => reason },
  ];
  const caption = "Files that are not measured";
  return sortableTable({ name: "unmeasured", caption, columns, rows: report.unmeasured, order: "file" });
}

/** @param {Exclusion} exclusion */
function placeOf({ lines }) {
  if (!lines) return "whole report";
  return `${lines.file}:${lines.first}${lines.last > lines.first ? `-${lines.last}` : ""}`;
}

/** @param {Exclusion} exclusion */
function linkToPlace(exclusion) {
  const { lines } = exclusion;
  if (!lines || !report.files.includes(lines.file)) return placeOf(exclusion);
  return link({ file: lines.file, line: String(lines.first) }, placeOf(exclusion));
}

function exclusionsTable() {
  const contradicted = new Set(report.contradicted.map((position) => report.exclusions[position]));
  /** @type {Column<Exclusion>[]} */
  const columns = [
    { title: "Place", style: "name", value: placeOf, cell: linkToPlace },
    { title: "Rule", style: "text", value: ({ rule }) => rule, cell: ({ rule }) => element("code", {}, rule) },
    { title: "Reason", style: "text", value: ({ reason }) => reason ?? "", cell: ({ reason }) => reason ?? "" },
    {
      title: "Goals",
      style: "number",
      startsDescending: true,
      value: ({ goals }) => goals,
      cell: ({ goals }) => numeral(goals),
    },
    {
      title: "Covered anyway",
      style: "number",
      startsDescending: true,
      value: ({ covered }) => covered,
      cell: (exclusion) => {
        const covered = numeral(exclusion.covered);
        return contradicted.has(exclusion) ? element("strong", { class: "partial" }, `⚠ ${covered}`) : covered;
      },
    },
  ];
  const caption = "Exclusions, in all queries";
  return sortableTable({ name: "exclusions", caption, columns, rows: exclusions, order: "place" });
}

/** @param {Query | undefined} query */
export function uncountedView(query) {
  const setAside = (query?.setAside ?? []).map((reason) => element("li", {}, prose(reason)));
  const parts = [
    report.unmeasured.length > 0 && unmeasuredTable(),
    exclusions.length > 0 && exclusionsTable(),
    setAside.length > 0 &&
      element(
        "section",
        { class: "card padded" },
        element("h3", {}, "Goals of this query that are set aside"),
        element("ul", {}, setAside),
      ),
  ].filter((part) => part !== false);
  const nothing = element("p", {}, `Nothing is left out: all ${counted(query?.counts.total ?? 0, "goal")} count.`);
  return element("div", {}, viewHeading("Not counted"), parts.length > 0 ? parts : nothing);
}
