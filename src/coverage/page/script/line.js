// Draws one line of source: its number, a button for its goals, and the code with its sites marked.

import { counted, element, numeral, symbol } from "./dom.js";
import { SIGNS, inWords, possible, signed, sum, toneOf } from "./status.js";

/** @import { Counts, Details, Goal } from "./data.js" */
/** @import { Piece, Site, Sites } from "./sites.js" */
/** @import { SourceText } from "./syntax.js" */

const WRITE_SIGN = "✎";

/**
 * The outcome of its site that a goal asks for, if that is all it asks.
 * @param {Goal} goal
 * @param {Details} details
 */
function outcomeOf(goal, details) {
  if (goal.kind === "condition") return String(goal.value);
  const isOneEdge = goal.kind === "steps" && goal.steps.length === 1;
  return isOneEdge && goal.place !== undefined ? details.edges[goal.place].outcome : undefined;
}

/**
 * What a partly covered site lacks, such as `needs false`. The style sheet shows it, so it is not copied with the code.
 * @param {Site} site
 * @param {Details} details
 */
function hint({ counts, goals }, details) {
  if (toneOf(counts) !== "partial") return undefined;
  const missed = goals.filter((goal) => goal.status === "missed");
  const outcome = counts.missed === 1 && outcomeOf(missed[0], details);
  const text = outcome ? `needs ${outcome}` : `${numeral(counts.missed)} missed`;
  return element("span", { class: "hint missed", "data-hint": text });
}

/**
 * @param {Site} site
 * @param {(string | Node)[]} children
 */
function mark({ counts, edge, number }, children) {
  const [tone, title] = counts.total > 0 ? [toneOf(counts), inWords(counts)] : ["write", undefined];
  const attributes = { class: `site ${tone}`, title, "data-line": edge.line, "data-site": number };
  return element(counts.missed > 0 ? "mark" : "span", attributes, children);
}

/**
 * Cuts the positions from `from` to `to` into runs that `isCut` does not part.
 * @param {number} from
 * @param {number} to
 * @param {(at: number) => boolean} isCut Whether to cut before a position.
 */
function* cut(from, to, isCut) {
  for (let start = from, at = from + 1; at <= to; at++) {
    if (at < to && !isCut(at)) continue;
    yield { from: start, to: at };
    start = at;
  }
}

/**
 * Sites nest, as a condition lies in a statement. Each character shows the innermost.
 * @param {string} text
 * @param {(string | undefined)[]} colours
 * @param {Piece[]} pieces
 * @param {Details} details
 */
function markedCode(text, colours, pieces, details) {
  const outerFirst = pieces.toSorted((a, b) => a.from - b.from || b.to - a.to || Number(a.isLast) - Number(b.isLast));
  /** @type {(Site | undefined)[]} */
  const owners = new Array(text.length);
  for (const { site, from, to } of outerFirst) owners.fill(site, from, to);
  const endings = Map.groupBy(outerFirst.filter((piece) => piece.isLast).reverse(), (piece) => piece.to);

  return [...cut(0, text.length, (at) => owners[at] !== owners[at - 1] || endings.has(at))].flatMap((run) => {
    const tokens = [...cut(run.from, run.to, (at) => colours[at] !== colours[at - 1])].map(({ from, to }) =>
      colours[from] ? element("span", { class: colours[from] }, text.slice(from, to)) : text.slice(from, to),
    );
    const owner = owners[run.from];
    const hints = (endings.get(run.to) ?? []).map(({ site }) => hint(site, details));
    return [...(owner ? [mark(owner, tokens)] : tokens), ...hints];
  });
}

/**
 * How many of the goals of a line are covered: `3/4`.
 * @param {Counts} counts
 */
function shareOf(counts) {
  return possible(counts) > 0 ? `${counts.covered}/${possible(counts)}` : "";
}

/**
 * The length of the longest share, for which all lines leave room.
 * @param {Sites} sites
 */
export function longestShare(sites) {
  const shares = [...sites.byLine.values()].map((here) => shareOf(sum(here.map((site) => site.counts))));
  return shares.reduce((longest, share) => Math.max(longest, share.length), 0);
}

/**
 * The button that opens the details of a line.
 * @param {number} number
 * @param {Site[]} sites
 */
function opener(number, sites) {
  const counts = sum(sites.map((site) => site.counts));
  const pairs = sites.reduce((all, site) => all + site.written.length, 0);
  const said = counts.total > 0 ? inWords(counts) : `a write, with ${counted(pairs, "def-use pair")}`;
  const share = shareOf(counts);
  const shown = counts.total > 0 ? [symbol(SIGNS[toneOf(counts)]), share] : [symbol(WRITE_SIGN)];
  const attributes = { type: "button", class: "opener", "aria-expanded": "false", "data-line": number };
  return element(
    "button",
    { ...attributes, title: said, "aria-label": `Line ${number}${share && `, ${share}`}: ${said}` },
    shown,
  );
}

/**
 * @param {number} number
 * @param {object} file
 * @param {SourceText} file.source
 * @param {Sites} file.sites
 * @param {Details} file.details
 * @param {string} file.address The link to the file, to which that of a line adds.
 */
export function drawLine(number, { source, sites, details, address }) {
  const here = sites.byLine.get(number) ?? [];
  const counts = sum(here.map((site) => site.counts));
  const code = markedCode(source.line(number), source.colours(number), sites.piecesByLine.get(number) ?? [], details);
  const absent = here.filter((site) => !site.edge.extent);
  const quoted = absent.map((site) =>
    element("span", { class: "quoted" }, mark(site, [site.edge.text]), hint(site, details)),
  );
  return element(
    "div",
    { class: counts.total > 0 ? `line ${toneOf(counts)}` : "line", id: `line-${number}` },
    element("a", { class: "number", href: `${address}&line=${number}`, tabindex: -1 }, String(number || "–")),
    here.length > 0 ? opener(number, here) : element("span"),
    element("code", {}, code, quoted),
  );
}

/**
 * Explains the marks that these sites have.
 * @param {Sites} sites
 */
export function legend(sites) {
  const present = new Set(
    [...sites.byEdge.values()].map(({ counts }) => (counts.total > 0 ? toneOf(counts) : "write")),
  );
  const tones = /** @type {const} */ (["covered", "partial", "missed", "unwatched", "impossible", "excluded"]);
  const samples = tones
    .filter((tone) => present.has(tone))
    .map((tone) =>
      element("span", { class: `site ${tone}` }, signed(tone, tone === "partial" ? "partly covered" : tone)),
    );
  if (present.has("write")) samples.push(element("span", { class: "site write" }, symbol(WRITE_SIGN), " write"));
  const advice = present.size > 0 ? "Click marked code for its goals." : "This query has no goal in this file.";
  return element("p", { class: "legend" }, samples, element("span", { class: "faint" }, advice));
}
