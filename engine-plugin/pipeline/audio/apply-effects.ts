import { InputError } from "../../basics/checks.js";
import { MatrixConvolver } from "../../dsp/convolver.js";
import { resampleFilter } from "../../dsp/resample.js";
import { orderOf } from "../../harmonics/real-harmonics.js";
import { effectsBinary } from "../../sectors/generated/effects.js";
import { decodeBinary } from "../../kernels/binary.js";
import { BLOCK } from "../../kernels/layout.js";
import { EffectsEngine } from "../../sectors/effects-engine.js";
import { createFilterBank } from "../../sectors/filter-bank.js";
import { checkPreset, fitPreset } from "../../sectors/preset.js";
import { engineSettings } from "../../sectors/strip-settings.js";
import { openAmbisonic } from "../files/audio.js";
import { withFile } from "../files/input.js";
import { checkOutput, wavBytes, writeWhole } from "../files/output.js";
import { readJson } from "../files/text.js";

const CHUNK = 16384;

/** Streams an Ambisonic file through a preset, into AmbiX. The output is longer by the longest delay and filter. */
export function applyEffects(
  paths: readonly string[],
  presetPath: string | undefined,
  outputPath: string,
  { format, onNote }: { format?: string; onNote: (message: string) => void },
): void {
  checkOutput(outputPath);
  if (!presetPath) throw new InputError("Name the preset with --preset.");
  const stored = withFile(presetPath, (source) => checkPreset(readJson(source)));
  const audio = openAmbisonic(paths, format, 7, onNote);
  const { sampleRate, channels } = audio;
  const preset = fitPreset(stored, orderOf(channels)!, stored.dimensions);
  const bank = createFilterBank({ ...preset, pattern: preset.selectivity });
  const filters = preset.sectors.map(({ fir }) =>
    fir && !preset.bypass ? resampleFilter(Float32Array.from(fir.taps), fir.sampleRate, sampleRate) : undefined,
  );
  const convolvers = filters.map((taps) => taps && new MatrixConvolver([[taps]], CHUNK));
  const engine = new EffectsEngine(decodeBinary(effectsBinary), channels, filters.length, sampleRate);
  engine.configure(engineSettings(preset, bank, sampleRate, filters.map(Boolean)));
  const tail = Math.max(
    ...preset.sectors.map(({ delayMs }, i) =>
      preset.bypass ? 0 : Math.round((delayMs * sampleRate) / 1000) + (filters[i]?.length ?? 1) - 1,
    ),
  );
  const [out, sent] = [channels, filters.length].map((count) =>
    Array.from({ length: count }, () => new Float32Array(CHUNK)),
  );
  function* processed(): Generator<Float32Array[]> {
    for (let start = 0; ; start += CHUNK) {
      const input = audio.read(start, CHUNK);
      for (let at = 0; at < CHUNK; at += BLOCK) {
        const block = (rows: Float32Array[]): Float32Array[] => rows.map((row) => row.subarray(at, at + BLOCK));
        engine.process(
          block(input),
          block(out),
          block(sent).map((row) => [row]),
          0,
        );
      }
      convolvers.forEach((convolver, sector) => {
        const filtered = convolver?.process([sent[sector]])[0];
        for (let channel = 0; filtered && channel < channels; channel++)
          for (let i = 0; i < CHUNK; i++) out[channel][i] += bank.synthesis[sector][channel] * filtered[i];
      });
      yield out;
    }
  }
  writeWhole(outputPath, wavBytes(sampleRate, channels, audio.frames + tail, processed()));
}
