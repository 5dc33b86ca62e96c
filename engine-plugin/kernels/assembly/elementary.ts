// Elementary functions for setting things up. The standard library's would add kilobytes of tables to each module.

/** Enough for a double: the series are summed only for arguments up to pi. */
const TERMS = 30;

/** The real part of e to the power of x, or with `isImaginary` of i times x. */
function series(x: f64, isImaginary: bool): f64 {
  let sum: f64 = 1;
  for (let n: f64 = TERMS; n > 0; n -= isImaginary ? 2 : 1)
    sum = 1 + sum * (isImaginary ? (-x * x) / (n * (n - 1)) : x / n);
  return sum;
}

export function cosine(radians: f64): f64 {
  return series(radians - 2 * Math.PI * nearest(radians / (2 * Math.PI)), true);
}

export function sine(radians: f64): f64 {
  return cosine(radians - Math.PI / 2);
}

export function exponential(x: f64): f64 {
  // Beyond this, a double is zero or infinite.
  const bounded = min(max(x, -800), 800);
  const halvings = 8;
  let power = series(bounded / <f64>(1 << halvings), false);
  for (let i = 0; i < halvings; i++) power *= power;
  return power;
}
