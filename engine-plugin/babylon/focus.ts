import { modeCount } from "../harmonics/real-harmonics.js";
import { kernelMatrix } from "../sectors/strip-settings.js";
import { focusWindow, windowMatrix } from "../sectors/windows.js";
import { addEffectsWorklet, createMatrixNode } from "../web-audio/matrix-node.js";
import { linkOf } from "./scene-link.js";
import type { Acoustics } from "./types.js";

export interface FocusOptions {
  /** How far sound from behind is lowered. Default 12. */
  depthDb?: number;
  /** From 1, wide, to 4, narrow. Default 2. */
  sharpness?: number;
}

export interface Focus {
  configure(options: FocusOptions): void;
  dispose(): void;
}

/** Favours what the listener looks at. */
export async function CreateFocusAsync(acoustics: Acoustics, options: FocusOptions = {}): Promise<Focus> {
  const link = linkOf(acoustics);
  const { order } = link.stage.settings;
  const gainsOf = ({ depthDb = 12, sharpness = 2 }: FocusOptions): Float32Array =>
    kernelMatrix(windowMatrix(focusWindow(depthDb, sharpness), order));
  gainsOf(options);
  await addEffectsWorklet(link.host);
  const node = createMatrixNode(link.context, modeCount(order), modeCount(order), gainsOf({ depthDb: 0 }));
  await node.started;
  const unplug = link.chain.insert("head", node);
  const configure = (changes: FocusOptions): void => {
    node.send({ type: "matrix", gains: gainsOf({ ...options, ...changes }) });
    options = { ...options, ...changes };
  };
  // It joins as a plain wire, and glides only once it is in the graph.
  await new Promise((resolve) => setTimeout(resolve, 50));
  configure({});
  link.onDispose(() => node.dispose());
  return {
    configure,
    dispose: () => (configure({ depthDb: 0 }), void setTimeout(() => (unplug(), node.dispose()), 200)),
  };
}
