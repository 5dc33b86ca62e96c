// Where a data set's samples lie, and how far they can be trusted.
import { InputError, checkNumber } from "../../basics/checks.js";
import {
  type Vector,
  ORIGIN,
  angleBetween,
  centroid,
  distance,
  nearestDirection,
  spiral,
  unit,
  vectorAt,
} from "../../basics/vectors.js";
import { type Sector, type TriangleMesh, boundingSphere } from "../../scattering/asset.js";
import type { Samples } from "./samples.js";

/** The series holds only outside this sphere, so no sample may lie in it. */
export function chooseSphere(
  { receivers, sources, isPoint }: Samples,
  mesh: TriangleMesh | undefined,
  radius: number | undefined,
): { centre: Vector; radius: number } {
  const nearest = (centre: Vector): number =>
    Math.min(...[...receivers, ...(isPoint ? sources : [])].map((point) => distance(point, centre)));
  if (!mesh) {
    if (radius === undefined && nearest(ORIGIN) > 2)
      throw new InputError(
        `its nearest receiver is ${nearest(ORIGIN).toFixed(1)} m away, which says nothing of the object's size. Give --mesh or --radius.`,
      );
    return {
      centre: ORIGIN,
      radius: checkNumber("--radius", radius ?? nearest(ORIGIN), 0.005, 1.001 * nearest(ORIGIN)),
    };
  }
  const reachFrom = (centre: Vector): number =>
    Math.max(
      ...Array.from({ length: mesh.positions.length / 3 }, (_, i) => distance(vectorAt(mesh.positions, i), centre)),
    );
  const centre = [boundingSphere(mesh.positions).centre, ORIGIN, centroid(receivers)].find(
    (point) => reachFrom(point) <= 1.001 * nearest(point),
  );
  if (!centre)
    throw new InputError(
      `some receivers lie inside the mesh's bounding sphere of ${reachFrom(ORIGIN).toFixed(2)} m. Check --unit, and that the mesh is in metres, or simulate farther out.`,
    );
  return { centre, radius: reachFrom(centre) };
}

/** The cone that a set of directions fills, or nothing if they leave no gap much wider than their spacing. */
function coneOf(points: Vector[]): Sector | undefined {
  const directions = points.map(unit);
  const spacing = Math.sqrt((4 * Math.PI) / directions.length);
  const probes = spiral(400);
  const gaps = probes.map((probe) => angleBetween(probe, directions[nearestDirection(directions, probe)]));
  if (Math.max(...gaps) < Math.min(Math.max(1.5 * spacing, 0.45), 1.2)) return undefined;
  const axis = unit(centroid(probes.filter((_, i) => gaps[i] < Math.max(spacing, 0.15))));
  const snapped = unit(axis.map((value) => (Math.abs(value) < 0.05 ? 0 : value)) as unknown as Vector);
  return {
    apex: ORIGIN,
    axis: snapped,
    angle: Math.max(...directions.map((direction) => angleBetween(direction, snapped))),
  };
}

/** An asset serves both ways round, so its sector is where both the arrivals and the receivers lie. */
export function findSector({ sources, receivers }: Samples): Sector | undefined {
  const [narrow, wide] = [coneOf(sources), coneOf(receivers)]
    .filter((cone) => cone !== undefined)
    .sort((a, b) => a.angle - b.angle);
  const angle = wide ? Math.min(narrow.angle, wide.angle - angleBetween(narrow.axis, wide.axis)) : narrow?.angle;
  if (angle < 0.2)
    throw new InputError(
      "its arrivals and its receivers lie on different sides. They must share a region, such as the upper hemisphere.",
    );
  return narrow && { ...narrow, angle };
}

export function describeCoverage(
  { sources, receivers, frequencies, speedOfSound }: Samples,
  radius: number,
  sector: Sector | undefined,
): string[] {
  const share = sector ? (1 - Math.cos(sector.angle)) / 2 : 1;
  const fewest = Math.min(sources.length, receivers.length);
  const resolved = ((Math.sqrt(fewest / share) - 2) * speedOfSound) / (2 * Math.PI * radius);
  const widest = speedOfSound / (4.4 * radius);
  const gap = frequencies.findIndex((hertz, i) => hertz - (frequencies[i - 1] ?? 0) > widest);
  const notes = [
    `Object radius ${radius.toFixed(3)} m, ${sector ? `a sector of ${((sector.angle * 180) / Math.PI).toFixed(0)} degrees` : "whole sphere"}`,
  ];
  if (resolved < frequencies.at(-1)!)
    notes.push(
      `Too few directions: ${fewest} resolve an object of this size only to about ${Math.round(resolved)} Hz.`,
    );
  if (gap >= 0)
    notes.push(
      `Frequencies too far apart: this size needs steps of at most ${Math.round(widest)} Hz, and above ${Math.round(frequencies[gap - 1] ?? 0)} Hz they are wider. Sound between bands will err.`,
    );
  return notes;
}
