// Test signals and measurements. They run in Node and in a page alike, and use nothing of the product.

export const RATE = 48000;
export const decibels = (energyRatio) => 10 * Math.log10(energyRatio);
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const energy = (samples) => samples.reduce((total, value) => total + value * value, 0);
export const levelOf = (samples) => decibels(energy(samples) / samples.length);
export const peakOf = (samples) => samples.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
export const range = (count) => [...Array(count).keys()];
export const rms = (values) => Math.sqrt(energy(values) / values.length);

export function seeded(seed) {
  let state = (seed * 2654435761 + 1) >>> 0;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export const gaussian = (random) => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());

export function randomDirection(random) {
  const point = [gaussian(random), gaussian(random), gaussian(random)];
  return point.map((value) => value / Math.hypot(...point));
}

export const tone = (hertz, seconds, rate = RATE, level = 0.25) =>
  Float32Array.from(
    { length: Math.round(seconds * rate) },
    (_, i) => level * Math.sin((2 * Math.PI * hertz * i) / rate),
  );

export function noise(seconds, seed = 1, rate = RATE, level = 0.1) {
  const random = seeded(seed);
  return Float32Array.from({ length: Math.round(seconds * rate) }, () => level * gaussian(random));
}

export const click = (at = 1024) => Float32Array.from({ length: at + 64 }, (_, i) => Number(i === at));

/** The Fourier transform at one frequency, as [re, im]. */
export function transform(samples, hertz, rate = RATE) {
  const [stepRe, stepIm] = [Math.cos, Math.sin].map((wave) => wave((-2 * Math.PI * hertz) / rate));
  let [re, im, x, y] = [0, 0, 1, 0];
  for (let i = 0; i < samples.length; i++) {
    re += samples[i] * x;
    im += samples[i] * y;
    const next = x * stepRe - y * stepIm;
    y = x * stepIm + y * stepRe;
    x = next;
  }
  return [re, im];
}

export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const over = ([a, b], [c, d]) => [(a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)];
export const less = ([a, b], [c, d]) => [a - c, b - d];
export const turn = (angle, size = 1) => [size * Math.cos(angle), size * Math.sin(angle)];

/** The error of a list of complex values against the truth, in decibels. */
export const errorDb = (values, truths) =>
  decibels(energy(values.flatMap((value, i) => less(value, truths[i]))) / energy(truths.flat()));

/** A tone's amplitude. */
export function amplitudeOf(samples, hertz, rate = RATE) {
  const windowed = samples.map((value, i) => value * (1 - Math.cos((2 * Math.PI * i) / samples.length)));
  return (2 * Math.hypot(...transform(windowed, hertz, rate))) / samples.length;
}

/** Second-order sections in turn, each [b0, b1, b2, a1, a2]. */
function filtered(samples, sections) {
  return sections.reduce((input, [b0, b1, b2, a1, a2]) => {
    let [s1, s2] = [0, 0];
    return input.map((x) => {
      const y = b0 * x + s1;
      s1 = b1 * x - a1 * y + s2;
      s2 = b2 * x - a2 * y;
      return y;
    });
  }, Float64Array.from(samples));
}

function section(hertz, q, rate, numerator) {
  const cosine = Math.cos((2 * Math.PI * hertz) / rate);
  const alpha = Math.sin((2 * Math.PI * hertz) / rate) / (2 * q);
  return [...numerator(cosine, alpha), -2 * cosine, 1 - alpha].map((value) => value / (1 + alpha));
}

export const octave = (samples, hertz, rate = RATE) =>
  filtered(samples, Array(4).fill(section(hertz, 1, rate, (_, alpha) => [alpha, 0, -alpha])));

/** A response's mean energy over an octave with sharp edges. */
export const octaveEnergy = (response, centre, rate = RATE) =>
  energy(range(17).flatMap((step) => transform(response, centre * 2 ** ((step - 8) / 17), rate))) / 17;

/** The mean square of each run of `size` samples. */
export const powersOf = (samples, size) =>
  range(Math.floor(samples.length / size)).map((i) => energy(samples.subarray(i * size, (i + 1) * size)) / size);

/** A steady tone's hertz, by its rising zero crossings. */
export function pitchOf(samples, rate = RATE) {
  const crossings = range(samples.length)
    .filter((i) => samples[i - 1] < 0 && samples[i] >= 0)
    .map((i) => i - samples[i] / (samples[i] - samples[i - 1]));
  return (rate * (crossings.length - 1)) / (crossings.at(-1) - crossings[0]);
}

export const during = (samples, from, to, rate = RATE) =>
  samples.subarray(Math.round(from * rate), Math.round(to * rate));

/** What is left when a tone and its near neighbours are notched out: the worst 5 ms, against the tone's peak. */
export function clickDb(samples, hertz, rate = RATE) {
  const rest = filtered(samples, Array(3).fill(section(hertz, 0.5, rate, (cosine) => [1, -2 * cosine, 1])));
  const size = Math.round(rate / 200);
  const worst = Math.max(
    ...range(Math.floor(rest.length / size))
      .slice(6)
      .map((i) => energy(rest.subarray(i * size, (i + 1) * size)) / size),
  );
  return decibels(worst / (peakOf(samples) ** 2 / 2));
}

/** The time to fall 60 dB, from a line fitted to the backward integral between -5 and -35 dB. */
export function decaySeconds(responses, rate = RATE) {
  const left = new Float64Array(responses[0].length + 1);
  for (let i = left.length - 2; i >= 0; i--) {
    left[i] = left[i + 1];
    for (const samples of responses) left[i] += samples[i] ** 2;
  }
  const points = range(left.length >> 5)
    .map((i) => [(32 * i) / rate, decibels(left[32 * i] / left[0])])
    .filter(([, level]) => level < -5 && level > -35);
  const [x, y] = [0, 1].map((axis) => sum(points.map((point) => point[axis])) / points.length);
  return (
    (-60 * sum(points.map(([time]) => (time - x) ** 2))) / sum(points.map(([time, level]) => (time - x) * (level - y)))
  );
}

/** Seconds by which the first ear leads: where their correlation between two frequencies peaks. */
export function leadOf([left, right], lowHertz, highHertz, rate = RATE) {
  const terms = range(65).map((i) => {
    const hertz = lowHertz + (i * (highHertz - lowHertz)) / 64;
    const [re, im] = transform(right, hertz, rate);
    return [hertz, times(transform(left, hertz, rate), [re, -im])];
  });
  const lags = range(1001).map((i) => (i - 500) * 2e-6);
  const fits = lags.map((lag) => sum(terms.map(([hertz, term]) => times(term, turn(-2 * Math.PI * hertz * lag))[0])));
  return lags[fits.indexOf(Math.max(...fits))];
}

/** A point on the horizon, so many degrees to the left of ahead. */
export const around = (degrees, metres = 1) =>
  [Math.sin((degrees * Math.PI) / 180), 0, Math.cos((degrees * Math.PI) / 180)].map((value) => -metres * value);

export const correlation = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);

/** Where first-order AmbiX says the sound comes from: x right, y up, -z forward. */
export function arrivalOf([w, y, z, x]) {
  const toward = [-correlation(w, y), correlation(w, z), -correlation(w, x)];
  return toward.map((value) => value / Math.hypot(...toward));
}

export const degreesBetween = (a, b) =>
  (Math.acos(Math.min(1, correlation(a, b) / Math.hypot(...a) / Math.hypot(...b))) * 180) / Math.PI;
