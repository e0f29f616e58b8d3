/** Percentiles are within 1% of the true value; the mean and the maximum are exact. */
export interface Summary {
  count: number;
  mean: number;
  p50: number;
  p90: number;
  p99: number;
  max: number;
}

const KEPT_BITS = 7;

/** Counts of cycles in bounded memory: values are kept to their leading bits. */
export class Histogram {
  private readonly counts = new Map<number, number>();
  private count = 0;
  private total = 0;
  private max = 0;

  add(value: number): void {
    const whole = Math.max(0, Math.round(value));
    const bits = whole < 2 ** 32 ? 32 - Math.clz32(whole) : 64 - Math.clz32(whole / 2 ** 32);
    const unit = 2 ** Math.max(0, bits - KEPT_BITS);
    const middle = whole - (whole % unit) + Math.floor(unit / 2);
    this.counts.set(middle, (this.counts.get(middle) ?? 0) + 1);
    this.count++;
    this.total += Math.round(value);
    this.max = Math.max(this.max, Math.round(value));
  }

  summarise(): Summary {
    const { count, total, max } = this;
    const sorted = [...this.counts].sort(([a], [b]) => a - b);
    const percentile = (share: number): number => {
      let seen = 0;
      for (const [value, times] of sorted) {
        seen += times;
        if (seen >= share * count) return Math.min(max, value);
      }
      return 0;
    };
    return {
      count,
      mean: total / (count || 1),
      p50: percentile(0.5),
      p90: percentile(0.9),
      p99: percentile(0.99),
      max,
    };
  }
}
