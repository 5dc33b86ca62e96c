// The shortest way through a bake in the page. test/scenes/baking.test.js has the rest, in Chromium alone.
import { expect, test } from "vitest";
import { readAsset } from "../../engine-plugin/scattering/asset-reader.ts";
import { usePage } from "../support/page.js";

const { run } = usePage();

test("a mesh is baked in a worker, is saved as an asset, and comes from IndexedDB the next time", async () => {
  const { files, progress, workers, errors } = await run(async () => {
    const { acoustics, scene, errors } = await kit.start({ offlineSeconds: 0.1 });
    const crate = BABYLON.CreateBox("crate", { size: 0.2 }, scene);
    crate.scaling.setAll(2);
    const progress = [];
    const files = [];
    const workers = [];
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (message, ...rest) {
      if (message.name === "band") workers.push(files.length);
      postMessage.call(this, message, ...rest);
    };
    for (const onProgress of [({ bandsDone }) => progress.push(bandsDone), undefined]) {
      const baked = await SCATTERFIELD.BakeScattererAsync(acoustics, crate, { maxFrequency: 300, onProgress });
      await baked.whenBakedAsync();
      files.push([...new Uint8Array(await baked.toFile().arrayBuffer())]);
      baked.dispose();
      crate.position.x += 3.3;
      crate.rotation.y += 0.4;
    }
    return { files, progress, workers, errors };
  });
  const { header, bands } = readAsset(Uint8Array.from(files[0]), "crate");
  // In the node's own frame it is half the size, and so its bands lie twice as high.
  expect([header.radius, header.frequencies.at(-1), bands.length]).toEqual([
    expect.closeTo(0.1 * Math.sqrt(3), 2),
    600,
    6,
  ]);
  expect([errors, workers, files[1]]).toEqual([[], [0, 0, 0, 0, 0, 0], files[0]]);
  expect([progress[0], progress.at(-1), progress]).toEqual([0, 6, progress.toSorted()]);
});
