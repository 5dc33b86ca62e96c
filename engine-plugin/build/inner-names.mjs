// The names of members that never leave their thread, which the worker's scripts may therefore shorten.
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import ts from "typescript";

const SOURCES = "engine-plugin";
/** What the threads say to each other is declared here, or in types that these files name. */
const PROTOCOL = /(^|[\\/])protocol([\\/]|\.ts$)/;
/** Shorter names gain nothing, and bundled libraries use them. */
const SHORTEST_NAME = 3;

function parsedIn(folder, pattern) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => pattern.test(name));
  const parse = (name) => ts.createSourceFile(name, readFileSync(join(folder, name), "utf8"), ts.ScriptTarget.Latest);
  return names.sort().map(parse);
}

function nodesOf(root, found = []) {
  found.push(root);
  ts.forEachChild(root, (child) => {
    nodesOf(child, found);
  });
  return found;
}

const isMember = (node) => ts.isClassElement(node) || ts.isTypeElement(node);
const isField = (node) => ts.isParameter(node) && node.modifiers !== undefined;
const memberNames = (nodes) => nodes.filter((node) => isMember(node) || isField(node)).map(({ name }) => name?.text);
const isNamedType = (node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);

/** The nodes of the protocol's types and of all the types that they name. */
function sentNodes(files) {
  const types = files.flatMap(({ statements }) => statements.filter(isNamedType));
  const sent = new Set(files.filter(({ fileName }) => PROTOCOL.test(fileName)));
  for (const root of sent) {
    const named = new Set(nodesOf(root).map(({ text }) => text));
    for (const type of types) if (named.has(type.name.text)) sent.add(type);
  }
  return [...sent].flatMap((root) => nodesOf(root));
}

/** All members that our code declares, but for those of messages, of kernels and of the platform, and any named in quotes. */
export function innerNames() {
  const files = parsedIn(SOURCES, /^(?!.*assembly).*\.ts$/);
  const nodes = files.flatMap((file) => nodesOf(file));
  const platform = parsedIn(dirname(createRequire(import.meta.url).resolve("typescript")), /^lib\..*\.d\.ts$/);
  const foreign = files.filter(({ fileName }) => /generated|\.d\.ts$/.test(fileName));
  const kept = new Set([
    ...memberNames([...platform, ...foreign].flatMap((file) => nodesOf(file))),
    ...memberNames(sentNodes(files)),
    ...nodes.filter(ts.isStringLiteralLike).map(({ text }) => text),
  ]);
  const names = memberNames(nodes).filter((name) => name?.length >= SHORTEST_NAME && !kept.has(name));
  return new RegExp(`^(${[...new Set(names)].join("|")})$`);
}
