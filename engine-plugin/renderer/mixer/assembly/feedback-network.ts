// One sector's reverberator: eight delay lines, each damped by two shelves, mixed by a Hadamard matrix.
import { cosine, exponential, sine } from "../../../kernels/assembly/elementary";
import { ROW } from "../../../kernels/assembly/rows";
import {
  add,
  highHalves,
  highPairs,
  lane0,
  lane1,
  lane2,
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
} from "../../../kernels/assembly/simd";

/** The lines' lengths run from this to four times it, evenly on a log scale, so that their resonances interleave. */
const SHORTEST_SECONDS: f32 = 0.013;
const LOG_SPREAD: f64 = 2 * Math.LN2;
const ROOT_EIGHTH: f32 = 0.35355339;
/** Share of a shelf's gain, in decibels, that reaches the neighbouring band's centre. */
const LEAK: f32 = 1 / 65.0;
/** Undoing that leak leaves a band at least this share of its decay rate, so that no loop can gain. */
const LEAST_RATE_SHARE: f32 = 0.5;
/** Hertz: the geometric mean of 125 Hz and 1 kHz. */
const LOW_CORNER: f64 = 354;
/** Radians a sample. Keeps a corner below half of a low sample rate. */
const HIGHEST_CORNER: f64 = 2.5;
/** A bit for each line whose input is negated. Half are, or the echoes that two lines make in either order would all add up. */
const NEGATED_LINES: usize = 0x47;
/** For the same reason in a shared network, so is one of each two lines that reach the outputs as one. */
const NEGATED_IF_SHARED: usize = 0x87;
/** An inaudible offset that keeps a fading line out of the slow denormal range. */
const DENORMAL_FLOOR: f32 = 1e-18;
/** For four lines: two sets of five coefficients, then four states. */
const FILTERS: usize = 14 * 16;
const damped = memory.data(8 * 4 * 128, 16);
let seed: u32 = 20260101;

export function reseed(value: u32): void {
  seed = value;
}

function random(): f32 {
  seed = seed * 1664525 + 1013904223;
  return <f32>(seed >> 8) / 16777216;
}

/**
 * A line's place among the eight lengths. Lines four apart reach the outputs as one, so in a network that sectors share a short
 * one goes with a long one. The pairs then have equal energy, which leaves the four outputs with nothing in common.
 */
function stepOf(line: usize, turn: usize, isShared: bool): usize {
  const step = (3 * line + turn) & 7;
  return isShared && step & 4 ? step ^ 3 : step;
}

/** A ring of whole rows, with its first row repeated after its end. */
@unmanaged
class Ring {
  start: usize;
  bytes: usize;
  write: usize;
  delayBytes: usize;
  inputGain: f32;

  oldest(): usize {
    return (
      this.start +
      (this.write >= this.delayBytes ? this.write - this.delayBytes : this.write + this.bytes - this.delayBytes)
    );
  }
}

/** A second-order shelf with `loss` nepers on one side of a corner: `side` is 1 for a low shelf and -1 for a high one. */
function writeShelf(at: usize, corner: f64, side: f64, loss: f64, gain: f64): void {
  const a = exponential(-0.5 * loss);
  const leaning = side * cosine(corner);
  const width = sqrt(2 * a) * sine(corner);
  const scale = 1 / (a + 1 + (a - 1) * leaning + width);
  store<f32>(at, <f32>(gain * a * (a + 1 - (a - 1) * leaning + width) * scale));
  store<f32>(at + 16, <f32>(gain * 2 * side * a * (a - 1 - (a + 1) * leaning) * scale));
  store<f32>(at + 32, <f32>(gain * a * (a + 1 - (a - 1) * leaning - width) * scale));
  store<f32>(at + 48, <f32>(-2 * side * (a - 1 + (a + 1) * leaning) * scale));
  store<f32>(at + 64, <f32>((a + 1 + (a - 1) * leaning - width) * scale));
}

@unmanaged
export class FeedbackNetwork {
  rings: usize;
  filters: usize;
  sampleRate: f32;

  static create(sampleRate: f32, isShared: bool): FeedbackNetwork {
    const network = new FeedbackNetwork();
    network.sampleRate = sampleRate;
    network.rings = heap.alloc(8 * 32);
    network.filters = heap.alloc(2 * FILTERS);
    const negated = isShared ? NEGATED_IF_SHARED : NEGATED_LINES;
    const turn = <usize>(random() * 8);
    for (let i: usize = 0; i < 8; i++) {
      const ring = network.ring(i);
      const step = <f32>stepOf(i, turn, isShared) + random();
      ring.delayBytes = max(
        ROW,
        4 * ((<usize>(sampleRate * SHORTEST_SECONDS * <f32>exponential((LOG_SPREAD * step) / 8))) | 1),
      );
      ring.bytes = (ring.delayBytes + ROW - 1) & ~(ROW - 1);
      ring.start = heap.alloc(ring.bytes + ROW);
      ring.write = 0;
      ring.inputGain = (negated >> i) & 1 ? -ROOT_EIGHTH : ROOT_EIGHTH;
    }
    return network;
  }

  ring(index: usize): Ring {
    return changetype<Ring>(this.rings + 32 * index);
  }

  /** Call before the first run. A network that is never used then takes no real memory. */
  clear(): void {
    for (let i: usize = 0; i < 8; i++) memory.fill(this.ring(i).start, 0, this.ring(i).bytes + ROW);
    for (let half: usize = 0; half < 2; half++) memory.fill(this.filters + half * FILTERS + 160, 0, 64);
  }

  /** Sets the decay, in nepers a second at 125 Hz, 1 kHz and 8 kHz. Returns the energy of the middle band's response. */
  tune(rates: v128, trebleCorner: f64): f32 {
    const middle = max(
      (lane1(rates) - LEAK * (lane0(rates) + lane2(rates))) / (1 - 2 * LEAK),
      LEAST_RATE_SHARE * lane1(rates),
    );
    const low = max((lane0(rates) - LEAK * middle) / (1 - LEAK), LEAST_RATE_SHARE * lane0(rates));
    const high = max((lane2(rates) - LEAK * middle) / (1 - LEAK), LEAST_RATE_SHARE * lane2(rates));
    const radians = (2 * Math.PI) / this.sampleRate;
    let kept: f32 = 0;
    for (let i: usize = 0; i < 8; i++) {
      const seconds = <f32>(this.ring(i).delayBytes >> 2) / this.sampleRate;
      const at = this.filters + (i >> 2) * FILTERS + 4 * (i & 3);
      // The first shelf also carries the gain that makes the Hadamard matrix lossless.
      writeShelf(at, LOW_CORNER * radians, 1, (low - middle) * seconds, ROOT_EIGHTH * exponential(-middle * seconds));
      writeShelf(at + 80, min(trebleCorner * radians, HIGHEST_CORNER), -1, (high - middle) * seconds, 1);
      kept += <f32>exponential(-2 * lane1(rates) * seconds) / 8;
    }
    return kept / (1 - kept);
  }

  /** Reads four lines into lanes. */
  gather(first: usize): void {
    const a = this.ring(first).oldest();
    const b = this.ring(first + 1).oldest();
    const c = this.ring(first + 2).oldest();
    const d = this.ring(first + 3).oldest();
    const out = damped + first * ROW;
    for (let i: usize = 0; i < ROW; i += 16) {
      const abLow = lowPairs(ld(a + i), ld(b + i));
      const cdLow = lowPairs(ld(c + i), ld(d + i));
      const abHigh = highPairs(ld(a + i), ld(b + i));
      const cdHigh = highPairs(ld(c + i), ld(d + i));
      st(out + 4 * i, lowHalves(abLow, cdLow));
      st(out + 4 * i + 16, highHalves(abLow, cdLow));
      st(out + 4 * i + 32, lowHalves(abHigh, cdHigh));
      st(out + 4 * i + 48, highHalves(abHigh, cdHigh));
    }
  }

  /** Both halves at once, so that one's arithmetic fills the other's waits. */
  damp(): void {
    const f = this.filters;
    const g = f + FILTERS;
    let s0 = ld(f + 160);
    let s1 = ld(f + 176);
    let s2 = ld(f + 192);
    let s3 = ld(f + 208);
    let t0 = ld(g + 160);
    let t1 = ld(g + 176);
    let t2 = ld(g + 192);
    let t3 = ld(g + 208);
    for (let at = damped; at < damped + 4 * ROW; at += 16) {
      const other = at + 4 * ROW;
      const x = ld(at);
      const y = madd(s0, x, ld(f));
      s0 = msub(madd(s1, x, ld(f + 16)), y, ld(f + 48));
      s1 = msub(mul(x, ld(f + 32)), y, ld(f + 64));
      const z = madd(s2, y, ld(f + 80));
      s2 = msub(madd(s3, y, ld(f + 96)), z, ld(f + 128));
      s3 = msub(mul(y, ld(f + 112)), z, ld(f + 144));
      st(at, z);
      const u = ld(other);
      const v = madd(t0, u, ld(g));
      t0 = msub(madd(t1, u, ld(g + 16)), v, ld(g + 48));
      t1 = msub(mul(u, ld(g + 32)), v, ld(g + 64));
      const w = madd(t2, v, ld(g + 80));
      t2 = msub(madd(t3, v, ld(g + 96)), w, ld(g + 128));
      t3 = msub(mul(v, ld(g + 112)), w, ld(g + 144));
      st(other, w);
    }
    st(f + 160, s0);
    st(f + 176, s1);
    st(f + 192, s2);
    st(f + 208, s3);
    st(g + 160, t0);
    st(g + 176, t1);
    st(g + 192, t2);
    st(g + 208, t3);
  }

  /** Writes four lines of the mix: the halves' sum or, with a `sign` of -1, their difference. */
  feedBack(first: usize, sign: f32, input: usize, out: usize, isWide: bool): void {
    const ra = this.ring(first);
    const rb = this.ring(first + 1);
    const rc = this.ring(first + 2);
    const rd = this.ring(first + 3);
    const a = ra.start + ra.write;
    const b = rb.start + rb.write;
    const c = rc.start + rc.write;
    const d = rd.start + rd.write;
    const signs = splat(sign);
    const ga = splat(ra.inputGain);
    const gb = splat(rb.inputGain);
    const gc = splat(rc.inputGain);
    const gd = splat(rd.inputGain);
    for (let i: usize = 0; i < ROW; i += 16) {
      const low = damped + 4 * i;
      const high = low + 4 * ROW;
      const t0 = madd(ld(low), signs, ld(high));
      const t1 = madd(ld(low + 16), signs, ld(high + 16));
      const t2 = madd(ld(low + 32), signs, ld(high + 32));
      const t3 = madd(ld(low + 48), signs, ld(high + 48));
      const early = lowPairs(t0, t1);
      const late = lowPairs(t2, t3);
      const earlyRest = highPairs(t0, t1);
      const lateRest = highPairs(t2, t3);
      const p = lowHalves(early, late);
      const q = highHalves(early, late);
      const r = lowHalves(earlyRest, lateRest);
      const s = highHalves(earlyRest, lateRest);
      const pq = add(p, q);
      const rs = add(r, s);
      const qp = sub(p, q);
      const sr = sub(r, s);
      const x = add(ld(input + i), splat(DENORMAL_FLOOR));
      if (!first) st(out + i, scaled(add(pq, rs), 1 / ROOT_EIGHTH));
      if (isWide) {
        st(out + ROW + i, scaled(add(qp, sr), 1 / ROOT_EIGHTH));
        st(out + 2 * ROW + i, scaled(sub(pq, rs), 1 / ROOT_EIGHTH));
        st(out + 3 * ROW + i, scaled(sub(sr, qp), 1 / ROOT_EIGHTH));
      }
      st(a + i, add(add(pq, rs), mul(x, ga)));
      st(b + i, add(add(qp, sr), mul(x, gb)));
      st(c + i, add(sub(pq, rs), mul(x, gc)));
      st(d + i, add(sub(qp, sr), mul(x, gd)));
    }
    for (let i = first; i < first + 4; i++) {
      const ring = this.ring(i);
      if (!ring.write) memory.copy(ring.start + ring.bytes, ring.start, ROW);
      ring.write = ring.write + ROW == ring.bytes ? 0 : ring.write + ROW;
    }
  }

  /** Writes one row or, if `isWide`, four that are unlike each other. Their signs leave every line in their sum. */
  run(input: usize, out: usize, isWide: bool): void {
    this.gather(0);
    this.gather(4);
    this.damp();
    this.feedBack(0, 1, input, out, isWide);
    this.feedBack(4, -1, input, out, false);
  }
}
