// The flow of sound round the listener, as arrows.
import { type Vector, plus, times } from "../../basics/vectors.js";
import { spectrumOf } from "../../dsp/fft.js";
import { wavenumberOf } from "../../scattering/asset.js";
import { energyVector, intensityAt } from "../../sectors/intensity.js";
import { captureAt } from "../capture.js";
import type { SceneLink } from "../scene-link.js";
import { DROP, type Line, arrow } from "./shapes.js";

const INTENSITY_COLOUR: Vector = [1, 0.4, 0.7];
const ENERGY_COLOUR: Vector = [1, 1, 1];

const FRAMES = 1024;
/** Low enough for the field to hold over the arrows' grid: 140 to 375 Hz at 48 kHz. */
const BINS = [3, 4, 5, 6, 7, 8];
/** A bin with less power than this is silent. */
const SILENT_POWER = 1e-8;
/** Metres between arrows, for each order: the region in which the field holds grows with the order. */
const SPACING = 0.08;
/** Metres, for an intensity as large as the power at the listener. */
const ARROW_LENGTH = 0.15;

/** At the strongest of `BINS`. */
export async function intensityLines(link: SceneLink): Promise<Line[]> {
  const { listener, settings } = link.stage;
  const [channels] = await captureAt(link, [listener], FRAMES);
  const spectra = channels.map((samples) => spectrumOf(samples, FRAMES));
  const power = (bin: number): number => spectra[0].re[bin] ** 2 + spectra[0].im[bin] ** 2;
  const bin = BINS.reduce((a, b) => (power(a) >= power(b) ? a : b));
  if (power(bin) < SILENT_POWER) return [];
  const field = {
    re: Float64Array.from(spectra, ({ re }) => re[bin]),
    im: Float64Array.from(spectra, ({ im }) => im[bin]),
  };
  const centre = plus(listener.position, DROP);
  const wavenumber = wavenumberOf((bin * settings.sampleRate) / FRAMES, settings.speedOfSound);
  const step = SPACING * settings.order;
  const offsets = [-1, 0, 1].flatMap((x) => [-1, 0, 1].map((z): Vector => [x * step, 0, z * step]));
  const arrows = offsets.map((offset) => {
    const span = times(intensityAt(field, offset, wavenumber), ARROW_LENGTH / power(bin));
    return arrow(plus(centre, offset), span, INTENSITY_COLOUR);
  });
  return [...arrows, arrow(centre, energyVector(field), ENERGY_COLOUR)];
}
