// Bakes an OBJ file in a page, while a tone plays behind it.
import { readMesh } from "../../engine-plugin/pipeline/meshes/read-mesh.ts";

/**
 * Gives the saved file, the worst click, and the top band against the seconds since the call. The scene is left-handed, as most
 * are. With `untilHertz`, the bake is cancelled there.
 */
export async function bakeInPage({ run }, path, options, untilHertz = Infinity) {
  const { positions, indices } = await readMesh(path);
  const { bytes, ...rest } = await run(
    async ([data, options, untilHertz]) => {
      const { acoustics, scene, node, loop, bus, wait, errors, point } = await kit.start({ isRightHanded: false });
      const mesh = Object.assign(new BABYLON.Mesh("object", scene), { position: point(0, -0.3, -1.5) });
      Object.assign(new BABYLON.VertexData(), data).applyToMesh(mesh);
      await loop(node(0.1, 0, -3), kit.tone(700, 1));
      await wait(0.5);
      const clicks = [];
      const tops = [];
      let isOver = false;
      const listening = (async () => {
        // Two recordings overlap, so that no moment is missed.
        for (let last; !isOver; await wait(1)) {
          const next = bus(1.5).then(([omni]) => clicks.push(kit.clickDb(omni, 700)));
          await last;
          last = next;
        }
      })();
      await wait(0.2);
      const start = performance.now();
      let baked;
      const onProgress = () => {
        tops.push([(performance.now() - start) / 1000, baked?.topFrequency ?? 0]);
        if (baked?.topFrequency >= untilHertz) baked.cancel();
      };
      baked = await SCATTERFIELD.BakeScattererAsync(acoustics, mesh, { ...options, onProgress, onNote() {} });
      await baked.whenBakedAsync().catch(() => {});
      await wait(1.6);
      isOver = true;
      await listening;
      return {
        bytes: [...new Uint8Array(await baked.toFile().arrayBuffer())],
        clickDb: Math.max(...clicks),
        tops,
        errors,
      };
    },
    [{ positions: [...positions], indices: [...indices] }, options, untilHertz],
  );
  return { bytes: Uint8Array.from(bytes), ...rest };
}
