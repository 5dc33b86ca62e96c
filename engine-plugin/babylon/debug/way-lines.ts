// The ways by which sound comes through a level, as lines.
import { type Vector, clamp, frameOf, fromFrame, plus, times } from "../../basics/vectors.js";
import type { DrawnWay } from "../../renderer/protocol/level-messages.js";
import type { SceneLink } from "../scene-link.js";
import type { Line } from "./shapes.js";

const COLOURS: Record<DrawnWay["kind"], Vector> = {
  direct: [1, 1, 1],
  through: [1, 0.2, 0.25],
  bent: [1, 0.95, 0],
  mirrored: [0.1, 0.6, 1],
};
/** Levels at which a way is dimmest and brightest: a voice behind a shut door, and one in view across a room. */
const DIMMEST_DB = -45;
const BRIGHTEST_DB = -15;
/** The share of its colour that the dimmest way keeps, so that its kind can still be told. */
const LEAST_BRIGHTNESS = 0.45;
/** Ways end here in the listener's frame, low in the view. At the eyes, their last legs would be seen end on. */
const MEETING_POINT: Vector = [0, -0.17, -0.4];

/** The planner has one switch, and a scene may have several layers. */
const watchers = new WeakMap<SceneLink, Set<object>>();

/** The planner lists the ways only while someone watches. */
export function watchWays(link: SceneLink, watcher: object, isOn: boolean): void {
  const watching = watchers.get(link) ?? new Set();
  watchers.set(link, watching);
  const wasWatched = watching.size > 0;
  if (isOn) watching.add(watcher);
  else watching.delete(watcher);
  const isWatched = watching.size > 0;
  if (isWatched !== wasWatched) link.stage.outlets.toPlanner({ type: "watchWays", isOn: isWatched });
}

function brightnessOf(levelDb: number): number {
  const share = clamp((levelDb - DIMMEST_DB) / (BRIGHTEST_DB - DIMMEST_DB), 0, 1) || 0;
  return LEAST_BRIGHTNESS + (1 - LEAST_BRIGHTNESS) * share;
}

const canBeDrawn = ({ points }: DrawnWay): boolean => points.length > 1 && points.flat().every(Number.isFinite);

export function wayLines(link: SceneLink): Line[] {
  const { position, rotation } = link.stage.listener.placement!;
  const end = plus(position, fromFrame(frameOf(rotation), MEETING_POINT));
  const { ways = [] } = link.threads.status.statistics;
  return ways
    .filter(canBeDrawn)
    .map(({ kind, points, levelDb }) => ({
      points: [...points.slice(0, -1).map((point) => plus(point, link.stage.bodies.origin)), end],
      colour: times(COLOURS[kind], brightnessOf(levelDb)),
    }));
}
