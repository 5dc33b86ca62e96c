#!/usr/bin/env node
import { parseArgs } from "node:util";
import { InputError, describe, messageOf, nearestNames } from "../basics/checks.js";
import { ASSET_COMMANDS } from "./asset-commands.js";
import { AUDIO_COMMANDS } from "./audio-commands.js";
import { Arguments, type Command } from "./command.js";

const COMMANDS: Record<string, Command> = { ...ASSET_COMMANDS, ...AUDIO_COMMANDS };

const table = (rows: [string, string][]): string =>
  rows.map(([left, right]) => `  ${left.padEnd(24)} ${right}`).join("\n");
const helpOf = (name: string, { usage, summary, options }: Command): string =>
  `scatterfield ${name} ${usage}\n\n${summary}\n\n${table(Object.entries(options).map(([option, text]) => [`--${option}`, text]))}`;

function parse(name: string, command: Command, words: string[]): Arguments {
  const declared = ["output FILE", ...Object.keys(command.options)].map((option) => option.split(" "));
  const options = Object.fromEntries(
    declared.map(([option, value]) => [
      option,
      value ? { type: "string" as const, multiple: true } : { type: "boolean" as const },
    ]),
  );
  // Not strict, so that a value may start with a minus sign.
  const { values, positionals } = parseArgs({
    args: words,
    options: { ...options, output: { ...options.output, short: "o" } },
    strict: false,
  });
  for (const [option, value] of Object.entries(values)) {
    if (!Object.hasOwn(options, option))
      throw new InputError(
        `${name} has no option --${option}. The nearest is --${nearestNames(option, Object.keys(options))[0]}.`,
      );
    if (Array.isArray(value) && value.some((entry) => typeof entry !== "string"))
      throw new InputError(`--${option} needs a value.`);
  }
  if (positionals.length === 0) throw new InputError(`Usage: scatterfield ${name} ${command.usage}`);
  return new Arguments(positionals, values as Record<string, string[] | boolean>);
}

async function main([name, ...words]: string[]): Promise<void> {
  if (!name || ["--help", "-h", "help"].includes(name)) {
    return console.log(
      `scatterfield COMMAND [--help]\n\n${table(Object.entries(COMMANDS).map(([key, { summary }]) => [key, summary]))}`,
    );
  }
  if (!Object.hasOwn(COMMANDS, name))
    throw new InputError(
      `There is no command ${describe(name)}. The commands are ${Object.keys(COMMANDS).join(", ")}.`,
    );
  if (words.includes("--help") || words.includes("-h")) return console.log(helpOf(name, COMMANDS[name]));
  await COMMANDS[name].run(parse(name, COMMANDS[name], words));
}

main(process.argv.slice(2)).catch((error: unknown) => {
  const isUsers = error instanceof InputError || (error as NodeJS.ErrnoException).syscall !== undefined;
  console.error(`scatterfield: ${isUsers ? messageOf(error) : ((error as Error).stack ?? error)}`);
  process.exitCode = 1;
});
