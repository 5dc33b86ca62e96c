// Master effects work in the scene's frame, so from the first one on, the bus is turned to the head after them.
import { type Quaternion, UNTURNED, frameOf, inverseFrame } from "../basics/vectors.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import { Rotation } from "../harmonics/rotation.js";
import { HEAD_GLIDE_SECONDS } from "../renderer/protocol/glide.js";
import { padded } from "../scattering/band.js";
import { createMatrixNode } from "../web-audio/matrix-node.js";
import type { SceneLink } from "./scene-link.js";

const turners = new WeakMap<SceneLink, Promise<void>>();

async function insertTurner(link: SceneLink): Promise<void> {
  const { stage } = link;
  const { order } = stage.settings;
  const channels = modeCount(order);
  const gainsFor = (head: Quaternion): Float32Array =>
    new Rotation(order, inverseFrame(frameOf(head))).gains(padded(channels, 4));
  const turner = createMatrixNode(link.context, channels, channels, gainsFor(UNTURNED), HEAD_GLIDE_SECONDS);
  await turner.started;
  let sent: Quaternion | undefined;
  const turn = (): void => {
    const { rotation } = stage.listener.placement!;
    if (rotation !== sent) turner.send({ type: "matrix", gains: gainsFor(rotation) });
    sent = rotation;
  };
  link.chain.insert("turn", turner);
  stage.outlets.toMixer({ type: "leaveUnturned" });
  turn();
  link.onFrameObservable.add(turn);
  link.onDispose(() => turner.dispose());
}

/** Moves the turn out of the mixer, once for each scene. The effects worklet must have been added. */
export function turnAfterInserts(link: SceneLink): Promise<void> {
  const inserted = turners.get(link) ?? insertTurner(link);
  turners.set(link, inserted);
  return inserted;
}
