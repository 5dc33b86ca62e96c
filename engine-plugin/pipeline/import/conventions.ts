// What physics can tell about a data set: whether it holds the incident wave, which way its time runs, and its amplitude.
import { InputError } from "../../basics/checks.js";
import { type Vector, distance, dot, length } from "../../basics/vectors.js";
import type { Conventions, SolverData } from "./solver-data.js";

export interface Geometry {
  isPoint: boolean;
  sources: Vector[];
  receivers: Vector[];
}

type Time = "plus" | "minus";
const MOST_PAIRS = 20000;

/** A unit plane wave, or 1 / distance, with exp(+iwt). */
export function incidentAt(
  { isPoint, sources, receivers }: Geometry,
  k: number,
  receiver: number,
  source: number,
): [number, number] {
  const path = isPoint ? distance(sources[source], receivers[receiver]) : -dot(sources[source], receivers[receiver]);
  const size = isPoint ? 1 / path : 1;
  return [size * Math.cos(k * path), -size * Math.sin(k * path)];
}

/** How one band matches the incident wave, if its time runs this way. */
interface Match {
  /** The share of the band's energy that the incident wave explains. */
  coherence: number;
  /** Its amplitude in the band, read with exp(+iwt). */
  re: number;
  im: number;
  /** The band's RMS over the unit incident wave's. */
  size: number;
  /** The band with the delay by the origin taken out. */
  aligned: number[];
}

function match(geometry: Geometry, k: number, pressure: Float32Array, time: Time): Match {
  const { sources, receivers, isPoint } = geometry;
  const pairs = sources.length * receivers.length;
  const aligned: number[] = [];
  let [re, im, heard, sent] = [0, 0, 1e-300, 1e-300];
  for (let n = 0; n < Math.min(pairs, MOST_PAIRS); n++) {
    const pair = pairs > MOST_PAIRS ? Math.floor(((n * 0.6180339887) % 1) * pairs) : n;
    const [j, i] = [Math.floor(pair / sources.length), pair % sources.length];
    const [x, y] = [pressure[2 * pair], (time === "plus" ? 1 : -1) * pressure[2 * pair + 1]];
    const [a, b] = incidentAt(geometry, k, j, i);
    const phase = k * (length(receivers[j]) + (isPoint ? length(sources[i]) : 0));
    aligned.push(x * Math.cos(phase) - y * Math.sin(phase) || 0, x * Math.sin(phase) + y * Math.cos(phase) || 0);
    if (Number.isFinite(x + y + a))
      [re, im, heard, sent] = [re + x * a + y * b, im + y * a - x * b, heard + x * x + y * y, sent + a * a + b * b];
  }
  return {
    coherence: (re * re + im * im) / (heard * sent),
    re: re / sent,
    im: im / sent,
    size: Math.sqrt(heard / sent),
    aligned,
  };
}

const mean = (values: number[]): number => values.reduce((a, b) => a + b, 0) / values.length;

/** With the right convention and the delay by the origin taken out, the phase hardly moves from band to band. */
function steadiness(matches: Match[]): number {
  return mean(
    matches.slice(1).map(({ aligned }, band) => {
      const before = matches[band].aligned;
      const product = (a: number[], b: number[]): number => a.reduce((sum, value, i) => sum + value * b[i], 0);
      return product(aligned, before) / Math.sqrt(product(aligned, aligned) * product(before, before) + 1e-300);
    }),
  );
}

function timeByPhysics(field: "total" | "scattered", matches: Record<Time, Match[]>): Time | undefined {
  const [plus, minus] = [matches.plus, matches.minus].map((bands) =>
    field === "total" ? mean(bands.map((band) => band.coherence)) : steadiness(bands),
  );
  return Math.abs(plus - minus) < 0.15 || Math.max(plus, minus) < 0.4 ? undefined : plus > minus ? "plus" : "minus";
}

/** At the lowest frequency a total field is nearly all incident wave, and modellers choose round amplitudes. */
function amplitudeByPhysics({ re, im }: Match, isPoint: boolean): [number, number] | undefined {
  const decade = Math.floor(Math.log10(Math.abs(re)));
  const round = [-1, 0, 1, 2].flatMap((shift) =>
    [1, 2, 5].map((digit) => Math.sign(re) * Number(`${digit}e${decade + shift}`)),
  );
  const candidates = [...round, ...(isPoint ? round.map((value) => value / (4 * Math.PI)) : [])].filter(
    (value) => Math.hypot(re / value - 1, im / value) < 0.06,
  );
  return candidates.length === 1 ? [candidates[0], 0] : undefined;
}

/** An option comes first, then the file, then physics, then the format's custom. Where they leave it open, this stops. */
export function inferConventions(
  geometry: Geometry,
  wavenumbers: number[],
  pressureAt: (band: number) => Float32Array,
  given: Conventions,
  { stated, usual = {} }: SolverData,
  note: (message: string) => void,
): Required<Pick<Conventions, "field" | "time" | "amplitude">> {
  const matches: Record<Time, Match[]> = { plus: [], minus: [] };
  wavenumbers.slice(0, 12).forEach((k, band) => {
    const pressure = pressureAt(band);
    for (const time of ["plus", "minus"] as const) matches[time].push(match(geometry, k, pressure, time));
  });
  const settle = <Key extends "field" | "time" | "amplitude">(
    key: Key,
    inferred: Conventions[Key],
    title: string,
    choices: string,
  ): NonNullable<Conventions[Key]> => {
    const origins = {
      "as given": given[key],
      "stated by the file": stated[key],
      "inferred from the data": inferred,
      "the format's default": usual[key],
    };
    const [origin, value] = Object.entries(origins).find(([, known]) => known !== undefined) ?? [];
    if (value === undefined)
      throw new InputError(`neither the file nor its data tell ${title}. Give --${key} ${choices}.`);
    if (key !== "amplitude" && !given[key] && inferred && inferred !== value) {
      throw new InputError(
        `the file states ${title} as ${value}, but its data look like ${inferred}. Check --angles, --unit and --speed-of-sound, or settle it with --${key}.`,
      );
    }
    note(
      `--${key} ${Array.isArray(value) ? `${Number(value[0].toPrecision(4))}${value[1] ? ` + ${value[1]}i` : ""}` : value} (${origin})`,
    );
    return value;
  };
  const explained = Math.max(
    ...[matches.plus, matches.minus].map((bands) => mean(bands.map((band) => band.coherence))),
  );
  // An incident wave is as strong in every band, and a scattered one grows from nothing.
  const sizes = matches.plus.map(({ size }) => size);
  const isSteady = Math.max(...sizes) < 1.6 * Math.min(...sizes);
  const field = settle(
    "field",
    explained > 0.6 && isSteady ? "total" : explained < (isSteady ? 0.4 : 0.9) ? "scattered" : undefined,
    "which field it holds",
    "total or scattered",
  );
  const time = settle("time", timeByPhysics(field, matches), "its time convention", "plus for exp(+iwt), or minus");
  const inferred = field === "total" ? amplitudeByPhysics(matches[time][0], geometry.isPoint) : undefined;
  const amplitude = settle("amplitude", inferred, "the incident amplitude", "in pascals");
  const size = Math.hypot(...amplitude);
  const ratio =
    field === "total" ? matches[time][0].size / size : Math.max(...matches[time].map((band) => band.size / size));
  if (!(ratio < (field === "total" ? 1.3 : 2) && ratio > (field === "total" ? 0.75 : 1e-6))) {
    throw new InputError(
      `its ${field} field is ${Number(ratio.toPrecision(2))} times an incident wave of amplitude ${size}, which cannot be. Give the true --amplitude.`,
    );
  }
  return { field, time, amplitude };
}
