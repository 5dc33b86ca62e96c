// The one place where bytes become text, however the file was saved.
import type { ByteSource } from "../../dsp/audio-container.js";
import { InputError, describe, messageOf } from "../../basics/checks.js";
import { chunksOf, wholeOf } from "./input.js";

const LONGEST_LINE = 1e8;

function encodingOf(head: Uint8Array): string {
  if ((head[0] === 0xff && head[1] === 0xfe) || (head[0] > 0 && head[1] === 0 && head[3] === 0)) return "utf-16le";
  return (head[0] === 0xfe && head[1] === 0xff) || (head[0] === 0 && head[1] > 0 && head[2] === 0)
    ? "utf-16be"
    : "utf-8";
}

export const decodeText = (bytes: Uint8Array): string => new TextDecoder(encodingOf(bytes)).decode(bytes);

/** Trimmed lines that are not blank, with their numbers. */
export function* linesOf(source: ByteSource): Generator<[text: string, number: number]> {
  const decoder = new TextDecoder(encodingOf(source.read(0, 4)));
  let [rest, number] = ["", 0];
  for (const chunk of chunksOf(source)) {
    const lines = decoder.decode(chunk, { stream: true }).split(/\r\n|\n|\r(?!$)/);
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    if (rest.length > LONGEST_LINE)
      throw new InputError(`line ${number + 1} is longer than ${LONGEST_LINE} characters.`);
    for (const line of lines) {
      number++;
      const text = line.trim();
      if (text) yield [text, number];
    }
  }
  // eslint-disable-next-line no-control-regex -- DOS ends a text file with this character
  rest = rest.replace(/\x1a/, "").trim();
  if (rest) yield [rest, number + 1];
}

export function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(decodeText(bytes));
  } catch (error) {
    throw new InputError(`it is not valid JSON: ${messageOf(error)}`);
  }
}

export const readJson = (source: ByteSource): unknown => parseJson(wholeOf(source, 200));

/** For a cell that has already been split off, so that a comma in it can only be a decimal one. */
export function parseNumber(cell: string | undefined, line: number): number {
  const quick = cell ? Number(cell) : NaN;
  if (Number.isFinite(quick)) return quick;
  const text = (cell ?? "")
    .replace(/^"(.*)"$/, "$1")
    .trim()
    .replace("−", "-")
    .replace(",", ".");
  const value = text ? Number(text) : NaN;
  if (!Number.isFinite(value))
    throw new InputError(`line ${line} has ${cell ? describe(cell) : "nothing"} where a number belongs.`);
  return value;
}

/** Splits a row at a delimiter, outside quotes, and trims each cell. */
export function splitCells(row: string, delimiter: string): string[] {
  if (delimiter === " ") return row.split(/\s+/);
  if (!row.includes('"')) return row.split(delimiter).map((cell) => cell.trim());
  const cells = [""];
  row.split('"').forEach((piece, i) => {
    const [first, ...others] = i % 2 ? [piece] : piece.split(delimiter);
    cells[cells.length - 1] += first;
    for (const other of others) cells.push(other);
  });
  return cells.map((cell) => cell.trim());
}
