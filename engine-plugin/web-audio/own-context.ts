// A browser ties a media element to its first context for good. So a context of ours that holds one is kept for the next scene.
import { InputError } from "../basics/checks.js";

const elementNodes = new WeakMap<HTMLMediaElement, AudioNode>();
const holdingElements = new WeakSet<BaseAudioContext>();
const spare: AudioContext[] = [];

export function takeContext(): AudioContext {
  const kept = spare.pop();
  if (!kept) return new AudioContext();
  return kept.state === "closed" ? takeContext() : kept;
}

export function giveUpContext(context: AudioContext): void {
  if (context.state === "closed") return;
  if (holdingElements.has(context)) {
    // A scene that was paused must not leave its elements stalled.
    context.resume().catch(() => {});
    spare.push(context);
  } else {
    void context.close();
  }
}

/** The element's one node, which may be in another context. */
export function bindElement(context: AudioContext, mediaElement: HTMLMediaElement): AudioNode {
  let node = elementNodes.get(mediaElement);
  if (node?.context.state === "closed")
    throw new InputError(
      "The element is tied to an AudioContext that has been closed. Keep that open, or make a new element.",
    );
  try {
    node ??= new MediaElementAudioSourceNode(context, { mediaElement });
  } catch (cause) {
    throw new InputError("The element already has a MediaElementAudioSourceNode. Pass that node as the sound.", {
      cause,
    });
  }
  elementNodes.set(mediaElement, node);
  holdingElements.add(node.context);
  return node;
}
