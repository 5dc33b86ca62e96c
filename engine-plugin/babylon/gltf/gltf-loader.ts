// Sets a scene up from a glTF file's embedded assets, materials and KHR_audio_emitter emitters.
import { Observable } from "@babylonjs/core/Misc/observable.js";
import {
  registerGLTFExtension,
  unregisterGLTFExtension,
} from "@babylonjs/loaders/glTF/2.0/glTFLoaderExtensionRegistry.js";
import { EXTENSION_NAME } from "../../scattering/gltf-extension.js";
import type { SceneAcoustics } from "../acoustics.js";
import { linkOf } from "../scene-link.js";
import type { Acoustics } from "../types.js";
import { assetExtension } from "./asset-extension.js";
import { emitterExtension } from "./emitter-extension.js";
import { EMITTERS } from "./emitter-reader.js";
import { type GltfAcoustics, type Target, targets } from "./node-extension.js";

const EXTENSIONS = [
  { name: EXTENSION_NAME, factory: assetExtension },
  { name: EMITTERS, factory: emitterExtension },
];

/** From now on, glTF files loaded into the scene bring their scatterers, materials and emitters. */
export function EnableGltfAcoustics(acoustics: Acoustics): GltfAcoustics {
  const link = linkOf(acoustics);
  for (const { name, factory } of EXTENSIONS) {
    unregisterGLTFExtension(name);
    registerGLTFExtension(name, true, factory);
  }
  const dispose = (): void => {
    if (targets.get(link.scene) === target) targets.delete(link.scene);
  };
  const target: Target = {
    acoustics: acoustics as SceneAcoustics,
    link,
    onScattererObservable: new Observable(),
    onSourceObservable: new Observable(),
    dispose,
  };
  targets.set(link.scene, target);
  link.onDispose(dispose);
  return target;
}
