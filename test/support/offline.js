import { readFileSync } from "node:fs";
import { renderScene } from "../../engine-plugin/renderer/offline/render-scene.ts";
import { parseScene } from "../../engine-plugin/renderer/offline/scene-file.ts";
import { surfaceOf } from "../../engine-plugin/rooms/materials.ts";
import { readAsset } from "../../engine-plugin/scattering/asset-reader.ts";
import { click, less, over, transform } from "./signals.js";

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

/** A scene file's blocks, with assets, triangles and samples in place of file names. */
export function blocksOf({ objects = [], geometry = [], sources, ...rest }, warn = () => {}) {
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
  return renderScene(scene, { assets: objects.map(({ asset }) => asset), geometry: meshes, signals }, warn);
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
export function scatteredBy(scene, sources) {
  const slot = 6144;
  const timed = sources.map((source, i) => ({ audio: click(), ...source, start: (i * slot) / 48000 }));
  const duration = (sources.length * slot) / 48000;
  const [total, free] = [scene.objects, []].map((objects) => play({ ...scene, objects, sources: timed, duration }));
  const [plain] = timed.some((source) => source.directivity)
    ? play({ ...scene, objects: [], duration, sources: timed.map((source) => ({ ...source, directivity: "omni" })) })
    : free;
  return (source, channel, hertz) => {
    const at = (samples) => transform(samples.subarray(source * slot, (source + 1) * slot), hertz);
    return over(less(at(total[channel]), at(free[channel])), at(plain));
  };
}
