// Solves for a point source on the boundary elements themselves, with no series, compression or monopole fit.
import { distance, dot, minus } from "../../engine-plugin/basics/vectors.ts";
import { finish } from "../../engine-plugin/basics/steps.ts";
import { solve } from "../../engine-plugin/kernels/solve.ts";
import { solverKernels, withWorkspace } from "../../engine-plugin/pipeline/compression/subspace.ts";
import { cutPanels } from "../../engine-plugin/scattering/panels.ts";
import { over, sum, times, turn } from "./signals.js";

/** Gives (source, listener) => the scattered pressure over the free field's. */
export function solveDirectly(mesh, k, sources) {
  const panels = cutPanels(mesh, 0.028, 0.3);
  const count = panels.length;
  const coupling = 0.01;
  const wave = (from, to) => turn(-k * distance(from, to), 1 / distance(from, to));
  const slope = (from, { centre, normal }) =>
    times(
      wave(from, centre),
      [-1 / distance(from, centre), -k].map(
        (part) => (part * dot(minus(centre, from), normal)) / distance(from, centre),
      ),
    );
  const pressures = withWorkspace(4, (space) => {
    const elements = space
      .real(count, 24)
      .set(
        panels.flatMap(({ corners, centre, normal }) => [...corners, centre, normal].flatMap((point) => [...point, 0])),
      );
    const system = space.complex(count, count + sources.length);
    solverKernels().assembleBoundary(
      4 * elements.start,
      count,
      k,
      coupling,
      0,
      4 * system.start,
      4 * (system.start + system.im),
      4 * system.down,
    );
    panels.forEach((panel, row) =>
      sources.forEach((source, i) => {
        const [[re, im], [x, y]] = [wave(source, panel.centre), slope(source, panel)];
        space.values[system.at(row, count + i)] = re + coupling * y;
        space.values[system.at(row, count + i) + system.im] = im - coupling * x;
      }),
    );
    const solved = finish(solve(system));
    return sources.map((_, i) =>
      panels.map((_, row) => [space.values[solved.at(row, i)], space.values[solved.at(row, i) + solved.im]]),
    );
  });
  return (source, listener) => {
    const terms = panels.map((panel, row) =>
      times(pressures[source][row], slope(listener, panel)).map((part) => (part * panel.area) / (4 * Math.PI)),
    );
    return over(
      [0, 1].map((part) => sum(terms.map((term) => term[part]))),
      wave(sources[source], listener),
    );
  };
}
