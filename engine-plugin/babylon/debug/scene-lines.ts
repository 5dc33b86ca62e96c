// The renderer's view of the scene, as lines.
import { type Vector, AXES, dot, frameOf, fromFrame, plus } from "../../basics/vectors.js";
import { patternOf } from "../../renderer/planner/pattern.js";
import { SECTOR_DIRECTIONS } from "../../rooms/reverb-settings.js";
import { SceneScatterer } from "../scatterer.js";
import type { SceneLink } from "../scene-link.js";
import { SceneSource } from "../playing/source.js";
import { DROP, type Line, outline } from "./shapes.js";

const SPHERE_COLOUR: Vector = [0.3, 0.8, 1];
const PATTERN_COLOUR: Vector = [1, 0.6, 0.2];
const PATH_COLOUR: Vector = [1, 1, 0.4];
const DECAY_COLOUR: Vector = [0.5, 1, 0.6];

/** Metres from a source to its pattern, where the gain is 1. */
const PATTERN_RADIUS = 0.4;
/** The share of `DROP` at which a path ends. One that ended at the eyes would be seen end on. */
const PATH_DROP = 0.2;
/** Metres for a decay of 1 s. The radius grows as the root of the decay. */
const DECAY_RADIUS = 3;
/** Longer decays are drawn as this one, so that the shape stays near. */
const LONGEST_DECAY_SECONDS = 4;
/** How narrowly each sector's decay is spread round its axis. At 8, its weight halves in 24 degrees. */
const SECTOR_SHARPNESS = 8;
/** A sector with no more energy than this has no tail to draw. */
const SILENT_ENERGY = 1e-6;
const MIDDLE_BAND = 1;

const UPRIGHT_RINGS = 8;
/** The axes of a level ring and the upright ones, for a shape that is seen from within. */
const CAGE: Vector[] = [
  AXES[1],
  ...Array.from({ length: UPRIGHT_RINGS }, (_, i): Vector => {
    const angle = (i * Math.PI) / UPRIGHT_RINGS;
    return [Math.cos(angle), 0, Math.sin(angle)];
  }),
];

const scatterersOf = (link: SceneLink): SceneScatterer[] =>
  [...link.attachments].filter((item) => item instanceof SceneScatterer);

const pointSourcesOf = (link: SceneLink): SceneSource[] =>
  [...link.attachments].filter((item) => item instanceof SceneSource).filter(({ staged }) => staged.kind !== "field");

export function sphereLines(link: SceneLink): Line[] {
  return scatterersOf(link).flatMap(({ body, radius }) => {
    const place = (offset: Vector): Vector => plus(body.position, offset);
    return outline(() => radius, place, SPHERE_COLOUR);
  });
}

export function directivityLines(link: SceneLink): Line[] {
  return pointSourcesOf(link).flatMap(({ staged: { body, settings } }) => {
    const pattern = patternOf(settings.directivity);
    if (!pattern) return [];
    const frame = frameOf(body.placement!.rotation);
    const radiusAt = (direction: Vector): number => PATTERN_RADIUS * Math.abs(pattern.gain(direction));
    const place = (offset: Vector): Vector => plus(body.position, fromFrame(frame, offset));
    return outline(radiusAt, place, PATTERN_COLOUR);
  });
}

export function pathLines(link: SceneLink): Line[] {
  const places = new Map<number, Vector>();
  for (const { body } of scatterersOf(link)) places.set(body.index, body.position);
  for (const { staged } of pointSourcesOf(link)) places.set(staged.body.index, staged.body.position);
  const end = plus(link.stage.listener.position, DROP, PATH_DROP);
  return link.threads.status.statistics.paths.flatMap(({ source, object }) => {
    const start = places.get(source);
    const bend = places.get(object);
    return start && bend ? [{ points: [start, bend, end], colour: PATH_COLOUR }] : [];
  });
}

export function decayLines(link: SceneLink): Line[] {
  const { sectors } = link.threads.status.statistics;
  if (sectors.length === 0) return [];
  const decays = sectors.map(({ energy, decaySeconds }) => (energy > SILENT_ENERGY ? decaySeconds[MIDDLE_BAND] : 0));
  const radiusAt = (direction: Vector): number => {
    const weights = SECTOR_DIRECTIONS.map((axis) => Math.exp(SECTOR_SHARPNESS * dot(axis, direction)));
    const total = weights.reduce((sum, weight) => sum + weight);
    const decay = weights.reduce((sum, weight, i) => sum + weight * decays[i], 0) / total;
    return DECAY_RADIUS * Math.sqrt(Math.min(decay, LONGEST_DECAY_SECONDS));
  };
  const centre = plus(link.stage.listener.position, DROP);
  return outline(radiusAt, (offset) => plus(centre, offset), DECAY_COLOUR, CAGE);
}
