// Runs the grammar through the tokenizer that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(readFileSync("syntaxes/fql.tmLanguage.json", "utf8")),
}).loadGrammar("source.fql");

function scopeOf(line, word) {
  const at = line.lastIndexOf(word);
  const { tokens } = grammar.tokenizeLine(line, textmate.INITIAL);
  return tokens.find((token) => token.startIndex <= at && at < token.endIndex).scopes.at(-1);
}

for (const [line, word, scope] of [
  ["COVER @calls", "COVER", "keyword.control.fql"],
  ['cover "NOT(@CALLS)*"', "NOT", "support.function.operator.fql"],
  ["cover @FUNC(cover)", "cover", "variable.parameter.fql"],
  ["cover @FILE('it''s).c') . ID", "ID", "constant.language.fql"],
  ["cover { c == '}' && in } . a", "in", "meta.embedded.predicate.fql"],
  ["cover FOR(v IN locals(ID), @KILL(v))", "locals", "support.function.operator.fql"],
  ["cover FOR(v IN locals(ID), @KILL(v))", "v", "variable.parameter.fql"],
  ["cover MCDC(ID) per call as 'mcdc'", "call", "keyword.control.fql"],
  ["cover MCDC(ID) per call as 'mcdc'", "as", "keyword.control.fql"],
  ["cover call . as . for", "as", "source.fql"],
  ["cover set . edges", "edges", "source.fql"],
  ["#define PAIR(f) f -> f // why", "why", "comment.line.double-slash.fql"],
]) {
  test(`${word} in ${line}`, () => assert.equal(scopeOf(line, word), scope));
}
