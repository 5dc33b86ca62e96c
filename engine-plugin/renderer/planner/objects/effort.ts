// How much work a sight's estimate gets.
import { wavenumberOf } from "../../../scattering/asset.js";
import type { Budget } from "../../protocol/quality.js";
import type { Sight } from "./sights.js";

export interface Effort {
  /** Up to which the bands are used, and the same with an end inside the bounding sphere. */
  wavenumber: number;
  innerWavenumber: number;
  /** Metres by which a patch of the optical model may depart from a linear delay. */
  tolerance: number;
}

/** From this nearness a sight counts as a shadow. Only a shadow on the listener's own side of the floor gets all the bands. */
const SHADOW_NEARNESS = 0.8;
/** Shares of the budget's top frequency for the rest, and for a sight that is spared. Physical optics is good at glints. */
const USUAL_SHARE = 0.55;
const SPARING_SHARE = 0.2;
/** Hertz beyond which the top frequency does not raise those shares. Bands cost too much up there for what they add. */
const HIGHEST_TOP = 6000;
/** Physical optics is at its worst close to a large object, so there its size cuts those shares by no more than this. */
const LEAST_INNER_THRIFT = 0.55;
/** Coarse patches fill a shadow's treble with noise, and do a glint little harm. */
const TOLERANCES = { shadow: { usual: 0.002, sparing: 0.004 }, other: { usual: 0.006, sparing: 0.012 } };
/** A reflection with less than this share of its line's amplitude is spared, as every lesser leg is. */
const FAINT_GLINT = 0.3;
/** An estimate is used again until an end has moved by this share of its distance from the object. */
const KEPT_SHARE = { lesser: 0.15, faint: 0.25, quiet: 0.2 };

const isFaint = ({ nearness, glint }: Sight): boolean => nearness === 0 && glint < FAINT_GLINT;

export function keptShareOf(sight: Sight): number {
  const { lesser, isQuiet } = sight.leg;
  const byVoice = isQuiet ? KEPT_SHARE.quiet : 0;
  if (lesser !== undefined) return Math.max(byVoice, KEPT_SHARE.lesser);
  return isFaint(sight) ? KEPT_SHARE.faint : byVoice;
}

/** `isHasty` spares any sight, as is done for a quiet voice while things move. */
export function effortFor(sight: Sight, { topFrequency }: Budget, speedOfSound: number, isHasty: boolean): Effort {
  const { object, leg, nearness } = sight;
  const isSparing = isHasty || leg.lesser !== undefined || isFaint(sight);
  const isShadow = nearness > SHADOW_NEARNESS;
  const hertz = (isSparing ? SPARING_SHARE : USUAL_SHARE) * Math.min(topFrequency, HIGHEST_TOP);
  const hasAllBands = isShadow && !isSparing && leg.end === "listener";
  const tolerances = isShadow ? TOLERANCES.shadow : TOLERANCES.other;
  return {
    wavenumber: wavenumberOf(hasAllBands ? topFrequency : object.thrift * hertz, speedOfSound),
    innerWavenumber: wavenumberOf(Math.max(object.thrift, LEAST_INNER_THRIFT) * hertz, speedOfSound),
    tolerance: isSparing ? tolerances.sparing : tolerances.usual,
  };
}
