// Checks of what users pass in. Each names the item at fault, and returns the value with its type.

/** A fault in a user's file or settings, as against one of ours. */
export class InputError extends Error {
  override name = "InputError";
}

export function describe(value: unknown): string {
  const text =
    typeof value === "number" || value === undefined ? String(value) : (JSON.stringify(value) ?? typeof value);
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function refuse(name: string, expected: string, value: unknown): never {
  throw new InputError(`${name} must be ${expected}, not ${describe(value)}.`);
}

export function checkNumber(name: string, value: unknown, low: number = -Infinity, high: number = Infinity): number {
  if (typeof value === "number" && Number.isFinite(value) && value >= low && value <= high) return value;
  return refuse(
    name,
    `a number${high < Infinity ? ` from ${low} to ${high}` : low > -Infinity ? ` of at least ${low}` : ""}`,
    value,
  );
}

export function checkInteger(name: string, value: unknown, low: number, high: number): number {
  return Number.isInteger(value)
    ? checkNumber(name, value, low, high)
    : refuse(name, `a whole number from ${low} to ${high}`, value);
}

export function checkBoolean(name: string, value: unknown): boolean {
  return typeof value === "boolean" ? value : refuse(name, "true or false", value);
}

export function checkText(name: string, value: unknown): string {
  return typeof value === "string" && value ? value : refuse(name, "a string", value);
}

export function checkList(name: string, value: unknown, most: number = Infinity): unknown[] {
  if (!Array.isArray(value)) return refuse(name, "a list", value);
  if (value.length > most) throw new InputError(`${name} has ${value.length} entries, and the limit is ${most}.`);
  return value;
}

export function checkNumbers(name: string, value: unknown, count: number, low?: number, high?: number): number[] {
  if (!Array.isArray(value) || value.length !== count) return refuse(name, `a list of ${count} numbers`, value);
  return value.map((entry, i) => checkNumber(`${name}[${i}]`, entry, low, high));
}

export function checkTriple(name: string, value: unknown, low?: number, high?: number): [number, number, number] {
  return checkNumbers(name, value, 3, low, high) as [number, number, number];
}

/** One number for all three bands, or one for each. */
export function checkBands(name: string, value: unknown, low: number, high: number): [number, number, number] {
  return checkTriple(
    name,
    Array.isArray(value) ? value : Array(3).fill(checkNumber(name, value, low, high)),
    low,
    high,
  );
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, i) => i);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length];
}

export function nearestNames(name: string, names: readonly string[], count: number = 3): string[] {
  const wanted = name.toLowerCase().slice(0, 64);
  const score = (other: string): number =>
    other.toLowerCase().includes(wanted) ? 0 : editDistance(wanted, other.toLowerCase());
  return [...names].sort((a, b) => score(a) - score(b)).slice(0, count);
}

/** Letter case is free. */
export function checkChoice<Choice extends string>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  return (
    choices.find((choice) => typeof value === "string" && choice.toLowerCase() === value.toLowerCase()) ??
    refuse(name, `one of ${choices.join(", ")}`, value)
  );
}

/** An object with no fields but these, whose letter case is free. */
export function checkFields<Key extends string>(
  name: string,
  value: unknown,
  keys: readonly Key[],
): Partial<Record<Key, unknown>> {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return refuse(name, "an object", value);
  const fields: Partial<Record<Key, unknown>> = {};
  for (const [given, entry] of Object.entries(value)) {
    const key = keys.find((known) => known.toLowerCase() === given.toLowerCase());
    if (!key)
      throw new InputError(
        `${name} has an unknown field ${describe(given)}. The nearest is "${nearestNames(given, keys)[0]}".`,
      );
    if (entry !== undefined) fields[key] = entry;
  }
  return fields;
}

/** Puts a file's name before the message of any fault in it. */
export function inFile(name: string, error: unknown): InputError {
  const message = messageOf(error);
  return new InputError(message.startsWith(name) ? message : `${name}: ${message}`, { cause: error });
}

/** Comes before other checks, since a newer file may have fields that this release does not know. */
export function checkVersion(name: string, file: unknown, newest: number): number {
  const version = (file as { version?: unknown } | null)?.version ?? 1;
  if (typeof version === "number" && version > newest)
    throw new InputError(
      `${name} has version ${version}, newer than this release reads (${newest}). Update scatterfield.`,
    );
  return checkInteger("version", version, 1, newest);
}
