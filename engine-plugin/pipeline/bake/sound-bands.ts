// An asset keeps only bands that pass the checks of a true solution. Above them the renderer uses physical optics.
import type { Asset, BandErrors, StoredBand } from "../../scattering/asset.js";

/** Decibels above which a band's reciprocity or energy balance is poor. */
export const POOR_DB = -18;
/** Fewer bands than this cannot be interpolated. */
const FEWEST_BANDS = 4;

export const worstOf = ({ reciprocity, energy }: Pick<BandErrors, "reciprocity" | "energy">): number =>
  Math.max(reciprocity!, energy!);

/** A check that is not a number fails too. */
export const isSound = ({ errors }: StoredBand): boolean =>
  worstOf(errors) <= POOR_DB && Number.isFinite(errors.compression);

/** The asset up to its first band that is poor or missing. */
export function soundPart({ header, mesh, bands }: Asset): Asset {
  const firstPoor = bands.findIndex((band) => !isSound(band));
  const sound = firstPoor < 0 ? bands.length : firstPoor;
  const count = sound < FEWEST_BANDS ? 0 : sound;
  return { header: { ...header, frequencies: header.frequencies.slice(0, count) }, mesh, bands: bands.slice(0, count) };
}

/** Says why an asset ends where it does. */
export function poorNote({ header }: Asset): string {
  const top = header.frequencies.at(-1);
  const range = top ? `above ${Math.round(top)} Hz` : "at all frequencies";
  return `Warning: its reciprocity or energy balance is worse than ${POOR_DB} dB, so it is left to physical optics ${range}. Narrow gaps and cavities cause this: close them in the mesh.`;
}
