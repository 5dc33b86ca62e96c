// What a sound loses as it bends round edges. One edge follows Kirsch and Ewert, IEEE TASLP 31, 1636.
import { type Vector, angleBetween, dot, length, plus, unit, vectorOf } from "../../basics/vectors.js";
import { BAND_HERTZ, type Bands } from "../materials.js";
import { type Edge, squareTo } from "./edges.js";

/** An edge as one way passes it. */
export interface Bend {
  edge: Edge;
  /** Unit directions toward the source's and the listener's side. */
  back: Vector;
  onward: Vector;
  /** Metres from the source. */
  metres: number;
}

/** Where a stretch of a way lies from the edge that matters more. */
type Side = "whole" | "before" | "after";

interface Angles {
  /** Into the shadow, and between each leg and its face. */
  turn: number;
  fromFace: number;
  toFace: number;
  /** The sine of the angle between the way and the edge. */
  slant: number;
}

/** The paper's b, Q and r, as the two powers and the scale in its filter. */
const SHARPNESS = 1.44;
const KNEE = 0.2;
const STEEP_POWER = 2 / SHARPNESS;
const GENTLE_POWER = 1 / SHARPNESS ** 1.6;
/** Radians within which a leg runs along a face. */
const GRAZING = 0.15;
/** Metres. Nearer than this to an edge the formula's far field does not hold, and the loss is taken as at this distance. */
const NEAREST_END = 0.05;

/** Whether the way passes the edge on its lit side, and so does not bend round it. */
export const isLit = ({ edge, back, onward }: Bend): boolean =>
  dot(plus(unit(squareTo(edge.along, back)), unit(squareTo(edge.along, onward))), edge.outward) > 0;

function anglesOf(bend: Bend): Angles {
  const { along, faces } = bend.edge;
  const back = squareTo(along, bend.back);
  const onward = squareTo(along, bend.onward);
  return {
    turn: isLit(bend) ? 0 : Math.PI - angleBetween(back, onward),
    fromFace: angleBetween(back, faces[0]),
    toFace: angleBetween(onward, faces[1]),
    slant: Math.max((length(back) + length(onward)) / 2, 0.1),
  };
}

/** |H| at this many times the cut-off frequency. */
function lowPass(ratio: number): number {
  const steep = ratio ** STEEP_POWER;
  const gentle = (ratio / KNEE) ** GENTLE_POWER;
  const re = 1 + steep * Math.cos((STEEP_POWER * Math.PI) / 2) + gentle * Math.cos((GENTLE_POWER * Math.PI) / 2);
  const im = steep * Math.sin((STEEP_POWER * Math.PI) / 2) + gentle * Math.sin((GENTLE_POWER * Math.PI) / 2);
  return (re * re + im * im) ** (-SHARPNESS / 8);
}

/** The amplitude against free air over the same length. `reach` is ds dr / (ds + dr). */
function wedgeGains({ turn, fromFace, toFace, slant }: Angles, reach: number, speedOfSound: number): Bands {
  const wedgeIndex = Math.PI / Math.min(fromFace + Math.PI + turn + toFace + 1e-3, 2 * Math.PI);
  const cosine = Math.cos(wedgeIndex * Math.PI);
  const gains = [0, 0, 0];
  for (const angle of [Math.PI + turn, Math.PI + turn + 2 * fromFace]) {
    const angleCosine = Math.cos(wedgeIndex * angle);
    const root = Math.sqrt(1 - cosine * angleCosine);
    const depth = (cosine - angleCosine) / (wedgeIndex * root);
    const perHertz = ((Math.PI * slant * depth) ** 2 * reach) / speedOfSound;
    const amplitude = Math.sin(wedgeIndex * Math.PI) / (2 * root);
    for (let band = 0; band < 3; band++) gains[band] += amplitude * lowPass(perHertz * BAND_HERTZ[band]);
  }
  return vectorOf((band) => Math.min(gains[band], 1));
}

/** A slit passes its width over the Fresnel zone's, and no more than its edge would alone. */
function throughGap(gain: number, gap: number, wavelength: number, reach: number): number {
  return gain / Math.sqrt(1 + (gain * gain * wavelength * reach) / (gap * gap));
}

/** A half at the shadow's edge becomes 1, so that a lesser edge makes no step as it comes onto the way. */
const asLesserEdge = (gain: number): number => Math.min(gain * (1 + (2 * gain) ** 3), 1);

/**
 * The amplitude that is left after the bends, against free air, on a way from `start` to `end` metres. After Deygout,
 * the edge that matters most sees both ends, and those on each side see it as theirs.
 */
export function bendGains(bends: readonly Bend[], start: number, end: number, speedOfSound: number): Bands {
  const angles = bends.map(anglesOf);
  const gains = [1, 1, 1];
  const isAlongFace = (leg: number): boolean =>
    leg > 0 && leg < bends.length && angles[leg - 1].toFace < GRAZING && angles[leg].fromFace < GRAZING;
  const pass = (first: number, last: number, from: number, to: number, side: Side): void => {
    if (first > last) return;
    const reachOf = (i: number): number =>
      Math.max(((bends[i].metres - from) * (to - bends[i].metres)) / (to - from + 1e-9), NEAREST_END);
    let main = first;
    for (let i = first + 1; i <= last; i++)
      if (angles[i].turn ** 2 * reachOf(i) > angles[main].turn ** 2 * reachOf(main)) main = i;
    const wedge = wedgeGains(angles[main], reachOf(main), speedOfSound);
    // Two edges of one face each double the wave that runs along it, which is to be counted once.
    const share = isAlongFace(side === "after" ? main : main + 1) ? 0.5 : 1;
    for (let band = 0; band < 3; band++) {
      const gain = side === "whole" ? wedge[band] : asLesserEdge(share * wedge[band]);
      gains[band] *= throughGap(gain, bends[main].edge.gap, speedOfSound / BAND_HERTZ[band], reachOf(main));
    }
    pass(first, main - 1, from, bends[main].metres, "before");
    pass(main + 1, last, bends[main].metres, to, "after");
  };
  pass(0, bends.length - 1, start, end, "whole");
  return vectorOf((band) => gains[band]);
}
