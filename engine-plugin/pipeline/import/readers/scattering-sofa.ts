import type { File as Hdf5File } from "h5wasm";
import { InputError } from "../../../basics/checks.js";
import { length, unit } from "../../../basics/vectors.js";
import {
  attributeOf,
  contentsOf,
  datasetOf,
  readPositions,
  readValues,
  requireDataset,
  smallValues,
} from "../../sofa.js";
import { type SolverData, checkCounts } from "../solver-data.js";

/** mesh2scattering stores a plane wave as a source at least this many metres away. */
const DISTANT = 100;
const AMPLITUDE = 0.1;

function checkConvention(file: Hdf5File): void {
  const convention = attributeOf(file, "SOFAConventions");
  const hint = /HR(IR|TF)$|^General/.test(convention) ? " For an HRTF, use `scatterfield hrtf`." : "";
  const contents = contentsOf(file);
  if (contents) throw new InputError(`${contents}. Scattered pressure comes as GeneralTF.`);
  if (datasetOf(file, "Data.IR"))
    throw new InputError(
      `it holds impulse responses (${convention}): time domain, not scattering by frequency.${hint}`,
    );
  if (convention !== "GeneralTF") throw new InputError(`its SOFA convention is "${convention}", not GeneralTF.${hint}`);
}

export function readScatteringSofa(file: Hdf5File): SolverData {
  checkConvention(file);
  const datasets = ["Data.Real", "Data.Imag"].map((name) => requireDataset(file, name));
  const [sourceCount, receiverCount, frequencyCount] = datasets[0].shape;
  checkCounts(frequencyCount, sourceCount, receiverCount);
  const [sources, receivers] = [readPositions(file, "SourcePosition"), readPositions(file, "ReceiverPosition")];
  const frequencies = [...smallValues(file, "N")];
  if (receivers.length === 1 && length(receivers[0]) === 0)
    throw new InputError("it holds scattering coefficients only, not pressure. Import the .pressure.sofa file.");
  if (datasets.some(({ shape }) => shape.join() !== [sources.length, receivers.length, frequencies.length].join()))
    throw new InputError("its data's shape is not sources by receivers by frequencies.");
  const parts = datasets.map((dataset) => {
    const values = new Float32Array(sourceCount * receiverCount * frequencyCount);
    readValues(dataset, [values]);
    return values;
  });
  const isPlane = sources.every((source) => length(source) >= DISTANT);
  const isKnown = /mesh2scattering/i.test(attributeOf(file, "ApplicationName"));
  return {
    format: isKnown ? "mesh2scattering SOFA" : "SOFA",
    frequencies: frequencies.map((hertz) => Number(hertz.toPrecision(9))),
    sourceKind: isPlane ? "plane" : "point",
    sources: isPlane ? sources.map(unit) : sources,
    receivers,
    pressureAt: (frequency) =>
      new Float32Array(2 * sourceCount * receiverCount).map(
        (_, i) =>
          parts[i & 1][
            (((i >> 1) % sourceCount) * receiverCount + Math.floor((i >> 1) / sourceCount)) * frequencyCount + frequency
          ],
      ),
    stated: {
      unit: 1,
      speedOfSound: datasetOf(file, "SpeedOfSound") && smallValues(file, "SpeedOfSound")[0],
      ...(isKnown && { field: "scattered", time: "minus" }),
    },
    usual: isKnown ? { amplitude: [isPlane ? AMPLITUDE : AMPLITUDE / (4 * Math.PI), 0] } : {},
  };
}
