// The grammar, in the library that VS Code itself highlights with.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
const [{ path, scopeName }] = JSON.parse(readFileSync("package.json")).contributes.grammars;
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(readFileSync(path, "utf8"), path),
}).loadGrammar(scopeName);

// The innermost scope of the character after the mark.
function scopeAt(marked) {
  let state = textmate.INITIAL;
  for (const line of marked.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line.replace("‸", ""), state);
    if (line.includes("‸")) return tokens.find((token) => token.endIndex > line.indexOf("‸")).scopes.at(-1);
    state = ruleStack;
  }
}

for (const [marked, scope] of [
  ["x = 1 ‸# note", "comment.line.number-sign"],
  ["/* one\n‸two */", "comment.block"],
  ["f(); ‸// note", "comment.line.double-slash"],
  ["7 ‸// 2", "keyword.operator"],
  ["‸function area(w) do end", "storage.type"],
  ["function ‸area(w) do end", "entity.name.function"],
  ["class ‸Dog extends Animal do end", "entity.name.type.class"],
  ["‸while true do end", "keyword.control"],
  ["while ‸true do end", "constant.language"],
  ["‸import json", "keyword.control.import"],
  ["‸match x do end", "keyword.control"],
  ["‸match = 1", "source"],
  ["found.‸end", "variable.other.property"],
  ["‸self.x", "variable.language"],
  ["x = ‸1_000.5e3", "constant.numeric"],
  ["'a ‸# b'", "string.quoted.single"],
  ['"a‸\\n"', "constant.character.escape"],
  ['r"‸\\d"', "string.quoted.raw"],
  ['"""one\n‸two"""', "string.quoted.triple"],
  ['"open\n‸x', "source"],
  ['f"‸a {size(x):>4}"', "string.interpolated"],
  ['f"a {‸size(x):>4}"', "entity.name.function"],
  ['f"a {size(x):‸>4}"', "constant.other.placeholder"],
  ['f"{m["k"]} ‸b"', "string.interpolated"],
]) {
  test(marked.replace("\n", " ⏎ "), () => assert.equal(scopeAt(marked), `${scope}.suny`));
}
