// The only file that uses names of AudioV2 which Babylon marks as internal: `_audioContext` and `_inNode`.
import type { AbstractSoundSource } from "@babylonjs/core/AudioV2/abstractAudio/abstractSoundSource.js";
import { AbstractAudioNode } from "@babylonjs/core/AudioV2/abstractAudio/abstractAudioNode.js";
import type { AudioBus } from "@babylonjs/core/AudioV2/abstractAudio/audioBus.js";
import type { AudioEngineV2 } from "@babylonjs/core/AudioV2/abstractAudio/audioEngineV2.js";

/** A static or streaming sound, a sound source, or a bus. */
export type AudioV2Output = AbstractSoundSource | AudioBus;

export const contextOf = (engine: AudioEngineV2): BaseAudioContext =>
  (engine as unknown as { _audioContext: BaseAudioContext })._audioContext;
export const isAudioV2 = (value: unknown): value is AudioV2Output =>
  value instanceof AbstractAudioNode && "outBus" in value;

const HAS_INPUTS = 1;

/** Babylon offers no tap on a sound's output, so this stands in for its bus. */
class Tap extends AbstractAudioNode {
  readonly _inNode: GainNode;

  constructor(engine: AudioEngineV2) {
    super(engine, HAS_INPUTS);
    this._inNode = new GainNode(contextOf(engine));
  }

  getClassName(): string {
    return "ScatterfieldTap";
  }
}

/** Takes a sound's output from its bus, until `release` gives it back. */
export function divert(sound: AudioV2Output): { node: AudioNode; release(): void } {
  const tap = new Tap(sound.engine);
  const bus = sound.outBus;
  let isGone = false;
  const observer = sound.onDisposeObservable.addOnce(() => {
    isGone = true;
  });
  sound.outBus = tap as unknown as AudioBus;
  return {
    node: tap._inNode,
    release() {
      observer.remove();
      if (!isGone && (sound.outBus as unknown) === tap) sound.outBus = bus;
    },
  };
}
