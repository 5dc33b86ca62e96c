// Loads a glTF file from among the user's files. The decoders of compressed meshes are this site's own.
import {
  type AssetContainer,
  DracoDecoder,
  LoadAssetContainerAsync,
  MeshoptCompression,
  type Scene,
} from "@babylonjs/core";
import dracoBinary from "@babylonjs/core/assets/Draco/draco_decoder_gltf.wasm?url";
import dracoScript from "@babylonjs/core/assets/Draco/draco_wasm_wrapper_gltf.js?url";
import meshoptScript from "@babylonjs/core/assets/meshopt/meshopt_decoder.js?url";
import "@babylonjs/loaders/glTF/2.0";

const absolute = (url: string): string => new URL(url, document.baseURI).href;
DracoDecoder.DefaultConfiguration = {
  wasmUrl: absolute(dracoScript),
  wasmBinaryUrl: absolute(dracoBinary),
  numWorkers: 1,
};
MeshoptCompression.Configuration = { decoder: { url: absolute(meshoptScript) } };

const PICTURE = /\.(png|jpe?g|webp|avif)$/i;

/** Stands in for a picture that was not dropped, since the sound does not need it. */
function blankPicture(): Promise<Blob> {
  const canvas = new OffscreenCanvas(1, 1);
  Object.assign(canvas.getContext("2d")!, { fillStyle: "#bbb" }).fillRect(0, 0, 1, 1);
  return canvas.convertToBlob();
}

export async function loadLevel(scene: Scene, level: File, files: readonly File[]): Promise<AssetContainer> {
  const urls: string[] = [];
  const preprocessUrlAsync = async (url: string): Promise<string> => {
    const name = decodeURIComponent(url)
      .split(/[\\/:]/)
      .at(-1)!;
    const file = files.find((other) => other.name.toLowerCase() === name.toLowerCase());
    if (!file && !PICTURE.test(name)) throw new Error(`It needs ${name}. Drop that together with it.`);
    urls.push(URL.createObjectURL(file ?? (await blankPicture())));
    return urls.at(-1)!;
  };
  try {
    return await LoadAssetContainerAsync(level, scene, { pluginOptions: { gltf: { preprocessUrlAsync } } });
  } finally {
    for (const url of urls) URL.revokeObjectURL(url);
  }
}
