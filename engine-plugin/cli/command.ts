import { InputError, refuse } from "../basics/checks.js";

/** What a user typed after a command's name. */
export class Arguments {
  constructor(
    readonly files: string[],
    private readonly values: Record<string, string | boolean | string[] | undefined>,
  ) {}

  has(name: string): boolean {
    return this.values[name] !== undefined;
  }

  list(name: string): string[] {
    return (this.values[name] as string[] | undefined) ?? [];
  }

  text<Text extends string = string>(name: string): Text | undefined {
    return this.list(name).at(-1) as Text | undefined;
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    return text === undefined
      ? undefined
      : text.trim() && Number.isFinite(Number(text))
        ? Number(text)
        : refuse(`--${name}`, "a number", text);
  }

  get output(): string {
    const path = this.text("output");
    if (!path) throw new InputError("Name the output with -o.");
    return path;
  }

  get file(): string {
    if (this.files.length > 1) throw new InputError(`This command takes one file, and was given ${this.files.length}.`);
    return this.files[0];
  }
}

export interface Command {
  usage: string;
  summary: string;
  /** "name VALUE" or "name", and what it does. */
  options: Record<string, string>;
  run(given: Arguments): Promise<void>;
}

/** Notes go to standard error, so that standard output holds only results. */
export const note = (message: string): void => console.error(message);
