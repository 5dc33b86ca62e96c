// Worklets and the worker start from text held in the bundle, or from files where a security policy forbids that.
import { messageOf } from "../basics/checks.js";

export interface ScriptHost {
  context: BaseAudioContext;
  /** The folder to which the package's `dist/scripts` has been copied. */
  scriptsUrl?: string;
}

const blobs = new Map<string, string>();
const modules = new WeakMap<BaseAudioContext, Map<string, Promise<void>>>();

export function scriptUrl({ scriptsUrl }: ScriptHost, name: string, text: string): string {
  if (scriptsUrl !== undefined) return `${scriptsUrl.replace(/\/$/, "")}/${name}.js`;
  return (
    blobs.get(name) ?? blobs.set(name, URL.createObjectURL(new Blob([text], { type: "text/javascript" }))).get(name)!
  );
}

export async function addWorklet(host: ScriptHost, name: string, text: string): Promise<void> {
  const { context } = host;
  const added = modules.get(context) ?? modules.set(context, new Map()).get(context)!;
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

/** Settles when a processor has started, or has failed to. A context that is not running may start none, so it waits only so long. */
export function whenStarted(node: AudioWorkletNode): Promise<void> {
  return new Promise((resolve, reject) => {
    const fail = (cause: string): void =>
      reject(
        new Error(
          `Scatterfield's audio thread could not start. It needs WebAssembly SIMD, and 'wasm-unsafe-eval' in any security policy. ${cause}`,
        ),
      );
    const timer = setTimeout(resolve, 3000);
    node.addEventListener("processorerror", () => fail(""), { once: true });
    node.port.addEventListener(
      "message",
      ({ data }) => (clearTimeout(timer), data.type === "error" ? fail(data.message) : resolve()),
      { once: true },
    );
    node.port.start();
  });
}
