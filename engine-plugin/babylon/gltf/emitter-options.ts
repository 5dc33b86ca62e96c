// From KHR_audio_emitter's emitters and sources to our options. Names from earlier drafts are read too.
import { checkNumber } from "../../basics/checks.js";
import type { Directivity } from "../../renderer/protocol/directivity.js";
import { DEFAULT_SETTINGS, type SourceSettings } from "../../renderer/protocol/source-settings.js";
import type { SoundOptions } from "../types.js";

export interface GltfSource {
  audio?: number;
  gain?: number;
  loop?: boolean;
  autoplay?: boolean;
  playbackRate?: number;
  /** Earlier names of the two above. */
  autoPlay?: boolean;
  pitchSpeed?: number;
}

/** Angles are in radians, from side to side. */
interface Positional {
  shapeType?: string;
  coneInnerAngle?: number;
  coneOuterAngle?: number;
  coneOuterGain?: number;
  distanceModel?: SourceSettings["distanceModel"];
  /** 0 is no limit. */
  maxDistance?: number;
  refDistance?: number;
  rolloffFactor?: number;
}

export interface GltfEmitter {
  type: string;
  gain?: number;
  sources?: number[];
  positional?: Positional;
}

/** A wider cone is the whole sphere. Files give it in radians, and may round 2 pi down. */
const FULL_CONE_DEGREES = 359.9;

function degreesOf(name: string, radians: number = 2 * Math.PI): number {
  return Math.min((checkNumber(name, radians, 0) * 180) / Math.PI, 360);
}

/** Drafts before `shapeType` made a cone by its angles alone, so a file without one is read by those. */
function directivityOf({ shapeType = "cone", coneInnerAngle, coneOuterAngle, coneOuterGain }: Positional): Directivity {
  if (shapeType !== "cone") return "omni";
  const innerDegrees = degreesOf("coneInnerAngle", coneInnerAngle);
  if (innerDegrees > FULL_CONE_DEGREES) return "omni";
  // As in Web Audio, the inner cone wins where it is the wider.
  const outerDegrees = Math.max(degreesOf("coneOuterAngle", coneOuterAngle), innerDegrees);
  return { innerDegrees, outerDegrees, outerGain: coneOuterGain };
}

function rolloffOf(positional: Positional): Partial<SourceSettings> {
  const { distanceModel = "inverse", refDistance = DEFAULT_SETTINGS.refDistance, rolloffFactor } = positional;
  const maxDistance = checkNumber("maxDistance", positional.maxDistance ?? 0, 0);
  if (maxDistance === 0) return { distanceModel, refDistance, rolloffFactor };
  // The level stops falling before it has begun to. Only the linear model forbids that.
  if (maxDistance <= refDistance && distanceModel !== "linear") return { distanceModel, refDistance, rolloffFactor: 0 };
  return { distanceModel, refDistance, rolloffFactor, maxDistance };
}

export function placeSettingsOf({ positional = {} }: GltfEmitter): Partial<SourceSettings> {
  return { ...rolloffOf(positional), directivity: directivityOf(positional) };
}

export function playOptionsOf(emitter: GltfEmitter, source: GltfSource): SoundOptions {
  return {
    volume: checkNumber("The emitter's gain", emitter.gain ?? 1, 0) * checkNumber("gain", source.gain ?? 1, 0),
    loop: source.loop,
    autoplay: source.autoplay ?? source.autoPlay,
    playbackRate: source.playbackRate ?? source.pitchSpeed,
  };
}
