// From bands and an optical response to the partitioned filter that the mixer plays. Spectra are [group][bin] points.
import { BINS, BLOCK } from "../../kernels/layout";
import { inputAt, placeInverse, transform } from "../../kernels/assembly/fft";
import { add, ld, madd, msub, mul, scaled, splat, spread, st, total } from "../../kernels/assembly/simd";

const work = memory.data(32 * 256, 16);

/** Transforms a response of `size` samples of all channels. */
export function analyseResponse(response: usize, size: usize, groups: usize, spectra: usize): void {
  for (let group: usize = 0; group < groups; group++) {
    const out = spectra + 32 * size * group;
    for (let i: usize = 0; i < size; i++) {
      const at = out + inputAt(i, size);
      st(at, ld(response + 16 * (i * groups + group)));
      st(at + 16, splat(0));
    }
    transform(out, size);
  }
}

/** Multiplies each bin up to Nyquist by its complex factor. */
export function scaleSpectra(spectra: usize, size: usize, groups: usize, factors: usize): void {
  for (let group: usize = 0; group < groups; group++) {
    for (let bin: usize = 0; bin <= size / 2; bin++) {
      const at = spectra + 32 * (size * group + bin);
      const x = spread(factors + 8 * bin);
      const y = spread(factors + 8 * bin + 4);
      const re = ld(at);
      const im = ld(at + 16);
      st(at, msub(mul(re, x), im, y));
      st(at + 16, madd(mul(im, x), re, y));
    }
  }
}

export function addSpectra(spectra: usize, size: usize, groups: usize, sum: usize): void {
  for (let at: usize = 0; at < 32 * size * groups; at += 16) st(sum + at, add(ld(sum + at), ld(spectra + at)));
}

/**
 * Adds bands, interpolated and multiplied by each bin's factor. A band is 28 real parts then 28 imaginary parts.
 * A bin's recipe is `terms` triples: a band, the weight of its real part, and the weight of its imaginary part.
 */
export function addBands(
  spectra: usize,
  size: usize,
  groups: usize,
  bands: usize,
  recipes: usize,
  terms: usize,
  bins: usize,
  factors: usize,
): void {
  for (let bin: usize = 0; bin < bins; bin++) {
    const x = spread(factors + 8 * bin);
    const y = spread(factors + 8 * bin + 4);
    for (let group: usize = 0; group < groups; group++) {
      let re = splat(0);
      let im = re;
      for (let term = recipes + 12 * terms * bin, end = term + 12 * terms; term < end; term += 12) {
        const band = bands + 224 * <usize>load<f32>(term) + 16 * group;
        re = madd(re, ld(band), spread(term + 4));
        im = madd(im, ld(band + 112), spread(term + 8));
      }
      const at = spectra + 32 * (size * group + bin);
      st(at, add(ld(at), msub(mul(re, x), im, y)));
      st(at + 16, add(ld(at + 16), madd(mul(im, x), re, y)));
    }
  }
}

/**
 * Windows the filter and writes its first partitions' spectra as [group][bin][partition], and its first channel's samples
 * to `pressure`. Returns its energy.
 */
export function partitionFilter(
  spectra: usize,
  size: usize,
  groups: usize,
  partitions: usize,
  window: usize,
  scratch: usize,
  out: usize,
  pressure: usize,
): f32 {
  let energy = splat(0);
  for (let group: usize = 0; group < groups; group++) {
    const from = spectra + 32 * size * group;
    for (let bin: usize = 0; bin <= size / 2; bin++)
      placeInverse(scratch, size, bin, ld(from + 32 * bin), ld(from + 32 * bin + 16), splat(0), splat(0));
    transform(scratch, size);
    for (let part: usize = 0; part < partitions; part++) {
      memory.fill(work, 0, 64 * BLOCK);
      for (let i: usize = 0; i < <usize>BLOCK; i++) {
        const sample = part * BLOCK + i;
        const value = scaled(ld(scratch + 32 * sample), load<f32>(window + 4 * sample) / <f32>size);
        energy = madd(energy, value, value);
        if (!group) v128.store32_lane(pressure + 4 * sample, value, 0);
        st(work + inputAt(i, 2 * BLOCK), value);
      }
      transform(work, 2 * BLOCK);
      for (let bin: usize = 0; bin < <usize>BINS; bin++) {
        const at = out + 32 * ((group * BINS + bin) * partitions + part);
        st(at, ld(work + 32 * bin));
        st(at + 16, ld(work + 32 * bin + 16));
      }
    }
  }
  return total(energy);
}
