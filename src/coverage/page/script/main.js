// The frame of the page, and the choice of what it shows.

import { detailsOf, exclusions, pageIsRead, report, sumsOf } from "./data.js";
import { button, counted, element, numeral, printable, viewHeading } from "./dom.js";
import { FileView } from "./file.js";
import { goalTables } from "./goals.js";
import { indexView, totals } from "./index.js";
import { testsView, uncountedView } from "./lists.js";
import { addressOf, currentQuery, currentRoute } from "./route.js";
import { bar, percent, tally } from "./status.js";

/** @import { Query } from "./data.js" */

const FIRST_UNPLACED_GOALS = 100;

const VIEWS = [
  { view: undefined, title: "Code", count: 0 },
  { view: "tests", title: "Tests", count: report.runs },
  { view: "uncounted", title: "Not counted", count: report.unmeasured.length + exclusions.length },
];

const main = element("main");
const viewLinks = VIEWS.map(({ title, count }) =>
  element("a", {}, title, count > 0 && " ", count > 0 && element("small", {}, numeral(count))),
);
const queryLinks = report.queries.map(({ name, text, counts }) =>
  element(
    "a",
    { title: text },
    element("span", { class: "name" }, name),
    " ",
    element("strong", {}, percent(counts)),
    bar(counts),
  ),
);

/**
 * The file that was last shown, which a link within it need not draw again.
 * @type {FileView | undefined}
 */
let shownFile;

/** A switch of queries keeps the place, so the links of the frame change with the route. */
function updateFrame() {
  const route = currentRoute();
  const current = VIEWS.find(({ view }) => view === route.view) ?? VIEWS[0];
  VIEWS.forEach((entry, position) => {
    viewLinks[position].href = addressOf({ query: route.query, view: entry.view });
    viewLinks[position].ariaCurrent = entry === current ? "page" : null;
  });
  report.queries.forEach((query, position) => {
    queryLinks[position].href = addressOf({ ...route, query: query.key, goal: undefined });
    queryLinks[position].ariaCurrent = query === currentQuery() ? "true" : null;
  });
  document.title = printable([route.file ?? route.folder, report.title].filter(Boolean).join(" – "));
}

/** The theme is the system's until this button is pressed. */
function themeButton() {
  const root = document.documentElement;
  const isDark = () =>
    root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  const toggle = button(
    { "aria-pressed": String(isDark()) },
    () => {
      root.dataset.theme = isDark() ? "light" : "dark";
      toggle.ariaPressed = String(isDark());
    },
    "Dark theme",
  );
  return toggle;
}

/** @param {Query} query */
function unplacedView(query) {
  const { files, unplaced } = sumsOf(query);
  const details = detailsOf(query, "unplaced");
  const unlisted = unplaced.total - details.goals.length;
  const tables = goalTables(details.goals, {
    details,
    firstRows: FIRST_UNPLACED_GOALS,
    chosen: Number(currentRoute().goal),
  });
  const isAll = files.length === 0;
  return element(
    "div",
    {},
    isAll && totals(query),
    element(
      "div",
      { class: "heading" },
      viewHeading(isAll ? "Goals" : "Goals with no place in the source"),
      !isAll && tally(unplaced),
    ),
    unplaced.total > 0 ? element("div", { class: "card padded" }, tables) : element("p", {}, "There are none."),
    unlisted > 0 &&
      element(
        "p",
        {},
        `There are ${counted(unlisted, "more goal")}. `,
        element("code", {}, "--format json"),
        " lists them.",
      ),
  );
}

/** What the route asks for. All but the index waits until the browser has read the whole page. */
async function currentView() {
  const [route, query] = [currentRoute(), currentQuery()];
  const isIndex = !route.view && !route.file && query && sumsOf(query).files.length > 0;
  if (isIndex) return indexView(query);
  await pageIsRead;
  if (route.view === "tests") return testsView();
  if (route.view === "uncounted") return uncountedView(query);
  if (!query) return element("div", {}, viewHeading("The specification has no query"));
  if (!route.file) return unplacedView(query);
  const file = report.files.indexOf(route.file);
  if (file < 0)
    return element(
      "div",
      {},
      viewHeading("No such file"),
      element("p", {}, `This report has no goal in ${route.file}.`),
    );
  if (shownFile?.query !== query || shownFile.file !== file) shownFile = new FileView(query, file);
  return shownFile;
}

/**
 * Where the reader was when they left an address: the height, and the link that they followed.
 * @type {Map<string, { top: number, followed: string | null }>}
 */
const departures = new Map();

/** @param {{ movesFocus: boolean }} options */
async function show({ movesFocus }) {
  const address = location.href;
  updateFrame();
  const view = await currentView();
  if (location.href !== address) return;
  const shown = view instanceof FileView ? view.element : view;
  if (!shown.isConnected) main.replaceChildren(shown);

  const departure = departures.get(address);
  const followed = [...main.querySelectorAll("a")].find(
    (anchor) => anchor.getAttribute("href") === departure?.followed,
  );
  const chosen = main.querySelector("tr[aria-current] a");
  if (movesFocus) (followed ?? main.querySelector("h2"))?.focus({ preventScroll: true });
  if (view instanceof FileView) view.follow();
  else chosen?.scrollIntoView({ block: "center" });
  const hasTarget = view instanceof FileView ? currentRoute().line : chosen;
  if (!hasTarget) scrollTo(0, departure?.top ?? 0);
}

history.scrollRestoration = "manual";
addEventListener("remembered", updateFrame);
addEventListener("hashchange", async ({ oldURL }) => {
  const focused = document.activeElement;
  departures.set(oldURL, { top: scrollY, followed: focused?.getAttribute("href") ?? null });
  await show({ movesFocus: !queryLinks.some((anchor) => anchor === focused) });
  // Each arrow key in the choice of queries draws the view anew, and the next key must find that choice again.
  if (focused instanceof HTMLSelectElement) main.querySelector("select")?.focus({ preventScroll: true });
});
addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.matches('[type="search"], select');
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/") {
    event.preventDefault();
    /** @type {HTMLElement | null} */ (main.querySelector(".find input"))?.focus();
  } else if (shownFile?.element.isConnected) {
    shownFile.onKey(event.key);
  }
});

const header = element(
  "header",
  {},
  element(
    "div",
    { class: "masthead" },
    element("h1", {}, report.title),
    element("nav", { "aria-label": "Views" }, viewLinks),
    themeButton(),
  ),
  report.queries.length > 1 && element("nav", { class: "queries", "aria-label": "Queries" }, queryLinks),
);
document.getElementById("without-script")?.replaceWith(header, main);
void show({ movesFocus: false });
