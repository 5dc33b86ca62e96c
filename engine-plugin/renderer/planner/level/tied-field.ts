// How much of a field that fills one place is heard in another, and from where.
import { type Vector, between, dot, length, smoothStep, times, unit, vectorOf } from "../../../basics/vectors.js";
import type { Surroundings } from "../../../rooms/level/echo-tracer.js";
import { EARLY_BINS, Survey, Tally } from "../../../rooms/level/layout.js";
import { tripleIn, wholeOf } from "../../../rooms/level/tally.js";
import type { Bands } from "../../../rooms/materials.js";

/** Shares of the energy that goes to the sky, between which a place turns from a room into the open air. */
const OPEN_AIR = { from: 0.15, to: 0.45 };
/** The sharpness of the lobe round an opening: about as narrow as a field's plane waves can show. Its flux has this length. */
const LOBE_SHARPNESS = 8;
const LOBE_FLUX = 1 - 1 / LOBE_SHARPNESS;

export interface Exposure {
  /** Of the field's energy. */
  share: Bands;
  flux: Vector;
}

const shareOf = (heard: Bands, whole: Bands): Bands =>
  vectorOf((band) => Math.min(heard[band] / (whole[band] + 1e-30), 1));

/**
 * Out of doors the field comes from the sky all round, and is heard as far as the listener's rays get there. In a room
 * it is like the reverb of a sound at its node, whose echoes at the listener are in `tally`.
 */
export function exposureOf(place: Surroundings, listener: Surroundings, tally: Float32Array): Exposure {
  const openness = smoothStep(OPEN_AIR.from, OPEN_AIR.to, place.shareOf(Survey.Sky)[1]);
  const heard = wholeOf(tally);
  const roomFlux = vectorOf((axis) => {
    let sum = 0;
    for (let bin = 0; bin <= EARLY_BINS; bin++) sum += tally[Tally.Flux + 4 * bin + axis];
    return sum / (heard[1] + 1e-30);
  });
  const skyFlux = times(tripleIn(listener.survey, Survey.SkyFlux), 1 / (listener.survey[Survey.Sky + 1] + 1e-30));
  const share = between(
    shareOf(heard, wholeOf(place.tally())),
    shareOf(listener.shareOf(Survey.Sky), place.shareOf(Survey.Sky)),
    openness,
  );
  // In the place itself the field is heard as it was recorded.
  return { share, flux: times(between(roomFlux, skyFlux, openness), 1 - share[1]) };
}

/** The amplitude of the plane wave that comes from a direction. */
export function planeWaveGains({ share, flux }: Exposure, direction: Vector): Bands {
  const focus = Math.min(length(flux) / LOBE_FLUX, 1);
  // Its mean over the sphere is 1.
  const lobe = 2 * LOBE_SHARPNESS * Math.exp(LOBE_SHARPNESS * (dot(direction, unit(flux)) - 1));
  return vectorOf((band) => Math.sqrt(share[band] * (1 - focus + focus * lobe)));
}
