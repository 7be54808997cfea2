// Goals in detail: what each asks for, and which tests cover it.

import { allTests, report } from "./data.js";
import { element, numeral, spoken, symbol } from "./dom.js";
import { link } from "./route.js";
import { STATUSES, signed } from "./status.js";
import { growingList } from "./table.js";

/** @import { Details, Goal, PairGoal, StepsGoal } from "./data.js" */
/** @import { Child } from "./dom.js" */

/**
 * Where goals are shown.
 * @typedef {object} Setting
 * @property {Details} details
 * @property {number} firstRows How many goals a table starts with.
 * @property {number} [file]
 * @property {number} [line]
 * @property {number} [chosen] The index of the goal that the route names.
 */

/** More than this many names of tests, or steps and joints of a goal, are folded away. */
const MOST_OPEN_TESTS = 3;
const MOST_OPEN_STEPS = 15;

/**
 * Shows `rest` when the summary is first opened.
 * @param {string} summary
 * @param {() => Child[]} rest
 */
function folded(summary, rest) {
  const fold = element("details", {}, element("summary", {}, summary));
  fold.addEventListener("toggle", () => fold.append(element("div", {}, rest())), { once: true });
  return fold;
}

/**
 * The names of the tests that cover a goal, and why it is excluded.
 * @param {Goal} goal
 * @returns {Child[]}
 */
export function evidence(goal) {
  const exclusion = goal.exclusion === undefined ? undefined : report.exclusions[goal.exclusion];
  const reason =
    exclusion &&
    element(
      "span",
      { class: "reason" },
      element("code", {}, exclusion.rule),
      exclusion.reason ? `: ${exclusion.reason}` : "",
    );
  if (goal.runs === undefined) return [reason];
  const { count, listed } = allTests().sets[goal.runs];
  const runs = listed.map((run) => allTests().runs[run]);
  const tests = [...Map.groupBy(runs, (run) => run.name)];
  /** @param {typeof tests} some */
  const names = (some) =>
    some.flatMap(([name, alike]) => {
      const notes = [alike.length > 1 && ` ×${alike.length}`, alike[0].isSelected && " (selected)"];
      return [element("span", { class: "test" }, name, element("small", {}, notes)), " "];
    });
  const [first, rest] = [tests.slice(0, MOST_OPEN_TESTS), tests.slice(MOST_OPEN_TESTS)];
  const others = count - first.reduce((all, [, alike]) => all + alike.length, 0);
  const unnamed = count > listed.length && `and ${numeral(count - listed.length)} that this page has no room to name`;
  return [
    reason,
    reason && " — covered anyway by ",
    ...names(first),
    others > 0 && folded(`${numeral(others)} more`, () => [...names(rest), unnamed]),
  ];
}

/**
 * A goal's status, which is also the link to it.
 * @param {Goal} goal
 * @param {Setting} setting
 */
export function statusCell(goal, { file, line }) {
  const place = file === undefined ? { view: "unplaced" } : { file: report.files[file], line: String(line), open: "1" };
  const anchor = link({ ...place, goal: String(goal.index) }, signed(goal.status));
  anchor.title = `Link to goal ${goal.index}`;
  return element("td", { class: "status" }, anchor);
}

/**
 * @param {Goal} goal
 * @param {Setting} setting
 * @param {(Child | Child[])[]} cells
 */
export function goalRow(goal, { chosen }, ...cells) {
  return element("tr", { class: goal.status, "aria-current": goal.index === chosen && "true" }, ...cells);
}

/**
 * An edge's code and outcome. Unless it is on the current line, it links to its own, with `goal` chosen.
 * @param {number} number
 * @param {Goal} goal
 * @param {Setting} setting
 */
function step(number, goal, setting) {
  const { file, path, line, text, outcome } = setting.details.edges[number];
  const code = [element("code", {}, text), outcome && " ", outcome && element("b", { class: "outcome" }, outcome)];
  if (file === undefined || (file === setting.file && line === setting.line))
    return element("span", { class: "step" }, path && `${path}:${line} `, code);
  // The goal is listed at its place and at its write. Other lines have no details of it to open.
  const isListed = number === goal.place || goal.kind === "pair";
  const route = {
    file: report.files[file],
    line: String(line),
    open: isListed ? "1" : undefined,
    goal: String(goal.index),
  };
  const place = file === setting.file ? `line ${line}` : `${report.files[file]}:${line}`;
  return element("span", { class: "step" }, link(route, place), " ", code);
}

/**
 * @param {StepsGoal} goal
 * @param {Setting} setting
 * @returns {Child[]}
 */
function stepsOf(goal, setting) {
  /** @param {StepsGoal["steps"]} steps */
  const draw = (steps) =>
    steps.flatMap((part) => {
      if (typeof part === "number") return [step(part, goal, setting), " "];
      if (part === ".") return [symbol("›"), spoken("then"), " "];
      return part === "->" ? [element("span", { class: "faint" }, "and later"), " "] : [element("code", {}, part), " "];
    });
  if (goal.steps.length <= MOST_OPEN_STEPS) return draw(goal.steps);
  // The outcomes on the way tell one long path from another.
  const outcomes = goal.steps.map((part) =>
    typeof part === "number" ? setting.details.edges[part].outcome : undefined,
  );
  const letters = outcomes.map((outcome) => (outcome === "true" ? "T" : outcome === "false" ? "F" : "")).join("");
  const fold = folded(letters ? `A path with the outcomes ${letters}` : "A long path", () => draw(goal.steps));
  fold.open = goal.index === setting.chosen;
  return [fold];
}

/**
 * A table of goals, the missed ones first.
 * @template {Goal} Kind
 * @param {Kind[]} goals
 * @param {Setting} setting
 * @param {string[]} titles
 * @param {(goal: Kind) => (Child | Child[])[]} cellsOf One for each title.
 */
function goalTable(goals, setting, titles, cellsOf) {
  if (goals.length === 0) return undefined;
  const sorted = goals.toSorted((a, b) => STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status) || a.index - b.index);
  const heads = ["Status", ...titles, "Covered by"].map((title) => element("th", { scope: "col" }, title));
  const body = element("tbody");
  /** @param {Kind} goal */
  const draw = (goal) => {
    const cells = [...cellsOf(goal), evidence(goal)].map((cell) => element("td", {}, cell));
    return goalRow(goal, setting, statusCell(goal, setting), cells);
  };
  const throughChosen = sorted.findIndex(({ index }) => index === setting.chosen) + 1;
  const more = growingList(body, sorted, draw, { first: Math.max(throughChosen, setting.firstRows) });
  return element(
    "div",
    { class: "goals" },
    element("table", {}, element("thead", {}, element("tr", {}, heads)), body),
    more,
  );
}

/**
 * The tables of all these goals, but for those of MC/DC.
 * @param {Goal[]} goals
 * @param {Setting} setting
 */
export function goalTables(goals, setting) {
  /** @param {PairGoal} goal */
  const ends = (goal) => [
    element("code", { class: "variable" }, goal.variable),
    goal.write === undefined ? "its initial value" : step(goal.write, goal, setting),
    goal.read === undefined ? "anywhere" : step(goal.read, goal, setting),
  ];
  return [
    goalTable(
      goals.filter((goal) => goal.kind === "pair"),
      setting,
      ["Variable", "Written", "Read"],
      ends,
    ),
    goalTable(
      goals.filter((goal) => goal.kind === "steps"),
      setting,
      ["Goal"],
      (goal) => [stepsOf(goal, setting)],
    ),
  ];
}
