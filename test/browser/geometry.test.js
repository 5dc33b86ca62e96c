import { beforeEach, describe, expect, test } from "vitest";
import { surfaceOf } from "../../engine-plugin/rooms/materials.ts";
import { addLevelKit } from "../support/level-kit.js";
import { usePage } from "../support/page.js";

const { run } = usePage();

beforeEach(() => run(addLevelKit));

describe("meshes are taken as they are", () => {
  test.each([true, false])("instances, clones and mirrors share a shape (right-handed: %s)", async (isRightHanded) => {
    const result = await run(async (isRightHanded) => {
      const { acoustics, scene, node, point } = await kit.start({ isRightHanded });
      const root = node(10, 0, -20);
      const box = BABYLON.CreateBox("box", { size: 2 }, scene);
      const put = (mesh, ...at) => Object.assign(mesh, { parent: root, position: point(...at) });
      put(box.createInstance("instance"), 0, 5, 1).scaling.x = 2;
      put(box.clone("hidden"), 0, 10, 0).isVisible = false;
      put(box.clone("disabled"), 0, 15, 0).setEnabled(false);
      put(box.clone("mirrored"), 3, 20, 0).parent = Object.assign(put(node(), 0, 0, 0), {
        scaling: new BABYLON.Vector3(-1, 1, 1),
      });
      put(box, 0, 0, 0);
      await acoustics.addGeometryAsync(root);
      const shapes = kit.told.shapes.size;
      const row = put(BABYLON.CreateBox("row", { size: 2 }, scene), 0, 30, 0);
      const shifts = [point(0, 0, -3), point(0, 0, 4)].map(({ x, y, z }) => BABYLON.Matrix.Translation(x, y, z));
      row.scaling.z = 2;
      row.thinInstanceSetBuffer("matrix", kit.matrixBuffer(...shifts));
      await acoustics.addGeometryAsync(row);
      return { shapes, bounds: kit.told.bounds() };
    }, isRightHanded);
    expect(result).toEqual({
      shapes: 1,
      bounds: [
        "6,19,-21 to 8,21,-19",
        "8,4,-20 to 12,6,-18",
        "9,-1,-21 to 11,1,-19",
        "9,29,-14 to 11,31,-10",
        "9,29,-28 to 11,31,-24",
        "9,9,-21 to 11,11,-19",
      ],
    });
  });

  test("unindexed meshes, strips, fans and wireframes count, and lines, points and levels of detail do not", async () => {
    const areas = await run(async () => {
      const { acoustics, scene, node } = await kit.start();
      const { Material, Vector3 } = BABYLON;
      const root = node();
      const square = (side, corners, fillMode, indices) => {
        const mesh = Object.assign(new BABYLON.Mesh("square", scene), { parent: root, isUnIndexed: !indices });
        const positions = corners.flatMap((corner) => [side * (corner & 1), side * (corner >> 1), -5]);
        Object.assign(new BABYLON.VertexData(), { positions, indices }).applyToMesh(mesh);
        mesh.material = Object.assign(new BABYLON.StandardMaterial("paint", scene), { fillMode });
        return mesh;
      };
      const list = [0, 1, 2, 1, 3, 2];
      square(1, list, Material.TriangleFillMode).addLODLevel(50, square(9, list, Material.TriangleFillMode));
      square(2, [0, 1, 2, 3], Material.TriangleStripDrawMode);
      square(3, [0, 1, 2, 3], Material.TriangleStripDrawMode, [0, 0, 1, 2, 3, 3]);
      square(4, [0, 1, 3, 2], Material.TriangleFanDrawMode);
      square(5, [0, 1, 2, 3], Material.WireFrameFillMode, list);
      square(6, list, Material.PointListDrawMode);
      square(7, list, Material.LineListDrawMode);
      const lines = BABYLON.CreateLines("lines", { points: [Vector3.Zero(), Vector3.Up(), Vector3.Right()] }, scene);
      lines.parent = root;
      lines.createInstance("more lines").parent = root;
      await acoustics.addGeometryAsync(root);
      const areaOf = ({ corners }) => {
        const [a, b, c] = corners.map((corner) => Vector3.FromArray(corner));
        return b.subtract(a).cross(c.subtract(a)).length() / 2;
      };
      return kit.told.instances().map((triangles) => kit.sum(triangles.map(areaOf)));
    });
    expect(areas).toEqual([1, 4, 9, 16, 25]);
  });

  test("a material is the given one, the embedded one, a guess from its name, or plaster", async () => {
    const result = await run(async () => {
      const { acoustics, scene, node } = await kit.start();
      const root = node(0, 0, -5);
      const paint = (name) => new BABYLON.StandardMaterial(name, scene);
      const box = (name, parent, material) => Object.assign(BABYLON.CreateBox(name, {}, scene), { parent, material });
      const shed = box("shed", root, new BABYLON.MultiMaterial("both", scene));
      shed.material.subMaterials = [paint("OldBricks_02"), paint("window")];
      shed.subMeshes = [];
      BABYLON.SubMesh.CreateFromIndices(0, 0, 30, shed);
      BABYLON.SubMesh.CreateFromIndices(1, 30, 6, shed);
      const marked = Object.assign(node(), { parent: root, metadata: { scatterfield: { material: "marble" } } });
      box("bench", marked, paint("oak"));
      box("plain", root, null);
      const listOf = ({ materials }) =>
        materials.map(({ mesh, name, material, origin }) => [mesh.name, name, material, origin]);
      const chosen = listOf(await acoustics.addGeometryAsync(root));
      const shedSurfaces = kit.told.instances()[0].map(({ surface }) => surface.absorption);
      return { chosen, shedSurfaces, given: listOf(await acoustics.addGeometryAsync(marked, { material: 0.3 })) };
    });
    expect(result).toEqual({
      chosen: [
        ["shed", "OldBricks_02", "brick-bare", "name"],
        ["shed", "window", "glass-thin", "name"],
        ["bench", "oak", "marble", "embedded"],
        ["plain", "", "plaster-smooth", "default"],
      ],
      shedSurfaces: [
        ...Array(10).fill(surfaceOf("brick-bare").absorption),
        ...Array(2).fill(surfaceOf("glass-thin").absorption),
      ],
      given: [["bench", "oak", 0.3, "given"]],
    });
  });
});

describe("a wall", () => {
  test.each([true, false])("moves, is disabled and is disposed (right-handed: %s)", async (isRightHanded) => {
    const left = await run(async (isRightHanded) => {
      const { acoustics, errors, node, point, wall, expectLoss } = await kit.behindWalls({ isRightHanded });
      const root = node();
      const hinge = Object.assign(node(), { parent: root });
      const door = Object.assign(wall("door"), { parent: hinge });
      wall("behind the listener", 3).parent = root;
      await acoustics.addGeometryAsync(root, { material: kit.PANEL });
      await expectLoss("Added", 20);
      hinge.position = point(0, 0, -4);
      await expectLoss("Moved away", 0);
      hinge.position = point(0, 0, 0);
      await expectLoss("Moved back", 20);
      hinge.setEnabled(false);
      await expectLoss("Its parent disabled", 0);
      hinge.setEnabled(true);
      await expectLoss("Enabled again", 20);
      door.dispose();
      await expectLoss("Disposed while it hides the source", 0);
      root.dispose(true);
      await kit.sleep(0);
      return [kit.told.parts.size, kit.told.shapes.size, errors];
    }, isRightHanded);
    expect(left).toEqual([0, 0, []]);
  });

  test("of thin instances follows their buffer", () =>
    run(async () => {
      const { acoustics, wall, expectLoss } = await kit.behindWalls();
      const at = (z) => BABYLON.Matrix.Translation(0, 0, z);
      const walls = wall("walls", 0);
      const buffer = kit.matrixBuffer(at(-5), at(-1));
      walls.thinInstanceSetBuffer("matrix", buffer, 16, false);
      await acoustics.addGeometryAsync(walls, { material: kit.PANEL });
      await expectLoss("One in the way", 20);
      walls.thinInstanceCount = 1;
      await expectLoss("Their count lowered", 0);
      at(-1).copyToArray(buffer, 0);
      walls.thinInstanceBufferUpdated("matrix");
      await expectLoss("Their buffer written to", 20);
      walls.thinInstanceSetBuffer("matrix", kit.matrixBuffer(at(-0.5), at(-1.5), at(-9)));
      await expectLoss("A new buffer, with two in the way", 40);
    }));

  test("is heard once, however often it is added", () =>
    run(async () => {
      const { acoustics, wall, expectLoss, expectLossToStay } = await kit.behindWalls({ hasPhysics: true });
      const mesh = wall();
      new BABYLON.PhysicsAggregate(mesh, BABYLON.PhysicsShapeType.BOX, { mass: 0 });
      SCATTERFIELD.EnableHavokAcoustics(acoustics, { defaultMaterial: { absorption: 0.1, transmission: 0.001 } });
      await expectLoss("As a body", 30);
      const first = await acoustics.addGeometryAsync(mesh, { material: kit.PANEL });
      await expectLoss("As geometry too", 20);
      const second = await acoustics.addGeometryAsync(mesh, { material: { absorption: 0.1, transmission: 0.1 } });
      await expectLoss("Added again", 10);
      first.dispose();
      await expectLossToStay("The first disposed", 10);
      second.dispose();
      await expectLoss("As a body again", 30);
    }));

  test("is left out while it has a scatterer, and does not muffle a source on itself", () =>
    run(async () => {
      const { acoustics, scene, source, node, point, loop, wall, expectLoss, expectLossToStay } =
        await kit.behindWalls();
      const mesh = wall();
      await acoustics.addGeometryAsync(mesh, { material: kit.PANEL });
      await expectLoss("Added", 20);
      // On its parent, far to one side, where it casts no shadow.
      mesh.setParent(node(15, 0, 0));
      const scatterer = await acoustics.addScattererAsync(mesh.parent, "/test/frozen/asset-1.scatter");
      await expectLoss("With a scatterer", 0);
      scatterer.dispose();
      await expectLoss("With none", 20);
      mesh.dispose();
      source.dispose();
      const radio = Object.assign(BABYLON.CreateBox("radio", {}, scene), { position: point(0, 0, -2) });
      await acoustics.addGeometryAsync(radio, { material: kit.PANEL });
      await loop(radio, kit.tone(1000, 1), { reverbSend: 0 });
      await expectLossToStay("A source in its own mesh", 0);
    }));
});

test("among thousands of still meshes few are looked at, and one that moves is sent at once", async () => {
  const result = await run(async () => {
    const { acoustics, scene, node, point, frames } = await kit.behindWalls();
    const root = node();
    const crate = Object.assign(BABYLON.CreateBox("crate", {}, scene), { parent: root, position: point(0, 9, 0) });
    const crates = kit.range(2000).map((i) => {
      const position = point(2 * (i % 50), -3, 2 * Math.floor(i / 50));
      return Object.assign(crate.createInstance("crate"), { parent: root, position, isVisible: false });
    });
    await acoustics.addGeometryAsync(root);
    await frames(6);
    // Our work in a frame lies between these two observers.
    let isOurs = false;
    let looks = 0;
    scene.onAfterRenderObservable.add(() => (isOurs = true), undefined, true);
    scene.onAfterRenderObservable.add(() => (isOurs = false));
    for (const mesh of crates) {
      mesh.computeWorldMatrix = (...words) => {
        looks += Number(isOurs);
        return crate.computeWorldMatrix.apply(mesh, words);
      };
    }
    const firstFrame = scene.getFrameId();
    kit.told.changes.length = 0;
    await frames(20);
    const looksPerFrame = looks / (scene.getFrameId() - firstFrame);
    const whileStill = [...kit.told.changes];
    scene.getEngine().stopRenderLoop();
    crates[1234].position.y = 5;
    await kit.sleep(0.05);
    scene.render();
    const afterOneFrame = [...kit.told.changes];
    // Babylon computes no matrix for a mesh outside a frozen list, so only our own rounds can find this move.
    scene.getActiveMeshCandidates = () => ({ data: [], length: 0 });
    crates[77].position.y = 5;
    scene.getEngine().runRenderLoop(() => scene.render());
    await kit.until(() => kit.told.changes.length === 2, 90);
    return { looksPerFrame, whileStill, afterOneFrame };
  });
  expect(result.looksPerFrame).toBeLessThan(20);
  expect(result).toMatchObject({ whileStill: [], afterOneFrame: ["placePart"] });
});

describe("addGeometryAsync settles", () => {
  test("with the cause, and nothing added, for meshes that it cannot take", async () => {
    const result = await run(async () => {
      const { acoustics, scene, node } = await kit.start();
      const warnings = [];
      console.warn = (message) => warnings.push(message);
      const meshOf = (name, positions, indices) => {
        const mesh = new BABYLON.Mesh(name, scene);
        Object.assign(new BABYLON.VertexData(), { positions, indices }).applyToMesh(mesh);
        return mesh;
      };
      const refusalOf = (...words) => kit.refusal(() => acoustics.addGeometryAsync(...words));
      const withBox = (mesh) => {
        const root = Object.assign(node(), { name: "level" });
        BABYLON.CreateBox("box", {}, scene).parent = root;
        mesh.parent = root;
        return root;
      };
      const corners = [0, 0, -3, 1, 0, -3, 0, 1, -3, NaN, 0, 0];
      const huge = meshOf(
        "huge",
        corners,
        new Uint32Array(6_000_003).map((_, i) => i % 3),
      );
      const forest = BABYLON.CreateBox("forest", {}, scene);
      forest.doNotSyncBoundingInfo = true;
      forest.thinInstanceSetBuffer("matrix", new Float32Array(16 * 65_536));
      const messages = [
        await refusalOf(new BABYLON.Mesh("empty", scene)),
        await refusalOf(meshOf("broken", corners, [0, 1, 3])),
        await refusalOf(withBox(huge)),
        await refusalOf(withBox(forest)),
        await refusalOf(forest, { material: "brick" }),
        await refusalOf(forest, { materials: "metal" }),
        await refusalOf("level"),
      ];
      const changes = [...kit.told.changes];
      const flawed = meshOf("flawed", corners, [0, 1, 2, 0, 1, 3]);
      flawed.createInstance("again").parent = flawed;
      await acoustics.addGeometryAsync(flawed);
      return { messages, changes, warnings, kept: kit.told.instances().map((triangles) => triangles.length) };
    });
    const containing = (...texts) => texts.map((text) => expect.stringContaining(text));
    expect(result).toEqual({
      messages: containing(
        '"empty" has no triangles',
        '"broken" are missing or not finite',
        "2,000,013 triangles, and the limit is 2,000,000",
        "65,537 meshes and instances, and the limit is 65,536",
        "brick-bare",
        'The nearest is "material"',
        "Pass a Babylon node",
      ),
      changes: [],
      warnings: containing('"flawed" has vertices'),
      kept: [1, 1],
    });
  });

  test("with no frames and a suspended context, and when the node, the worker or the acoustics go", async () => {
    const messages = await run(async () => {
      const add = async ({ acoustics, scene }, meanwhile) => {
        const box = BABYLON.CreateBox("box", {}, scene);
        const confirms = () => kit.told.changes.filter((type) => type === "confirm").length;
        const before = confirms();
        const adding = kit.refusal(() => acoustics.addGeometryAsync(box));
        await meanwhile?.(box, () => kit.until(() => confirms() > before));
        return adding;
      };
      const app = await kit.start();
      app.scene.getEngine().stopRenderLoop();
      await app.context.suspend();
      const messages = [await add(app), await add(app, (box) => box.dispose())];
      kit.told.worker.terminate();
      const lose = () => kit.told.worker.dispatchEvent(new ErrorEvent("error", { message: "out of memory" }));
      messages.push(await add(app, (_, whenAsked) => whenAsked().then(lose)), await add(app));
      const other = await kit.start();
      kit.told.worker.terminate();
      messages.push(await add(other, (_, whenAsked) => whenAsked().then(() => other.acoustics.dispose())));
      return messages;
    });
    expect(messages).toEqual([
      "accepted",
      'The node "box" has been disposed.',
      'There is no worker to hear the geometry of "box".',
      'There is no worker to hear the geometry of "box".',
      "The acoustics have been disposed.",
    ]);
  });
});

test("a fault in a frame's work is reported once, and the frames and the other sounds go on", async () => {
  const errors = await run(async () => {
    const { acoustics, errors, node, point, loop, wall, talker, frames, expectLoss } = await kit.behindWalls();
    console.error = () => {};
    acoustics.onErrorObservable.add(() => {
      throw new Error("The game's own observer");
    });
    const spoil = (spoilt, what) => {
      spoilt.computeWorldMatrix = () => {
        throw new Error(what);
      };
    };
    const speaker = node(3, 0, 0);
    const ear = node();
    // Outside the scene's list, so that Babylon itself does not trip over it.
    const mesh = wall("far", 9);
    mesh.getScene().removeMesh(mesh);
    await loop(speaker, new Float32Array(480));
    await acoustics.addGeometryAsync(mesh);
    const door = wall("door", -7);
    await acoustics.addGeometryAsync(door, { material: kit.PANEL });
    acoustics.listener = ear;
    await frames(3);
    spoil(speaker, "source");
    spoil(mesh, "wall");
    spoil(ear, "listener");
    await frames(10);
    talker.position = point(0, 0, -4);
    await expectLoss("Twice as far", 6);
    door.position = point(0, 0, -1);
    await expectLoss("And behind a door", 26);
    return errors;
  });
  expect(errors.sort()).toEqual(["listener", "source", "wall"]);
});
