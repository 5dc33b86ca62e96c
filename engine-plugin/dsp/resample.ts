const HALF_WIDTH = 24;
const PHASES = 512;
let kernel: Float32Array | undefined;

function sincTable(): Float32Array {
  return (kernel ??= Float32Array.from({ length: HALF_WIDTH * PHASES + 2 }, (_, i) => {
    const x = (Math.PI * i) / PHASES;
    const window = 0.42 + 0.5 * Math.cos(x / HALF_WIDTH) + 0.08 * Math.cos((2 * x) / HALF_WIDTH);
    return i ? (window * Math.sin(x)) / x : 1;
  }));
}

/** Changes one channel's sample rate, a piece at a time, with a windowed sinc and no delay. */
export class Resampler {
  private readonly cutoff: number;
  private readonly reach: number;
  private held: Float32Array;
  /** The input index of held[0]. */
  private start: number;
  private produced = 0;

  constructor(
    private readonly fromRate: number,
    private readonly toRate: number,
  ) {
    this.cutoff = 0.96 * Math.min(1, toRate / fromRate);
    this.reach = Math.ceil(HALF_WIDTH / this.cutoff);
    this.held = new Float32Array(this.reach);
    this.start = -this.reach;
  }

  process(samples: Float32Array, isLast: boolean = false): Float32Array {
    if (this.fromRate === this.toRate) return samples;
    const { cutoff, reach } = this;
    const table = sincTable();
    const step = this.fromRate / this.toRate;
    const input = new Float32Array(this.held.length + samples.length + (isLast ? reach : 0));
    input.set(this.held);
    input.set(samples, this.held.length);
    const out = new Float32Array(
      Math.max(0, Math.ceil((this.start + input.length - reach) / step - 1e-9) - this.produced),
    );
    for (let i = 0; i < out.length; i++) {
      const centre = (this.produced + i) * step - this.start;
      const half = HALF_WIDTH / cutoff;
      let sum = 0;
      for (let j = Math.max(0, Math.ceil(centre - half)), end = Math.min(centre + half, input.length); j < end; j++) {
        const at = Math.abs(j - centre) * cutoff * PHASES;
        const whole = at | 0;
        sum += input[j] * (table[whole] + (at - whole) * (table[whole + 1] - table[whole]));
      }
      out[i] = cutoff * sum;
    }
    this.produced += out.length;
    const used = Math.max(0, Math.min(input.length, Math.floor(this.produced * step) - reach - this.start));
    this.held = input.slice(used);
    this.start += used;
    return out;
  }
}

export function resample(samples: Float32Array, fromRate: number, toRate: number): Float32Array {
  return new Resampler(fromRate, toRate).process(samples, true);
}

/** Resamples a filter, keeping its gain. */
export function resampleFilter(taps: Float32Array, fromRate: number, toRate: number): Float32Array {
  return resample(taps, fromRate, toRate).map((tap) => (tap * fromRate) / toRate);
}
