// A kart that laps the range, fast on the straights and slow in the bends.
import { CreateBox, CreateCylinder, type Mesh } from "@babylonjs/core";
import { paint } from "../shared/demo.js";
import type { Demo } from "../shared/types.js";

/** Metres: half the track's length and width, and how far ahead its centre lies. */
const TRACK = { long: 20, wide: 7, ahead: 11 };
/** Radians a second round the ellipse, which makes 18 m/s on the straights. */
const PACE = 0.9;

export interface Kart {
  mesh: Mesh;
  /** Returns its speed as a share of its highest. */
  drive(seconds: number): number;
}

export function createKart({ scene, shadows }: Demo): Kart {
  const mesh = CreateBox("kart", { width: 1.1, height: 0.45, depth: 2 }, scene);
  paint(mesh, "#f2b23e", 0.3);
  for (const x of [-0.65, 0.65]) {
    for (const z of [-0.7, 0.7]) {
      const wheel = CreateCylinder("wheel", { diameter: 0.55, height: 0.25 }, scene);
      wheel.position.set(x, -0.15, z);
      wheel.rotation.z = Math.PI / 2;
      wheel.parent = mesh;
      paint(wheel, "#22252f");
    }
  }
  shadows.addShadowCaster(mesh);
  let angle = 0;
  const drive = (seconds: number): number => {
    angle += PACE * seconds;
    const along = TRACK.long * Math.cos(angle);
    const across = -TRACK.wide * Math.sin(angle);
    mesh.position.set(TRACK.long * Math.sin(angle), 0.42, TRACK.wide * Math.cos(angle) - TRACK.ahead);
    mesh.rotation.y = Math.atan2(along, across);
    return Math.hypot(along, across) / TRACK.long;
  };
  drive(0);
  return { mesh, drive };
}
