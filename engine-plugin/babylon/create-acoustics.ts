import type { AudioEngineV2 } from "@babylonjs/core/AudioV2/abstractAudio/audioEngineV2.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { checkBoolean, checkChoice, checkFields, checkInteger, checkNumber } from "../basics/checks.js";
import { kemarFilters } from "../dsp/kemar-filters.js";
import { MAX_ORDER } from "../kernels/layout.js";
import { resolveBudget } from "../renderer/protocol/quality.js";
import { DECODERS, SPEAKERS } from "../renderer/stage/decoders.js";
import { OutputChain } from "../web-audio/output-chain.js";
import { giveUpContext, takeContext } from "../web-audio/own-context.js";
import { Threads } from "../web-audio/threads.js";
import { claimAudioSession, keepUnlocked } from "../web-audio/unlock.js";
import { SceneAcoustics } from "./acoustics.js";
import { contextOf } from "./audio-v2.js";
import { catchUpBeforeRendering } from "./offline-context.js";
import { SceneLink } from "./scene-link.js";
import type { Acoustics, AcousticsOptions } from "./types.js";

const OPTIONS = [
  "order",
  "quality",
  "volume",
  "decoder",
  "speakers",
  "speedOfSound",
  "airAbsorption",
  "metersPerUnit",
  "audioEngine",
  "audioContext",
  "scriptsUrl",
  "stallSeconds",
];

const DEFAULTS = { order: 3, volume: 1, speedOfSound: 343, airAbsorption: true, metersPerUnit: 1, stallSeconds: 20 };

/** An audio engine has its own master volume, and unlocks its context itself. */
async function connectOutput(link: SceneLink, audioEngine?: AudioEngineV2): Promise<void> {
  const { chain, context } = link;
  if (audioEngine) {
    const outlet = await audioEngine.createSoundSourceAsync("scatterfield", chain.output, {
      outBus: audioEngine.defaultMainBus,
    });
    link.onDispose(() => outlet.dispose());
  } else {
    chain.output.connect(context.destination);
    if (context instanceof AudioContext) link.onNewListener = keepUnlocked(context, link.lifetime.signal);
  }
  if (context instanceof OfflineAudioContext) catchUpBeforeRendering(link, context);
  else claimAudioSession();
}

/** Adds sound to a scene. It follows the main camera, starts on the first gesture, and is disposed with the scene. */
export async function CreateAcousticsAsync(scene: Scene, options: AcousticsOptions = {}): Promise<Acoustics> {
  const {
    audioEngine,
    audioContext,
    scriptsUrl,
    quality = "balanced",
    ...given
  } = checkFields("The options", options, OPTIONS) as AcousticsOptions;
  const order = checkInteger("order", given.order ?? DEFAULTS.order, 1, MAX_ORDER);
  const speedOfSound = checkNumber("speedOfSound", given.speedOfSound ?? DEFAULTS.speedOfSound, 100, 2000);
  const airAbsorption = checkBoolean("airAbsorption", given.airAbsorption ?? DEFAULTS.airAbsorption);
  const volume = checkNumber("volume", given.volume ?? DEFAULTS.volume, 0, 100);
  const stallSeconds = checkNumber("stallSeconds", given.stallSeconds ?? DEFAULTS.stallSeconds, 0.05, 3600);
  const metersPerUnit = checkNumber("metersPerUnit", given.metersPerUnit ?? DEFAULTS.metersPerUnit, 1e-6, 1e6);
  const decoder = checkChoice("decoder", given.decoder ?? "kemar", DECODERS);
  const speakers = checkChoice("speakers", given.speakers ?? "headphones", SPEAKERS);
  resolveBudget(quality); // refuses a bad quality before any thread starts
  if (typeof AudioContext === "undefined")
    throw new Error("CreateAcousticsAsync needs Web Audio. On a server, use render from scatterfield/node.");

  // Only the games that choose Omnitone's filters download them.
  const head =
    decoder === "kemar" ? kemarFilters(order) : (await import("../dsp/omnitone-filters.js")).omnitoneFilters(order);
  const sharedContext = audioEngine ? contextOf(audioEngine) : audioContext;
  const context = sharedContext ?? takeContext();
  const releaseOwnContext = (): void => {
    if (!sharedContext) giveUpContext(context as AudioContext);
  };
  const host = { context, scriptsUrl };
  const settings = { order, speedOfSound, airAbsorption, sampleRate: context.sampleRate, isLive: true };
  let threads: Threads;
  try {
    threads = await Threads.start(host, settings);
  } catch (error) {
    releaseOwnContext();
    throw error;
  }

  const chain = new OutputChain(threads, settings, head, volume);
  const link = new SceneLink(scene, host, threads, chain, settings, stallSeconds, metersPerUnit);
  const acoustics = new SceneAcoustics(link, volume, quality);
  const observer = scene.onDisposeObservable.add(() => link.faults.guard(link, () => link.dispose()));
  link.onDispose(() => {
    observer.remove(true);
    releaseOwnContext();
  });
  try {
    chain.setSpeakers(speakers);
    await connectOutput(link, audioEngine);
    if (scene.isDisposed) throw new Error("The scene has been disposed.");
  } catch (error) {
    link.dispose();
    throw error;
  }
  link.followListener(true);
  link.flush();
  return acoustics;
}
