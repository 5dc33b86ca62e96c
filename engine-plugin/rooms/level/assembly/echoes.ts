// Follows rays of energy from one point, and counts them as they pass through spheres round others. Sound takes the
// same ways in both directions, so rays from the listener tell how each source is heard.
import {
  add,
  dot,
  lane0,
  lane1,
  lane2,
  ld,
  madd,
  msub,
  mul,
  norm,
  scaled,
  sineOfTurns,
  splat,
  st,
  sub,
} from "../../../kernels/assembly/simd";
import { SECTORS } from "../../../kernels/layout";
import { BIN_METRES, EARLY_BINS, ECHO_BINS, MOST_DETECTORS, SurfaceField, Survey, Tally } from "../layout";
import { STEP_OFF, cast, crossWall, hitDistance, hitNormal, hitSurface, isClear, largestOf, wallDepth } from "./rays";

/** Metres after which a ray that has met nothing has left the level. */
const HORIZON: f32 = 500;
/** Bounds on one path, for rooms that absorb nothing. The length is that of the last bin's end. */
const MOST_FLIGHTS = 600;
const LONGEST_PATH: f32 = 2800;
/** Flights that make up the early sound, even from a few rooms away. */
const UNTHINNED_FLIGHTS = 8;

/** Rows of the detectors' centres, squared radii, first sounds' lengths, and chances of counting a ray. */
const ROW: usize = 4 * MOST_DETECTORS;
const detectors = heap.alloc(6 * ROW);
const tallies = heap.alloc(4 * Tally.Size * MOST_DETECTORS);
const survey = heap.alloc(4 * Survey.Size);
const sectorDirections = heap.alloc(16 * SECTORS);
let detectorCount: usize = 0;

let seed: u32 = 2463534242;
/** Two golden sequences, in 32-bit fractions, that spread the first directions evenly however many are taken. */
let height: u32 = 0;
let azimuth: u32 = 0;

/** The path being followed. */
let launched = splat(0);
let energy = splat(0);
let travelled: f32 = 0;
let isMirroredOnce = false;
let sector = -1;

function random(): f32 {
  seed ^= seed << 13;
  seed ^= seed >> 17;
  seed ^= seed << 5;
  return <f32>(seed >> 8) / 16777216;
}

/** Evenly over the sphere, from two numbers between 0 and 1. */
function directionAt(upward: f32, turns: f32): v128 {
  const y: f32 = 2 * upward - 1;
  const level = scaled(sineOfTurns(f32x4(turns, 0, turns + 0.25, 0)), sqrt<f32>(max<f32>(1 - y * y, 0)));
  return f32x4.replace_lane(level, 1, y);
}

function addTo(record: usize, field: i32, value: v128): void {
  st(record + 4 * field, add(ld(record + 4 * field), value));
}

function countIn(field: i32, amount: f32): void {
  store<f32>(survey + 4 * field, load<f32>(survey + 4 * field) + amount);
}

export function talliesAddress(): usize {
  return tallies;
}

export function surveyAddress(): usize {
  return survey;
}

export function sectorsAddress(): usize {
  return sectorDirections;
}

/** Starts a count with this many detectors. */
export function beginCount(count: usize): void {
  detectorCount = count;
  memory.fill(detectors, 0, 6 * ROW);
  memory.fill(tallies, 0, 4 * Tally.Size * count);
  memory.fill(survey, 0, 4 * Survey.Size);
}

export function setDetector(index: usize, x: f32, y: f32, z: f32, radius: f32, firstMetres: f32, chance: f32): void {
  const at = detectors + 4 * index;
  store<f32>(at, x);
  store<f32>(at + ROW, y);
  store<f32>(at + 2 * ROW, z);
  store<f32>(at + 3 * ROW, radius * radius);
  store<f32>(at + 4 * ROW, firstMetres);
  store<f32>(at + 5 * ROW, chance);
}

function nearestSector(): i32 {
  let best = 0;
  for (let i = 1; i < SECTORS; i++)
    if (dot(ld(sectorDirections + 16 * i), launched) > dot(ld(sectorDirections + 16 * best), launched)) best = i;
  return best;
}

/** Counts the part of a flight that lies in a detector's sphere and in sight of its centre. */
function detect(index: usize, from: v128, direction: v128, length: f32): void {
  const at = detectors + 4 * index;
  const chance = load<f32>(at + 5 * ROW);
  if (random() >= chance) return;
  const centre = f32x4(load<f32>(at), load<f32>(at + ROW), load<f32>(at + 2 * ROW), 0);
  const offset = sub(centre, from);
  const abreast = dot(offset, direction);
  const halfChord = sqrt(max(load<f32>(at + 3 * ROW) - dot(offset, offset) + abreast * abreast, 0));
  const enter = max(abreast - halfChord, 0);
  const chord = min(abreast + halfChord, length) - enter;
  if (!(chord > 0) || !isClear(add(from, scaled(direction, enter + random() * chord)), centre)) return;
  const counted = f32x4.replace_lane(scaled(energy, chord / chance), 3, 1);
  const tally = tallies + 4 * Tally.Size * index;
  if (isMirroredOnce) return addTo(tally, Tally.MirroredOnce, counted);
  const lag = max(travelled + abreast - load<f32>(at + 4 * ROW), 0);
  const growth: f32 = 1 + lag / <f32>BIN_METRES;
  // The exponent of the square is the floor of twice the logarithm.
  const bin = min((reinterpret<i32>(growth * growth) >> 23) - 127, ECHO_BINS - 1);
  addTo(tally, Tally.Bins + 4 * bin, counted);
  addTo(tally, Tally.Flux + 4 * min(bin, EARLY_BINS), scaled(launched, lane1(counted)));
  if (index || bin < EARLY_BINS) return;
  if (sector < 0) sector = nearestSector();
  countIn(Survey.Sectors + 2 * sector, lane1(counted));
  countIn(Survey.Sectors + 2 * sector + 1, lane1(counted) * lag);
}

function passDetectors(from: v128, direction: v128, length: f32): void {
  const dx = splat(lane0(direction));
  const dy = splat(lane1(direction));
  const dz = splat(lane2(direction));
  for (let first: usize = 0; first < detectorCount; first += 4) {
    const at = detectors + 4 * first;
    const x = sub(ld(at), splat(lane0(from)));
    const y = sub(ld(at + ROW), splat(lane1(from)));
    const z = sub(ld(at + 2 * ROW), splat(lane2(from)));
    const nearest = f32x4.pmin(f32x4.pmax(madd(madd(mul(x, dx), y, dy), z, dz), splat(0)), splat(length));
    const missX = msub(x, dx, nearest);
    const missY = msub(y, dy, nearest);
    const missZ = msub(z, dz, nearest);
    const miss = madd(madd(mul(missX, missX), missY, missY), missZ, missZ);
    for (let hits = i32x4.bitmask(f32x4.lt(miss, ld(at + 3 * ROW))); hits; hits &= hits - 1)
      detect(first + ctz(hits), from, direction, length);
  }
}

/** In a hard room paths are thinned further, to about as many flights in each bin, or a few would take all the time. */
function bestOddsAfter(flights: i32): f32 {
  return flights < UNTHINNED_FLIGHTS ? 1 : <f32>flights / <f32>(flights + 1);
}

function backOddsOf(reflected: v128): f32 {
  return sqrt(largestOf(reflected));
}

/**
 * An old path is less often taken through a wall, or hardly any would be left in the air to measure the decay. The odds never fall
 * under the share of energy that goes that way, as it does through a curtain.
 */
function throughOddsOf(passed: v128, flights: i32): f32 {
  const odds = sqrt(sqrt(lane0(passed) * max(lane1(passed), 0.01 * lane0(passed)))) + lane2(passed);
  return max(odds * min<f32>(<f32>UNTHINNED_FLIGHTS / <f32>flights, 1), largestOf(passed));
}

/** Follows one path, and returns its number of flights. */
function follow(origin: v128, firstScattering: f32): i32 {
  let from = origin;
  let direction = launched;
  let bounces = 0;
  let flights = 1;
  /** Whether it has gone through no wall, and how many such paths it stands for. */
  let isInAir = true;
  let weight: f32 = 1;
  energy = f32x4(1, 1, 1, 0);
  travelled = 0;
  sector = -1;
  for (; flights < MOST_FLIGHTS && travelled < LONGEST_PATH; flights++) {
    const isHit = cast(from, direction, HORIZON);
    const length = hitDistance;
    if (!isHit) {
      if (bounces) passDetectors(from, direction, length);
      addTo(survey, Survey.Sky, energy);
      if (bounces > 1 && isInAir) addTo(survey, Survey.EscapedReverb, energy);
      addTo(survey, Survey.SkyFlux, scaled(launched, lane1(energy)));
      break;
    }
    if (flights == 2 && isInAir) countIn(Survey.Enclosed, weight);
    countIn(Survey.Flights, 1);
    countIn(Survey.FlightMetres, length);
    const spot = add(from, scaled(direction, length));
    const wound = hitNormal();
    const normal = dot(wound, direction) > 0 ? f32x4.neg(wound) : wound;
    const reflected = hitSurface(SurfaceField.Reflected);
    // Absorption counts all that does not come back, so no more than that can go through.
    const passed = f32x4.pmin(hitSurface(SurfaceField.Transmitted), sub(splat(1), reflected));
    const scattering = lane1(hitSurface(SurfaceField.Scattered)) * (bounces ? 1 : firstScattering);
    // Each branch is taken with the root of its share of the energy, so that faint and late sound still has rays.
    // The first is always taken, to learn whether there is a second surface.
    const backOdds = flights > 1 ? backOddsOf(reflected) : <f32>1;
    const throughOdds = throughOddsOf(passed, flights);
    const allOdds = max((backOdds + throughOdds) / bestOddsAfter(flights), 1);
    const choice = random() * allOdds;
    const isThrough = choice < throughOdds;
    const kept = isThrough ? f32x4.pmin(passed, crossWall(spot, direction, HORIZON)) : reflected;
    if (bounces) passDetectors(from, direction, length);
    if (choice >= backOdds + throughOdds) break;
    energy = scaled(mul(energy, kept), allOdds / (isThrough ? throughOdds : backOdds));
    travelled += length;
    if (isThrough) {
      from = add(spot, scaled(direction, wallDepth));
      travelled += wallDepth;
      isMirroredOnce = false;
      isInAir = false;
      continue;
    }
    weight *= allOdds;
    const isScattered = random() < scattering;
    isMirroredOnce = flights == 1 && !isScattered;
    bounces++;
    from = add(spot, scaled(normal, STEP_OFF));
    // Lambert's law is a point on the sphere that touches the surface.
    const onward = isScattered
      ? add(scaled(normal, 1.001), directionAt(random(), random()))
      : sub(direction, scaled(normal, 2 * dot(direction, normal)));
    direction = scaled(onward, 1 / norm(onward));
  }
  return flights;
}

/**
 * Follows whole paths until at least `wanted` flights have been flown, and returns how many were. The first surface scatters
 * `firstScattering` of its share.
 */
export function traceEchoes(x: f32, y: f32, z: f32, wanted: i32, firstScattering: f32): i32 {
  let flights = 0;
  while (flights < wanted) {
    height += 3242174889;
    azimuth += 2447445414;
    launched = directionAt(<f32>height / 4294967296, <f32>azimuth / 4294967296);
    flights += follow(f32x4(x, y, z, 0), firstScattering);
    countIn(Survey.Paths, 1);
  }
  return flights;
}
