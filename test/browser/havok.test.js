import { beforeEach, expect, test } from "vitest";
import { surfaceOf } from "../../engine-plugin/rooms/materials.ts";
import { usePage } from "../support/page.js";
import { decibels, degreesBetween, sum } from "../support/signals.js";

const { run } = usePage();

beforeEach(() =>
  run(() => {
    /** A started scene with Havok, and ways to build in it. Corners are in the scene frame. */
    kit.building = async (options = {}) => {
      const app = await kit.start({ hasPhysics: true, ...options });
      const walls = SCATTERFIELD.EnableHavokAcoustics(app.acoustics, {
        raysPerFrame: options.isRightHanded === false ? 60 : 300,
      });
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
      const { walls, camera, slab, room, node, point, loop, bus, wait, frames, animate } = await kit.building({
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
      walls.addDoorway(node(1.5, -0.4, -2.1), { width: 1, height: 2.2 });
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
