// Media elements and MediaStreams as audio nodes that keep working while what they play changes.
import { InputError } from "../basics/checks.js";
import { nameOf } from "./download.js";
import { disconnectIfConnected } from "./scripts.js";
import { bindElement } from "./own-context.js";

export interface TappedMedia {
  node: AudioNode;
  release(): void;
}

/** Milliseconds between looks at a stream's tracks. A script's `addTrack` raises no event. */
const TRACK_POLL_MS = 100;

function tapTrack(track: MediaStreamTrack, node: AudioNode): () => void {
  const mediaStream = new MediaStream([track]);
  // Chromium sends a remote stream to Web Audio only while an element plays it.
  const element: HTMLAudioElement = Object.assign(new Audio(), { muted: true, srcObject: mediaStream });
  element.play().catch(() => {});
  const source = new MediaStreamAudioSourceNode(node.context as AudioContext, { mediaStream });
  source.connect(node);
  return () => {
    element.srcObject = null;
    source.disconnect();
  };
}

/** All the audio tracks that a microphone or a call has, now or later. */
export function tapStream(context: BaseAudioContext, stream: MediaStream): TappedMedia {
  const node = new GainNode(context);
  const tapped = new Map<MediaStreamTrack, () => void>();
  const follow = (tracks: MediaStreamTrack[]): void => {
    for (const [track, release] of tapped) {
      if (tracks.includes(track)) continue;
      release();
      tapped.delete(track);
    }
    for (const track of tracks) if (!tapped.has(track)) tapped.set(track, tapTrack(track, node));
  };
  const look = (): void => follow(stream.getAudioTracks().filter((track) => track.readyState === "live"));
  look();
  const timer = setInterval(look, TRACK_POLL_MS);
  const release = (): void => {
    clearInterval(timer);
    follow([]);
  };
  return { node, release };
}

/** For each element that is muted: by how many, and how it was before. On a remount the old and the new use overlap. */
const mutings = new WeakMap<HTMLMediaElement, { count: number; wasMuted: boolean }>();

function mute(element: HTMLMediaElement): () => void {
  const muting = mutings.get(element) ?? { count: 0, wasMuted: element.muted };
  mutings.set(element, muting);
  muting.count++;
  element.muted = true;
  return () => {
    muting.count--;
    if (muting.count > 0) return;
    mutings.delete(element);
    element.muted = muting.wasMuted;
  };
}

/** The browser's own node gives nothing of an element's stream. So the element is muted, and its stream played instead. */
function tapElementStream(context: BaseAudioContext, element: HTMLMediaElement, stream: MediaStream): TappedMedia {
  const tapped = tapStream(context, stream);
  const node = tapped.node.connect(new GainNode(context)) as GainNode;
  const unmute = mute(element);
  const lifetime = new AbortController();
  const follow = (): void => {
    node.gain.value = element.paused ? 0 : element.volume;
  };
  for (const name of ["play", "pause", "volumechange"]) element.addEventListener(name, follow, lifetime);
  follow();
  const release = (): void => {
    lifetime.abort();
    tapped.release();
    unmute();
  };
  return { node, release };
}

function tapElementFile(context: BaseAudioContext, element: HTMLMediaElement): TappedMedia {
  const address = element.src || element.currentSrc;
  const isForeign = /^https?:/.test(address) && new URL(address).origin !== origin;
  if (isForeign && element.crossOrigin === null)
    throw new InputError(
      `${nameOf(address, "")}: the browser keeps the sound of another origin from Web Audio. Set the element's crossOrigin before its src, and have the server allow this origin.`,
    );
  const node = bindElement(context as AudioContext, element);
  if (node.context === context) return { node, release: () => {} };
  // The element is tied to another context, which hands its sound on.
  const bridge = node.connect(
    new MediaStreamAudioDestinationNode(node.context as AudioContext),
  ) as MediaStreamAudioDestinationNode;
  const tapped = tapStream(context, bridge.stream);
  const release = (): void => {
    node.disconnect(bridge);
    tapped.release();
  };
  return { node: tapped.node, release };
}

/** Whatever an element plays, now or later. */
export function tapElement(
  context: BaseAudioContext,
  element: HTMLMediaElement,
  onError: (error: unknown) => void,
): TappedMedia {
  const node = new GainNode(context);
  const lifetime = new AbortController();
  let tapped: TappedMedia | undefined;
  const untap = (): void => {
    if (tapped) disconnectIfConnected(tapped.node, node);
    tapped?.release();
    tapped = undefined;
  };
  const tap = (): void => {
    const { srcObject } = element;
    untap();
    tapped =
      srcObject instanceof MediaStream
        ? tapElementStream(context, element, srcObject)
        : tapElementFile(context, element);
    tapped.node.connect(node);
  };
  const tapAgain = (): void => {
    try {
      tap();
    } catch (error) {
      onError(error);
    }
  };
  const reportFailure = (): void =>
    onError(new InputError(`${nameOf(element.currentSrc, "")}: its element cannot play it. ${element.error?.message}`));
  tap();
  element.addEventListener("loadstart", tapAgain, lifetime);
  element.addEventListener("error", reportFailure, lifetime);
  const release = (): void => {
    lifetime.abort();
    untap();
  };
  return { node, release };
}
