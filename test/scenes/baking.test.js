// Scenes that are baked in the page, or were with --embed: what the level and the planner are told, and what is heard.
import { readFileSync } from "node:fs";
import { beforeEach, describe, expect, test } from "vitest";
import { FURNISHED, glbOf } from "../support/furniture.js";
import { addLevelKit } from "../support/level-kit.js";
import { usePage } from "../support/page.js";

const state = usePage();
const { run, routes } = state;
/** Of FURNISHED: its room and its door, and each seat. */
const WALLS = 24;
const SEAT = 24;

/** Runs in the page. */
function addBakingKit() {
  kit.triangles = () => kit.sum(kit.told.instances().map((triangles) => triangles.length));
  kit.expectTriangles = (step, count) =>
    kit
      .until(() => kit.triangles() === count, 10)
      .catch(() => {
        throw new Error(`${step}: the level has ${kit.triangles()} triangles, not ${count}.`);
      });
  /** For each scatterer, how far its asset's mesh lies from the nearest vertices that Babylon draws. */
  kit.misfits = (scene, scatterers) => {
    const { Vector3, Matrix } = BABYLON;
    const drawn = scene.meshes.flatMap((mesh) => {
      const positions = mesh.name.includes("collider") ? [] : (mesh.getVerticesData("position") ?? []);
      const locals = mesh.hasThinInstances ? mesh.thinInstanceGetWorldMatrices() : [Matrix.Identity()];
      const worlds = locals.map((local) => local.multiply(mesh.computeWorldMatrix(true)));
      const points = kit.range(positions.length / 3).map((i) => Vector3.FromArray(positions, 3 * i));
      return worlds.flatMap((world) => points.map((point) => Vector3.TransformCoordinates(point, world)));
    });
    return scatterers.map(({ node }) => {
      const { positions } = kit.assets.at(-1).mesh;
      const gaps = kit.range(positions.length / 3).map((i) => {
        const point = Vector3.TransformCoordinates(Vector3.FromArray(positions, 3 * i), node.computeWorldMatrix(true));
        return Math.min(...drawn.map((other) => Vector3.Distance(point, other)));
      });
      // Where the seat's two boxes meet, the mended mesh has corners of its own.
      return gaps.sort((a, b) => a - b)[Math.floor(0.7 * gaps.length)];
    });
  };
  kit.assets = [];
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (message, ...rest) {
    if (message.type === "addAsset") kit.assets.push(message);
    postMessage.call(this, message, ...rest);
  };
}

beforeEach(async () => {
  routes["/level.glb"] = await glbOf(FURNISHED);
  await run(addLevelKit);
  await run(addBakingKit);
});

test("one call makes walls and furniture of a glTF, and nothing is heard twice or not at all", async () => {
  const result = await run(
    async ([WALLS, SEAT]) => {
      const { acoustics, scene, errors, loop } = await kit.start({ isRightHanded: false });
      await BABYLON.AppendSceneAsync("/level.glb", scene);
      const notes = [];
      const level = await SCATTERFIELD.BakeSceneAsync(acoustics, {
        maxFrequency: 100,
        onNote: (note) => notes.push(note),
      });
      const atFirst = kit.triangles();
      await level.whenBakedAsync();
      await kit.expectTriangles("Baked", WALLS);
      const row = scene.getMeshByName("Row");
      const seat = scene.getMeshByName("Seat");
      const misfits = kit.misfits(scene, level.scatterers);

      const frame = scene.getFrameId();
      row.thinInstanceSetMatrixAt(1, BABYLON.Matrix.RotationY(1).setTranslation(new BABYLON.Vector3(1, 0, -3)));
      seat.position.x -= 1;
      await kit.until(() => scene.getFrameId() > frame + 10);
      misfits.push(...kit.misfits(scene, level.scatterers));
      const voice = await loop(seat, kit.tone(500, 1));
      await kit.expectTriangles("With a source in a seat", WALLS + SEAT);
      voice.dispose();
      await kit.expectTriangles("Without it", WALLS);
      for (const name of ["Row", "Level"]) level.scatterers.find(({ node }) => node.parent.name === name).dispose();
      await kit.expectTriangles("With two scatterers disposed", WALLS + 2 * SEAT);
      const counts = [kit.assets.length, level.scatterers.length];
      const materials = level.materials.map(({ material }) => material);
      level.dispose();
      await kit.expectTriangles("Disposed", 0);
      const leftOver = [...seat.getChildren(), ...level.scatterers].length;
      return { atFirst, misfits, counts, notes, materials, leftOver, errors };
    },
    [WALLS, SEAT],
  );
  expect(result).toMatchObject({ atFirst: WALLS + 5 * SEAT, counts: [1, 3], leftOver: 0, errors: [] });
  expect([result.misfits.length, Math.max(...result.misfits) < 0.015]).toEqual([10, true]);
  expect(result.notes).toEqual([
    expect.stringContaining('"Seat_collider"'),
    expect.stringContaining("1 bake for 5 objects"),
  ]);
  expect(result.materials.slice(0, 3)).toEqual(["brick-bare", "plaster-smooth", "wood-panel"]);
});

test.each([true, false])(
  "a file of version 2 brings the same, and so do its copies (right-handed: %s)",
  async (isRightHanded) => {
    routes["/level.glb"] = readFileSync("test/frozen/embedded-2.glb");
    const result = await run(
      async ([isRightHanded, WALLS]) => {
        const { acoustics, scene, errors } = await kit.start({ isRightHanded });
        const scatterers = [];
        SCATTERFIELD.EnableGltfAcoustics(acoustics).onScattererObservable.add((scatterer) =>
          scatterers.push(scatterer),
        );
        const container = await BABYLON.LoadAssetContainerAsync("/level.glb", scene);
        container.addAllToScene();
        const { materials } = await acoustics.addGeometryAsync(container.rootNodes[0]);
        await kit.expectTriangles("Added", WALLS);
        const [copy] = container.instantiateModelsToScene(undefined, false, {
          doNotInstantiate: isRightHanded,
        }).rootNodes;
        copy.position.x = 20;
        await acoustics.addGeometryAsync(copy);
        await kit.expectTriangles("Copied", 2 * WALLS);
        const misfits = kit.misfits(scene, scatterers);
        container.removeAllFromScene();
        await kit.expectTriangles("Removed", WALLS);
        container.addAllToScene();
        await kit.expectTriangles("Added again", 2 * WALLS);
        return { misfits, errors, assets: kit.assets.length, materials: materials.map(({ material }) => material) };
      },
      [isRightHanded, WALLS],
    );
    expect([result.errors, result.assets, result.misfits.length, Math.max(...result.misfits) < 0.015]).toEqual([
      [],
      1,
      10,
      true,
    ]);
    expect(result.materials.slice(0, 3)).toEqual(["brick-bare", "plaster-smooth", "wood-panel"]);
  },
);

test("a prop is geometry while one of its parts is away, and a skinned mesh has the size that it is drawn at", async () => {
  routes["/skinned.gltf"] = readFileSync("test/cases/skinned-double.gltf");
  const { radii, errors } = await run(async () => {
    const { acoustics, scene, node, errors } = await kit.start();
    const chest = node(5, 0, 0);
    const [, lid] = [0.25, 0.75].map((y) =>
      Object.assign(BABYLON.CreateBox("half", { size: 0.5 }, scene), {
        parent: chest,
        position: new BABYLON.Vector3(0, y, 0),
      }),
    );
    await BABYLON.AppendSceneAsync("/skinned.gltf", scene);
    const level = await SCATTERFIELD.BakeSceneAsync(acoustics, { maxFrequency: 100, onNote() {} });
    await kit.expectTriangles("Mended", 0);
    level.cancel();
    chest.rotation.y = 1;
    lid.position.y += 0.5;
    await kit.expectTriangles("Open", 24);
    lid.position.y -= 0.5;
    await kit.expectTriangles("Shut", 0);
    return { errors, radii: level.scatterers.map(({ radius }) => radius).sort() };
  });
  expect([errors, radii]).toEqual([
    [],
    [expect.closeTo(Math.hypot(0.5, 1, 0.5) / 2, 1), expect.closeTo(Math.hypot(0.5, 1.8, 0.3) / 2, 1)],
  ]);
});

test("a tone has no click while bands come or the bake is cancelled, and the saved file then sounds the same", async () => {
  const result = await run(async () => {
    const { acoustics, scene, node, loop, bus, wait, errors, point } = await kit.start({ isRightHanded: false });
    // Off its origin, stretched and turned, so that any slip between its frames is heard.
    const board = BABYLON.CreateBox("board", { size: 0.2 }, scene);
    board.bakeTransformIntoVertices(BABYLON.Matrix.Translation(0.05, 0.02, 0.1));
    Object.assign(board, { position: point(0, 0, -1), scaling: new BABYLON.Vector3(3.5, 3, 0.5) }).rotation.y = 0.3;
    await loop(node(0.3, 0, -1.8), kit.tone(400, 1));
    await wait(0.5);
    const notes = [];
    const levelNow = async () => kit.decibels(kit.amplitudeOf((await bus(0.2))[0], 400) ** 2);
    const bare = await levelNow();
    const clicks = [];
    let isOver = false;
    const listening = (async () => {
      while (!isOver) clicks.push(kit.clickDb((await bus(1))[0], 400));
    })();
    const options = { budgetSeconds: 1000, onNote: (note) => notes.push(note) };
    const baked = await SCATTERFIELD.BakeScattererAsync(acoustics, board, options);
    await kit.until(() => baked.topFrequency > 600, 150);
    baked.cancel();
    const ending = await kit.refusal(() => baked.whenBakedAsync());
    await wait(1.2);
    isOver = true;
    await listening;
    const live = await levelNow();
    const bytes = await baked.toFile().arrayBuffer();
    baked.dispose();
    await kit.until(async () => Math.abs((await levelNow()) - bare) < 0.01);
    await acoustics.addScattererAsync(board, bytes);
    await kit.until(async () => Math.abs((await levelNow()) - live) < 0.05);
    return { click: Math.max(...clicks), change: live - bare, ending, notes, errors };
  });
  console.log(`The worst click in a bake: ${result.click.toFixed(1)} dB. The change: ${result.change.toFixed(1)} dB.`);
  expect(result).toMatchObject({ ending: expect.stringContaining("cancelled"), notes: [result.ending], errors: [] });
  expect([result.click < -60, Math.abs(result.change) > 0.5]).toEqual([true, true]);
});

test("two bakes of one shape share their work, and rest between bands once frames are late", async () => {
  const { jobs, tops, threads } = await run(async () => {
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });
    const { acoustics, scene } = await kit.start();
    const engine = scene.getEngine();
    const jobs = [];
    const workers = new Set();
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (message, ...rest) {
      if (message.name === "band") {
        const job = { start: performance.now() };
        jobs.push(job);
        workers.add(this);
        engine.getFps = () => 20;
        this.addEventListener("message", ({ data }) => (job.ms = 1000 * data.seconds), { once: true });
      }
      postMessage.call(this, message, ...rest);
    };
    engine.getFps = () => 60;
    const bake = async (x) => {
      const crate = BABYLON.CreateBox("crate", { size: 0.5 }, scene);
      crate.position.x = x;
      const baked = await SCATTERFIELD.BakeScattererAsync(acoustics, crate, { maxFrequency: 200 });
      await baked.whenBakedAsync();
      return baked.topFrequency;
    };
    const tops = await Promise.all([1, 2].map(bake));
    return { jobs, tops, threads: workers.size };
  });
  // A busy machine can only make these longer.
  const periods = jobs.slice(1).map(({ start }, i) => (start - jobs[i].start) / jobs[i].ms);
  expect([tops, jobs.length, threads, Math.min(...periods) > 1.4]).toEqual([[200, 200], 6, 1, true]);
});

describe("sound plays on, with a clear message,", () => {
  /** `spoil` runs first. The bake is stopped once its object is heard, or once it has failed. */
  const bakeDespite = async (spoil, options) => {
    await run(spoil);
    return run(async (options) => {
      const { acoustics, scene, errors, loop, node, bus, wait } = await kit.start(options);
      kit.afterStart?.();
      await loop(node(0, 0, -1), kit.tone(500, 1), { reverbSend: 0 });
      BABYLON.CreateBox("crate", { size: 0.5 }, scene).position.x = 30;
      const level = await SCATTERFIELD.BakeSceneAsync(acoustics, { maxFrequency: 100, onNote() {} });
      await kit.until(() => errors.length > 0 && (level.scatterers.length > 0 || /geometry/.test(errors[0])), 100);
      level.cancel();
      await wait(0.3);
      return { errors, scatterers: level.scatterers.length, heard: kit.amplitudeOf((await bus(0.1))[0], 500) };
    }, options);
  };
  const outcome = (message, scatterers) => ({
    errors: [expect.stringMatching(message)],
    scatterers,
    heard: expect.closeTo(0.25, 1),
  });

  test("with no IndexedDB", async () => {
    const spoil = () => void Object.defineProperty(globalThis, "indexedDB", { value: undefined });
    expect(await bakeDespite(spoil)).toEqual(outcome(/cannot be kept in IndexedDB.*has none/, 1));
  });

  test("with a full one", async () => {
    const session = await state.page.context().newCDPSession(state.page);
    await session.send("Storage.overrideQuotaForOrigin", { origin: new URL(state.page.url()).origin, quotaSize: 1 });
    expect(await bakeDespite(() => {})).toEqual(outcome(/cannot be kept in IndexedDB.*full/, 1));
  });

  test("with a worker that cannot start", async () => {
    const spoil = () => {
      kit.afterStart = () => {
        globalThis.Worker = class extends Worker {
          constructor() {
            super("/missing.js");
          }
        };
      };
    };
    expect(await bakeDespite(spoil)).toEqual(outcome(/heard as geometry.*bake-worker.js/, 0));
  });

  test("when a call is refused, and then nothing is left of it", async () => {
    const { messages, children, triangles } = await run(async () => {
      const { acoustics, scene, node } = await kit.start();
      const { BakeScattererAsync, BakeSceneAsync } = SCATTERFIELD;
      const messages = [await kit.refusal(() => BakeSceneAsync(acoustics))];
      const tower = BABYLON.CreateBox("tower", { size: 90 }, scene);
      for (const [on, options] of [
        [node()],
        [tower],
        [tower, { budget: 5 }],
        [tower, { material: "wood" }],
        [tower, { signal: AbortSignal.abort() }],
      ])
        messages.push(await kit.refusal(() => BakeScattererAsync(acoustics, on, options)));
      const level = await BakeSceneAsync(acoustics, {
        root: tower,
        onNote: (note) => messages.push(note),
        onPlan() {},
      });
      const children = tower.getChildren().length;
      tower.dispose();
      await kit.expectTriangles("With its root disposed", 0);
      level.dispose();
      return { messages, children, triangles: kit.triangles() };
    });
    const causes = [
      /scene has no triangles/,
      /"node" has no triangles/,
      /156 m across/,
      /"budgetSeconds"/,
      /wood-panel/,
      /abort/,
      /metersPerUnit of 0.01/,
    ];
    expect([messages, children, triangles]).toEqual([causes.map((cause) => expect.stringMatching(cause)), 0, 0]);
  });
});
