import { AMBISONIC_FORMATS, ambixMatrix, guessFormat } from "../../dsp/ambisonic-formats.js";
import { MOST_SAMPLES, type AudioLayout, mixChannels, readAudioLayout, readFrames } from "../../dsp/audio-container.js";
import { InputError, checkChoice, inFile } from "../../basics/checks.js";
import { withFile } from "./input.js";

export interface AudioReader {
  sampleRate: number;
  channels: number;
  frames: number;
  isFuma: boolean;
  speakers?: number;
  /** Silence follows the end. */
  read(start: number, count: number): Float32Array[];
}

/** One signal, whose channels may be split over several files. */
export function openAudio(paths: readonly string[]): AudioReader {
  const layouts: AudioLayout[] = paths.map((path) => withFile(path, readAudioLayout));
  const { sampleRate, frames, isFuma, speakers } = layouts[0];
  const odd = layouts.findIndex((layout) => layout.sampleRate !== sampleRate || layout.frames !== frames);
  if (odd > 0) throw new InputError(`${paths[odd]}: its rate or length differs from that of ${paths[0]}.`);
  const channels = layouts.reduce((sum, layout) => sum + (layout.adaptor?.length ?? layout.channels), 0);
  const read = (start: number, count: number): Float32Array[] => {
    if (count * channels > MOST_SAMPLES)
      throw new InputError(
        `${paths[0]}: it has ${count * channels} samples, and at most ${MOST_SAMPLES} are held at once.`,
      );
    return paths
      .flatMap((path, i) => withFile(path, (source) => readFrames(source, layouts[i], start, count)))
      .map((samples) => {
        if (samples.length === count) return samples;
        const whole = new Float32Array(count);
        whole.set(samples);
        return whole;
      });
  };
  return { sampleRate, channels, frames, isFuma, speakers, read };
}

/** Reads as AmbiX. With no `format`, the file's header or its channels' energies decide, and `note` hears of a guess. */
export function openAmbisonic(
  paths: readonly string[],
  format: string | undefined,
  highestOrder: number,
  note: (message: string) => void,
): AudioReader {
  const audio = openAudio(paths);
  const guessed = audio.isFuma
    ? "fuma"
    : !format && audio.channels >= 4
      ? guessFormat(audio.read(0, Math.min(audio.frames, Math.floor(2 ** 22 / Math.max(audio.channels, 16)))))
      : "ambix";
  const chosen = checkChoice("The format", format ?? guessed, AMBISONIC_FORMATS);
  if (!format && !audio.isFuma && guessed !== "ambix")
    note(`${paths[0]}: read as ${guessed}, going by its channels' energies. Name the format if that is wrong.`);
  try {
    const matrix = ambixMatrix(chosen, audio.channels, highestOrder);
    return { ...audio, channels: matrix.length, read: (start, count) => mixChannels(audio.read(start, count), matrix) };
  } catch (error) {
    throw inFile(paths.join(", "), error);
  }
}
