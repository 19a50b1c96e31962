// The grammar, on the engine that VS Code itself uses.
const assert = require("node:assert");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => ({
    createOnigScanner: (patterns) => new oniguruma.OnigScanner(patterns),
    createOnigString: (text) => new oniguruma.OnigString(text),
  })),
  loadGrammar: async () => require("./tiger.tmLanguage.json"),
});

/** Each piece of the text that has a scope, as "SCOPE TEXT". */
async function scopes(text) {
  const grammar = await registry.loadGrammar("source.tiger");
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .filter((token) => token.scopes.length > 1)
      .map((token) => `${token.scopes.at(-1).split(".")[0]} ${line.slice(token.startIndex, token.endIndex)}`);
  });
}

test("declarations and calls", async () => {
  assert.deepEqual(await scopes("function iffy(n1: int) = if(n1) then f(2) else nil"), [
    ...["keyword function", "entity iffy", "support int", "keyword =", "keyword if", "keyword then"],
    ...["entity f", "constant 2", "keyword else", "constant nil"],
  ]);
});

test("comments nest, across lines", async () => {
  const found = await scopes('/* a /* " */\n if */ let');
  assert.deepEqual(found.filter((each) => !each.startsWith("comment")), ["keyword let"]);
});

test("a string ends at its own quote, past escapes and gaps", async () => {
  const found = await scopes(String.raw`"a\" /* \^\ \\" in "gap\ ` + "\n" + String.raw` \" end`);
  assert.deepEqual(found.filter((each) => /^(keyword|comment)/.test(each)), ["keyword in", "keyword end"]);
});
