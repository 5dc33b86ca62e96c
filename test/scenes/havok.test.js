import { beforeEach, expect, test } from "vitest";
import { surfaceOf } from "../../engine-plugin/rooms/materials.ts";
import { addLevelKit } from "../support/level-kit.js";
import { usePage } from "../support/page.js";
import { decibels, degreesBetween, sum } from "../support/signals.js";

const { run } = usePage();

beforeEach(() => run(addLevelKit));
beforeEach(() =>
  run(() => {
    /** A started scene with Havok, and ways to build in it. Corners are in the scene frame. */
    kit.building = async (options = {}) => {
      const app = await kit.start({ hasPhysics: true, ...options });
      const walls = SCATTERFIELD.EnableHavokAcoustics(app.acoustics);
      const slab = (low, high, material, mass = 0) => {
        const [width, height, depth] = high.map((value, axis) => value - low[axis]);
        const mesh = BABYLON.CreateBox("slab", { width, height, depth }, app.scene);
        mesh.position = app.point(...high.map((value, axis) => (value + low[axis]) / 2));
        new BABYLON.PhysicsAggregate(mesh, BABYLON.PhysicsShapeType.BOX, { mass }, app.scene);
        if (material !== undefined) walls.setMaterial(mesh, material);
        return mesh;
      };
      /** Materials for -x, +x, -y, +y, -z and +z. Where there is none, the side is open. */
      const room = (low, high, materials) =>
        materials.forEach((material, side) => {
          const at = (corner, shift) =>
            corner.map((value, axis) => (axis === side >> 1 ? (side % 2 ? high : low)[axis] + shift : value));
          if (material !== undefined) slab(at(low, side % 2 ? 0 : -0.2), at(high, side % 2 ? 0.2 : 0), material);
        });
      const frames = (count) => {
        const end = app.scene.getFrameId() + count;
        return kit.until(() => app.scene.getFrameId() >= end);
      };
      const response = async (position, seconds) => {
        const source = await app.acoustics.createSourceAsync(
          app.node(...position),
          app.buffer(kit.click(9600).map((value) => value / 2)),
        );
        await frames(90);
        await app.wait(0.6);
        const channels = await app.bus(seconds, () => source.play());
        const start = channels[0].findIndex((value) => Math.abs(value) > 0.02);
        source.dispose();
        return channels.map((samples) => samples.subarray(start - 8));
      };
      return { ...app, walls, slab, room, frames, response };
    };
  }),
);

test("a box of bodies has Eyring's decay in each band, and diffuse-field theory's ratio", async () => {
  const materials = [
    "plaster-smooth",
    "curtain-heavy",
    "parquet-on-concrete",
    "plywood-panel",
    "brick-bare",
    "wood-panel",
  ];
  const areas = [20, 20, 35, 35, 28, 28];
  const { decays, ratio } = await run(async (materials) => {
    const { room, response } = await kit.building();
    room([-3.2, -1.7, -2.8], [3.8, 2.3, 2.2], materials);
    const channels = await response([1.2, 0.3, -0.9], 2.6);
    const [direct, rest] = [channels[0].slice(0, 60), channels[0].slice(60)];
    const [early, late] = [Float32Array.from([...direct, ...Array(2000).fill(0)]), rest].map((samples) =>
      kit.energy(kit.octave(samples, 1000)),
    );
    return {
      decays: [125, 1000, 8000].map((hertz) =>
        kit.decaySeconds(channels.map((samples) => kit.octave(samples.subarray(60), hertz))),
      ),
      ratio: late / early,
    };
  }, materials);
  const absorption = [0, 1, 2].map(
    (band) => sum(materials.map((name, i) => surfaceOf(name).absorption[band] * areas[i])) / 166,
  );
  const eyring = absorption.map((share) => (0.161 * 140) / (-166 * Math.log(1 - share)));
  const theory = (2.34 * 16 * Math.PI * (1 - absorption[1])) / (166 * absorption[1]);
  console.log(
    `Decay over Eyring's: ${decays.map((seconds, band) => (seconds / eyring[band]).toFixed(2))}. Ratio: ${decibels(ratio / theory).toFixed(1)} dB from theory.`,
  );
  decays.forEach((seconds, band) => expect(Math.abs(seconds / eyring[band] - 1)).toBeLessThan(0.15));
  expect(Math.abs(decibels(ratio / theory))).toBeLessThan(2);
});

test("a corridor rings along its length, an open side gives less back, and outdoors has only the ground's echo", async () => {
  const result = await run(async () => {
    const tailOf = async (low, high, materials, seconds) => {
      const { room, response, close } = await kit.building();
      room(low, high, materials);
      const channels = await response([0, 0, -0.8], seconds);
      close();
      return channels;
    };
    const corridor = await tailOf([-15, -1.2, -1], [15, 1.3, 1], Array(6).fill(0.12), 1.5);
    const beam = (sign) => corridor[0].map((w, i) => w + 2 * sign * corridor[8][i]).subarray(2400);
    const [w, y] = (await tailOf([-3, -1.5, -3], [3, 2, 3], [undefined, ...Array(5).fill(0.1)], 1.2)).map((samples) =>
      samples.subarray(3000),
    );
    const outdoors = await tailOf([-50, -1.6, -50], [50, 9, 50], [undefined, undefined, 0.1], 0.7);
    const [right, left] = [-1, 1].map((side) => kit.energy(w.map((value, i) => value + side * y[i])));
    const echo = outdoors.map((samples) => samples.subarray(200, 600));
    return {
      rings: kit.decaySeconds([beam(-1)]) / kit.decaySeconds([beam(1)]),
      lean: right / left,
      echo: kit.arrivalOf(echo),
      tail: kit.energy(outdoors[0].subarray(900)) / kit.energy(outdoors[0]),
    };
  });
  console.log(`Decay along the corridor over that across it: ${result.rings.toFixed(2)}.`);
  expect([result.rings > 1.1, decibels(result.lean) > 1.5, result.tail < 1e-3]).toEqual([true, true, true]);
  expect(degreesBetween(result.echo, [0, -3.2, -0.8])).toBeLessThan(3);
});

test("walls transmit by material, and a body with an asset or with no material is no wall", async () => {
  const levels = await run(async () => {
    const { acoustics, walls, slab, node, loop, bus, wait, frames } = await kit.building();
    const wall = slab([-20, -20, -1.1], [20, 20, -1]);
    const levels = [];
    await loop(node(0, 0, -2), kit.tone(1000, 1), { reverbSend: 0 });
    const hear = async () => (
      await frames(30),
      await wait(0.6),
      levels.push(kit.decibels((kit.amplitudeOf((await bus(0.1))[0], 1000) / 0.125) ** 2))
    );
    await hear();
    for (const material of [{ absorption: 0.1, transmission: 0.1 }, "brick-bare"])
      await hear(walls.setMaterial(wall, material));
    await hear(await acoustics.addScattererAsync(wall, "/test/frozen/asset-1.scatter"));
    return levels;
  });
  expect(levels.slice(0, 2)).toEqual([expect.closeTo(0, 1), expect.closeTo(-10, 0)]);
  expect([levels[2] < -35, levels[3] > -3]).toEqual([true, true]);
});

test.each([true, false])(
  "the next room is heard from its doorway, fades as the door shuts, and is entered with no click (right-handed: %s)",
  async (isRightHanded) => {
    const result = await run(async (isRightHanded) => {
      const { camera, slab, room, node, point, loop, bus, wait, frames, animate } = await kit.building({
        isRightHanded,
      });
      room([-4, -1.5, -2], [4, 1.5, 3], [0.6, 0.6, 0.6, 0.6, undefined, 0.6]);
      room([-4, -1.5, -8], [4, 1.5, -2.2], [0.1, 0.1, 0.1, 0.1, 0.1]);
      for (const [low, high] of [
        [
          [-4, -1.5],
          [1, 1.5],
        ],
        [
          [2, -1.5],
          [4, 1.5],
        ],
        [
          [1, 0.7],
          [2, 1.5],
        ],
      ])
        slab([...low, -2.2], [...high, -2], { absorption: 0.4, transmission: 1e-5 });
      const talker = node(-2, 0, -5);
      const source = await loop(talker, kit.noise(2));
      const settle = async () => (await frames(120), wait(0.8));
      await settle();
      const open = await bus(0.7);
      const door = slab([1, -1.5, -2.12], [2, 0.7, -2.08], "wood-panel");
      await settle();
      const [shut] = await bus(0.5);
      door.dispose();
      source.dispose();
      await loop(talker, kit.tone(600, 1));
      camera.position = point(1.5, 0, -0.7);
      await settle();
      const [walk] = await bus(3.2, () => animate(3, (share) => (camera.position = point(1.5, 0, -0.7 - 3 * share))));
      return {
        arrival: kit.arrivalOf(open),
        loss: kit.levelOf(open[0]) - kit.levelOf(shut),
        clicks: kit.clickDb(walk, 600),
      };
    }, isRightHanded);
    console.log(
      `${degreesBetween(result.arrival, [1.5, -0.4, -2.1]).toFixed(1)} degrees from the door, ${result.loss.toFixed(0)} dB lost when shut, clicks at ${result.clicks.toFixed(0)} dB.`,
    );
    expect(degreesBetween(result.arrival, [1.5, -0.4, -2.1])).toBeLessThan(15);
    expect(result.loss).toBeGreaterThan(15);
    expect(result.clicks).toBeLessThan(-45);
  },
);

test("a scatterer on a body is knocked over with no click, and its shadow falls with it", async () => {
  const result = await run(async () => {
    const { acoustics, slab, node, point, loop, bus, wait } = await kit.building();
    slab([-9, -1.2, -9], [9, -1, 9]);
    const board = slab([-0.6, -1, -2.03], [0.6, 0.4, -1.97], "wood-panel", 5);
    const foot = Object.assign(node(0, -0.7, 0), { parent: board });
    await acoustics.addScattererAsync(foot, "/scattering-data/partition.scatter");
    const hear = async (samples, seconds, during) => {
      const source = await loop(node(0.1, -0.4, -4), samples, { reverbSend: 0 });
      await wait(1);
      return (await bus(seconds, during).finally(() => source.dispose()))[0];
    };
    const standing = await hear(kit.noise(1), 0.3);
    const falling = await hear(kit.tone(1800, 1), 2.5, () =>
      board.physicsBody.applyImpulse(point(0, 0, -4), point(0, 0.3, -2)),
    );
    await kit.until(() => board.position.y < -0.9);
    return {
      levels: [standing, await hear(kit.noise(1), 0.3)].map((w) => kit.levelOf(w) + 32),
      clicks: kit.clickDb(falling, 1800),
    };
  });
  // Standing, it bends sound round itself, where a wall of its wood would take 26 dB.
  expect([result.levels[0] > -24, result.levels[0] < -8, Math.abs(result.levels[1]) < 3]).toEqual([true, true, true]);
  expect(result.clicks).toBeLessThan(-40);
});

test.each([true, false])("each kind of shape is heard where Havok has it (right-handed: %s)", async (isRightHanded) => {
  const result = await run(async (isRightHanded) => {
    const { acoustics, scene, errors, node, point } = await kit.start({ hasPhysics: true, isRightHanded });
    const { PhysicsShapeType: Type, Quaternion, Vector3 } = BABYLON;
    SCATTERFIELD.EnableHavokAcoustics(acoustics, { defaultMaterial: 0.1 });
    const parent = node(3, 1, -9);
    parent.rotation.set(0.2, 0.6, 0);
    parent.scaling.setAll(1.5);
    const mirror = Object.assign(node(0, 12, -9), { scaling: new Vector3(1, 1, -1) });
    let count = 0;
    const pose = (posed, above = parent) => {
      Object.assign(posed, { parent: above, position: point(5 * count++, 0, 0) });
      posed.rotation.set(0.3, 0.5, 0.7);
      posed.computeWorldMatrix(true);
      return posed;
    };
    const solid = (mesh, type) => new BABYLON.PhysicsAggregate(mesh, type, { mass: 0 }, scene);
    const stretched = (mesh) => Object.assign(mesh, { scaling: new Vector3(1, 2, 0.5) });
    const cone = () => stretched(BABYLON.CreateCylinder("cone", { diameterTop: 0, tessellation: 5 }, scene));
    solid(pose(stretched(BABYLON.CreateBox("box", {}, scene))), Type.BOX);
    solid(pose(BABYLON.CreateSphere("sphere", {}, scene)), Type.SPHERE);
    solid(pose(BABYLON.CreateCapsule("capsule", {}, scene)), Type.CAPSULE);
    solid(pose(BABYLON.CreateCylinder("cylinder", {}, scene)), Type.CYLINDER);
    solid(pose(cone()), Type.CONVEX_HULL);
    solid(pose(BABYLON.CreateBox("slab", { width: 3, depth: 0.2 }, scene)), Type.CONVEX_HULL);
    solid(pose(cone()), Type.MESH);
    solid(pose(cone(), mirror), Type.MESH);
    const container = new BABYLON.PhysicsShapeContainer(scene);
    const plank = new BABYLON.PhysicsShapeBox(
      Vector3.Up(),
      Quaternion.FromEulerAngles(0, 1, 0),
      new Vector3(1, 0.3, 2),
      scene,
    );
    container.addChild(plank, new Vector3(0, 1, 0), Quaternion.FromEulerAngles(0.4, 0, 0));
    container.addChild(plank, new Vector3(1, -1, 0));
    new BABYLON.PhysicsBody(pose(node()), BABYLON.PhysicsMotionType.STATIC, false, scene).shape = container;
    const row = BABYLON.CreateBox("row", { width: 2 }, scene);
    const turned = (x) => BABYLON.Matrix.RotationY(x).setTranslation(point(x, -12, -4));
    row.thinInstanceSetBuffer("matrix", kit.matrixBuffer(turned(1), turned(5)), 16, false);
    solid(row, Type.BOX);
    await kit.until(() => kit.told.instances().length === 11);
    /** Metres from the middle of a triangle to where a ray through it meets Havok's surface. */
    const gapAt = ({ corners }) => {
      const [a, b, c] = corners.map((corner) => point(...corner));
      const middle = a
        .add(b)
        .add(c)
        .scale(1 / 3);
      const reach = b.subtract(a).cross(c.subtract(a)).normalize().scale(0.1);
      const gaps = [reach, reach.negate()].map((step) => {
        const ray = scene.getPhysicsEngine().raycast(middle.add(step), middle.subtract(step));
        return ray.hasHit ? Vector3.Distance(ray.hitPointWorld, middle) : 1;
      });
      return Math.min(...gaps);
    };
    const instances = kit.told.instances();
    return {
      errors,
      shapes: instances.map((triangles) => ({ count: triangles.length, gap: Math.max(...triangles.map(gapAt)) })),
    };
  }, isRightHanded);
  expect(result.errors).toEqual([]);
  // The facets of a round shape lie inside it. Flat faces must be exact, or walls that meet would have cracks.
  for (const { count, gap } of result.shapes) expect(gap).toBeLessThan(count > 24 ? 0.02 : 0.002);
});

test("materials are inherited, embedded and taken away, and bodies change shape, become triggers and go", async () => {
  const errors = await run(async () => {
    const { acoustics, scene, errors, node, wall, expectLoss } = await kit.behindWalls({ hasPhysics: true });
    const { Quaternion, Vector3 } = BABYLON;
    const passing = (transmission) => ({ absorption: 0.1, transmission });
    const walls = SCATTERFIELD.EnableHavokAcoustics(acoustics, { defaultMaterial: passing(0.1), raysPerFrame: 60 });
    walls.addDoorway(node(), { width: 1, height: 2 }).dispose();
    const root = node();
    const door = Object.assign(wall("door"), { parent: root });
    const { body, shape } = new BABYLON.PhysicsAggregate(door, BABYLON.PhysicsShapeType.BOX, { mass: 0 }, scene);
    await expectLoss("By default", 10);
    walls.setMaterial(root, passing(0.01));
    await expectLoss("Inherited", 20);
    door.metadata = { scatterfield: { material: passing(0.001) } };
    await expectLoss("Embedded", 30);
    walls.setMaterial(door, null);
    await expectLoss("Taken away", 0);
    walls.setMaterial(door, kit.PANEL);
    await expectLoss("Given", 20);
    shape.isTrigger = true;
    await expectLoss("A trigger", 0);
    const leaf = new BABYLON.PhysicsShapeBox(Vector3.Zero(), Quaternion.Identity(), new Vector3(40, 40, 0.1), scene);
    const container = new BABYLON.PhysicsShapeContainer(scene);
    container.addChild(leaf);
    body.shape = container;
    await expectLoss("A new shape", 20);
    container.addChild(leaf, new Vector3(0, 0, -0.6));
    await expectLoss("A second leaf", 40);
    body.dispose();
    await expectLoss("Its body disposed", 0);
    new BABYLON.PhysicsAggregate(door, BABYLON.PhysicsShapeType.BOX, { mass: 0 }, scene);
    await expectLoss("A new body", 20);
    door.dispose();
    await expectLoss("Disposed while it hides the source", 0);
    new BABYLON.PhysicsAggregate(wall(), BABYLON.PhysicsShapeType.BOX, { mass: 0 }, scene);
    await expectLoss("Another", 10);
    walls.dispose();
    await expectLoss("All disposed", 0);
    return errors;
  });
  expect(errors).toEqual([]);
});

test("a body of thin instances is heard, and followed as physics moves it", async () => {
  const errors = await run(async () => {
    const { acoustics, scene, errors, wall, expectLoss } = await kit.behindWalls({ hasPhysics: true });
    SCATTERFIELD.EnableHavokAcoustics(acoustics, { defaultMaterial: kit.PANEL });
    scene.getPhysicsEngine().setGravity(BABYLON.Vector3.Zero());
    const walls = wall("walls", 0);
    const matrices = [-0.5, -1.5].map((z) => BABYLON.Matrix.Translation(0, 0, z));
    walls.thinInstanceSetBuffer("matrix", kit.matrixBuffer(...matrices), 16, false);
    const { body } = new BABYLON.PhysicsAggregate(walls, BABYLON.PhysicsShapeType.BOX, { mass: 1 }, scene);
    await expectLoss("Both", 40);
    body.setLinearVelocity(new BABYLON.Vector3(0, 0, -5), 1);
    await expectLoss("One pushed past the source", 20);
    scene.disablePhysicsEngine();
    await expectLoss("No physics", 0);
    return errors;
  });
  expect(errors).toEqual([]);
});

test("a moving body does not muffle the source or the listener that it carries, and a still one does", () =>
  run(async () => {
    const app = await kit.behindWalls({ hasPhysics: true });
    const { acoustics, scene, camera, talker, point, expectLoss } = app;
    const { ANIMATED, STATIC } = BABYLON.PhysicsMotionType;
    SCATTERFIELD.EnableHavokAcoustics(acoustics, { defaultMaterial: kit.PANEL });
    const bodyRound = (rider) => {
      const mesh = Object.assign(BABYLON.CreateBox("rider", { size: 1.2 }, scene), { position: rider.position });
      Object.assign(rider, { parent: mesh, position: point(0, 0, 0) });
      return new BABYLON.PhysicsAggregate(mesh, BABYLON.PhysicsShapeType.BOX, { mass: 0 }, scene).body;
    };
    for (const rider of [talker, camera]) {
      const body = bodyRound(rider);
      await expectLoss(`A still body round the ${rider.name}`, 20);
      body.setMotionType(ANIMATED);
      await expectLoss(`A moving body round the ${rider.name}`, 0);
    }
    camera.parent.physicsBody.setMotionType(STATIC);
    await expectLoss("At rest again", 20);
  }));

test("a Resonance Audio scene's Ambisonic output plays as a field", async () => {
  const arrival = await run(async () => {
    await new Promise((onload) =>
      document.body.append(
        Object.assign(document.createElement("script"), {
          src: "/node_modules/resonance-audio/build/resonance-audio.js",
          onload,
        }),
      ),
    );
    const { acoustics, context, node, buffer, bus, wait } = await kit.start();
    const theirs = new globalThis.ResonanceAudio(context, { ambisonicOrder: 3 });
    const source = theirs.createSource();
    source.setPosition(-1, 0, 0);
    const player = new AudioBufferSourceNode(context, { buffer: buffer(kit.noise(1)), loop: true });
    player.connect(source.input);
    player.start();
    await acoustics.createFieldAsync(node(), theirs.ambisonicOutput);
    await wait(0.5);
    return kit.arrivalOf(await bus());
  });
  expect(degreesBetween(arrival, [-1, 0, 0])).toBeLessThan(5);
});
