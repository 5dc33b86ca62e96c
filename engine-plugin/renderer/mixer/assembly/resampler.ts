// Reads a clip at any speed, through a windowed sinc. Faster reading needs a lower cutoff, so there is a filter for each
// sixth of an octave. The caller copies the frames that are needed into `excerpt`.
import { BLOCK } from "../../../kernels/layout";
import { exponential } from "../../../kernels/assembly/elementary";
import { allocate } from "../../../kernels/assembly/memory";
import { add, ld, madd, mul, scaled, sineOfTurns, splat, st, total } from "../../../kernels/assembly/simd";
import { STEP_BITS, STEP_OCTAVES, UNIT_STEP } from "../playing";

const FILTERS_PER_OCTAVE = 6;
/** Frames to each side at normal speed. A Blackman window of this length falls by 60 dB within 5% of the sample rate. */
const REACH: f64 = 24;
/** In cycles a frame: so far under a half that the fall ends there. */
const CUTOFF: f64 = 0.45;
/** Places between two frames for which the shortest filter is stored. Blending the nearest two errs by under -70 dB. */
const PHASES = 64;
/** Frames. It keeps the middle of the sinc from being zero over zero. */
const NUDGE: f32 = 1e-6;

@unmanaged
class Filter {
  longestStep: i32;
  reach: i32;
  phases: i32;
  /** A row of twice `reach` weights for each phase, and one more. */
  weights: usize;
  next: Filter = changetype<Filter>(0);
}

let shortest = changetype<Filter>(0);
let excerpt: usize = 0;

function cosineOfTurns(turns: v128): v128 {
  return sineOfTurns(add(turns, splat(0.25)));
}

function writeWeights(filter: Filter, cutoff: f32): void {
  let at = filter.weights;
  for (let phase = 0; phase <= filter.phases; phase++) {
    for (let frame = 1 - filter.reach; frame <= filter.reach; frame += 4, at += 16) {
      const whole = add(splat(<f32>frame), f32x4(0, 1, 2, 3));
      const x = add(whole, splat(NUDGE - <f32>phase / <f32>filter.phases));
      const sinc = f32x4.div(sineOfTurns(scaled(x, cutoff)), scaled(x, Mathf.PI));
      const turns = scaled(x, 0.5 / <f32>filter.reach);
      const hump = madd(splat(0.42), splat(0.5), cosineOfTurns(turns));
      st(at, mul(sinc, madd(hump, splat(0.08), cosineOfTurns(add(turns, turns)))));
    }
  }
}

/** Returns the address of the excerpt. */
export function prepareResampler(): usize {
  for (let i = FILTERS_PER_OCTAVE * STEP_OCTAVES; i >= 0; i--) {
    const stretch = exponential((Math.LN2 * <f64>i) / <f64>FILTERS_PER_OCTAVE);
    const filter = new Filter();
    filter.longestStep = <i32>nearest(stretch * <f64>UNIT_STEP);
    filter.reach = (<i32>nearest(REACH * stretch) + 1) & ~1;
    filter.phases = PHASES >> (i / FILTERS_PER_OCTAVE);
    filter.weights = allocate(8 * filter.reach * (filter.phases + 1));
    filter.next = shortest;
    writeWeights(filter, <f32>(CUTOFF / stretch));
    if (!excerpt) excerpt = allocate(4 * ((BLOCK << STEP_OCTAVES) + 2 * filter.reach + 1));
    shortest = filter;
  }
  return excerpt;
}

function filterFor(from: i32, to: i32): Filter {
  let filter = shortest;
  while (filter.longestStep < max(from, to)) filter = filter.next;
  return filter;
}

/** The excerpt starts one frame less than this before the play's place, and ends this far after where the block leaves it. */
export function reachFor(from: i32, to: i32): i32 {
  return filterFor(from, to).reach;
}

/** Where a play is after `count` frames. Its step goes in a straight line from one value to another over a block. */
function placeAfter(fraction: i32, from: i32, to: i32, count: i64): i64 {
  return <i64>fraction + count * from + (<i64>((to - from) / BLOCK) * count * (count - 1)) / 2;
}

export function framesPassed(fraction: i32, from: i32, to: i32, count: i32): i32 {
  return <i32>(placeAfter(fraction, from, to, count) >> STEP_BITS);
}

export function fractionLeft(fraction: i32, from: i32, to: i32, count: i32): i32 {
  return (<i32>placeAfter(fraction, from, to, count)) & (UNIT_STEP - 1);
}

/** Frames of output that so many of a clip's last, up to a million. */
export function framesLasted(clipFrames: i32, step: i32): i32 {
  return <i32>min(((<i64>clipFrames) << STEP_BITS) / step, 1000000);
}

export function resample(fraction: i32, from: i32, to: i32, count: i32, out: usize): void {
  const filter = filterFor(from, to);
  const rowBytes = <usize>(8 * filter.reach);
  const slope = (to - from) / BLOCK;
  let frames = excerpt;
  for (let i = 0, step = from; i < count; i++, step += slope) {
    const phase = fraction * filter.phases;
    const row = filter.weights + rowBytes * (phase >> STEP_BITS);
    let early = splat(0);
    let late = splat(0);
    for (let at: usize = 0; at < rowBytes; at += 16) {
      const samples = ld(frames + at);
      early = madd(early, samples, ld(row + at));
      late = madd(late, samples, ld(row + rowBytes + at));
    }
    const share = <f32>(phase & (UNIT_STEP - 1)) / <f32>UNIT_STEP;
    store<f32>(out + 4 * i, inline.always(total(madd(scaled(early, 1 - share), late, splat(share)))));
    fraction += step;
    frames += 4 * (fraction >> STEP_BITS);
    fraction &= UNIT_STEP - 1;
  }
}
