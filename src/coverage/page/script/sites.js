// Arranges the goals of a file by the code that they are about.
//
// A *site* is a piece of source that has goals: a condition, a statement or a call. Several edges may share
// one, as the two outcomes of a condition do, and all that one macro writes.

import { sum } from "./status.js";

/** @import { Counts, Details, Edge, Goal } from "./data.js" */
/** @import { SourceText } from "./syntax.js" */

/**
 * @typedef {object} Site
 * @property {number} number
 * @property {Edge} edge One of its edges.
 * @property {Counts} counts
 * @property {Goal[]} goals Those that the page lists.
 * @property {Goal[]} written The def-use pairs that start here, and count at their read.
 */

/** @typedef {{ site: Site, line: number, from: number, to: number, isLast: boolean }} Piece The part of a site on one line. */

/**
 * @param {Site} site
 * @param {SourceText} source
 */
function piecesOf(site, source) {
  const { extent } = site.edge;
  /** @type {Piece[]} */
  const pieces = [];
  for (let line = extent?.line ?? 0; extent && line <= extent.lastLine; line++) {
    const [code, isLast] = [source.line(line), line === extent.lastLine];
    const from = line === extent.line ? extent.from : code.length - code.trimStart().length;
    pieces.push({ site, line, from, to: isLast ? extent.to : code.trimEnd().length, isLast });
  }
  return pieces.filter(({ from, to }) => from < to);
}

/** The sites of one query in one file. */
export class Sites {
  /**
   * @param {number} file
   * @param {Details} details
   * @param {SourceText} source
   */
  constructor(file, details, source) {
    /** @type {Map<string, Site>} */
    const byPlace = new Map();
    /**
     * By the position of an edge in the details.
     * @type {Map<number, Site>}
     */
    this.byEdge = new Map();
    /** @param {number | undefined} position */
    const siteHere = (position) => {
      if (position === undefined || details.edges[position].file !== file) return undefined;
      const edge = details.edges[position];
      const place = `${edge.line} ${JSON.stringify(edge.extent ?? [edge.column, edge.text])}`;
      const site = byPlace.get(place) ?? { number: byPlace.size, edge, counts: sum([]), goals: [], written: [] };
      if (edge.counts && !this.byEdge.has(position)) site.counts = sum([site.counts, edge.counts]);
      byPlace.set(place, site);
      this.byEdge.set(position, site);
      return site;
    };
    for (const goal of details.goals) {
      const site = siteHere(goal.place);
      site?.goals.push(goal);
      const writer = goal.kind === "pair" ? siteHere(goal.write) : undefined;
      if (writer !== site) writer?.written.push(goal);
    }

    const sites = [...byPlace.values()].sort((a, b) => a.edge.line - b.edge.line || a.edge.column - b.edge.column);
    /** The sites that start on each line, in the order of the lines. */
    this.byLine = Map.groupBy(sites, (site) => site.edge.line);
    this.piecesByLine = Map.groupBy(
      sites.flatMap((site) => piecesOf(site, source)),
      (piece) => piece.line,
    );
    this.missedLines = [...this.byLine]
      .filter(([, here]) => here.some((site) => site.counts.missed > 0))
      .map(([line]) => line);
  }
}
