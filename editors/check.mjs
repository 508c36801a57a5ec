// Checks that the grammars and the readers agree on what is a comment.
//
// Each file is read as it is, and again without what its grammar calls a comment. The data must be
// the same, and the reader must find no comment in the second. Arguments name further files or folders.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const here = path.dirname(fileURLToPath(import.meta.url));
const command = process.env.PLAINFORM ?? path.join(here, "../target/debug/plainform");
const languages = require("./package.json").contributes.languages;

await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")).buffer);
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => require(`./${scope.split(".")[1]}.tmLanguage.json`),
});

/** The lines of `text`, each as pieces with their innermost scopes. */
async function tokenize(format, text) {
  const grammar = await registry.loadGrammar(`source.${format}`);
  let state = textmate.INITIAL;
  return text.split(/\r\n|\r|\n/).map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.map((token) => ({ text: line.slice(token.startIndex, token.endIndex), scope: token.scopes.at(-1) }));
  });
}

function withoutComments(lines) {
  const isComment = (piece) => piece.scope.startsWith("comment");
  const isGone = (pieces) => pieces.some(isComment) && pieces.every((piece) => isComment(piece) || !piece.text.trim());
  const rest = (pieces) => pieces.map((piece) => (isComment(piece) ? " " : piece.text)).join("");
  return lines.filter((pieces) => !isGone(pieces)).map(rest).join("\n");
}

function read(format, input) {
  const convert = (to) => spawnSync(command, ["convert", "-", "--from", format, "--exact", "--to", to], { input, encoding: "utf8", maxBuffer: Infinity });
  const [json, same] = [convert("json"), convert(format)];
  assert.ifError(json.error);
  return { data: json.status === 0 ? json.stdout : null, hasComments: /drops.*comments/.test(same.stderr) };
}

function* filesUnder(name) {
  if (!fs.statSync(name).isDirectory()) return yield name;
  for (const entry of fs.readdirSync(name)) yield* filesUnder(path.join(name, entry));
}

const [unit, note] = await tokenize("eva", "# see #12\n#! note");
assert.deepEqual([unit[0].scope, note[0].scope], ["entity.name.section.eva", "comment.line.eva"]);
assert.ok(read("dec", "# a note\n1").hasComments);

const own = ["samples", "../examples/config", "../fuzz/seeds", "../derive-tests/tests"].map((name) => path.join(here, name));
let count = 0;
for (const file of [...own, ...process.argv.slice(2)].flatMap((name) => [...filesUnder(name)])) {
  const format = languages.find((language) => language.extensions.includes(path.extname(file)))?.id;
  const text = format && fs.readFileSync(file, "utf8").replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
  const whole = format && read(format, text);
  if (!whole?.data) continue;
  const bare = read(format, withoutComments(await tokenize(format, text)));
  const fault = bare.data !== whole.data ? "takes data for a comment" : bare.hasComments && "misses a comment";
  if (fault) {
    console.error(`${file}: the grammar ${fault}`);
    process.exitCode = 1;
  }
  count += 1;
}
console.log(`${count} files`);
assert.ok(count > 0);
