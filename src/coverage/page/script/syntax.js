// Finds the comments, literals and keywords of C. A wrong colour does no harm, so regular expressions do.

const KEYWORDS =
  "break case const continue default do else enum extern for goto if inline return sizeof static struct switch " +
  "typedef union volatile while";

const COMMENT = String.raw`//.*|/\*[^]*?(?:\*/|$)`;
const LITERAL = String.raw`"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'`;
const KEYWORD = String.raw`^\s*#\s*\w+|\b(?:${KEYWORDS.replaceAll(" ", "|")})\b`;
const TOKEN = new RegExp(`(?<comment>${COMMENT})|(?<literal>${LITERAL})|${KEYWORD}`, "g");
const COMMENT_OR_LITERAL = new RegExp(`${COMMENT}|${LITERAL}`, "g");

/** Looking for the end of each quote takes long on a huge line, which no person wrote anyway. */
const LONGEST_COLOURED_LINE = 2000;

/** The lines of a file, which are coloured when they are shown. */
export class SourceText {
  /** @param {string} text */
  constructor(text) {
    this.lines = text === "" ? [] : text.replace(/\n$/, "").split("\n");
    let isInComment = false;
    this.startsInComment = this.lines.map((line) => {
      const started = isInComment;
      if (line.length <= LONGEST_COLOURED_LINE && line.includes(started ? "*/" : "/*")) {
        const last = ((started ? "/* " : "") + line).match(COMMENT_OR_LITERAL)?.at(-1) ?? "";
        isInComment = last.startsWith("/*") && !last.slice(2).endsWith("*/");
      }
      return started;
    });
  }

  /**
   * The empty text for a line that the file lacks.
   * @param {number} number From 1.
   */
  line(number) {
    return this.lines[number - 1] ?? "";
  }

  /**
   * The class of each character of a line, if it has one.
   * @param {number} number
   */
  colours(number) {
    const line = this.line(number);
    /** @type {(string | undefined)[]} */
    const colours = new Array(line.length);
    if (line.length > LONGEST_COLOURED_LINE) return colours;
    const opening = this.startsInComment[number - 1] ? "/* " : "";
    for (const token of (opening + line).matchAll(TOKEN)) {
      const colour = token.groups?.comment ? "comment" : token.groups?.literal ? "literal" : "keyword";
      const start = token.index - opening.length;
      colours.fill(colour, Math.max(start, 0), start + token[0].length);
    }
    return colours;
  }
}
