// Worklets and the worker start from text held in the bundle, or from files where a security policy forbids that.
import { messageOf } from "../basics/checks.js";

export interface ScriptHost {
  context: BaseAudioContext;
  /** The folder to which the package's `dist/scripts` has been copied. */
  scriptsUrl?: string;
}

/** Milliseconds to wait for a processor to start. A context that is not running may never start one. */
const START_WAIT_MS = 3000;

const blobs = new Map<string, string>();
const modules = new WeakMap<BaseAudioContext, Map<string, Promise<void>>>();

export function scriptUrl({ scriptsUrl }: ScriptHost, name: string, text: string): string {
  if (scriptsUrl !== undefined) return `${scriptsUrl.replace(/\/$/, "")}/${name}.js`;
  if (!blobs.has(name)) blobs.set(name, URL.createObjectURL(new Blob([text], { type: "text/javascript" })));
  return blobs.get(name)!;
}

export async function addWorklet(host: ScriptHost, name: string, text: string): Promise<void> {
  const { context } = host;
  if (!modules.has(context)) modules.set(context, new Map());
  const added = modules.get(context)!;
  if (!context.audioWorklet)
    throw new Error("Scatterfield needs AudioWorklet, which browsers offer only on https or localhost.");
  if (!added.has(name)) added.set(name, context.audioWorklet.addModule(scriptUrl(host, name, text)));
  try {
    await added.get(name);
  } catch (error) {
    added.delete(name);
    throw new Error(
      `Scatterfield could not load ${name}.js. Under a content security policy, set scriptsUrl. ${messageOf(error)}`,
      { cause: error },
    );
  }
}

export const discrete = (channelCount: number): AudioNodeOptions => ({
  channelCount,
  channelCountMode: "explicit",
  channelInterpretation: "discrete",
});

export function disconnectIfConnected(from: AudioNode, to: AudioNode): void {
  try {
    from.disconnect(to);
  } catch {
    // Its owner has disconnected it already.
  }
}

/** Settles when a processor has started, or has failed to. It waits only so long. */
export function whenStarted(node: AudioWorkletNode): Promise<void> {
  return new Promise((resolve, reject) => {
    const fail = (cause: string): void =>
      reject(
        new Error(
          `Scatterfield's audio thread could not start. It needs WebAssembly SIMD, and 'wasm-unsafe-eval' in any security policy. ${cause}`,
        ),
      );
    const timer = setTimeout(resolve, START_WAIT_MS);
    const onFirstMessage = ({ data }: MessageEvent): void => {
      clearTimeout(timer);
      if (data.type === "error") fail(data.message);
      else resolve();
    };
    node.addEventListener("processorerror", () => fail(""), { once: true });
    node.port.addEventListener("message", onFirstMessage, { once: true });
    node.port.start();
  });
}
