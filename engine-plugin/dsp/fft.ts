const twiddles = new Map<number, Float64Array>();

export const nextPowerOfTwo = (count: number): number => 2 ** Math.ceil(Math.log2(Math.max(count, 1)));

/** In place, for a length that is a power of two. */
export function fft(re: Float64Array, im: Float64Array): void {
  const size = re.length;
  if (!twiddles.has(size)) {
    twiddles.set(
      size,
      Float64Array.from({ length: size }, (_, i) => (i % 2 ? Math.sin : Math.cos)((-2 * Math.PI * (i >> 1)) / size)),
    );
  }
  const turns = twiddles.get(size)!;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j |= bit;
    if (i >= j) continue;
    const x = re[i];
    const y = im[i];
    re[i] = re[j];
    im[i] = im[j];
    re[j] = x;
    im[j] = y;
  }
  for (let span = 1; span < size; span *= 2) {
    for (let start = 0; start < size; start += 2 * span) {
      for (let a = start, turn = 0; a < start + span; a++, turn += size / span) {
        const b = a + span;
        const x = re[b] * turns[turn] - im[b] * turns[turn + 1];
        const y = re[b] * turns[turn + 1] + im[b] * turns[turn];
        re[b] = re[a] - x;
        im[b] = im[a] - y;
        re[a] += x;
        im[a] += y;
      }
    }
  }
}

export interface Spectrum {
  re: Float64Array;
  im: Float64Array;
}

/** The transform of a signal padded with zeros to `size`. */
export function spectrumOf(samples: ArrayLike<number>, size: number): Spectrum {
  const spectrum = { re: new Float64Array(size), im: new Float64Array(size) };
  spectrum.re.set(samples);
  fft(spectrum.re, spectrum.im);
  return spectrum;
}

/** The real signal with these bins up to Nyquist. Overwrites the spectrum. */
export function signalOf({ re, im }: Spectrum): Float64Array {
  const size = re.length;
  for (let bin = 1; bin < size / 2; bin++) {
    re[size - bin] = re[bin];
    im[size - bin] = -im[bin];
  }
  fft(im, re);
  for (let i = 0; i < size; i++) re[i] /= size;
  return re;
}

/** Gives a function like `signalOf` for any even size. It writes the transform as a convolution of chirps, after Bluestein. */
export function signalMaker(size: number): (spectrum: Spectrum) => Float64Array {
  const padded = nextPowerOfTwo(2 * size);
  const blank = (): Spectrum => ({ re: new Float64Array(padded), im: new Float64Array(padded) });
  const angles = Float64Array.from({ length: size }, (_, i) => (Math.PI * ((i * i) % (2 * size))) / size);
  const chirp = { re: angles.map(Math.cos), im: angles.map(Math.sin) };
  const kernel = blank();
  for (let lag = 1 - size; lag < size; lag++) {
    kernel.re[(lag + padded) % padded] = chirp.re[Math.abs(lag)];
    kernel.im[(lag + padded) % padded] = -chirp.im[Math.abs(lag)];
  }
  fft(kernel.re, kernel.im);
  const multiply = (a: Spectrum, b: Spectrum, count: number): void => {
    for (let i = 0; i < count; i++) {
      const real = a.re[i];
      a.re[i] = real * b.re[i] - a.im[i] * b.im[i];
      a.im[i] = real * b.im[i] + a.im[i] * b.re[i];
    }
  };
  return ({ re, im }) => {
    const work = blank();
    for (let bin = 0; bin <= size / 2; bin++) {
      // Each bin but the first and the last stands for its mirror image too.
      const weight = (bin % (size / 2) === 0 ? 1 : 2) / (size * padded);
      work.re[bin] = weight * re[bin];
      work.im[bin] = weight * im[bin];
    }
    multiply(work, chirp, size);
    fft(work.re, work.im);
    multiply(work, kernel, padded);
    fft(work.im, work.re);
    multiply(work, chirp, size);
    return work.re.slice(0, size);
  };
}

/** Keeps a band of a signal, with zero phase and the magnitude of a Butterworth filter run both ways. */
export function bandPass(samples: ArrayLike<number>, sampleRate: number, lowHz: number, highHz: number): Float32Array {
  const size = nextPowerOfTwo(samples.length + sampleRate / 10);
  const spectrum = spectrumOf(samples, size);
  for (let bin = 0; bin <= size / 2; bin++) {
    const hertz = (Math.max(bin, 1e-3) * sampleRate) / size;
    const gain = 1 / ((1 + (lowHz / hertz) ** 12) * (1 + (hertz / highHz) ** 12));
    spectrum.re[bin] *= gain;
    spectrum.im[bin] *= gain;
  }
  return Float32Array.from(signalOf(spectrum).subarray(0, samples.length));
}
