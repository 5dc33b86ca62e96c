import { Constants } from "@babylonjs/core/Engines/constants.js";
import { Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLineSystem } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
import type { LinesMesh } from "@babylonjs/core/Meshes/linesMesh.js";
import { toBabylon } from "../frames.js";
import { type SceneLink, linkOf } from "../scene-link.js";
import type { Acoustics, Statistics } from "../types.js";
import { intensityLines } from "./intensity-lines.js";
import { decayLines, directivityLines, pathLines, sphereLines } from "./scene-lines.js";
import type { Line } from "./shapes.js";
import { watchWays, wayLines } from "./way-lines.js";

/** What the layer shows. All are on by default. */
export interface DebugParts {
  spheres: boolean;
  /** Those that have a scattering filter. */
  paths: boolean;
  /**
   * By which the loudest sources are heard in a level: white if direct, yellow round corners, red through walls and blue
   * if mirrored. A louder one is brighter. They show faintly through what hides them.
   */
  ways: boolean;
  directivity: boolean;
  /** The reverb's decay in each direction, as a shape round the listener: 3 m for 1 s, and 6 m for 4 s. */
  sectors: boolean;
  /** Arrows for the intensity round the listener, and a longer one for the energy vector. */
  intensity: boolean;
  load: boolean;
}

export interface DebugLayer {
  readonly show: DebugParts;
  dispose(): void;
}

/** Each refresh builds the mesh anew, so it is not done every frame. */
const REFRESH_MS = 100;
/** The opacity of a way behind a wall: enough to follow it to its source, and plainly less than one in view. */
const HIDDEN_OPACITY = 0.4;

function addLoadLabel(): HTMLOutputElement {
  const label = document.createElement("output");
  label.className = "scatterfield-load";
  Object.assign(label.style, {
    position: "fixed",
    right: "8px",
    bottom: "8px",
    padding: "4px 8px",
    font: "12px monospace",
    color: "#fff",
    background: "#000a",
    pointerEvents: "none",
  });
  document.body.append(label);
  return label;
}

function describeLoad({ voices, virtualVoices, paths, reflections, workerLoad, budgetShare }: Statistics): string {
  const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
  const counts = `${voices} voices (${virtualVoices} virtual), ${paths} paths, ${reflections} reflections`;
  return `${counts}, worker ${percent(workerLoad)}, budget ${percent(budgetShare)}`;
}

/** Disposes the old mesh. The new one, if there is anything to draw, takes over its material. */
function replaceMesh(
  { scene, units }: SceneLink,
  name: string,
  old: LinesMesh | undefined,
  drawn: Line[],
): LinesMesh | undefined {
  let mesh: LinesMesh | undefined;
  if (drawn.length > 0) {
    const lines = drawn.map(({ points }) =>
      points.map((point) => toBabylon(scene, point, new Vector3()).scaleInPlace(1 / units.metres)),
    );
    const colors = drawn.map(({ points, colour, opacity = 1 }) => points.map(() => new Color4(...colour, opacity)));
    const useVertexAlpha = drawn.some(({ opacity }) => opacity !== undefined);
    mesh = CreateLineSystem(name, { lines, colors, useVertexAlpha, material: old?.material ?? undefined }, scene);
    mesh.isPickable = false;
  }
  const keepsMaterial = mesh !== undefined;
  old?.dispose(false, false, keepsMaterial);
  return mesh;
}

/** Draws what the renderer is doing into the scene. */
export function CreateDebugLayer(acoustics: Acoustics, parts: Partial<DebugParts> = {}): DebugLayer {
  const link = linkOf(acoustics);
  const show = {
    spheres: true,
    paths: true,
    ways: true,
    directivity: true,
    sectors: true,
    intensity: true,
    load: true,
    ...parts,
  };
  const label = addLoadLabel();
  let mesh: LinesMesh | undefined;
  let hiddenWays: LinesMesh | undefined;
  let arrows: Line[] = [];
  let drawnAt = -Infinity;
  let isListening = false;

  const listen = async (): Promise<void> => {
    isListening = true;
    try {
      arrows = await intensityLines(link);
      isListening = false;
    } catch {
      // The acoustics have been disposed, and this layer with them.
    }
  };
  const draw = (): void => {
    const ways = show.ways ? wayLines(link) : [];
    const lines = [...ways];
    if (show.spheres) lines.push(...sphereLines(link));
    if (show.directivity) lines.push(...directivityLines(link));
    if (show.paths) lines.push(...pathLines(link));
    if (show.sectors) lines.push(...decayLines(link));
    if (show.intensity) lines.push(...arrows);
    mesh = replaceMesh(link, "scatterfield debug", mesh, lines);
    const faint = ways.map((way) => ({ ...way, opacity: HIDDEN_OPACITY }));
    hiddenWays = replaceMesh(link, "scatterfield hidden ways", hiddenWays, faint);
    // This copy is drawn only where something is in front of it.
    if (hiddenWays) hiddenWays.material!.depthFunction = Constants.GREATER;
    label.hidden = !show.load;
    label.textContent = describeLoad(acoustics.statistics);
  };
  const observer = link.onFrameObservable.add(() => {
    if (performance.now() - drawnAt < REFRESH_MS) return;
    drawnAt = performance.now();
    watchWays(link, show, show.ways);
    if (show.intensity && !isListening && link.context.state === "running") void listen();
    draw();
  });
  const dispose = (): void => {
    observer.remove();
    watchWays(link, show, false);
    mesh?.dispose();
    hiddenWays?.dispose();
    label.remove();
  };
  link.onDispose(dispose);
  return { show, dispose };
}
