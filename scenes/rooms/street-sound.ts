// The street as a second-order field: cars that pass along it, and a bird on a roof.
import { encodeDirection } from "scatterfield/fields";
import { addEvent, emptyBuffer } from "../shared/sounds.js";

const ORDER = 2;
const LOOP_SECONDS = 12;
/** When each car is nearest, its metres a second to the east, and its lane's metres from the field's origin. */
const CARS = [
  { nearestAt: 2, speed: 9, lane: 2 },
  { nearestAt: 8, speed: -7, lane: 3.5 },
];
/** A car is a row of overlapping bursts of noise, each from one place. It moves about a metre between them. */
const BURST_SECONDS = 0.25;
/** Metres up and down the street within which a car is heard. */
const EARSHOT = 35;
/** The noise's peak at 1 m, before it is filtered. */
const CAR_LEVEL = 1.2;
/** The roar of tyres falls off above this. */
const ROAR_HERTZ = 700;
const CHIRPS_AT = [4.6, 4.85, 5.1, 10.5, 10.7];
const CHIRP_SECONDS = 0.14;
const CHIRP_LEVEL = 0.08;

function addCar(buffer: AudioBuffer, { nearestAt, speed, lane }: (typeof CARS)[number]): void {
  const smoothing = (2 * Math.PI * ROAR_HERTZ) / buffer.sampleRate;
  const reachSeconds = EARSHOT / Math.abs(speed);
  for (let since = -reachSeconds; since < reachSeconds; since += BURST_SECONDS / 2) {
    const east = speed * since;
    const level = (CAR_LEVEL * (1 - Math.abs(east) / EARSHOT)) / Math.hypot(east, lane);
    const start = (nearestAt + since + LOOP_SECONDS) % LOOP_SECONDS;
    let roar = 0;
    addEvent(buffer, start, BURST_SECONDS, encodeDirection(ORDER, [east, -1, -lane]), (time) => {
      roar += smoothing * (2 * Math.random() - 1 - roar);
      return level * roar * Math.sin((Math.PI * time) / BURST_SECONDS);
    });
  }
}

/** A whistle that rises from 2.6 to 4 kHz. */
function chirp(time: number): number {
  const envelope = Math.sin((Math.PI * time) / CHIRP_SECONDS) ** 2;
  return CHIRP_LEVEL * envelope * Math.sin(2 * Math.PI * (2600 + 5000 * time) * time);
}

export function createStreetSound(context: BaseAudioContext): AudioBuffer {
  const buffer = emptyBuffer(context, (ORDER + 1) ** 2, LOOP_SECONDS);
  for (const car of CARS) addCar(buffer, car);
  for (const start of CHIRPS_AT) addEvent(buffer, start, CHIRP_SECONDS, encodeDirection(ORDER, [0.4, 0.7, -1]), chirp);
  return buffer;
}
