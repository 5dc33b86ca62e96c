import { Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLineSystem } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
import type { LinesMesh } from "@babylonjs/core/Meshes/linesMesh.js";
import { spectrumOf } from "../dsp/fft.js";
import {
  type Vector,
  AXES,
  dot,
  frameAlong,
  frameOf,
  fromFrame,
  length,
  plus,
  times,
  unit,
} from "../basics/vectors.js";
import { patternOf } from "../renderer/planner/pattern.js";
import { sectorDirections } from "../rooms/reverb-settings.js";
import { wavenumberOf } from "../scattering/asset.js";
import { energyVector, intensityAt } from "../sectors/intensity.js";
import { type SceneLink, linkOf } from "./scene-link.js";
import { toBabylon } from "./frames.js";
import { SceneScatterer } from "./scatterer.js";
import { SceneSource } from "./source.js";
import type { Acoustics } from "./types.js";

/** What the layer shows. All are on by default. */
export interface DebugParts {
  spheres: boolean;
  /** Those that have a scattering filter. */
  paths: boolean;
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

type Line = { points: Vector[]; colour: Vector };

const REFRESH_MS = 100;
const FRAMES = 1024;
/** Shapes round the listener are drawn this far below the eyes, where they can be seen. */
const DROP: Vector = [0, -0.9, 0];

/** The axes of a level ring and eight upright ones, for a shape that is seen from within. */
const CAGE: Vector[] = [
  AXES[1],
  ...Array.from({ length: 8 }, (_, i): Vector => [Math.cos((i * Math.PI) / 8), 0, Math.sin((i * Math.PI) / 8)]),
];

/** A ring about each axis, of a shape given as a radius in each direction. */
function outline(
  radiusAt: (direction: Vector) => number,
  place: (offset: Vector) => Vector,
  colour: Vector,
  axes: readonly Vector[] = AXES,
): Line[] {
  return axes.map((axis) => {
    const [x, y] = frameAlong(axis);
    const directions = Array.from({ length: 49 }, (_, i) =>
      plus(times(x, Math.cos((i * Math.PI) / 24)), y, Math.sin((i * Math.PI) / 24)),
    );
    return { points: directions.map((direction) => place(times(direction, radiusAt(direction)))), colour };
  });
}

function arrow(from: Vector, span: Vector, colour: Vector): Line {
  const tip = plus(from, span);
  const barb = times(frameAlong(unit(span))[0], 0.12 * length(span));
  const back = plus(from, span, 0.7);
  return { points: [from, tip, plus(back, barb), plus(back, barb, -1), tip], colour };
}

function sceneLines(link: SceneLink, show: DebugParts): Line[] {
  const lines: Line[] = [];
  const places = new Map<number, Vector>();
  const listener = link.stage.listener.position;
  const { paths, sectors } = link.statistics;
  for (const item of link.attachments) {
    if (item instanceof SceneScatterer) {
      places.set(item.body.index, item.body.position);
      if (show.spheres)
        lines.push(
          ...outline(
            () => item.radius,
            (offset) => plus(item.body.position, offset),
            [0.3, 0.8, 1],
          ),
        );
    } else if (item instanceof SceneSource && item.staged.kind !== "field") {
      const { body, settings } = item.staged;
      const pattern = show.directivity ? patternOf(settings.directivity) : undefined;
      const frame = frameOf(body.placement!.rotation);
      places.set(body.index, body.position);
      if (pattern)
        lines.push(
          ...outline(
            (direction) => 0.4 * Math.abs(pattern.gain(direction)),
            (offset) => plus(body.position, fromFrame(frame, offset)),
            [1, 0.6, 0.2],
          ),
        );
    }
  }
  for (const { source, object } of show.paths ? paths : []) {
    if (places.has(source) && places.has(object))
      lines.push({
        points: [places.get(source)!, places.get(object)!, plus(listener, DROP, 0.2)],
        colour: [1, 1, 0.4],
      });
  }
  const decayToward = (direction: Vector): number => {
    const weights = sectorDirections().map((axis) => Math.exp(8 * dot(axis, direction)));
    return (
      weights.reduce(
        (sum, weight, i) => sum + weight * (sectors[i].energy > 1e-6 ? sectors[i].decaySeconds[1] : 0),
        0,
      ) / weights.reduce((a, b) => a + b)
    );
  };
  if (show.sectors && sectors.length)
    lines.push(
      ...outline(
        (direction) => 3 * Math.sqrt(Math.min(decayToward(direction), 4)),
        (offset) => plus(plus(listener, DROP), offset),
        [0.5, 1, 0.6],
        CAGE,
      ),
    );
  return lines;
}

/** At the strongest frequency low enough for the field to hold over the arrows' grid. */
async function intensityLines(link: SceneLink): Promise<Line[]> {
  const { listener, settings } = link.stage;
  const [channels] = await link.capture([listener], FRAMES);
  const spectra = channels.map((samples) => spectrumOf(samples, FRAMES));
  const power = (bin: number): number => spectra[0].re[bin] ** 2 + spectra[0].im[bin] ** 2;
  const bin = [3, 4, 5, 6, 7, 8].reduce((a, b) => (power(a) >= power(b) ? a : b));
  if (power(bin) < 1e-8) return [];
  const field = {
    re: Float64Array.from(spectra, ({ re }) => re[bin]),
    im: Float64Array.from(spectra, ({ im }) => im[bin]),
  };
  const centre = plus(listener.position, DROP);
  const k = wavenumberOf((bin * settings.sampleRate) / FRAMES, settings.speedOfSound);
  const step = 0.08 * settings.order;
  const offsets = [-1, 0, 1].flatMap((x) => [-1, 0, 1].map((z): Vector => [x * step, 0, z * step]));
  return [
    ...offsets.map((offset) =>
      arrow(plus(centre, offset), times(intensityAt(field, offset, k), 0.15 / power(bin)), [1, 0.4, 0.7]),
    ),
    arrow(centre, energyVector(field), [1, 1, 1]),
  ];
}

/** Draws what the renderer is doing into the scene. */
export function CreateDebugLayer(acoustics: Acoustics, parts: Partial<DebugParts> = {}): DebugLayer {
  const link = linkOf(acoustics);
  const show = { spheres: true, paths: true, directivity: true, sectors: true, intensity: true, load: true, ...parts };
  const label = document.body.appendChild(
    Object.assign(document.createElement("output"), { className: "scatterfield-load" }),
  );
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
  let [mesh, arrows, drawnAt, isListening]: [LinesMesh | undefined, Line[], number, boolean] = [
    undefined,
    [],
    -Infinity,
    false,
  ];
  const observer = link.onFrameObservable.add(() => {
    if (performance.now() - drawnAt < REFRESH_MS) return;
    drawnAt = performance.now();
    if (show.intensity && !isListening && link.context.state === "running") {
      isListening = true;
      intensityLines(link).then(
        (lines) => ([arrows, isListening] = [lines, false]),
        () => {},
      );
    }
    const all = [...sceneLines(link, show), ...(show.intensity ? arrows : [])];
    const old = mesh;
    const lines = all.map(({ points }) => points.map((point) => toBabylon(link.scene, point, new Vector3())));
    const colors = all.map(({ points, colour }) => points.map(() => new Color4(...colour, 1)));
    mesh = all.length
      ? Object.assign(
          CreateLineSystem("scatterfield debug", { lines, colors, material: old?.material ?? undefined }, link.scene),
          { isPickable: false },
        )
      : undefined;
    old?.dispose(false, false, Boolean(mesh));
    const { voices, virtualVoices, paths, reflections, workerLoad, budgetShare } = acoustics.statistics;
    label.hidden = !show.load;
    label.textContent = `${voices} voices (${virtualVoices} virtual), ${paths} paths, ${reflections} reflections, worker ${(100 * workerLoad).toFixed(0)}%, budget ${(100 * budgetShare).toFixed(0)}%`;
  });
  const dispose = (): void => {
    observer.remove();
    mesh?.dispose();
    label.remove();
  };
  link.onDispose(dispose);
  return { show, dispose };
}
