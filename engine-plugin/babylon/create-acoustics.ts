import type { Scene } from "@babylonjs/core/scene.js";
import { checkBoolean, checkFields, checkInteger, checkNumber } from "../basics/checks.js";
import { MAX_ORDER } from "../kernels/layout.js";
import { resolveBudget } from "../renderer/protocol/quality.js";
import { OutputChain } from "../web-audio/output-chain.js";
import { Threads } from "../web-audio/threads.js";
import { keepUnlocked } from "../web-audio/unlock.js";
import { SceneAcoustics } from "./acoustics.js";
import { contextOf } from "./audio-v2.js";
import { SceneLink } from "./scene-link.js";
import type { Acoustics, AcousticsOptions } from "./types.js";

const OPTIONS = [
  "order",
  "quality",
  "volume",
  "speedOfSound",
  "airAbsorption",
  "audioEngine",
  "audioContext",
  "scriptsUrl",
  "stallSeconds",
];

/** Adds sound to a scene. It follows the active camera, starts on the first gesture, and is disposed with the scene. */
export async function CreateAcousticsAsync(scene: Scene, options: AcousticsOptions = {}): Promise<Acoustics> {
  const {
    audioEngine,
    audioContext,
    scriptsUrl,
    quality = "balanced",
    ...given
  } = checkFields("The options", options, OPTIONS) as AcousticsOptions;
  const checked = {
    order: checkInteger("order", given.order ?? 3, 1, MAX_ORDER),
    speedOfSound: checkNumber("speedOfSound", given.speedOfSound ?? 343, 100, 2000),
    airAbsorption: checkBoolean("airAbsorption", given.airAbsorption ?? true),
  };
  const [volume, stallSeconds] = [
    checkNumber("volume", given.volume ?? 1, 0, 100),
    checkNumber("stallSeconds", given.stallSeconds ?? 20, 0.05, 3600),
  ];
  resolveBudget(quality);
  if (typeof AudioContext === "undefined")
    throw new Error("CreateAcousticsAsync needs Web Audio. On a server, use render from scatterfield/node.");
  const shared = audioEngine ? contextOf(audioEngine) : audioContext;
  const context = shared ?? new AudioContext();
  const close = (): void => void (!shared && (context as AudioContext).close());
  const [host, settings] = [
    { context, scriptsUrl },
    { ...checked, sampleRate: context.sampleRate, isLive: true },
  ];
  const threads = await Threads.start(host, settings).catch((error: unknown) => (close(), Promise.reject(error)));
  const link = new SceneLink(
    scene,
    host,
    threads,
    new OutputChain(threads.node, settings.order, volume),
    settings,
    stallSeconds,
  );
  const acoustics = new SceneAcoustics(link, volume, quality);
  const observer = scene.onDisposeObservable.add(() => link.dispose());
  link.onDispose(() => (observer.remove(true), close()));
  try {
    await link.chain.setDecoder();
    if (audioEngine) {
      const outlet = await audioEngine.createSoundSourceAsync("scatterfield", link.chain.output, {
        outBus: audioEngine.defaultMainBus,
      });
      link.onDispose(() => outlet.dispose());
    } else {
      link.chain.output.connect(context.destination);
      link.onNewListener = keepUnlocked(context, link.lifetime.signal);
    }
    if (scene.isDisposed) throw new Error("The scene has been disposed.");
  } catch (error) {
    link.dispose();
    throw error;
  }
  link.followListener(true);
  link.flush();
  return acoustics;
}
