// Sources from a glTF file's KHR_audio_emitter emitters.
import type { Node } from "@babylonjs/core/node.js";
import type { GLTFLoader, IGLTFLoaderExtension, IScene } from "@babylonjs/loaders/glTF/2.0/index.js";
import { InputError } from "../../basics/checks.js";
import { EMITTERS, EmitterReader, type EmitterList, type EmitterSound, faultIn } from "./emitter-reader.js";
import { DistanceLimit } from "./distance-limit.js";
import { asSource } from "./global-source.js";
import { type Life, Marker } from "./marker.js";
import { type Target, nodeExtension, targets } from "./node-extension.js";

/** Plays a source that is ready, and tells the game of it. */
type Start = () => void;

/** It is made silent, since its node may leave the scene while it is decoded. */
async function createSource(target: Target, life: Life, node: Node, sound: EmitterSound): Promise<Start> {
  const { acoustics, link, onSourceObservable } = target;
  const { bytes, options, place } = sound;
  const silent = { ...options, autoplay: false };
  if (!place) {
    const playback = await acoustics.createSound(bytes, silent);
    return () => {
      if (life.keep(playback)) onSourceObservable.notifyObservers(asSource(playback.begin(options), node));
    };
  }
  const source = await acoustics.create(node, bytes, "mono", { ...silent, ...place });
  return () => {
    if (!life.keep(source)) return;
    if (place.maxDistance && place.distanceModel !== "linear") life.keep(new DistanceLimit(link, source));
    onSourceObservable.notifyObservers(source.begin(options));
  };
}

/** A node's sources start together, and in the file's order, which is all that a game can tell them apart by. */
async function createSources(target: Target, life: Life, node: Node, sounds: EmitterSound[]): Promise<void> {
  const creating = sounds.map((sound) =>
    createSource(target, life, node, sound).catch((error: unknown) => life.report(faultIn(sound.name, error))),
  );
  for (const start of await Promise.all(creating)) {
    if (start) target.link.faults.guard(start, start);
  }
}

/** The node that comes and goes with the whole of what was loaded. A root that the game has supplied does not. */
function rootOf(loader: GLTFLoader, scene: IScene): Node {
  const isOwnRoot = loader.parent.customRootNode === undefined;
  const firstNode = loader.gltf.nodes?.[scene.nodes?.[0]]?._babylonTransformNode;
  const root = isOwnRoot ? loader.rootBabylonMesh : (firstNode ?? loader.rootBabylonMesh);
  if (!root) throw new InputError("The glTF scene's emitters need a node, but it has none and customRootNode is null.");
  return root;
}

export function emitterExtension(loader: GLTFLoader): IGLTFLoaderExtension {
  const reader = new EmitterReader(loader);

  const setUpNode = async (target: Target, node: Node, list: EmitterList): Promise<void> => {
    const sounds = await reader.read(list, (error) => target.link.report(error));
    if (sounds.length === 0) return;
    const enliven = (life: Life): Promise<void> => createSources(target, life, life.node, sounds);
    await new Marker(`${node.name} emitters`, target.link, node, enliven).wakeAsync();
  };

  const setUpScene = async (target: Target, scene: IScene, list: EmitterList): Promise<void> => {
    const read = await reader.read(list, (error) => target.link.report(error));
    if (read.length === 0) return;
    // A scene has no place, whatever its emitters' type.
    const sounds = read.map((sound) => ({ ...sound, place: undefined }));
    const enliven = (life: Life): Promise<void> => createSources(target, life, life.marker, sounds);
    await new Marker("global emitters", target.link, rootOf(loader, scene), enliven).wakeAsync();
  };

  return {
    ...nodeExtension(EMITTERS, loader, setUpNode),
    loadSceneAsync(context: string, scene: IScene) {
      const list = scene.extensions?.[EMITTERS] as EmitterList | undefined;
      const target = targets.get(loader.babylonScene);
      if (!list || !target) return null;
      return loader
        .loadSceneAsync(context, scene)
        .then(() => setUpScene(target, scene, list).catch((error: unknown) => target.link.report(error)));
    },
  };
}
