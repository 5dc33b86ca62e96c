// A source's echoes at the listener: what the rays counted, and the reverb that bends where rays cannot.
import { type Vector, ORIGIN, minus, plus, times, unit, vectorOf } from "../../../basics/vectors.js";
import type { BentArrival } from "../../../rooms/level/arrivals.js";
import { type WayEnd, escapingGain } from "../../../rooms/level/escaping-reverb.js";
import { EARLY_BINS, ECHO_BINS, Survey, Tally } from "../../../rooms/level/layout.js";
import { tripleIn, wholeOf } from "../../../rooms/level/tally.js";
import type { Bands } from "../../../rooms/materials.js";
import type { HeardSource, Level } from "./heard-source.js";

/** With less than this share, no opening leads out of doors. */
const SEALED = 1e-4;
/** How much of the reverb that has come round a corner is heard from that corner. The ground's echo of it is lower down. */
const BENT_FOCUS = 0.9;

/** Brings a tally up to this energy where it has less, with echoes that decay as a room's own do and have this flux. */
function topUp(tally: Float32Array, room: Float32Array, wanted: Bands, flux: Vector): void {
  const counted = wholeOf(tally);
  const whole = wholeOf(room);
  const missing = vectorOf((band) => (whole[band] > 0 ? Math.max(wanted[band] - counted[band], 0) / whole[band] : 0));
  const countShare = (missing[1] * whole[1]) / (wanted[1] + 1e-30);
  for (let bin = 0; bin < ECHO_BINS; bin++) {
    const at = Tally.Bins + 4 * bin;
    // The room's first reflections leave by the opening too, and early.
    const energy = bin === 1 ? plus(tripleIn(room, at), tripleIn(room, Tally.MirroredOnce)) : tripleIn(room, at);
    const fluxAt = Tally.Flux + 4 * Math.min(bin, EARLY_BINS);
    for (let lane = 0; lane < 3; lane++) {
      tally[at + lane] += missing[lane] * energy[lane];
      tally[fluxAt + lane] += missing[1] * energy[1] * flux[lane];
    }
    tally[at + 3] += countShare * room[at + 3];
  }
}

/** As `Tally` lays it out. `ways` are the source's ways round, strongest first. */
export function echoesOf(heard: HeardSource, ways: readonly BentArrival[], level: Level): Float32Array {
  const { space, ear, speedOfSound } = level;
  const tally = heard.detector.tally();
  if (ear.surroundings.shareOf(Survey.Sky)[1] < SEALED) return tally;
  for (const indoors of ["source", "listener"] satisfies WayEnd[]) {
    let gains = ORIGIN;
    let flux = ORIGIN;
    for (const way of ways) {
      const gain = escapingGain(space, way, indoors, speedOfSound);
      if (!gain) continue;
      gains = plus(gains, gain);
      flux = plus(flux, unit(minus(way.course.last, ear.place)), gain[1]);
    }
    if (gains[1] === 0) continue;
    const room = indoors === "source" ? heard.surroundings : ear.surroundings;
    const escaped = room.shareOf(Survey.EscapedReverb);
    const wanted = vectorOf((band) => gains[band] * escaped[band]);
    topUp(tally, room.tally(), wanted, times(flux, indoors === "source" ? BENT_FOCUS / gains[1] : 0));
  }
  return tally;
}
