// What to simulate for a mesh, written as COMSOL and NumCalc take it. Coordinates are Z-up, in metres.
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError, checkNumber } from "../../basics/checks.js";
import { type Vector, ORIGIN, distance, plus, spiral, times, vectorAt } from "../../basics/vectors.js";
import { wavenumberOf } from "../../scattering/asset.js";
import type { Panel } from "../../scattering/panels.js";
import { bandFrequencies } from "../bake/recipe.js";
import { orderFor } from "../bake/band-cost.js";
import { elementsFor } from "../bake/solve-band.js";
import { type MeshOptions, readMesh } from "../meshes/read-mesh.js";
import { repairMesh } from "../meshes/repair.js";
import { areaOf } from "../meshes/shells.js";

export interface PlanOptions extends MeshOptions {
  /** Default 2000. */
  maxFrequency?: number;
  /** The upper hemisphere only. */
  upper?: boolean;
}

export interface SimulationPlan {
  frequencies: number[];
  /** In the scene frame: toward where each plane wave comes from. */
  arrivals: Vector[];
  receivers: Vector[];
}

const GRID_START = 1000000;
const zUp = ([x, y, z]: Vector): string => [x, -z, y].map((value) => value.toFixed(6)).join(" ");
const counted = (lines: string[]): string => `${lines.length}\n${lines.join("\n")}\n`;

function numCalcFiles({ frequencies, arrivals, receivers }: SimulationPlan, panels: Panel[]): Record<string, string> {
  const ids = new Map<string, number>();
  const idOf = (point: Vector): number => ids.get(zUp(point)) ?? ids.set(zUp(point), ids.size).get(zUp(point))!;
  const elements = panels.map((panel, i) => `${i} ${[...new Set(panel.corners.map(idOf))].join(" ")} 0 0 0`);
  // NumCalc evaluates only nodes that belong to elements.
  const gridElements = receivers.map(
    (_, i) =>
      `${GRID_START + i} ${[0, 8, 13].map((step) => GRID_START + ((i + step) % receivers.length)).join(" ")} 2 0 1`,
  );
  const files: Record<string, string> = {
    "ObjectMeshes/Reference/Nodes.txt": counted([...ids].map(([point, id]) => `${id} ${point}`)),
    "ObjectMeshes/Reference/Elements.txt": counted(elements),
    "EvaluationGrids/receivers/Nodes.txt": counted(receivers.map((point, i) => `${GRID_START + i} ${zUp(point)}`)),
    "EvaluationGrids/receivers/Elements.txt": counted(gridElements),
  };
  const listed = (name: string): string[] =>
    ["ObjectMeshes/Reference", "EvaluationGrids/receivers"].map((folder) => `../../${folder}/${name}.txt`);
  arrivals.forEach((arrival, i) => {
    files[`NumCalc/source_${i + 1}/NC.inp`] = [
      "Mesh2HRTF 1.0.0",
      "Plane wave for scatterfield import",
      "0 0 0 0 7 0",
      `1 ${frequencies.length} 0.000001 0.00e+00 1 0 0`,
      `0 ${frequencies.length + 1}`,
      ...[0, ...frequencies].map((hertz, step) => `${(step * 1e-6).toFixed(6)} ${hertz.toExponential(6)} 0.0`),
      `2 ${elements.length + receivers.length} ${ids.size + receivers.length} 0 0 2 1 0 0`,
      "1 0 0 0.0000e+00 0 0 0",
      "0 0 0 0",
      "343 1.1839 1.0",
      "NODES",
      ...listed("Nodes"),
      "##",
      "ELEMENTS",
      ...listed("Elements"),
      "##",
      "BOUNDARY",
      "RETU",
      "PLANE WAVES",
      `0 ${zUp(times(arrival, -1))} 1.0 -1 0.0 -1`,
      "POST PROCESS",
      "END",
      "",
    ].join("\n");
  });
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [`numcalc/${name}`, text]));
}

function comsolFiles({ frequencies, arrivals, receivers }: SimulationPlan): Record<string, string> {
  const components = arrivals.map((arrival) => zUp(arrival).split(" "));
  return {
    "comsol/frequencies.txt": `${frequencies.join(" ")}\n`,
    "comsol/sweep.txt": ["ax", "ay", "az"]
      .map((name, axis) => `${name} "${components.map((row) => row[axis]).join(" ")}"\n`)
      .join(""),
    "comsol/receivers.txt": `${receivers.map(zUp).join("\n")}\n`,
  };
}

export async function planSimulation(
  meshPath: string,
  folder: string,
  options: PlanOptions = {},
): Promise<SimulationPlan> {
  if (existsSync(folder)) throw new InputError(`${folder}: it exists already. Name a new folder.`);
  const { mesh, ...sphere } = await repairMesh(await readMesh(meshPath, options));
  const centre = options.upper ? ORIGIN : sphere.centre;
  const radius = Math.max(
    ...Array.from({ length: mesh.positions.length / 3 }, (_, i) => distance(vectorAt(mesh.positions, i), centre)),
  );
  const top = checkNumber(
    "--max-frequency",
    options.maxFrequency ?? 2000,
    20,
    Math.floor((48 * 343) / (2 * Math.PI * radius)),
  );
  const k = wavenumberOf(top, 343);
  const arrivals = spiral(Math.ceil(1.1 * (orderFor(k * radius) + 1) ** 2)).filter(
    (direction) => !options.upper || direction[1] >= 0,
  );
  const plan = {
    frequencies: bandFrequencies(radius, top),
    arrivals,
    receivers: arrivals.map((direction) => plus(centre, direction, 1.3 * radius)),
  };
  const temporary = `${folder}.${process.pid}.tmp`;
  try {
    for (const [name, text] of Object.entries({
      ...comsolFiles(plan),
      ...numCalcFiles(plan, elementsFor(mesh, areaOf(mesh), k)),
    })) {
      mkdirSync(dirname(join(temporary, name)), { recursive: true });
      writeFileSync(join(temporary, name), text);
    }
    renameSync(temporary, folder);
  } finally {
    rmSync(temporary, { recursive: true, force: true });
  }
  return plan;
}
