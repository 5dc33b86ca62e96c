import { type Spectrum, nextPowerOfTwo, signalOf, spectrumOf } from "./fft.js";

/** Streams channels through a matrix of filters, [output][input], by overlap-add. For offline work. */
export class MatrixConvolver {
  private readonly size: number;
  private readonly spectra: (Spectrum | undefined)[][];
  private readonly tails: Float64Array[];

  constructor(filters: readonly (readonly (ArrayLike<number> | undefined)[])[], longestBlock: number) {
    this.size = nextPowerOfTwo(longestBlock + Math.max(...filters.flat().map((filter) => filter?.length ?? 1)) - 1);
    this.spectra = filters.map((row) => row.map((filter) => filter && spectrumOf(filter, this.size)));
    this.tails = filters.map(() => new Float64Array(this.size));
  }

  process(block: readonly Float32Array[]): Float32Array[] {
    const { size } = this;
    const frames = block[0].length;
    const inputs = block.map((samples) => spectrumOf(samples, size));
    return this.spectra.map((row, output) => {
      const sum = { re: new Float64Array(size), im: new Float64Array(size) };
      const tail = this.tails[output];
      row.forEach((filter, input) => {
        const { re, im } = inputs[input];
        for (let bin = 0; filter && bin <= size / 2; bin++) {
          sum.re[bin] += re[bin] * filter.re[bin] - im[bin] * filter.im[bin];
          sum.im[bin] += re[bin] * filter.im[bin] + im[bin] * filter.re[bin];
        }
      });
      const signal = signalOf(sum);
      for (let i = 0; i < size; i++) tail[i] += signal[i];
      const out = Float32Array.from(tail.subarray(0, frames));
      tail.copyWithin(0, frames).fill(0, size - frames);
      return out;
    });
  }
}
