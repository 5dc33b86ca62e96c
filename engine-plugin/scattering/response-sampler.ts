import type { ScatteringHeap } from "./scattering-heap.js";
import { type Spectrum, SAMPLES, clear, turnSample, zeroSpectrum } from "./spectrum.js";

/** Samples of a spectrum that the kernel takes at once. */
const BATCH = 12;
const PLANE_FLOATS = SAMPLES + BATCH;

/** An impulse response in the kernels' memory. */
export interface Response {
  address: number;
  length: number;
  /** Metres between its samples, and by which the first is later than the direct sound. */
  step: number;
  start: number;
  gain: number;
}

export class ResponseSampler {
  private readonly turns: number;
  private readonly out: number;
  private readonly spectrum = zeroSpectrum();

  constructor(private readonly heap: ScatteringHeap) {
    this.turns = heap.allocate(4 * PLANE_FLOATS);
    this.out = heap.allocate(8 * PLANE_FLOATS);
  }

  /** The response at these wavenumbers, from the sample `first` to before `end`. The rest are zero. The next call overwrites it. */
  spectrumOf(response: Response, wavenumbers: readonly number[], first: number, end: number): Spectrum {
    const { heap, turns, out, spectrum } = this;
    const { floats } = heap;
    for (let sample = first; sample < end; sample++)
      floats[turns / 4 + sample - first] = (wavenumbers[sample] * response.step) / (2 * Math.PI);
    heap.kernels.sampleResponse(response.address, response.length, turns, end - first, out, 4 * PLANE_FLOATS);
    clear(spectrum);
    for (let sample = first; sample < end; sample++) {
      spectrum[sample] = floats[out / 4 + sample - first];
      spectrum[SAMPLES + sample] = floats[out / 4 + PLANE_FLOATS + sample - first];
      turnSample(spectrum, sample, -wavenumbers[sample] * response.start, response.gain);
    }
    return spectrum;
  }
}
