// Other people's levels, and a way to play any level in a page.
import { readFileSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { publicFile } from "./shared.js";

export const LEVELS = readdirSync(publicFile("levels"), { recursive: true }).filter((name) =>
  /\.(glb|gltf)$/.test(name),
);

/** Starts a scene with the level drawn in it, the listener in its middle and a source near by. It is `level` in the page. */
export function openLevel({ run, routes }, path) {
  for (const name of readdirSync(dirname(path)).filter((name) => name.endsWith(".bin") || name === basename(path)))
    routes[`/levels/${name}`] = readFileSync(join(dirname(path), name));
  return run(async (name) => {
    const assets = `${location.origin}/node_modules/@babylonjs/core/assets`;
    BABYLON.MeshoptCompression.Configuration = { decoder: { url: `${assets}/meshopt/meshopt_decoder.js` } };
    BABYLON.DracoDecoder.DefaultConfiguration = {
      wasmUrl: `${assets}/Draco/draco_wasm_wrapper_gltf.js`,
      wasmBinaryUrl: `${assets}/Draco/draco_decoder_gltf.wasm`,
      numWorkers: 1,
    };
    const app = await kit.start({ isRightHanded: false });
    const scatterers = [];
    SCATTERFIELD.EnableGltfAcoustics(app.acoustics).onScattererObservable.add((made) => scatterers.push(made));
    const { meshes } = await BABYLON.ImportMeshAsync(`/levels/${name}`, app.scene);
    const [root] = meshes;
    const { min, max } = root.getHierarchyBoundingVectors(true, (mesh) => !/sky|clouds/.test(mesh.name));
    const talker = app.node();
    app.camera.position = BABYLON.Vector3.Center(min, max);
    talker.position = app.camera.position.add(new BABYLON.Vector3(1, 0, 0.5));
    const source = await app.loop(talker, kit.noise(1));
    await app.wait(1);
    globalThis.level = { app, root, talker, source, scatterers };
  }, basename(path));
}
