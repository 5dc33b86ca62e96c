// Four sectors' effects, one in each lane.
import { BLOCK } from "../../kernels/layout";
import { allocate } from "../../kernels/assembly/memory";
import { ROW, addRow, approach, scaleRow } from "../../kernels/assembly/rows";
import {
  add,
  highHalves,
  highPairs,
  ld,
  lowHalves,
  lowPairs,
  madd,
  msub,
  mul,
  scaled,
  splat,
  st,
  sub,
} from "../../kernels/assembly/simd";

const STAGES: usize = 8;
/** A stage is a state-variable filter, which stays stable while it glides: cutoff, damping and three output gains. */
const STAGE: usize = 5 * 16;
const GAIN: usize = STAGES * STAGE;
/** Compressor threshold and slope, expander threshold and slope, make-up gain (all in octaves of amplitude), attack, release. */
const DYNAMICS: usize = GAIN + 16;
const SETTINGS: usize = DYNAMICS + 7 * 16;
/** Samples between updates of the dynamics' gain. */
const STEP: usize = 8;
const DELAY_FADE: i32 = 16;
const lanes = memory.data(16 * 128, 16);

function log2(x: v128): v128 {
  const exponent = f32x4.convert_i32x4_s(i32x4.sub(i32x4.shr_u(x, 23), i32x4.splat(127)));
  const mantissa = v128.or(v128.and(x, i32x4.splat(0x7fffff)), splat(1));
  const t = f32x4.div(sub(mantissa, splat(1)), add(mantissa, splat(1)));
  const tt = mul(t, t);
  return madd(exponent, t, madd(splat(2.88539), tt, madd(splat(0.961797), tt, splat(0.628))));
}

function exp2(x: v128): v128 {
  const whole = f32x4.nearest(x);
  const t = sub(x, whole);
  const series = madd(
    splat(1),
    t,
    madd(splat(0.693147), t, madd(splat(0.240227), t, madd(splat(0.0557), t, splat(0.00962)))),
  );
  return i32x4.add(series, i32x4.shl(i32x4.trunc_sat_f32x4_s(whole), 23));
}

/** Swaps between four rows and samples of four lanes. */
function transpose(from: usize, fromStride: usize, to: usize, toStride: usize): void {
  const a = ld(from);
  const b = ld(from + fromStride);
  const c = ld(from + 2 * fromStride);
  const d = ld(from + 3 * fromStride);
  st(to, lowHalves(lowPairs(a, b), lowPairs(c, d)));
  st(to + toStride, highHalves(lowPairs(a, b), lowPairs(c, d)));
  st(to + 2 * toStride, lowHalves(highPairs(a, b), highPairs(c, d)));
  st(to + 3 * toStride, highHalves(highPairs(a, b), highPairs(c, d)));
}

function raiseMeter(meter: usize): void {
  let peak = ld(meter);
  for (let at = lanes; at < lanes + 4 * ROW; at += 16) peak = f32x4.pmax(peak, f32x4.abs(ld(at)));
  st(meter, peak);
}

/** Up to a second of delay. A change crossfades. */
@unmanaged
class Delay {
  line: usize;
  length: usize;
  position: usize;
  samples: usize;
  next: usize;
  target: usize;
  fade: i32;

  rowAt(samples: usize): usize {
    return this.line + 4 * ((this.position + this.length - samples) % this.length);
  }

  run(row: usize): void {
    this.position = (this.position + BLOCK) % this.length;
    memory.copy(this.line + 4 * this.position, row, ROW);
    if (!this.position) memory.copy(this.line + 4 * this.length, row, ROW);
    if (!this.fade && this.target != this.samples) {
      this.next = this.target;
      this.fade = DELAY_FADE;
    }
    if (this.fade) {
      const from = <f32>this.fade / <f32>DELAY_FADE;
      const to = <f32>--this.fade / <f32>DELAY_FADE;
      scaleRow(this.rowAt(this.samples), from, to, row);
      addRow(this.rowAt(this.next), 1 - from, 1 - to, row);
      if (!this.fade) this.samples = this.next;
    } else if (this.samples) memory.copy(row, this.rowAt(this.samples), ROW);
  }
}

@unmanaged
export class Strips {
  envelope: v128;
  gain: v128;
  target: usize;
  middle: usize;
  current: usize;
  previous: usize;
  states: usize;
  delays: usize;
  hasRun: bool;

  static create(sampleRate: f32): Strips {
    const strips = new Strips();
    strips.target = allocate(4 * SETTINGS + 32 * STAGES + 16);
    strips.middle = strips.target + SETTINGS;
    strips.current = strips.middle + SETTINGS;
    strips.previous = strips.current + SETTINGS;
    strips.states = strips.previous + SETTINGS;
    strips.delays = strips.states + 32 * STAGES;
    for (let lane: usize = 0; lane < 4; lane++) {
      const delay = new Delay();
      delay.length = (<usize>sampleRate + 2 * BLOCK) & ~(BLOCK - 1);
      delay.line = allocate(4 * delay.length + ROW);
      store<Delay>(strips.delays + 4 * lane, delay);
    }
    return strips;
  }

  configure(lane: usize, record: usize): void {
    for (let i: usize = 0; i < SETTINGS / 16; i++)
      store<f32>(this.target + 16 * i + 4 * lane, load<f32>(record + 4 * i));
    const delay = load<Delay>(this.delays + 4 * lane);
    delay.target = <usize>load<f32>(record + SETTINGS / 4);
    if (!this.hasRun) delay.samples = delay.target;
  }

  glide(): void {
    for (let i: usize = 0; i < SETTINGS; i += 16) {
      st(this.middle + i, approach(ld(this.middle + i), ld(this.target + i), this.hasRun ? 0.2 : 1));
      const next = approach(ld(this.current + i), ld(this.middle + i), this.hasRun ? 0.2 : 1);
      st(this.previous + i, this.hasRun ? ld(this.current + i) : next);
      st(this.current + i, next);
    }
  }

  equalise(stage: usize): void {
    const from = this.previous + stage * STAGE;
    const to = this.current + stage * STAGE;
    const state = this.states + 32 * stage;
    const isFlat = !v128.any_true(
      v128.or(
        v128.or(v128.or(ld(from + 48), ld(from + 64)), v128.or(ld(to + 48), ld(to + 64))),
        f32x4.ne(ld(to + 32), splat(1)),
      ),
    );
    if (isFlat) return memory.fill(state, 0, 32);
    let band = add(ld(state), splat(1e-18));
    let low = ld(state + 16);
    for (let step: usize = 0; step < <usize>BLOCK; step += 4) {
      const t = splat(<f32>(step + 4) / <f32>BLOCK);
      const cutoff = madd(ld(from), t, sub(ld(to), ld(from)));
      const damping = madd(ld(from + 16), t, sub(ld(to + 16), ld(from + 16)));
      const dry = madd(ld(from + 32), t, sub(ld(to + 32), ld(from + 32)));
      const bandGain = madd(ld(from + 48), t, sub(ld(to + 48), ld(from + 48)));
      const lowGain = madd(ld(from + 64), t, sub(ld(to + 64), ld(from + 64)));
      const a1 = f32x4.div(splat(1), madd(splat(1), cutoff, add(cutoff, damping)));
      const a2 = mul(cutoff, a1);
      const a3 = mul(cutoff, a2);
      for (let at = lanes + 16 * step, end = at + 64; at < end; at += 16) {
        const x = ld(at);
        const drive = sub(x, low);
        const bandNow = madd(mul(a1, band), a2, drive);
        const lowNow = madd(madd(low, a2, band), a3, drive);
        band = sub(add(bandNow, bandNow), band);
        low = sub(add(lowNow, lowNow), low);
        st(at, madd(madd(mul(dry, x), bandGain, bandNow), lowGain, lowNow));
      }
    }
    st(state, band);
    st(state + 16, low);
  }

  applyDynamics(): void {
    const d = this.current + DYNAMICS;
    const zero = splat(0);
    const before = ld(this.previous + GAIN);
    const change = sub(ld(this.current + GAIN), before);
    for (let step: usize = 0; step < <usize>BLOCK; step += STEP) {
      const start = lanes + 16 * step;
      const end = start + 16 * STEP;
      let envelope = this.envelope;
      for (let at = start; at < end; at += 16) {
        const gap = sub(f32x4.abs(ld(at)), envelope);
        envelope = madd(envelope, gap, v128.bitselect(ld(d + 80), ld(d + 96), f32x4.gt(gap, zero)));
      }
      this.envelope = f32x4.pmax(envelope, splat(1e-9));
      const level = log2(this.envelope);
      const squeezed = msub(ld(d + 64), ld(d + 16), f32x4.pmax(sub(level, ld(d)), zero));
      const octaves = f32x4.pmax(msub(squeezed, ld(d + 48), f32x4.pmax(sub(ld(d + 32), level), zero)), splat(-24));
      const next = mul(exp2(octaves), add(before, scaled(change, <f32>(step + STEP) / <f32>BLOCK)));
      let gain = this.hasRun || step ? this.gain : next;
      const slope = scaled(sub(next, gain), 1 / <f32>STEP);
      for (let at = start; at < end; at += 16) st(at, mul(ld(at), (gain = add(gain, slope))));
      this.gain = next;
    }
  }

  run(rows: usize, meters: usize): void {
    this.glide();
    for (let lane: usize = 0; lane < 4; lane++) load<Delay>(this.delays + 4 * lane).run(rows + lane * ROW);
    for (let i: usize = 0; i < ROW; i += 16) transpose(rows + i, ROW, lanes + 4 * i, 16);
    raiseMeter(meters);
    for (let stage: usize = 0; stage < STAGES; stage++) this.equalise(stage);
    this.applyDynamics();
    raiseMeter(meters + 16);
    for (let i: usize = 0; i < ROW; i += 16) transpose(lanes + 4 * i, 16, rows + i, ROW);
    this.hasRun = true;
  }
}
