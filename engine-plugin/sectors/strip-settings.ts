// From a preset to the numbers that assembly/strips.ts runs on.
import type { FilterBank } from "./filter-bank.js";
import { EQ_STAGES, type EqStage, FLAT_STAGE, NEUTRAL, type Preset, type SectorSettings } from "./preset.js";

export interface EngineSettings {
  /** As `kernelMatrix` lays them out. */
  analysis: Float32Array;
  synthesis: Float32Array;
  strips: Float32Array[];
  /** Sectors that leave by their own output, to come back through something else. */
  sent: boolean[];
}

/** From [output][input] to [input][output], with rows padded to four. */
export function kernelMatrix(rows: readonly ArrayLike<number>[]): Float32Array {
  const stride = 4 * Math.ceil(rows.length / 4);
  return new Float32Array(stride * rows[0].length).map((_, i) => rows[i % stride]?.[Math.floor(i / stride)] ?? 0);
}

export const flipped = (rows: readonly ArrayLike<number>[]): number[][] =>
  Array.from(rows[0], (_, column) => rows.map((row) => row[column]));

/** A state-variable filter's cutoff and damping, and the gains of its input, band-pass and low-pass outputs. */
function stageOf({ type, frequency, gainDb, q }: EqStage, sampleRate: number): number[] {
  const cutoff = Math.tan(Math.PI * Math.min(frequency / sampleRate, 0.47));
  const a = 10 ** (gainDb / 40);
  const k = 1 / q;
  return {
    peak: [cutoff, k / a, 1, (k / a) * (a * a - 1), 0],
    lowshelf: [cutoff / Math.sqrt(a), k, 1, k * (a - 1), a * a - 1],
    highshelf: [cutoff * Math.sqrt(a), k, a * a, k * (1 - a) * a, 1 - a * a],
    lowpass: [cutoff, k, 0, 0, 1],
    highpass: [cutoff, k, 1, -k, -1],
  }[type];
}

function stripOf(
  { eq, gainDb, delayMs, compressor, expander }: SectorSettings,
  isSilent: boolean,
  sampleRate: number,
): Float32Array {
  const octaves = (decibels: number): number => decibels / (20 * Math.log10(2));
  const rate = (milliseconds: number): number => 1 - Math.exp(-1000 / (milliseconds * sampleRate));
  return Float32Array.of(
    ...Array.from({ length: EQ_STAGES }, (_, i) => stageOf(eq[i] ?? FLAT_STAGE, sampleRate)).flat(),
    isSilent ? 0 : 10 ** (gainDb / 20),
    octaves(compressor.thresholdDb),
    1 - 1 / compressor.ratio,
    octaves(expander.thresholdDb),
    expander.ratio - 1,
    octaves(compressor.makeupDb),
    rate(compressor.attackMs),
    rate(compressor.releaseMs),
    Math.round((delayMs * sampleRate) / 1000),
  );
}

export function engineSettings(
  { sectors, bypass }: Preset,
  bank: FilterBank,
  sampleRate: number,
  sent: boolean[],
): EngineSettings {
  const hasSolo = sectors.some((sector) => sector.solo);
  return {
    analysis: kernelMatrix(bank.analysis),
    synthesis: kernelMatrix(flipped(bank.synthesis)),
    strips: sectors.map((sector) =>
      bypass
        ? stripOf(NEUTRAL, false, sampleRate)
        : stripOf(sector, sector.mute || (hasSolo && !sector.solo), sampleRate),
    ),
    sent,
  };
}
