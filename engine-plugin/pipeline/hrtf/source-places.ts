// Where each of a SOFA file's sources is, as its listener sees it.
import type { File as Hdf5File } from "h5wasm";
import { InputError } from "../../basics/checks.js";
import { type Vector, AXES, ORIGIN, cross, fromAmbix, intoFrame, length, minus, unit } from "../../basics/vectors.js";
import { attributeOf, datasetOf, readPositions, smallValues } from "../sofa.js";

const [FRONT, , UP] = AXES;
/** The sine of the angle under which the view and the up direction are taken to be one. */
const PARALLEL = 1e-4;

/** The standard gives ListenerUp the type of ListenerView. Many files leave it at a Cartesian 0, 0, 1 whatever that is. */
function upsOf(file: Hdf5File): Vector[] {
  const dataset = datasetOf(file, "ListenerUp");
  if (!dataset) return [UP];
  if (attributeOf(dataset, "Type") || !datasetOf(file, "ListenerView")) return readPositions(file, "ListenerUp");
  const isUntouched = smallValues(file, "ListenerUp").every((value, i) => value === UP[i % 3]);
  return isUntouched ? [UP] : readPositions(file, "ListenerUp", "ListenerView");
}

/** Gives a measurement's entry of a list that has one for each, or one for all. */
function byRow(name: string, list: Vector[], count: number): (row: number) => Vector {
  if (list.length !== 1 && list.length !== count)
    throw new InputError(`it has ${count} measurements, and its ${name} has ${list.length} entries.`);
  return (row) => list[row] ?? list[0];
}

/** In metres, in the scene frame of a listener at the origin who is not turned. Unused rows may hold anything. */
export function sourcePlaces(file: Hdf5File, count: number): Vector[] {
  const optional = (name: string, usual: Vector): Vector[] =>
    datasetOf(file, name) ? readPositions(file, name) : [usual];
  const sourceAt = byRow("SourcePosition", readPositions(file, "SourcePosition"), count);
  const listenerAt = byRow("ListenerPosition", optional("ListenerPosition", ORIGIN), count);
  const viewAt = byRow("ListenerView", optional("ListenerView", FRONT), count);
  const upAt = byRow("ListenerUp", upsOf(file), count);
  return Array.from({ length: count }, (_, row) => {
    const offset = minus(sourceAt(row), listenerAt(row));
    if (![...viewAt(row), ...upAt(row)].every(Number.isFinite)) return [NaN, NaN, NaN];
    const front = length(viewAt(row)) > 0 ? unit(viewAt(row)) : FRONT;
    const side = cross(length(upAt(row)) > 0 ? unit(upAt(row)) : UP, front);
    // A head that looks straight up or down has pitched there about its ears.
    const left = length(side) > PARALLEL ? unit(side) : unit(cross(front, cross(AXES[1], front)));
    return fromAmbix(intoFrame([front, left, cross(front, left)], offset));
  });
}
