export { CreateAcousticsAsync } from "../babylon/create-acoustics.js";
export type {
  Acoustics,
  AcousticsOptions,
  FadeOptions,
  Geometry,
  GeometryMaterial,
  GeometryOptions,
  Group,
  LevelMapOptions,
  PlayOptions,
  PlaySettings,
  Playback,
  Room,
  Scatterer,
  Sound,
  SoundOptions,
  Source,
  SourceOptions,
  Statistics,
} from "../babylon/types.js";
export type { Directivity } from "../renderer/protocol/directivity.js";
export type { Quality } from "../renderer/protocol/quality.js";
export type { Speakers } from "../renderer/stage/decoders.js";
export type { RoomOptions } from "../rooms/box-room.js";
export type { AcousticMaterial } from "../rooms/materials.js";
export type { ReverbOptions } from "../rooms/reverb-settings.js";
