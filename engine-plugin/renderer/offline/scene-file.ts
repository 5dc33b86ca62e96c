// The scene that `scatterfield render` plays. docs/formats.md describes it.
import {
  checkBoolean,
  checkChoice,
  checkFields,
  checkInteger,
  checkList,
  checkNumber,
  checkNumbers,
  checkText,
  checkTriple,
  checkVersion,
  refuse,
} from "../../basics/checks.js";
import { type Quaternion, type Vector, ORIGIN, UNTURNED, between, frameOf, times } from "../../basics/vectors.js";
import { MAX_ORDER } from "../../kernels/layout.js";
import { type BoxShape, resolveBox } from "../../rooms/box-room.js";
import { type AcousticMaterial, surfaceOf } from "../../rooms/materials.js";
import { type SectorReverb, resolveReverb } from "../../rooms/reverb-settings.js";
import { MOST_LEVEL_INSTANCES } from "../protocol/level-messages.js";
import type { RenderSettings } from "../protocol/messages.js";
import type { Transform } from "../stage/placement.js";
import { type Budget, resolveBudget } from "../protocol/quality.js";
import { MAX_VOICES } from "../protocol/slots.js";
import { DEFAULT_SETTINGS, SETTING_NAMES, type SourceSettings, checkSettings } from "../protocol/source-settings.js";
import { MAX_OBJECTS } from "../stage/stage.js";
import { SOURCE_KINDS, type SourceKind } from "../stage/staged-source.js";

const SCENE_VERSION = 1;
const POSE_FIELDS = ["position", "rotation", "scale", "path"] as const;
/** A quaternion shorter than this gives no turn. */
const SHORTEST_QUATERNION = 1e-9;
/** Radians between two quaternions within which they are blended in a straight line, since the sines vanish. */
const STRAIGHT_ANGLE = 1e-4;

export interface Keyframe {
  time: number;
  position: Vector;
  rotation: Quaternion;
  scale: Vector;
  /** It is reached by a jump, not a glide. */
  teleport: boolean;
}

export interface SceneSource {
  audio: string[];
  kind?: SourceKind;
  format?: string;
  start: number;
  loop: boolean;
  settings: Partial<SourceSettings>;
  path: Keyframe[];
}

export interface SceneGeometry {
  mesh: string;
  /** For all of the mesh, in place of what its file says. */
  material?: AcousticMaterial;
  path: Keyframe[];
}

export interface Scene {
  settings: RenderSettings;
  duration: number;
  budget: Budget;
  listener: Keyframe[];
  objects: { asset: string; path: Keyframe[] }[];
  geometry: SceneGeometry[];
  sources: SceneSource[];
  room?: { shape: BoxShape; path: Keyframe[] };
  reverb?: SectorReverb[];
}

function keyframeOf(name: string, fields: Partial<Record<string, unknown>>, before: Keyframe): Keyframe {
  const rotation = checkNumbers(`${name}.rotation`, fields.rotation ?? before.rotation, 4);
  const size = Math.hypot(...rotation);
  if (size < SHORTEST_QUATERNION) refuse(`${name}.rotation`, "a quaternion that is not zero", rotation);
  const sign = rotation.reduce((sum, value, i) => sum + value * before.rotation[i], 0) < 0 ? -1 : 1;
  const scale = fields.scale ?? before.scale;
  return {
    time: checkNumber(`${name}.time`, fields.time, before.time),
    position: checkTriple(`${name}.position`, fields.position ?? before.position, -1e6, 1e6),
    rotation: rotation.map((value) => (sign * value) / size) as unknown as Quaternion,
    scale: checkTriple(`${name}.scale`, typeof scale === "number" ? [scale, scale, scale] : scale, -1e4, 1e4),
    teleport: checkBoolean(`${name}.teleport`, fields.teleport ?? false),
  };
}

function pathOf(name: string, fields: Partial<Record<string, unknown>>): Keyframe[] {
  let last = keyframeOf(
    name,
    { ...fields, time: 0 },
    { time: 0, position: ORIGIN, rotation: UNTURNED, scale: [1, 1, 1], teleport: false },
  );
  const path = checkList(`${name}.path`, fields.path ?? [], 1e6).map((entry, i) => {
    const label = `${name}.path[${i}]`;
    const keyframe = checkFields(label, entry, ["time", "position", "rotation", "scale", "teleport"]);
    last = keyframeOf(label, keyframe, last);
    return last;
  });
  return path.length ? path : [last];
}

/** The index of the last keyframe at or before a time, or 0. */
function lastReached(path: readonly Keyframe[], time: number): number {
  let low = 0;
  let high = path.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (path[middle].time <= time) low = middle;
    else high = middle;
  }
  return low;
}

/** Turns at an even rate. The result is not of unit length. */
function turnBetween(from: Quaternion, to: Quaternion, share: number): Quaternion {
  const cosine = from.reduce((sum, value, i) => sum + value * to[i], 0);
  const angle = Math.acos(Math.min(1, cosine));
  const weightOf = (part: number): number => (angle > STRAIGHT_ANGLE ? Math.sin(part * angle) : part);
  const fromWeight = weightOf(1 - share);
  const toWeight = weightOf(share);
  return from.map((value, i) => fromWeight * value + toWeight * to[i]) as unknown as Quaternion;
}

/** The pose at a time, and the index of the last keyframe reached. */
export function poseAt(path: readonly Keyframe[], time: number): Transform & { reached: number } {
  const reached = lastReached(path, time);
  const from = path[reached];
  const to = path[reached + 1] ?? from;
  const share = to.teleport || to.time <= from.time ? 0 : Math.max(0, (time - from.time) / (to.time - from.time));
  const frame = frameOf(turnBetween(from.rotation, to.rotation, share));
  const scale = between(from.scale, to.scale, share);
  return {
    position: between(from.position, to.position, share),
    axes: [times(frame[0], scale[0]), times(frame[1], scale[1]), times(frame[2], scale[2])],
    reached,
  };
}

function sourceOf(name: string, entry: unknown): SceneSource {
  const fields = checkFields(name, entry, [
    "audio",
    "type",
    "format",
    "start",
    "loop",
    ...POSE_FIELDS,
    ...SETTING_NAMES,
  ]);
  const checked = checkSettings(fields, DEFAULT_SETTINGS, `${name}.`);
  return {
    audio: (Array.isArray(fields.audio) && fields.audio.length ? fields.audio : [fields.audio]).map((file) =>
      checkText(`${name}.audio`, file),
    ),
    kind: fields.type === undefined ? undefined : checkChoice(`${name}.type`, fields.type, SOURCE_KINDS),
    format: fields.format === undefined ? undefined : checkText(`${name}.format`, fields.format),
    start: checkNumber(`${name}.start`, fields.start ?? 0, 0),
    loop: checkBoolean(`${name}.loop`, fields.loop ?? false),
    settings: Object.fromEntries(SETTING_NAMES.filter((key) => key in fields).map((key) => [key, checked[key]])),
    path: pathOf(name, fields),
  };
}

function geometryOf(name: string, entry: unknown): SceneGeometry {
  const fields = checkFields(name, entry, ["mesh", "material", ...POSE_FIELDS]);
  if (fields.material !== undefined) surfaceOf(fields.material, `${name}.material`);
  return {
    mesh: checkText(`${name}.mesh`, fields.mesh),
    material: fields.material as AcousticMaterial | undefined,
    path: pathOf(name, fields),
  };
}

export function parseScene(json: unknown): Scene {
  checkVersion("The scene", json, SCENE_VERSION);
  const fields = checkFields("The scene", json, [
    "version",
    "sampleRate",
    "duration",
    "order",
    "speedOfSound",
    "airAbsorption",
    "quality",
    "listener",
    "objects",
    "geometry",
    "sources",
    "room",
    "reverb",
  ]);
  const room =
    fields.room === undefined
      ? undefined
      : checkFields("room", fields.room, ["dimensions", "materials", ...POSE_FIELDS]);
  return {
    settings: {
      sampleRate: checkInteger("sampleRate", fields.sampleRate ?? 48000, 16000, 96000),
      order: checkInteger("order", fields.order ?? 3, 1, MAX_ORDER),
      speedOfSound: checkNumber("speedOfSound", fields.speedOfSound ?? 343, 100, 2000),
      airAbsorption: checkBoolean("airAbsorption", fields.airAbsorption ?? true),
      isLive: false,
    },
    duration: checkNumber("duration", fields.duration, 0.001, 10800),
    budget: resolveBudget(fields.quality ?? "full"),
    listener: pathOf("listener", checkFields("listener", fields.listener ?? {}, ["position", "rotation", "path"])),
    objects: checkList("objects", fields.objects ?? [], MAX_OBJECTS).map((entry, i) => {
      const object = checkFields(`objects[${i}]`, entry, ["asset", ...POSE_FIELDS]);
      return { asset: checkText(`objects[${i}].asset`, object.asset), path: pathOf(`objects[${i}]`, object) };
    }),
    geometry: checkList("geometry", fields.geometry ?? [], MOST_LEVEL_INSTANCES).map((entry, i) =>
      geometryOf(`geometry[${i}]`, entry),
    ),
    sources: checkList("sources", fields.sources, MAX_VOICES).map((entry, i) => sourceOf(`sources[${i}]`, entry)),
    room: room && { shape: resolveBox(room), path: pathOf("room", room) },
    reverb: fields.reverb === undefined ? undefined : resolveReverb(fields.reverb),
  };
}
