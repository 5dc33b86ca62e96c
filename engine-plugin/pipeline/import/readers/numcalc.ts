// A NumCalc project folder, as Mesh2HRTF and mesh2scattering lay it out.
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import type { ByteSource } from "../../../dsp/audio-container.js";
import { InputError } from "../../../basics/checks.js";
import { type Vector, times, unit, vectorOf } from "../../../basics/vectors.js";
import type { TriangleMesh } from "../../../scattering/asset.js";
import { withFile } from "../../files/input.js";
import { linesOf, parseNumber, readJson } from "../../files/text.js";
import { MeshBuilder } from "../../meshes/mesh-builder.js";
import { SampleTable, type SolverData } from "../solver-data.js";

interface Input {
  isScattered: boolean;
  frequencies: number[];
  speedOfSound: number;
  time: "plus" | "minus";
  nodeFiles: string[];
  elementFiles: string[];
  kind: "plane" | "point";
  source: Vector;
  amplitude: [number, number];
}

function* rowsOf(source: ByteSource): Generator<{ cells: string[]; number: (index: number) => number }> {
  for (const [line, at] of linesOf(source)) {
    const cells = line.replace(/#.*/, "").trim().split(/\s+/);
    if (cells[0]) yield { cells, number: (index) => parseNumber(cells[index], at) };
  }
}

/** NC.inp is positional up to its first keyword. */
export function parseInput(source: ByteSource): Input {
  if (source.size > 1e7) throw new InputError("it is over 10 MB, too large for an NC.inp.");
  const rows = [...rowsOf(source)];
  const keyword = (row: { cells: string[] }): string => row.cells.join(" ").toUpperCase();
  const section = (name: string): typeof rows => {
    const start = rows.findIndex((row) => keyword(row) === name) + 1;
    const rest = start ? rows.slice(start) : [];
    return rest.slice(
      0,
      Math.max(
        0,
        rest.findIndex((row) =>
          /^(NODES|ELEMENTS|SYMMETRY|BOUNDARY|RETU|PLANE WAVES|POINT SOURCES|CURVES|POST PROCESS|END)$/.test(
            keyword(row),
          ),
        ),
      ),
    );
  };
  const nodesAt = rows.findIndex((row) => keyword(row) === "NODES");
  const [plane, point] = [section("PLANE WAVES"), section("POINT SOURCES")];
  const [wave] = [...plane, ...point];
  if (nodesAt < 10) throw new InputError("it is not a whole NC.inp: its NODES section is missing or comes too early.");
  if (!wave)
    throw new InputError(
      `it has no incident wave${section("BOUNDARY").some((row) => keyword(row).includes("VELO")) ? " and a VELO boundary: it is a radiation run, not scattering" : ""}.`,
    );
  if (plane.length + point.length > 1)
    throw new InputError("it has several sources at once. Give each its own source folder.");
  if (section("SYMMETRY").some((row) => row.cells.some((cell) => Number(cell) !== 0)))
    throw new InputError("it uses SYMMETRY planes, which are not supported. Solve the whole object.");
  const curveEnd = nodesAt - 4;
  const curveAt = rows.findLastIndex((row, i) => i < curveEnd && row.cells.length === 2);
  const medium = rows[nodesAt - 1];
  const place = vectorOf((axis) => wave.number(1 + axis));
  const strength = plane.length ? 1 : 1 / (4 * Math.PI);
  return {
    isScattered: rows
      .slice(0, curveAt)
      .some(({ cells }) => /^mesh2scattering$/i.test(cells[0]) && /^\d/.test(cells[1] ?? "")),
    frequencies: rows.slice(curveAt + 2, curveEnd).map((row) => row.number(1)),
    speedOfSound: medium.number(0),
    time: medium.cells.length > 2 && medium.number(2) < 0 ? "plus" : "minus",
    nodeFiles: section("NODES").map((row) => row.cells.join(" ")),
    elementFiles: section("ELEMENTS").map((row) => row.cells.join(" ")),
    kind: plane.length ? "plane" : "point",
    source: plane.length ? times(unit(place), -1) : place,
    amplitude: [strength * wave.number(4), strength * wave.number(6)],
  };
}

function readNodes(paths: string[]): Map<number, Vector> {
  const nodes = new Map<number, Vector>();
  for (const path of paths) {
    withFile(path, (source) => {
      for (const { cells, number } of rowsOf(source))
        if (cells.length === 4)
          nodes.set(
            number(0),
            vectorOf((axis) => number(axis + 1)),
          );
    });
  }
  return nodes;
}

function readObject(paths: string[], nodes: Map<number, Vector>): TriangleMesh | undefined {
  const builder = new MeshBuilder();
  const places = new Map([...nodes.keys()].map((id) => [id, -1]));
  for (const path of paths.filter((name) => !/EvaluationGrids/i.test(name) && existsSync(name))) {
    withFile(path, (source) => {
      for (const { cells, number } of rowsOf(source)) {
        const ids = cells.length === 7 || cells.length === 8 ? cells.slice(4).map((_, i) => number(i + 1)) : [];
        for (const id of ids) if (places.get(id) === -1) places.set(id, builder.addVertex(nodes.get(id)!));
        builder.addFace(ids.map((id) => places.get(id) ?? -1));
      }
    });
  }
  return builder.vertexCount ? builder.finish() : undefined;
}

const numbered = (folder: string, pattern: RegExp): [number, string][] =>
  (existsSync(folder) ? readdirSync(folder) : [])
    .flatMap((name): [number, string][] =>
      pattern.test(name) ? [[Number(/\d+$/.exec(name)![0]), join(folder, name)]] : [],
    )
    .sort((a, b) => a[0] - b[0]);

export function readNumCalc(project: string): SolverData {
  const folders = numbered(join(project, "NumCalc"), /^source_\d+$/).map(([, folder]) => folder);
  const table = new SampleTable();
  if (folders.length === 0) throw new InputError(`${project}: it has no NumCalc/source_N folders.`);
  const inputs = folders.map((folder) => withFile(join(folder, "NC.inp"), parseInput));
  const [first] = inputs;
  const locate = (names: string[]): string[] => names.map((name) => resolve(folders[0], name.replaceAll("\\", "/")));
  const nodes = readNodes(locate(first.nodeFiles));
  const receivers = new Map<number, number>();
  const traits = ({ kind, time, speedOfSound, amplitude }: Input): string =>
    String([kind, time, speedOfSound, amplitude]);
  inputs.forEach((input, i) => {
    if (traits(input) !== traits(first))
      throw new InputError(`${folders[i]}: its kind of source, amplitude or medium differs from the first source's.`);
    for (const [step, folder] of numbered(join(folders[i], "be.out"), /^be\.\d+$/)) {
      if (!existsSync(join(folder, "pEvalGrid"))) continue;
      withFile(join(folder, "pEvalGrid"), (file) => {
        if (!input.frequencies[step - 1]) throw new InputError(`NC.inp has no frequency for step ${step}.`);
        const [frequency, source] = [table.frequencies.of(input.frequencies[step - 1]), table.sources.of(input.source)];
        for (const { cells, number } of rowsOf(file)) {
          if (cells.length !== 3 || !/^\d+$/.test(cells[0])) continue;
          const id = number(0);
          if (!nodes.has(id)) throw new InputError(`node ${id} is in no Nodes.txt.`);
          if (!receivers.has(id)) receivers.set(id, table.receivers.of(nodes.get(id)!));
          table.set(frequency, source, receivers.get(id)!, number(1), number(2));
        }
      });
    }
  });
  if (receivers.size === 0) throw new InputError(`${project}: it has no results in be.out. Run NumCalc first.`);
  const parameters = join(project, "parameters.json");
  const isScattered =
    first.isScattered ||
    (existsSync(parameters) && "mesh2scattering_version" in Object(withFile(parameters, readJson)));
  return {
    format: "NumCalc project",
    sourceKind: first.kind,
    ...table.finish(),
    stated: {
      unit: 1,
      field: isScattered ? "scattered" : "total",
      time: first.time,
      amplitude: first.amplitude,
      speedOfSound: first.speedOfSound,
    },
    mesh: readObject(locate(first.elementFiles), nodes),
  };
}
