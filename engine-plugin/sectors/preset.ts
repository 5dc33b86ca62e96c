// The settings of directional effects (Carpentier's beamix). docs/formats.md describes them.
import {
  InputError,
  checkBoolean,
  checkChoice,
  checkFields,
  checkInteger,
  checkList,
  checkNumber,
  checkVersion,
} from "../basics/checks.js";
import { nearestDirection } from "../basics/vectors.js";
import { createFilterBank } from "./filter-bank.js";

const PRESET_VERSION = 1;
export const EQ_STAGES = 8;
export const EQ_TYPES = ["peak", "lowshelf", "highshelf", "lowpass", "highpass"] as const;
const LONGEST_FIR = 480000;

export interface EqStage {
  type: (typeof EQ_TYPES)[number];
  frequency: number;
  gainDb: number;
  q: number;
}

export interface SectorSettings {
  gainDb: number;
  delayMs: number;
  /** Up to eight stages. */
  eq: EqStage[];
  /** A ratio of 1 turns either off. */
  compressor: { thresholdDb: number; ratio: number; makeupDb: number; attackMs: number; releaseMs: number };
  /** It shares the compressor's attack and release. */
  expander: { thresholdDb: number; ratio: number };
  fir: { sampleRate: number; taps: number[] } | null;
  mute: boolean;
  solo: boolean;
}

/** What is left out stays as it is. */
export type SectorChanges = Partial<Omit<SectorSettings, "eq" | "compressor" | "expander">> & {
  eq?: Partial<EqStage>[];
  compressor?: Partial<SectorSettings["compressor"]>;
  expander?: Partial<SectorSettings["expander"]>;
};

export interface Preset {
  version: number;
  order: number;
  dimensions: 2 | 3;
  /** 0 is cardioid, 0.5 max-rE and 1 hypercardioid. */
  selectivity: number;
  bypass: boolean;
  sectors: SectorSettings[];
}

export const NEUTRAL: SectorSettings = {
  gainDb: 0,
  delayMs: 0,
  eq: [],
  compressor: { thresholdDb: -20, ratio: 1, makeupDb: 0, attackMs: 5, releaseMs: 100 },
  expander: { thresholdDb: -60, ratio: 1 },
  fir: null,
  mute: false,
  solo: false,
};
export const FLAT_STAGE: EqStage = { type: "peak", frequency: 1000, gainDb: 0, q: 0.707 };

/** The lowest and highest value of each number. */
export const RANGES = {
  gainDb: [-80, 24],
  delayMs: [0, 1000],
  frequency: [20, 20000],
  q: [0.1, 20],
  thresholdDb: [-100, 0],
  ratio: [1, 20],
  makeupDb: [0, 24],
  attackMs: [0.1, 500],
  releaseMs: [1, 3000],
} as const;

function checkGroup<Group extends object>(name: string, changes: unknown, base: Group): Group {
  const fields = checkFields(name, changes ?? {}, Object.keys(base));
  const checked = Object.entries(fields).map(([key, value]) => [
    key,
    key === "type"
      ? checkChoice(`${name}.type`, value, EQ_TYPES)
      : checkNumber(`${name}.${key}`, value, ...RANGES[key as "q"]),
  ]);
  return { ...base, ...Object.fromEntries(checked) };
}

function checkFir(name: string, value: unknown): SectorSettings["fir"] {
  if (value === null) return null;
  const fields = checkFields(name, value, ["sampleRate", "taps"]);
  const taps = checkList(
    `${name}.taps`,
    ArrayBuffer.isView(fields.taps) ? [...(fields.taps as Float32Array)] : fields.taps,
    LONGEST_FIR,
  );
  if (taps.length === 0) throw new InputError(`${name}.taps is empty.`);
  return {
    sampleRate: checkNumber(`${name}.sampleRate`, fields.sampleRate, 8000, 384000),
    taps: taps.map((tap) => checkNumber(`each of ${name}.taps`, tap, -1000, 1000)),
  };
}

export function checkSector(name: string, changes: unknown, base: SectorSettings): SectorSettings {
  const fields = checkFields(name, changes, Object.keys(NEUTRAL) as (keyof SectorSettings)[]);
  return {
    gainDb: checkNumber(`${name}.gainDb`, fields.gainDb ?? base.gainDb, ...RANGES.gainDb),
    delayMs: checkNumber(`${name}.delayMs`, fields.delayMs ?? base.delayMs, ...RANGES.delayMs),
    eq: checkList(`${name}.eq`, fields.eq ?? base.eq, EQ_STAGES).map((stage, i) =>
      checkGroup(`${name}.eq[${i}]`, stage, FLAT_STAGE),
    ),
    compressor: checkGroup(`${name}.compressor`, fields.compressor, base.compressor),
    expander: checkGroup(`${name}.expander`, fields.expander, base.expander),
    fir: fields.fir === undefined ? base.fir : checkFir(`${name}.fir`, fields.fir),
    mute: checkBoolean(`${name}.mute`, fields.mute ?? base.mute),
    solo: checkBoolean(`${name}.solo`, fields.solo ?? base.solo),
  };
}

export function checkPreset(value: unknown): Preset {
  const version = checkVersion("The preset", value, PRESET_VERSION);
  const fields = checkFields("The preset", value, [
    "version",
    "order",
    "dimensions",
    "selectivity",
    "bypass",
    "sectors",
  ]);
  const order = checkInteger("order", fields.order, 1, 7);
  const dimensions = checkInteger("dimensions", fields.dimensions ?? 3, 2, 3) as 2 | 3;
  const { directions } = createFilterBank({ order, dimensions });
  const sectors = checkList("sectors", fields.sectors ?? directions.map(() => ({})));
  if (sectors.length !== directions.length)
    throw new InputError(
      `sectors has ${sectors.length} entries, and a ${dimensions}D bank of order ${order} has ${directions.length}.`,
    );
  return {
    version,
    order,
    dimensions,
    selectivity: checkNumber("selectivity", fields.selectivity ?? 0.5, 0, 1),
    bypass: checkBoolean("bypass", fields.bypass ?? false),
    sectors: sectors.map((sector, i) => checkSector(`sectors[${i}]`, sector, NEUTRAL)),
  };
}

/** The same preset on another bank: each sector takes the settings of the nearest. */
export function fitPreset(preset: Preset, order: number, dimensions: 2 | 3): Preset {
  const { directions } = createFilterBank(preset);
  return {
    ...preset,
    order,
    dimensions,
    sectors: createFilterBank({ order, dimensions }).directions.map(
      (direction) => preset.sectors[nearestDirection(directions, direction)],
    ),
  };
}

/** Levels move in decibels and frequencies in octaves. Switches, filter types and FIRs change half way. */
export function interpolatePresets(from: Preset, to: Preset, share: number): Preset {
  const start = checkPreset(from);
  const end = fitPreset(checkPreset(to), start.order, start.dimensions);
  checkNumber("The share", share, 0, 1);
  const mix = (a: unknown, b: unknown, key: string): unknown => {
    if (typeof a === "number" && typeof b === "number")
      return Math.min(
        Math.max(key === "frequency" || key === "q" ? a * (b / a) ** share : a + share * (b - a), Math.min(a, b)),
        Math.max(a, b),
      );
    if (key === "fir" || typeof a !== "object") return share < 0.5 ? a : b;
    if (!Array.isArray(a) || !Array.isArray(b))
      return Object.fromEntries(
        Object.entries(a!).map(([name, value]) => [name, mix(value, (b as Record<string, unknown>)[name], name)]),
      );
    // A stage that one side lacks is there with no effect.
    const idle = (stage: EqStage): EqStage => ({
      ...stage,
      gainDb: 0,
      frequency: { lowpass: 20000, highpass: 20 }[stage.type as "lowpass"] ?? stage.frequency,
    });
    return (a.length > b.length ? a : b).map((_, i) => mix(a[i] ?? idle(b[i]), b[i] ?? idle(a[i]), ""));
  };
  return share === 0 ? start : share === 1 ? end : (mix(start, end, "") as Preset);
}
