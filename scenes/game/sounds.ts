// The game's sounds, computed here so that it needs no files.
import { addEvent, createTune, emptyBuffer } from "../shared/sounds.js";

/** One buffer holds several footsteps, each in a slot of this many seconds. */
export const STEPS = { count: 4, seconds: 0.25 };

const noise = (): number => 2 * Math.random() - 1;
const sine = (hertz: number, time: number): number => Math.sin(2 * Math.PI * hertz * time);
const fall = (rate: number, time: number): number => Math.exp(-rate * time);

function soundOf(context: BaseAudioContext, seconds: number, wave: (time: number) => number): AudioBuffer {
  const buffer = emptyBuffer(context, 1, seconds);
  addEvent(buffer, 0, seconds, [1], wave);
  return buffer;
}

function footstep(time: number): number {
  const since = time % STEPS.seconds;
  const thud = 70 + 12 * Math.floor(time / STEPS.seconds);
  return 0.3 * fall(45, since) * sine(thud, since) + 0.08 * fall(60, since) * noise();
}

/** Fifty firings a second, with a rumble at half that. */
function engine(time: number): number {
  const since = time % 0.02;
  return (
    (0.8 + 0.2 * sine(25, time)) * fall(260, since) * (0.5 * sine(200, since) + 0.2 * sine(950, since) + 0.06 * noise())
  );
}

/** The tune, with an echo on the right. */
function createMusic(context: BaseAudioContext): AudioBuffer {
  const tune = createTune(context).getChannelData(0);
  const buffer = emptyBuffer(context, 2, tune.length / context.sampleRate);
  const sampleAt = (time: number): number => tune[Math.round(time * context.sampleRate)];
  addEvent(buffer, 0, buffer.duration, [0.5, 0.3], sampleAt);
  addEvent(buffer, 0.375, buffer.duration, [0, 0.25], sampleAt);
  return buffer;
}

export const createSounds = (
  context: BaseAudioContext,
): Record<"steps" | "shot" | "hit" | "engine" | "music" | "blip", AudioBuffer> => ({
  steps: soundOf(context, STEPS.count * STEPS.seconds, footstep),
  shot: soundOf(
    context,
    0.75,
    (time) => 0.3 * fall(30, time) * noise() + 0.25 * fall(9, time) * sine(90 - 40 * time, time),
  ),
  hit: soundOf(context, 1, (time) => 0.4 * fall(7, time) * (sine(880, time) + 0.5 * sine(2430, time))),
  engine: soundOf(context, 1, engine),
  music: createMusic(context),
  blip: soundOf(context, 0.125, (time) => 0.15 * fall(50, time) * sine(1320, time)),
});
