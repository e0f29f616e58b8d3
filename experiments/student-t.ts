// Student's t distribution. Put t = √ν · tan θ, for ν degrees of freedom, and its density is proportional to cos θ to the
// power ν - 1. Integration by parts takes that power down by two at a time, so the area under it is a finite sum.

/** The integral of cosⁿ from 0 to the angle. */
function areaUnderCosine(n: number, angle: number): number {
  const sine = Math.sin(angle);
  const cosine = Math.cos(angle);
  let area = n % 2 === 0 ? angle : sine;
  for (let power = 2 + (n % 2); power <= n; power += 2)
    area = (cosine ** (power - 1) * sine + (power - 1) * area) / power;
  return area;
}

/** Enough to use up a number's precision. */
const BISECTIONS = 60;

/** How many standard errors a 95% confidence interval reaches to each side of the mean. */
export function studentT95(degreesOfFreedom: number): number {
  const wanted = 0.95 * areaUnderCosine(degreesOfFreedom - 1, Math.PI / 2);
  let low = 0;
  let high = Math.PI / 2;
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (areaUnderCosine(degreesOfFreedom - 1, middle) < wanted) low = middle;
    else high = middle;
  }
  return Math.sqrt(degreesOfFreedom) * Math.tan(low);
}
