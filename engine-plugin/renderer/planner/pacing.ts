// When a voice is due to be planned, and how long each plan takes to fade in.
import { clamp } from "../../basics/vectors.js";
import { BLOCK } from "../../kernels/layout.js";
import type { PlannedVoice } from "./planned-scene.js";

/** The share of its interval after which a voice is due, so that a tick that comes a little early does not pass it over. */
export const DUE_SHARE = 0.85;
/** Far beyond the lateness of any voice that is merely due. */
const URGENT_LATENESS = 1e9;
/** Seconds of a fade: long enough not to click, and short enough not to trail the scene. */
const SHORTEST_FADE = 0.02;
const LONGEST_FADE = 0.3;
/** Seconds. A level is traced now and then, and its reflections come and go in steps. */
const SHORTEST_FADE_IN_LEVEL = 0.08;
/** Seconds. An object that comes or goes changes a whole shadow at once, which in a still scene would be heard as a bump. */
const NEW_OBJECT_FADE = 0.2;
/** Seconds between the updates of any voice whose level is changing, so that a door is heard as it shuts. */
export const HURRIED_INTERVAL = 0.06;
/** A gap of this many intervals since the last update is a rest, and says nothing of when the next will come. */
const RESTING_INTERVALS = 3;
/** Blocks. Keeps rounding from adding a block to a fade that is a whole number of them. */
const BLOCK_MARGIN = 0.01;

export const intervalOf = ({ grant, source }: PlannedVoice, time: number): number =>
  time < source.hurriedUntil ? Math.min(grant.interval, HURRIED_INTERVAL) : grant.interval * source.slowness;

/** The time since a voice was planned, in its own intervals. Urgent voices come before all others, loudest first. */
export function latenessOf(voice: PlannedVoice, time: number): number {
  if (voice.isUrgent) return URGENT_LATENESS * (1 + voice.level);
  return (time - voice.planned.time) / intervalOf(voice, time);
}

/** A fade lasts until the next update is likely, so that movement is one unbroken glide. `objectAge` is the time since one came or went. */
export function fadeBlocks(
  voice: PlannedVoice,
  time: number,
  sampleRate: number,
  isInLevel: boolean,
  objectAge: number,
): number {
  const since = time - voice.planned.time;
  const interval = intervalOf(voice, time);
  const isSteady = since < RESTING_INTERVALS * interval && time >= voice.source.hurriedUntil;
  const untilNext = isSteady ? since : interval;
  const usual = isInLevel ? SHORTEST_FADE_IN_LEVEL : SHORTEST_FADE;
  const shortest = voice.isUrgent ? usual : Math.max(usual, NEW_OBJECT_FADE - objectAge);
  // A filter and an equaliser differ in phase, so the treble dips while one gives way to the other.
  const seconds = voice.isChangingTier ? shortest : clamp(untilNext, shortest, LONGEST_FADE);
  return Math.ceil((seconds * sampleRate) / BLOCK - BLOCK_MARGIN);
}
