// Our plain table: one sample in each row. docs/importing.md describes it.
import type { ByteSource } from "../../../dsp/audio-container.js";
import { InputError } from "../../../basics/checks.js";
import { vectorOf } from "../../../basics/vectors.js";
import { withFile } from "../../files/input.js";
import { linesOf, parseNumber, splitCells } from "../../files/text.js";
import { SampleTable, type SolverData } from "../solver-data.js";

export const CSV_HEADER = /receiver[ _-]?x/i;

function readFile(source: ByteSource, table: SampleTable, data: Pick<SolverData, "sourceKind" | "stated">): void {
  let [delimiter, width, columns] = [",", 0, [] as number[]];
  let [rows, whole] = [0, 0];
  for (const [line, number] of linesOf(source)) {
    const [, setting, value] =
      /^"?# *(speed[ _]of[ _]sound|amplitude) *[=:] *([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)/i.exec(line.slice(0, 200)) ??
      [];
    if (setting)
      Object.assign(
        data.stated,
        /^a/i.test(setting)
          ? { amplitude: [parseNumber(value, number), 0] }
          : { speedOfSound: parseNumber(value, number) },
      );
    if (/^"?#|^[\s,;"]*$/.test(line)) continue;
    if (CSV_HEADER.test(line)) {
      delimiter = [";", "\t", ",", "|"].find((mark) => line.includes(mark)) ?? " ";
      const names = splitCells(line, delimiter).map((name) => name.toLowerCase().replace(/[\s_-]/g, ""));
      const from = names.includes("sourcex") ? "source" : "arrival";
      const wanted = [
        "frequency",
        ...[from, "receiver"].flatMap((point) => ["x", "y", "z"].map((axis) => `${point}_${axis}`)),
        "re",
        "im",
      ];
      [columns, width, data.sourceKind] = [
        wanted.map((name) => names.indexOf(name.replace("_", ""))),
        names.length,
        from === "source" ? "point" : "plane",
      ];
      const missing = wanted.filter((_, i) => columns[i] < 0);
      if (missing.length)
        throw new InputError(
          `its header has no column ${missing.join(", ")}${missing.includes("im") ? ": without im there is no phase" : ""}.`,
        );
    } else if (width) {
      const cells = splitCells(line, delimiter);
      const cell = (i: number): number =>
        i > 6 && /^(nan)?$/i.test(cells[columns[i]] ?? "x") ? NaN : parseNumber(cells[columns[i]], number);
      if (cells.slice(width).some(Boolean))
        throw new InputError(
          `line ${number} has ${cells.length} values, and the header names ${width}. With decimal commas, separate by semicolons.`,
        );
      table.set(
        table.frequencies.of(cell(0)),
        table.sources.of(vectorOf((i) => cell(1 + i))),
        table.receivers.of(vectorOf((i) => cell(4 + i))),
        cell(7),
        cell(8),
      );
      rows++;
      whole += Number(Number.isFinite(cell(7) + cell(8)));
    }
  }
  if (rows > 0 && whole === 0) throw new InputError("no row has both re and im, so there is no phase.");
}

export function readPlainCsv(paths: readonly string[]): SolverData {
  const table = new SampleTable();
  const data: Pick<SolverData, "sourceKind" | "stated"> = { sourceKind: "plane", stated: {} };
  for (const path of paths) withFile(path, (source) => readFile(source, table, data));
  return { format: "CSV", ...data, ...table.finish(), usual: { amplitude: [1, 0] } };
}
