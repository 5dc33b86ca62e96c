// One looping sound that is fed both to Scatterfield and to the browser's own PannerNode, of which one is heard.
import { type Mesh, Vector3 } from "@babylonjs/core";
import type { Demo } from "../shared/types.js";

/** The time constant of a switch, and of the panner's moves. */
const GLIDE_SECONDS = 0.03;

export interface ComparedSound {
  play(buffer: AudioBuffer): void;
  usePanner(isOn: boolean): void;
}

export async function createComparedSound({ scene, acoustics }: Demo, speaker: Mesh): Promise<ComparedSound> {
  const context = acoustics.audioContext;
  const feed = new GainNode(context, { channelCount: 1, channelCountMode: "explicit" });
  const panner = new PannerNode(context, { panningModel: "HRTF" });
  const pannerVolume = new GainNode(context, { gain: 0 });
  await acoustics.createSourceAsync(speaker, feed);
  feed.connect(panner).connect(pannerVolume).connect(context.destination);

  // Web Audio's listener stays at its origin, and the panner is put where the head sees the speaker.
  scene.onAfterRenderObservable.add(() => {
    const { x, y, z } = Vector3.TransformCoordinates(speaker.absolutePosition, scene.activeCamera!.getViewMatrix());
    panner.positionX.setTargetAtTime(x, context.currentTime, GLIDE_SECONDS);
    panner.positionY.setTargetAtTime(y, context.currentTime, GLIDE_SECONDS);
    panner.positionZ.setTargetAtTime(z, context.currentTime, GLIDE_SECONDS);
  });

  let player: AudioBufferSourceNode | undefined;
  // For the browser's console.
  Object.assign(globalThis, { pannerOutput: pannerVolume });
  return {
    play(buffer) {
      player?.stop();
      player = new AudioBufferSourceNode(context, { buffer, loop: true });
      player.connect(feed);
      player.start();
    },
    usePanner(isOn) {
      pannerVolume.gain.setTargetAtTime(Number(isOn), context.currentTime, GLIDE_SECONDS);
      acoustics.volume = Number(!isOn);
    },
  };
}
