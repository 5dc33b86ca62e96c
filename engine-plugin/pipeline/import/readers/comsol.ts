// COMSOL's spreadsheet export: a row for each point, a column for each frequency and arrival.
import type { ByteSource } from "../../../dsp/audio-container.js";
import { InputError, describe } from "../../../basics/checks.js";
import { type Vector, vectorOf } from "../../../basics/vectors.js";
import { AS_SPREADSHEET } from "../../files/formats.js";
import { withFile } from "../../files/input.js";
import { linesOf, parseNumber, splitCells } from "../../files/text.js";
import { metresIn } from "../../meshes/read-mesh.js";
import { SampleTable, type SolverData } from "../solver-data.js";

interface Column {
  /** "t", "s" or "b" for total, scattered or background pressure. */
  field?: string;
  expression: string;
  parameters: Map<string, number>;
}

const NUMBER = String.raw`[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?`;
const PARAMETER = String.raw`[a-z_][\w.]{0,40} ?= ?${NUMBER}(?: (?:k?Hz|rad|deg|[mc]?m)\b)?`;
/** Commas and spaces occur both within labels and between them, and a spreadsheet splits labels, so one is found by its shape. */
const LABEL = new RegExp(
  String.raw`([^\s,;"@]{1,200})(?: \(([^)@]{0,40})\))? @ (?:\d+: )?(${PARAMETER}(?:[\s,;"]{1,8}${PARAMETER})*)`,
  "gi",
);

function columnsOf(header: string): Column[] {
  return [...header.matchAll(LABEL)].map(([, expression, unit, list]) => ({
    expression: unit ? `${expression} (${unit})` : expression,
    field:
      /^(?:\w+\.)*p(?:_([tsb]))?$/i.test(expression) && /^(pa)?$/i.test(unit ?? "")
        ? (/_([tsb])$/i.exec(expression)?.[1].toLowerCase() ?? "p")
        : undefined,
    parameters: new Map(
      list.match(new RegExp(PARAMETER, "gi"))!.map((pair) => {
        const [name, value, suffix] = pair.toLowerCase().split(/ ?= ?| /);
        return [
          name,
          Number(value.replace(",", ".")) * (suffix === "khz" ? 1000 : suffix === "deg" ? Math.PI / 180 : 1),
        ];
      }),
    ),
  }));
}

/** COMSOL's other layouts, by a line of their headers. A spreadsheet program may have quoted or padded it. */
const OTHER_LAYOUTS: [name: string, sign: RegExp][] = [
  ["sectionwise export", /^"?% *coordinates[\s,;"]*$/i],
  ["grid export", /^"?% *grid[\s,;"]*$/i],
  ["table export", /^"?% *table *[:,;"\t]|^"?%(?:[^@]*[\s,;"])?freq \(k?Hz\)/i],
];

function chooseField(columns: Column[], header: string): string {
  const [first] = columns;
  if (!first)
    throw new InputError(
      `its columns name no frequency: ${describe(header)}. Export as a spreadsheet from a frequency study, with all its frequencies selected.`,
    );
  if (first.parameters.has("t")) throw new InputError("it is a time-domain study. Solve in the frequency domain.");
  if (!first.parameters.has("freq"))
    throw new InputError(
      `it is not a frequency study: its columns are at ${[...first.parameters.keys()].join(", ")}, not freq.`,
    );
  const field = ["s", "t", "p"].find((kind) => columns.some((column) => column.field === kind));
  if (field) return field;
  throw new InputError(
    /\(dB\)/i.test(first.expression)
      ? "it holds levels in dB, which have no phase. Export the complex pressure, p_s or p_t."
      : `it holds ${first.expression}, not pressure. Export p_s or p_t.`,
  );
}

const SOURCE_NAMES: [SolverData["sourceKind"], string[]][] = [
  ["plane", ["ax", "ay", "az"]],
  ["point", ["sx", "sy", "sz"]],
  ["angles", ["theta", "phi"]],
];

function sourceOf({ parameters }: Column): { kind: SolverData["sourceKind"]; source: Vector } {
  const [kind, names] = SOURCE_NAMES.find(([, wanted]) => wanted.every((name) => parameters.has(name))) ?? [];
  if (kind && names) return { kind, source: vectorOf((i) => parameters.get(names[i]) ?? 0) };
  const others = [...parameters.keys()].filter((name) => name !== "freq");
  if (others.length)
    throw new InputError(
      `its sweep parameters are ${others.join(", ")}. Name them ax, ay, az (where a plane wave comes from), sx, sy, sz (a point source), or theta and phi.`,
    );
  return { kind: "angles", source: [0, 0, 0] };
}

function parseComplex(cell: string | undefined, line: number): [number, number] {
  if (/^nan/i.test(cell ?? "")) return [NaN, NaN];
  if (!cell || !/[ij]$/i.test(cell)) return [parseNumber(cell, line), 0];
  let split = cell.length - 2;
  while (
    split > 0 &&
    !((cell[split] === "+" || cell[split] === "-") && cell[split - 1] !== "E" && cell[split - 1] !== "e")
  )
    split--;
  return [
    split > 0 ? parseNumber(cell.slice(0, split), line) : 0,
    parseNumber(cell.slice(Math.max(split, 0), -1), line),
  ];
}

function readFile(source: ByteSource, table: SampleTable, data: Pick<SolverData, "sourceKind" | "stated">): void {
  let [header, expected, rows, hasPhase] = ["", NaN, 0, false];
  let targets: { cell: number; frequency: number; source: number }[] | undefined;
  let layout: string | undefined;
  let background = -1;
  let width = 0;
  let peak = 0;
  for (const [line, number] of linesOf(source)) {
    if (/^"?%/.test(line)) {
      const [, key, value] = /^"?% *(length unit|nodes|dimension)[\s:,;"]+([^\s,;"]+)/i.exec(line.slice(0, 200)) ?? [];
      if (/unit/i.test(key)) data.stated.unit = metresIn(value.replace(/[µμ]/, "u"), "its length unit");
      if (/nodes/i.test(key)) expected = Number(value);
      layout ??= OTHER_LAYOUTS.find(([, sign]) => sign.test(line))?.[0];
      if (!key && (line.includes("@") || !header.includes("@"))) header = line;
    } else if (header && /[^\s,;"]/.test(line)) {
      if (!targets) {
        const columns = columnsOf(header);
        if (layout && columns.length === 0) throw new InputError(`it is COMSOL's ${layout}. ${AS_SPREADSHEET}`);
        const field = chooseField(columns, header);
        const stated = { s: "scattered", t: "total" }[field] as "total" | undefined;
        if (!/^"?% *[a-z]+[\s,;"]+[a-z]+[\s,;"]+[a-z]+[\s,;"]/i.test(header))
          throw new InputError("its rows do not start with x, y and z. Export points of a 3D model.");
        if (table.receivers.items.length && stated !== data.stated.field)
          throw new InputError("it holds another kind of pressure than the files before it.");
        [data.stated.field, width, background] = [
          stated,
          columns.length + 3,
          columns.findIndex((column) => column.field === "b"),
        ];
        targets = columns.flatMap((column, i) => {
          if (column.field !== field) return [];
          const { kind, source: place } = sourceOf(column);
          data.sourceKind = kind;
          return [
            {
              cell: i + 3,
              frequency: table.frequencies.of(column.parameters.get("freq") ?? NaN),
              source: table.sources.of(place),
            },
          ];
        });
      }
      const cells = splitCells(line, line.includes(";") ? ";" : /^[^\s,]+ ?,\s*[^\s,]+ ?,/.test(line) ? "," : " ");
      while (cells.length > width && !cells.at(-1)) cells.pop();
      if (cells.length !== width)
        throw new InputError(`line ${number} has ${cells.length} values, and the header names ${width}.`);
      const receiver = table.receivers.of(vectorOf((axis) => parseNumber(cells[axis], number)));
      for (const { cell, frequency, source: index } of targets) {
        const [re, im] = parseComplex(cells[cell], number);
        hasPhase ||= im !== 0;
        table.set(frequency, index, receiver, re, im);
      }
      if (background >= 0) peak ||= Math.hypot(...parseComplex(cells[background + 3], number));
      rows++;
    }
  }
  if (rows === 0 || rows < expected)
    throw new InputError(`it is truncated: it has ${rows} of ${expected || "its"} rows.`);
  if (!hasPhase)
    throw new InputError("its pressure is real, so it has no phase. Export the complex value, not abs() or real().");
  if (peak && data.sourceKind !== "point") data.stated.amplitude = [Number(peak.toPrecision(5)), 0];
}

export function readComsol(paths: readonly string[]): SolverData {
  const table = new SampleTable();
  const data: Pick<SolverData, "sourceKind" | "stated"> = { sourceKind: "angles", stated: { time: "plus" } };
  for (const path of paths) {
    const { unit } = data.stated;
    withFile(path, (source) => readFile(source, table, data));
    if (unit && unit !== data.stated.unit)
      throw new InputError(`${path}: its length unit differs from that of the files before it.`);
  }
  return { format: "COMSOL spreadsheet", ...data, ...table.finish() };
}
