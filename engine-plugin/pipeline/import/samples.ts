// Solver data in our conventions: scene frame, metres, exp(+iwt), the scattered part, unit sources.
import { InputError, checkChoice, checkNumber } from "../../basics/checks.js";
import { type Vector, centroid, directionOf, distance, length, times, toAmbix, unit } from "../../basics/vectors.js";
import { type TriangleMesh, wavenumberOf } from "../../scattering/asset.js";
import { type Unit, mapPoints, metresIn, toSceneFrame } from "../meshes/read-mesh.js";
import { type Geometry, inferConventions, incidentAt } from "./conventions.js";
import type { Conventions, SolverData } from "./solver-data.js";

const ANGLES = ["polar-from", "polar-travel", "elevation-from", "elevation-travel"] as const;
/** The fewest that can fit a monopole and dipoles with some to spare. */
const FEWEST = { sources: 12, receivers: 12 };

/** A fit takes time as the cube of its points, so any beyond these are thinned out. */
const MOST_POINTS = 3000;

/** What the file leaves open, or states wrongly. */
export interface ConventionOptions {
  unit?: Unit;
  /** Default "z". */
  up?: "y" | "z";
  field?: "total" | "scattered";
  /** The sign in exp(+-iwt). */
  time?: "plus" | "minus";
  /** Of a plane wave, or of a point source at 1 m. */
  amplitude?: number;
  /** What COMSOL's theta is measured from, and whether it points to where the wave comes from or travels. */
  angles?: (typeof ANGLES)[number];
  speedOfSound?: number;
}

export interface BandSamples {
  sources: Vector[];
  receivers: Vector[];
  /** Real and imaginary parts at 2 (receiver * sources + source). */
  pressure: Float32Array;
}

export interface Samples extends Geometry {
  frequencies: number[];
  speedOfSound: number;
  mesh?: TriangleMesh;
  /** Leaves out the receivers and sources whose values are missing. */
  band(index: number): BandSamples;
}

function directionsOf(angles: Vector[], meaning: unknown): Vector[] {
  if (meaning === undefined)
    throw new InputError(`the file cannot say what theta and phi mean. Give --angles ${ANGLES.join(", ")}.`);
  const chosen = checkChoice("--angles", meaning, ANGLES);
  const toRadians = angles.some(([theta, phi]) => Math.max(Math.abs(theta), Math.abs(phi)) > 6.3) ? Math.PI / 180 : 1;
  return angles.map(([theta, phi]) =>
    times(
      toAmbix(
        directionOf(phi * toRadians, chosen.startsWith("polar") ? Math.PI / 2 - theta * toRadians : theta * toRadians),
      ),
      chosen.endsWith("from") ? 1 : -1,
    ),
  );
}

function complete(pressure: Float32Array, sources: Vector[], receivers: Vector[]): BandSamples {
  const isMissing = (receiver: number, source: number): boolean =>
    !Number.isFinite(
      pressure[2 * (receiver * sources.length + source)] + pressure[2 * (receiver * sources.length + source) + 1],
    );
  const gaps = receivers.map((_, j) => sources.reduce((count, _, i) => count + Number(isMissing(j, i)), 0));
  const fewest = Math.min(...gaps);
  const thinned = (indices: number[]): number[] =>
    indices.filter((_, i) => (i * 0.6180339887) % 1 < MOST_POINTS / indices.length);
  const rows = thinned([...receivers.keys()].filter((j) => gaps[j] < fewest + (sources.length - fewest) / 2));
  const columns = thinned([...sources.keys()].filter((i) => rows.every((j) => !isMissing(j, i))));
  if (2 * rows.length * columns.length === pressure.length) return { sources, receivers, pressure };
  const kept = new Float32Array(2 * rows.length * columns.length).map(
    (_, at) =>
      pressure[
        2 * (rows[Math.floor((at >> 1) / columns.length)] * sources.length + columns[(at >> 1) % columns.length]) +
          (at & 1)
      ],
  );
  return { sources: columns.map((i) => sources[i]), receivers: rows.map((j) => receivers[j]), pressure: kept };
}

export function normalise(data: SolverData, options: ConventionOptions, note: (message: string) => void): Samples {
  const order = [...data.frequencies.keys()]
    .filter((i) => data.frequencies[i] !== 0)
    .sort((a, b) => data.frequencies[a] - data.frequencies[b]);
  const frequencies = order.map((i, n) =>
    checkNumber("each frequency", data.frequencies[i], n ? data.frequencies[order[n - 1]] + 1e-3 : 1e-3, 1e6),
  );
  const isPoint = data.sourceKind === "point";
  note(
    `${data.format}: ${data.sources.length} ${isPoint ? "point sources" : "plane waves"}, ${data.receivers.length} receivers, ${frequencies.length} frequencies from ${Math.round(frequencies[0] ?? 0)} to ${Math.round(frequencies.at(-1) ?? 0)} Hz`,
  );
  if (data.sources.length < FEWEST.sources || data.receivers.length < FEWEST.receivers) {
    throw new InputError(
      `it has too few points for a fit: ${data.sources.length} incident directions and ${data.receivers.length} receivers, and each needs at least ${FEWEST.sources}. \`scatterfield plan\` says what to simulate.`,
    );
  }
  if (frequencies.length < 2) throw new InputError("it has too few frequencies: a filter needs at least two.");
  if (![...data.sources, ...data.receivers].flat().every(Number.isFinite))
    throw new InputError("one of its coordinates is not a finite number.");
  const turn = toSceneFrame("m", options.up ?? "z");
  const metres = options.unit ? metresIn(options.unit) : (data.stated.unit ?? 1);
  const place = (point: Vector): Vector => times(turn(point), metres);
  const receivers = data.receivers.map(place);
  const reach = Math.min(...receivers.map((point) => distance(point, centroid(receivers))));
  if (!options.unit && !data.stated.unit && reach > 15)
    throw new InputError(
      `it states no unit, and its receivers are ${Math.round(reach)} from their middle. Give --unit m, cm or mm.`,
    );
  const directions = data.sourceKind === "angles" ? directionsOf(data.sources, options.angles) : data.sources;
  if (!isPoint && directions.some((direction) => !(length(direction) > 0)))
    throw new InputError("one of its arrival directions is zero.");
  const geometry = {
    isPoint,
    receivers,
    sources: directions.map((source) => (isPoint ? place(source) : unit(turn(source)))),
  };
  const speedOfSound = checkNumber(
    "the speed of sound",
    options.speedOfSound ?? data.stated.speedOfSound ?? 343,
    100,
    6000,
  );
  const given: Conventions = {
    field: options.field && checkChoice("--field", options.field, ["total", "scattered"] as const),
    time: options.time && checkChoice("--time", options.time, ["plus", "minus"] as const),
    amplitude: options.amplitude === undefined ? undefined : [checkNumber("--amplitude", options.amplitude), 0],
  };
  const wavenumbers = frequencies.map((hertz) => wavenumberOf(hertz, speedOfSound));
  const {
    field,
    time,
    amplitude: [x, y],
  } = inferConventions(geometry, wavenumbers, (index) => data.pressureAt(order[index]), given, data, note);
  note(`Speed of sound ${speedOfSound} m/s, unit ${metres} m, ${(options.up ?? "z").toUpperCase()} up`);
  const band = (index: number): BandSamples => {
    const pressure = data.pressureAt(order[index]);
    const size = x * x + y * y;
    const sign = time === "plus" ? 1 : -1;
    for (let j = 0, at = 0; j < receivers.length; j++) {
      for (let i = 0; i < directions.length; i++, at += 2) {
        const re = pressure[at];
        const im = pressure[at + 1];
        const incident = field === "total" ? incidentAt(geometry, wavenumbers[index], j, i) : undefined;
        pressure[at] = (re * x + im * y) / size - (incident?.[0] ?? 0);
        pressure[at + 1] = (sign * (im * x - re * y)) / size - (incident?.[1] ?? 0);
      }
    }
    return complete(pressure, geometry.sources, receivers);
  };
  return { ...geometry, frequencies, speedOfSound, band, mesh: data.mesh && mapPoints(data.mesh, place) };
}
