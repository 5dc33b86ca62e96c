// The last steps of a block: the turn to the head, the limiters, and the decoder with its near field.
import { allocate } from "../../../kernels/assembly/memory";
import { GlidingMatrix, ROW, addRow, peakOf, scaleRow } from "../../../kernels/assembly/rows";
import { MOST_OUTPUTS, MOST_ROWS } from "../../protocol/decoding";
import { LISTENER } from "../../protocol/slots";
import { bodyAt } from "./bodies";
import { bus, groups, order } from "./bus";
import { decodeRows, decoded } from "./decoder";
import { stereo } from "./feeding";
import { prepareHeadTurn, writeHeadTurn } from "./head-turn";
import { earBusOf, followNear, prepareNearField, writeNear } from "./near-field";

/** The factor by which a limiter's gain recovers each block: under 0.1 dB, so that it does not follow the waveform. */
const LIMITER_RELEASE: f32 = 1.01;
/** Keeps a limiter from dividing by zero in silence. */
const LEAST_PEAK: f32 = 1e-9;

let rotation = changetype<GlidingMatrix>(0);
let turned: usize = 0;
let turnsBus = true;
let ceiling: f32 = 0;
let busGain: f32 = 1;
let decodedGain: f32 = 1;

/** `rate` is that of the head's glide. Returns the address of the turned bus's rows. */
export function prepareOutput(rate: f32): usize {
  prepareHeadTurn();
  prepareNearField();
  const channels = (order + 1) * (order + 1);
  rotation = GlidingMatrix.create(channels, channels, rate);
  rotation.isRotation = true;
  turned = allocate(MOST_ROWS * ROW);
  return turned;
}

/** The bus stays in the scene's frame from now on. */
export function leaveUnturned(): void {
  turnsBus = false;
  bodyAt(LISTENER).hasTurned = true;
}

/** The peak to which the bus and the decoder's outputs are limited, or 0 for no limit. */
export function setCeiling(peak: f32): void {
  ceiling = peak;
}

/** Limits `count` rows by the peak of the first `watched`. It takes the last block's gain, and returns this one's. */
function limit(rows: usize, count: usize, watched: usize, from: f32): f32 {
  if (ceiling == 0) return 1;
  const to = min(min(from * LIMITER_RELEASE, 1), ceiling / max(peakOf(rows, watched), LEAST_PEAK));
  if (from < 1 || to < 1) for (let at = rows; at < rows + count * ROW; at += ROW) scaleRow(at, from, to, at);
  return to;
}

/** Call when the bus is whole. */
export function turnToHead(isSounding: bool): void {
  const listener = bodyAt(LISTENER);
  followNear(listener.targetRotation, rotation.rate);
  if (!isSounding) {
    memory.fill(turned, 0, 4 * groups * ROW);
    rotation.isFresh = true;
    busGain = 1;
    return;
  }
  if (listener.hasTurned)
    writeHeadTurn(turnsBus ? listener.targetRotation : f32x4(0, 0, 0, 1), rotation.target, rotation.stride);
  listener.hasTurned = false;
  rotation.apply(bus, turned);
  busGain = limit(turned, 4 * groups, 4, busGain);
}

/** Decodes the turned bus. With `isAltered`, its rows have been replaced by what effects made of them. */
export function decode(isAltered: i32): void {
  const isNear = writeNear(turned, busGain, isAltered != 0);
  decodeRows(turned, isNear ? earBusOf(0) : 0, isNear ? earBusOf(1) : 0);
  decodedGain = limit(decoded, MOST_OUTPUTS, MOST_OUTPUTS, decodedGain);
}

export function decodedAddress(): usize {
  return decoded;
}

/** Adds the first two decoded rows to those of the sounds that have no place. */
export function joinStereo(): void {
  for (let at: usize = 0; at < 2 * ROW; at += ROW) addRow(decoded + at, 1, 1, stereo + at);
}
