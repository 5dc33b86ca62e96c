// Shares the budget among the voices and paths that are heard most.
import { type Vector, distance, smoothStep } from "../../basics/vectors.js";
import { wavenumberOf } from "../../scattering/asset.js";
import type { Grant, PlannedObject, PlannedVoice } from "./planned-scene.js";
import { BUDGETS, type Budget } from "../protocol/quality.js";

/** What already sounds counts this much more, so that near ties do not flip back and forth. */
const LOYALTY = 1.3;
const INAUDIBLE = 1e-5;
const FAVOURED_VOICES = 8;
const FEW_REFLECTIONS = 3;
/** Those of a box, to second order. */
const ALL_REFLECTIONS = 24;

/** A rough share of the direct amplitude by which an object changes the sound. */
function influence(object: PlannedObject, source: Vector, listener: Vector, direct: number): number {
  const { centre, radius } = object;
  const lit = distance(source, centre);
  const heard = distance(centre, listener);
  const reflected = (0.4 * radius * direct) / (Math.max(lit, radius) * Math.max(heard, radius));
  return Math.min(
    1,
    reflected * (1 + 2 * smoothStep(radius, 0, lit + heard - direct)) +
      smoothStep(0.6 * radius, 0, lit + heard - direct),
  );
}

export function isSameGrant(a: Grant, b: Grant): boolean {
  if (a.isVirtual !== b.isVirtual || a.reflections !== b.reflections || a.objects.size !== b.objects.size) return false;
  for (const [object, { wavenumber }] of a.objects) if (b.objects.get(object)?.wavenumber !== wavenumber) return false;
  return true;
}

/** A few each for many, since a floor's echo colours the bass. What is left goes to the loudest. */
function shareReflections(ranked: PlannedVoice[], total: number): Map<PlannedVoice, number> {
  const served = ranked.slice(0, Math.floor(total / (FEW_REFLECTIONS + 2)));
  const favoured = Math.min(served.length, Math.max(FAVOURED_VOICES, Math.floor(total / 30)));
  const more = Math.min(
    Math.floor((total - FEW_REFLECTIONS * served.length) / favoured),
    ALL_REFLECTIONS - FEW_REFLECTIONS,
  );
  return new Map(served.map((voice, rank) => [voice, FEW_REFLECTIONS + (rank < favoured ? more : 0)]));
}

export function schedule(
  voices: PlannedVoice[],
  objects: readonly PlannedObject[],
  listener: Vector,
  budget: Budget,
  speedOfSound: number,
): Map<PlannedVoice, Grant> {
  const isFull = budget.paths >= BUDGETS.full.paths;
  for (const voice of voices) {
    const { source } = voice;
    const carried = voice.isPlaneWave
      ? 0.5 / Math.sqrt(source.voices.length)
      : source.gainAt(distance(source.body.position, listener));
    const passing = Math.max(source.passage.direct[0], source.passage.shared, source.passage.doorway?.visibility ?? 0);
    voice.level = source.loudness * source.settings.volume * carried * passing * (voice.pattern?.power ?? 1);
  }
  const standing = (voice: PlannedVoice): number =>
    voice.level * (voice.grant.isVirtual ? 1 : LOYALTY) * (voice.grant.reflections ? 1.1 : 1);
  const ranked = voices.toSorted((a, b) => standing(b) - standing(a));
  const grants = new Map<PlannedVoice, Grant>();
  const candidates: { grant: Grant; object: PlannedObject; worth: number }[] = [];
  const reflected = shareReflections(
    ranked.filter((voice) => voice.source.loudness > 0 && !voice.isPlaneWave),
    budget.reflections,
  );
  ranked.forEach((voice, rank) => {
    const isPlaying = voice.source.loudness > 0;
    const isVirtual = isPlaying && (rank >= budget.voices || (!isFull && voice.level < INAUDIBLE));
    const reflections = isVirtual ? 0 : (reflected.get(voice) ?? 0);
    const slowing = isFull ? 1 : !isPlaying || isVirtual ? 15 : rank < 2 ? 2 : rank < 8 ? 4 : 6;
    const grant: Grant = { isVirtual, reflections, objects: new Map(), interval: slowing / budget.updateRate };
    grants.set(voice, grant);
    if (!isPlaying || isVirtual || (!isFull && rank > 2 * budget.paths + 24)) return;
    const position = voice.positionFor(listener);
    const direct = distance(position, listener);
    for (const object of objects) {
      // Squared, so that a loud source's faint echoes come before a faint source's shadow, which three bands can give.
      const worth =
        voice.level ** 2 * influence(object, position, listener, direct) * (voice.paths.has(object) ? LOYALTY : 1);
      if (isFull || worth > 0.02 * voice.level ** 2) candidates.push({ grant, object, worth });
    }
  });
  // With few paths to serve, each is updated at the full rate, and the leading one has all its bands.
  const isSparse = candidates.length <= budget.paths / 2;
  candidates
    .sort((a, b) => b.worth - a.worth)
    .slice(0, budget.paths)
    .forEach(({ grant, object }, rank) => {
      const share = isFull || (rank === 0 && isSparse) ? 1 : rank === 0 ? 0.7 : rank < 3 ? 0.5 : 0.25;
      const wavenumber = wavenumberOf(1.001 * share * budget.topFrequency, speedOfSound);
      const innerWavenumber = Math.min(wavenumber, wavenumberOf(0.3 * budget.topFrequency, speedOfSound));
      const isLeading = isFull || rank < budget.paths / 8;
      const ringing = !isLeading ? 0 : isFull || isSparse ? Infinity : 2;
      grant.objects.set(object, { wavenumber, innerWavenumber, isLeading, ringing });
      if (isLeading || isSparse) grant.interval = Math.min(grant.interval, (isSparse ? 1 : 2) / budget.updateRate);
    });
  return grants;
}
