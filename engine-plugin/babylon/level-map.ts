import { checkInteger, checkNumber, checkTriple } from "../basics/checks.js";
import { type Vector, minus, times } from "../basics/vectors.js";
import type { Assets } from "./assets.js";
import { fromWorld } from "./frames.js";
import type { SceneLink } from "./scene-link.js";
import type { LevelMapOptions } from "./types.js";

const DEFAULT_RESOLUTION = 64;
/** A map draws on bands up to this ratio above its own frequency. */
const BAND_REACH = 1.2;

/** Asks the planner for the level over a grid, in decibels against the free field. */
export async function computeLevelMap(
  link: SceneLink,
  assets: Assets,
  options: LevelMapOptions,
): Promise<Float32Array> {
  const { source, frequency, center, width, depth, resolution = DEFAULT_RESOLUTION } = options;
  const id = link.stage.newId();
  const count = checkInteger("resolution", resolution, 2, 512);
  const span = (x: number, y: number, z: number): Vector =>
    times(checkTriple("A point of the map", fromWorld(link.scene, { x, y, z })), link.units.metres);
  const place = (x: number, y: number, z: number): Vector => minus(span(x, y, z), link.stage.bodies.origin);
  link.checkAlive();
  assets.raiseTopFrequency(BAND_REACH * checkNumber("frequency", frequency, 20, 20000));
  if (link.laterBands) await link.laterBands;
  link.checkAlive();
  link.flush();
  const grid = {
    corner: place(center.x - width / 2, center.y, center.z - depth / 2),
    across: span(width / (count - 1), 0, 0),
    down: span(0, 0, depth / (count - 1)),
    columns: count,
    rows: count,
  };
  const unanswered = new Error("There is no worker to compute the map.");
  if (!link.threads.hasWorker) throw unanswered;
  link.threads.toPlanner({ type: "map", id, source: place(source.x, source.y, source.z), frequency, grid });
  return new Promise((resolve, reject) => {
    link.replyHandlers.set(id, (reply) => {
      link.replyHandlers.delete(id);
      if (reply?.type === "map") resolve(reply.levels);
      else reject(unanswered);
    });
  });
}
