/**
 * The Kaplan–Meier law of right-censored residuals. At a tie, events come before censored rows. The largest residuals
 * count as events even if they are censored, so that the law has all its mass, and a mean.
 */
export class ProductLimit {
  private readonly event: Uint8Array;
  private readonly weights: Float64Array;
  /** The rows by ascending residual. It is kept between updates, as a list that is nearly in order sorts quickly. */
  private readonly order: number[];
  /** By rank: the mass at and beyond it, and whether it is an event. */
  private readonly tail: Float64Array;
  private readonly counts: Uint8Array;
  private values: Float64Array = new Float64Array(0);

  constructor(event: Uint8Array, weights: Float64Array) {
    this.event = event;
    this.weights = weights;
    this.order = [...event.keys()];
    this.tail = new Float64Array(event.length + 1);
    this.counts = new Uint8Array(event.length);
  }

  update(values: Float64Array): this {
    const { event, weights, order, tail, counts } = this;
    order.sort((a, b) => values[a] - values[b] || event[b] - event[a]);
    const last = order.length - 1;
    const atRisk = new Float64Array(order.length + 1);
    for (let k = last; k >= 0; k--) atRisk[k] = atRisk[k + 1] + weights[order[k]];
    tail[0] = 1;
    order.forEach((row, k) => {
      counts[k] = Number(event[row] === 1 || values[row] === values[order[last]]);
      tail[k + 1] = counts[k] ? (tail[k] * atRisk[k + 1]) / atRisk[k] : tail[k];
    });
    this.values = values;
    return this;
  }

  /** Each residual, with a censored one replaced by the mean of the law beyond it. */
  means(): Float64Array {
    const { order, tail, counts, values } = this;
    const completed = values.slice();
    for (let k = order.length - 1, sum = 0; k >= 0; k--) {
      if (counts[k]) sum += (tail[k] - tail[k + 1]) * values[order[k]];
      else completed[order[k]] = sum / tail[k];
    }
    return completed;
  }

  /** Each residual, with a censored one replaced by a draw from the law beyond it. */
  draws(uniform: () => number): Float64Array {
    const { order, tail, counts, values } = this;
    const completed = values.slice();
    order.forEach((row, k) => {
      if (counts[k]) return;
      const target = uniform() * tail[k];
      let [low, high] = [k, order.length - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (tail[middle + 1] < target) high = middle;
        else low = middle + 1;
      }
      completed[row] = values[order[low]];
    });
    return completed;
  }
}
