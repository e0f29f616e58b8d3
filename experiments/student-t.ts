/*!
 * Adapted from jStat, whose steps it keeps in their order, so that a saved interval stays the same to its last digit.
 *
 * Copyright (c) 2013 jStat
 *
 * Permission is hereby granted, free of charge, to any person obtaining a copy
 * of this software and associated documentation files (the "Software"), to deal
 * in the Software without restriction, including without limitation the rights
 * to use, copy, modify, merge, publish, distribute, sublicense, and/or sell
 * copies of the Software, and to permit persons to whom the Software is
 * furnished to do so, subject to the following conditions:
 *
 * The above copyright notice and this permission notice shall be included in
 * all copies or substantial portions of the Software.
 *
 * THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR
 * IMPLIED, INCLUDING BUT NOT LIMITED TO THE WARRANTIES OF MERCHANTABILITY,
 * FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL THE
 * AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER
 * LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE, ARISING FROM,
 * OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN
 * THE SOFTWARE.
 */

// Student's t distribution is a case of the incomplete beta function I(x; a, b), with a = degrees / 2 and b = 1 / 2.

const ROOT_OF_TWO_PI = 2.5066282746310007;
const LANCZOS = [
  76.18009172947146, -86.50532032941678, 24.01409824083091, -1.231739572450155, 0.1208650973866179e-2,
  -0.5395239384953e-5,
];

/** The logarithm of the gamma function, by Lanczos's series. */
function logGamma(x: number): number {
  const series = LANCZOS.reduce((sum, coefficient, index) => sum + coefficient / (x + index + 1), 1.000000000190015);
  const shifted = x + 5.5;
  return Math.log((ROOT_OF_TWO_PI * series) / x) - (shifted - (x + 0.5) * Math.log(shifted));
}

/** The continued fraction of I(x; a, b), by Lentz's method. */
function continuedFraction(x: number, a: number, b: number): number {
  let c = 1;
  let d = 1 / (1 - ((a + b) * x) / (a + 1));
  let value = d;
  for (let m = 1; m <= 100; m++) {
    const even = (m * (b - m) * x) / ((a + 2 * m - 1) * (a + 2 * m));
    const odd = (-(a + m) * (a + b + m) * x) / ((a + 2 * m) * (a + 2 * m + 1));
    for (const term of [even, odd]) {
      d = 1 / (1 + term * d);
      c = 1 + term / c;
      value *= d * c;
    }
    if (Math.abs(d * c - 1) < 3e-7) break;
  }
  return value;
}

function incompleteBeta(x: number, a: number, b: number): number {
  const factor = Math.exp(logGamma(a + b) - logGamma(a) - logGamma(b) + a * Math.log(x) + b * Math.log(1 - x));
  // The fraction converges quickly only below this point. Above it, I(x; a, b) = 1 - I(1 - x; b, a).
  if (x < (a + 1) / (a + b + 2)) return (factor * continuedFraction(x, a, b)) / a;
  return 1 - (factor * continuedFraction(1 - x, b, a)) / b;
}

/** Roughly where I(x; a, b) = p, if each tail were a power of x. */
function firstGuess(p: number, a: number, b: number): number {
  const lower = Math.exp(a * Math.log(a / (a + b))) / a;
  const upper = Math.exp(b * Math.log(b / (a + b))) / b;
  const total = lower + upper;
  if (p < lower / total) return Math.pow(a * total * p, 1 / a);
  return 1 - Math.pow(b * total * (1 - p), 1 / b);
}

/** Where I(x; a, b) = p, by Halley's method. */
function inverseBeta(p: number, a: number, b: number): number {
  const logScale = -logGamma(a) - logGamma(b) + logGamma(a + b);
  let x = firstGuess(p, a, b);
  for (let round = 0; round < 10; round++) {
    const density = Math.exp((a - 1) * Math.log(x) + (b - 1) * Math.log(1 - x) + logScale);
    const newtonStep = (incompleteBeta(x, a, b) - p) / density;
    const step = newtonStep / (1 - 0.5 * Math.min(1, newtonStep * ((a - 1) / x - (b - 1) / (1 - x))));
    x -= step;
    if (round > 0 && Math.abs(step) < 1e-8 * x) break;
  }
  return x;
}

/** How many standard errors a 95% confidence interval reaches to each side of the mean. */
export function studentT95(degreesOfFreedom: number): number {
  const bothTails = 2 * (1 - 0.975);
  const x = inverseBeta(bothTails, degreesOfFreedom / 2, 0.5);
  return Math.sqrt((degreesOfFreedom * (1 - x)) / x);
}
