// The demo's sounds. The voices are synthetic speech; the rest is computed here.
import { encodeDirection } from "scatterfield/fields";

export const VOICES = {
  news: new URL("../../assets/news.ogg", import.meta.url),
  meeting: new URL("../../assets/meeting.ogg", import.meta.url),
  phone: new URL("../../assets/phone.ogg", import.meta.url),
};

export const emptyBuffer = ({ sampleRate }: BaseAudioContext, numberOfChannels: number, seconds: number): AudioBuffer =>
  new AudioBuffer({ numberOfChannels, sampleRate, length: seconds * sampleRate });

/** Adds a sound that wraps round the buffer's end, so that it loops without a seam. */
export function addEvent(
  buffer: AudioBuffer,
  start: number,
  seconds: number,
  gains: ArrayLike<number>,
  wave: (time: number) => number,
): void {
  const samples = Float32Array.from({ length: seconds * buffer.sampleRate }, (_, i) => wave(i / buffer.sampleRate));
  const first = Math.floor(start * buffer.sampleRate);
  for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
    const out = buffer.getChannelData(channel);
    for (let i = 0; i < samples.length; i++) out[(first + i) % out.length] += gains[channel] * samples[i];
  }
}

/** A second-order field: drips all round, and birds outside a window to the left. */
export function createAmbience(context: BaseAudioContext): AudioBuffer {
  const buffer = emptyBuffer(context, 9, 9);
  const random = (): number => 2 * Math.random() - 1;
  for (let i = 0; i < 500; i++) {
    const pitch = 2500 + 1500 * random();
    const level = 0.02 * Math.random() ** 3;
    addEvent(
      buffer,
      9 * Math.random(),
      0.02,
      encodeDirection(2, [random(), Math.random(), random()]),
      (time) => level * Math.exp(-300 * time) * Math.sin(2 * Math.PI * pitch * time),
    );
  }
  for (const start of [0.5, 0.75, 1, 3.6, 3.8, 6.2, 6.4, 6.6, 6.8]) {
    addEvent(
      buffer,
      start,
      0.14,
      encodeDirection(2, [-1, 0.4, Math.sin(start)]),
      (time) => 0.025 * Math.sin((Math.PI * time) / 0.14) ** 2 * Math.sin(2 * Math.PI * (2600 + 5000 * time) * time),
    );
  }
  return buffer;
}

/** Plucked notes over a hi-hat, which has the treble that shadows take. */
export function createTune(context: BaseAudioContext): AudioBuffer {
  const buffer = emptyBuffer(context, 1, 8);
  for (let step = 0; step < 32; step++) {
    const pitch =
      220 * 2 ** (([0, -4, 3, -2][step >> 3] + [0, 7, 12, step < 8 ? 15 : 16, 19, 12, 7, 12][step & 7]) / 12);
    const pluck = (time: number): number =>
      [1, 2, 3, 4, 5, 7].reduce(
        (sum, partial) =>
          sum + (Math.exp(-time * (6 + 2 * partial)) * Math.sin(2 * Math.PI * pitch * partial * time)) / partial,
        0,
      );
    addEvent(buffer, step / 4, 0.8, [0.15], pluck);
    addEvent(buffer, step / 4, 0.1, [step % 2 ? 0.06 : 0.12], (time) => Math.exp(-70 * time) * (2 * Math.random() - 1));
  }
  return buffer;
}
