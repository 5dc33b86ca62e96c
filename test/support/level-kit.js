// Helpers for tests of a level. `addLevelKit` runs in the page, and adds them to the kit there.

export function addLevelKit() {
  /** Keeps a copy of what the worker is told of the level. */
  const told = { shapes: new Map(), parts: new Map(), changes: [], worker: undefined };
  const apply = (change) => {
    told.changes.push(change.type);
    if (change.type === "addShape") told.shapes.set(change.shape, change);
    if (change.type === "removeShape") told.shapes.delete(change.shape);
    if (change.type === "addPart") told.parts.set(change.part, { ...change, matrices: [] });
    if (change.type === "placePart") told.parts.get(change.part).matrices = change.matrices;
    if (change.type === "removePart") told.parts.delete(change.part);
  };
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (message, ...rest) {
    if (message.type === "start") told.worker = this;
    if (message.type === "level") message.changes.forEach(apply);
    postMessage.call(this, message, ...rest);
  };

  const place = (matrix, [x, y, z]) =>
    [0, 1, 2].map((axis) => x * matrix[axis] + y * matrix[3 + axis] + z * matrix[6 + axis] + matrix[9 + axis]);

  /** Each instance that is heard: its triangles in the scene frame, and the surface of each. */
  told.instances = () =>
    [...told.parts.values()].flatMap(({ shape, matrices, surfaces }) => {
      const { positions, indices, slots } = told.shapes.get(shape);
      const pointAt = (corner) => positions.subarray(3 * indices[corner], 3 * indices[corner] + 3);
      return kit.range(matrices.length / 12).map((instance) => {
        const matrix = matrices.subarray(12 * instance);
        return kit
          .range(indices.length / 3)
          .map((triangle) => ({
            corners: [0, 1, 2].map((corner) => place(matrix, pointAt(3 * triangle + corner))),
            surface: surfaces[slots?.[triangle] ?? 0],
          }));
      });
    });

  /** The bounds of each instance to the centimetre, as "lowest x,y,z to highest x,y,z". */
  told.bounds = () =>
    told
      .instances()
      .map((triangles) => {
        const points = triangles.flatMap(({ corners }) => corners);
        const corner = (pick) => [0, 1, 2].map((axis) => Number(pick(...points.map((at) => at[axis])).toFixed(2)));
        return `${corner(Math.min)} to ${corner(Math.max)}`;
      })
      .sort();

  /** Lets a hundredth through, so that each one crossed takes 20 dB. */
  const PANEL = { absorption: 0.1, transmission: 0.01 };

  /** A started scene with a tone 2 m ahead, and ways to put walls before it and to hear what they take. */
  async function behindWalls(options) {
    const app = await kit.start(options);
    const talker = app.node(0, 0, -2);
    const source = await app.loop(talker, kit.tone(1000, 1), { reverbSend: 0 });
    const frames = (count) => {
      const end = app.scene.getFrameId() + count;
      return kit.until(() => app.scene.getFrameId() >= end);
    };
    /** So wide that nothing is heard round it. */
    const wall = (name = "wall", z = -1) => {
      const mesh = BABYLON.CreateBox(name, { width: 40, height: 40, depth: 0.1 }, app.scene);
      mesh.position = app.point(0, 0, z);
      return mesh;
    };
    const lossNow = async () => -kit.decibels((kit.amplitudeOf((await app.bus(0.04))[0], 1000) / 0.125) ** 2);
    /** Waits until so many decibels are lost, give or take 1.5, and otherwise says how many are. */
    const expectLoss = async (step, decibels) => {
      let loss;
      const isThere = async () => {
        loss = await lossNow();
        return Math.abs(loss - decibels) < 1.5;
      };
      await kit.until(isThere, 8).catch(() => {
        throw new Error(`${step}: ${loss.toFixed(1)} dB are lost, not ${decibels}. ${app.errors}`);
      });
    };
    /** For a step that must change nothing, and so gives nothing to wait for. */
    const expectLossToStay = async (step, decibels) => {
      await frames(6);
      await app.wait(0.3);
      await expectLoss(step, decibels);
    };
    return { ...app, talker, source, frames, wall, expectLoss, expectLossToStay };
  }

  const matrixBuffer = (...matrices) => Float32Array.from(matrices.flatMap((matrix) => [...matrix.m]));
  Object.assign(kit, { told, PANEL, behindWalls, matrixBuffer });
}
