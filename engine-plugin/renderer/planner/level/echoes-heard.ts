// A source's echoes at the listener: what the rays counted, and the reverb that bends where rays cannot.
import { type Vector, ORIGIN, minus, plus, times, unit, vectorAt, vectorOf } from "../../../basics/vectors.js";
import type { BentArrival } from "../../../rooms/level/arrivals.js";
import { escapingShare } from "../../../rooms/level/escaping-reverb.js";
import { EARLY_BINS, ECHO_BINS, Tally } from "../../../rooms/level/layout.js";
import type { Bands } from "../../../rooms/materials.js";
import type { HeardSource, Level } from "./heard-source.js";

/** With more than this share of the energy going to the sky, a place is out of doors. */
const OUTDOORS = 0.3;
/** With less than this share, no opening leads out of doors. */
const SEALED = 1e-4;
/** How much of the reverb that has come round a corner is heard from that corner. The ground's echo of it is lower down. */
const BENT_FOCUS = 0.9;

export const bandsAt = (tally: Float32Array, field: number): Bands => vectorAt(tally.subarray(field), 0);

/** The energy of all that a tally holds. */
export function wholeOf(tally: Float32Array): Bands {
  let energy = bandsAt(tally, Tally.MirroredOnce);
  for (let bin = 0; bin < ECHO_BINS; bin++) energy = plus(energy, bandsAt(tally, Tally.Bins + 4 * bin));
  return energy;
}

/** Brings a tally up to a share of a room's own echoes, where it has less. The added part comes with this flux. */
function topUp(tally: Float32Array, room: Float32Array, shares: Bands, flux: Vector): void {
  const counted = wholeOf(tally);
  const whole = wholeOf(room);
  const missing = vectorOf((band) => Math.max(shares[band] - counted[band] / (whole[band] + 1e-30), 0));
  const countShare = missing[1] / (shares[1] + 1e-30);
  for (let bin = 0; bin < ECHO_BINS; bin++) {
    const at = Tally.Bins + 4 * bin;
    // The room's first reflections leave by the opening too, and early.
    const energy = bin === 1 ? plus(bandsAt(room, at), bandsAt(room, Tally.MirroredOnce)) : bandsAt(room, at);
    const fluxAt = Tally.Flux + 4 * Math.min(bin, EARLY_BINS);
    for (let lane = 0; lane < 3; lane++) {
      tally[at + lane] += missing[lane] * energy[lane];
      tally[fluxAt + lane] += missing[1] * energy[1] * flux[lane];
    }
    tally[at + 3] += countShare * room[at + 3];
  }
}

/** As `Tally` lays it out. `way` is the source's strongest way round, if it is hidden. */
export function echoesOf(heard: HeardSource, way: BentArrival | undefined, level: Level): Float32Array {
  const { space, ear, speedOfSound } = level;
  const tally = heard.detector.tally();
  const { skyShare } = ear.surroundings;
  if (!way || skyShare < SEALED) return tally;
  const indoors = skyShare > OUTDOORS ? "source" : "listener";
  const shares = escapingShare(space, way, indoors, speedOfSound);
  if (shares[1] === 0) return tally;
  if (indoors === "listener") topUp(tally, ear.tail.tally, shares, ORIGIN);
  else topUp(tally, heard.surroundings.tally(), shares, times(unit(minus(way.course.last, ear.place)), BENT_FOCUS));
  return tally;
}
