// The settings and options of playing, checked.
import { InputError, checkBoolean, checkChoice, checkInteger, checkNumber } from "../../basics/checks.js";
import { FADE_CURVES, type Fader, type FadeShape } from "../../renderer/stage/fader.js";
import type { FadeOptions, PlayOptions, PlaySettings } from "../types.js";
import type { OpenSound } from "./sounds.js";

/** More overlapping plays than any game has. It stands for no limit in the mixer, which counts in integers. */
export const MOST_PLAYS = 2 ** 20;

export const DEFAULT_PLAYING: PlaySettings = {
  loop: false,
  loopStart: 0,
  loopEnd: 0,
  playbackRate: 1,
  pitch: 0,
  maxInstances: 1,
};
export const PLAYING_NAMES = Object.keys(DEFAULT_PLAYING) as (keyof PlaySettings)[];

/** Seconds. Up to 48 kHz, an offset of this much is still a frame number that fits in 31 bits. */
const LONGEST_OFFSET = 40000;
/** Four octaves each way, as for a media element. */
const FASTEST_RATE = 16;
const CENTS_PER_OCTAVE = 1200;
const MOST_CENTS = 4 * CENTS_PER_OCTAVE;

/** One call of `play`. Times are in seconds. */
export interface Booking {
  offset: number;
  duration?: number;
  /** From when it can be sent, or on the context's clock. */
  wait: number;
  startTime?: number;
  volume: number;
  rate: number;
}

export const checkVolume = (volume: unknown): number => checkNumber("volume", volume, 0, 1000);
export const checkSeconds = (name: string, seconds: unknown): number => checkNumber(name, seconds, 0, LONGEST_OFFSET);

export const rateOf = ({ playbackRate, pitch }: PlaySettings): number => playbackRate * 2 ** (pitch / CENTS_PER_OCTAVE);

/** Some things only the mixer's own player can do. */
export function needClip({ signal }: OpenSound, name: string): void {
  if (typeof signal === "number")
    throw new InputError(`${name} needs a file or a buffer, played without stream or through.`);
}

export function checkPlaying(changes: Partial<PlaySettings>, base: PlaySettings, sound: OpenSound): PlaySettings {
  const most = changes.maxInstances ?? base.maxInstances;
  const settings = {
    loop: checkBoolean("loop", changes.loop ?? base.loop),
    loopStart: checkSeconds("loopStart", changes.loopStart ?? base.loopStart),
    loopEnd: checkSeconds("loopEnd", changes.loopEnd ?? base.loopEnd),
    playbackRate: checkNumber("playbackRate", changes.playbackRate ?? base.playbackRate, 0, FASTEST_RATE),
    pitch: checkNumber("pitch", changes.pitch ?? base.pitch, -MOST_CENTS, MOST_CENTS),
    maxInstances: most === Infinity ? most : checkInteger("maxInstances", most, 1, MOST_PLAYS),
  };
  const isStreamRate = (name: string): boolean =>
    /playbackRate|pitch/.test(name) && sound.transport?.setRate !== undefined;
  for (const name of PLAYING_NAMES) {
    if (name !== "loop" && settings[name] !== DEFAULT_PLAYING[name] && !isStreamRate(name)) needClip(sound, name);
  }
  if (sound.transport) checkNumber("A stream's rate", rateOf(settings), 1 / FASTEST_RATE, FASTEST_RATE);
  return settings;
}

export function checkBooking(options: PlayOptions, sound: OpenSound): Booking {
  const { offset = 0, delay = 0, startOffset, waitTime, startTime, duration, volume = 1, playbackRate = 1 } = options;
  if (playbackRate !== 1) needClip(sound, "playbackRate");
  return {
    offset: startOffset === undefined ? checkSeconds("offset", offset) : checkSeconds("startOffset", startOffset),
    // As in AudioV2, 0 is all of it.
    duration: checkSeconds("duration", duration ?? 0) || undefined,
    wait: waitTime === undefined ? checkNumber("delay", delay, 0) : checkNumber("waitTime", waitTime, 0),
    startTime: startTime === undefined ? undefined : checkNumber("startTime", startTime, 0),
    volume: checkVolume(volume),
    rate: checkNumber("playbackRate", playbackRate, 1 / FASTEST_RATE, FASTEST_RATE),
  };
}

export function fade(fader: Fader, now: number, volume: number, options?: FadeOptions | null): void {
  const shape = checkChoice("shape", options?.shape ?? "linear", Object.keys(FADE_CURVES) as FadeShape[]);
  fader.set(checkVolume(volume), now, checkSeconds("duration", options?.duration ?? 0), shape);
}
