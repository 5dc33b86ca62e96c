import { modeCount } from "../harmonics/real-harmonics.js";
import { kernelMatrix } from "../sectors/strip-settings.js";
import { focusWindow, windowMatrix } from "../sectors/windows.js";
import { addEffectsWorklet, createMatrixNode } from "../web-audio/matrix-node.js";
import { linkOf } from "./scene-link.js";
import type { Acoustics } from "./types.js";

const DEFAULTS = { depthDb: 12, sharpness: 2 };
/** Milliseconds for a new node to join the graph. It joins as a plain wire, and must glide only once it is heard. */
const JOIN_MS = 50;
/** Milliseconds for it to glide back to a plain wire before it is taken out. */
const LEAVE_MS = 200;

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
  const gainsOf = ({ depthDb = DEFAULTS.depthDb, sharpness = DEFAULTS.sharpness }: FocusOptions): Float32Array =>
    kernelMatrix(windowMatrix(focusWindow(depthDb, sharpness), order));
  gainsOf(options); // refuses bad options before any node is made
  await addEffectsWorklet(link.host);
  const node = createMatrixNode(link.context, modeCount(order), modeCount(order), gainsOf({ depthDb: 0 }));
  await node.started;
  const unplug = link.chain.insert("head", node);
  let current = options;
  const configure = (changes: FocusOptions): void => {
    const next = { ...current, ...changes };
    node.send({ type: "matrix", gains: gainsOf(next) });
    current = next;
  };
  const dispose = (): void => {
    configure({ depthDb: 0 });
    setTimeout(() => {
      unplug();
      node.dispose();
    }, LEAVE_MS);
  };
  await new Promise((resolve) => setTimeout(resolve, JOIN_MS));
  configure({});
  link.onDispose(() => node.dispose());
  return { configure, dispose };
}
