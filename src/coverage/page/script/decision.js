// A decision under MC/DC: a row for each value of each condition. A row that no test covers shows an
// assignment, which is a value for every condition that is evaluated.

import { element, spoken, symbol } from "./dom.js";
import { evidence, goalRow, statusCell } from "./goals.js";

/** @import { Assignment, ConditionGoal } from "./data.js" */
/** @import { Setting } from "./goals.js" */

/** With more conditions than this, an assignment is a list instead of a column for each. */
const MOST_CONDITION_COLUMNS = 12;

/** @param {number} position */
function conditionName(position) {
  return `C${position + 1}`;
}

/**
 * @param {Assignment} assignment
 * @param {number} own The position of the condition that the goal is about.
 */
function assignmentCells({ values, result }, own) {
  const outcome = element("td", { class: "result" }, String(result));
  if (values.length > MOST_CONDITION_COLUMNS) {
    const given = [...values].flatMap((value, position) =>
      value === "-" ? [] : [`${conditionName(position)}=${value}`],
    );
    return [element("td", {}, element("code", {}, given.join(" "))), outcome];
  }
  const cells = [...values].map((value, position) => {
    const said = value === "-" ? "not evaluated" : String(value === "T");
    return element(
      "td",
      { class: position === own ? "value own" : "value", title: said },
      symbol(value.replace("-", "–")),
      spoken(said),
    );
  });
  return [...cells, outcome];
}

/**
 * @param {number} formula
 * @param {ConditionGoal[]} goals All that the query has of it.
 * @param {Setting} setting
 */
export function decisionTable(formula, goals, setting) {
  const { shape, conditions } = setting.details.formulas[formula];
  const valueTitles =
    conditions.length > MOST_CONDITION_COLUMNS ? ["Values"] : conditions.map((_, position) => conditionName(position));
  // With one condition, its value is the whole assignment.
  const showsAssignments = conditions.length > 1 && goals.some((goal) => goal.assignment);
  const assignmentTitles = showsAssignments ? [...valueTitles, "Result"] : [];
  const byPosition = Map.groupBy(goals, (goal) => goal.position);

  const groups = conditions.map((edge, position) => {
    const { text } = setting.details.edges[edge];
    const own = (byPosition.get(position) ?? []).sort((a, b) => Number(b.value) - Number(a.value));
    const name = element("b", { class: "condition" }, conditionName(position));
    const head = element(
      "th",
      { scope: "rowgroup", rowspan: Math.max(own.length, 1) },
      name,
      " ",
      element("code", {}, text),
    );
    const rows = own.map((goal) => {
      const blank = showsAssignments && element("td", { colspan: assignmentTitles.length });
      return goalRow(
        goal,
        setting,
        goal === own[0] && head,
        element("td", {}, element("b", { class: "outcome" }, String(goal.value))),
        statusCell(goal, setting),
        showsAssignments && goal.assignment ? assignmentCells(goal.assignment, position) : blank,
        element("td", { class: "evidence" }, evidence(goal)),
      );
    });
    const unlisted = element("td", { class: "faint", colspan: assignmentTitles.length + 3 }, "no goal listed");
    return element("tbody", {}, rows.length > 0 ? rows : element("tr", {}, head, unlisted));
  });

  const heads = ["Condition", "Value", "Status", ...assignmentTitles, "Covered by"].map((title) =>
    element("th", { scope: "col", class: valueTitles.includes(title) && "value" }, title),
  );
  const caption = shape !== conditionName(0) && element("caption", {}, "Decision ", element("code", {}, shape));
  const table = element(
    "table",
    { class: "decision" },
    caption,
    element("thead", {}, element("tr", {}, heads)),
    groups,
  );
  const advice = "A missed row shows values that would cover it. A condition with a dash is not evaluated.";
  return element("div", { class: "goals" }, table, showsAssignments && element("p", {}, advice));
}
