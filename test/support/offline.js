import { readFileSync } from "node:fs";
import { renderScene } from "../../engine-plugin/renderer/offline/render-scene.ts";
import { parseScene } from "../../engine-plugin/renderer/offline/scene-file.ts";
import { headphoneDecoder, loudspeakerDecoder } from "../../engine-plugin/renderer/stage/decoders.ts";
import { surfaceOf } from "../../engine-plugin/rooms/materials.ts";
import { readAsset } from "../../engine-plugin/scattering/asset-reader.ts";
import { click, decibels, less, over, octaveEnergy, rms, transform } from "./signals.js";

const assets = new Map();
export const assetAt = (path) => assets.get(path) ?? assets.set(path, readAsset(readFileSync(path), path)).get(path);
export const library = (name) => assetAt(`scattering-data/${name}.scatter`);

/** The asset with only its bands up to a frequency, which is quicker to play. */
export function upTo(asset, hertz) {
  const frequencies = asset.header.frequencies.filter((frequency) => frequency <= hertz);
  return { ...asset, header: { ...asset.header, frequencies }, bands: asset.bands.slice(0, frequencies.length) };
}

/** `materials` is a list that `slots` picks from for each triangle, in place of one `material`. */
function meshOf({ positions, indices, slots, instances, material = "plaster-smooth", materials = [material] }) {
  return {
    positions: Float32Array.from(positions),
    indices: Uint32Array.from(indices),
    slots: slots && Uint16Array.from(slots),
    surfaces: materials.map((each) => surfaceOf(each)),
    instances,
  };
}

/** A scene file's blocks, with assets, triangles and samples in place of file names. `head` or `speakers` decodes them. */
export function blocksOf({ objects = [], geometry = [], sources, head, speakers, ...rest }, warn = () => {}) {
  const scene = parseScene({
    airAbsorption: false,
    ...rest,
    objects: objects.map((object) => ({ ...object, asset: "asset" })),
    geometry: geometry.map(({ position, rotation, scale, path }) => ({
      mesh: "mesh",
      position,
      rotation,
      scale,
      path,
    })),
    sources: sources.map((source) => ({ ...source, audio: "audio" })),
  });
  const signals = sources.map(({ audio, type }) =>
    Array.isArray(audio) ? { kind: type ?? "field", channels: audio } : { kind: "mono", channels: [audio] },
  );
  const meshes = geometry.map((entry) => [meshOf(entry)]);
  const decoder = head
    ? headphoneDecoder(head, scene.settings)
    : speakers && loudspeakerDecoder(speakers, scene.settings);
  return renderScene(scene, { assets: objects.map(({ asset }) => asset), geometry: meshes, signals }, warn, decoder);
}

export function play(scene, warn) {
  const frames = Math.ceil((scene.duration * (scene.sampleRate ?? 48000)) / 128) * 128;
  let [channels, at] = [undefined, 0];
  for (const block of blocksOf(scene, warn)) {
    channels ??= block.map(() => new Float32Array(frames));
    block.forEach((samples, channel) => channels[channel].set(samples, at));
    at += 128;
  }
  return channels;
}

/** Clicks each source in turn. Gives what the objects add to a channel, over the free-field pressure of an omnidirectional source. */
export function scatteredBy(scene, sources, inFreeField = {}) {
  const slot = 6144;
  const timed = sources.map((source, i) => ({ audio: click(), ...source, start: (i * slot) / 48000 }));
  const duration = (sources.length * slot) / 48000;
  const total = play({ ...scene, sources: timed, duration });
  const free = play({ ...scene, ...inFreeField, objects: [], sources: timed, duration });
  const [plain] = timed.some((source) => source.directivity)
    ? play({ ...scene, objects: [], duration, sources: timed.map((source) => ({ ...source, directivity: "omni" })) })
    : free;
  return (source, channel, hertz) => {
    const at = (samples) => transform(samples.subarray(source * slot, (source + 1) * slot), hertz);
    return over(less(at(total[channel]), at(free[channel])), at(plain));
  };
}

/** A rigid plane at y = 0, or one of this absorption. */
export const floorOnly = (down = 0) => ({
  position: [0, 20, 0],
  dimensions: { width: 80, height: 40, depth: 80 },
  materials: { down },
});

/**
 * Clicks each place in turn, and gives its decibels in each octave, against its direct sound in free air. A place may be a
 * list of sources that click together, the first of which counts as direct. The frequencies are not the renderer's own.
 */
export function octaveLevels(scene, places, octaves, settings = {}) {
  const rate = scene.sampleRate ?? 48000;
  const slot = 128 * Math.ceil((0.09 * rate) / 128);
  const groups = places.map((place) => (Array.isArray(place[0]) ? place : [place]));
  const sources = groups.flatMap((group, i) =>
    group.map((position) => ({ audio: click(256), position, start: (i * slot) / rate, ...settings })),
  );
  const [pressure] = play({ ...scene, sources, duration: (groups.length * slot) / rate });
  return groups.map(([position], i) => {
    const metres = Math.hypot(...position.map((value, axis) => value - scene.listener.position[axis]));
    const response = pressure.subarray(i * slot, (i + 1) * slot);
    return octaves.map((centre) => decibels(metres ** 2 * octaveEnergy(response, centre, rate)));
  });
}

/** The RMS difference in each octave, over the places. */
export const errorsBetween = (levels, truths) =>
  levels[0].map((_, octave) => rms(levels.map((row, place) => row[octave] - truths[place][octave])));
