import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";

export const DEFAULT_SEED = 1;

/** A bijection of 32-bit words in which every bit of the input moves about half of the output's. */
function scramble(word: number): number {
  let mixed = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
  return mixed ^ (mixed >>> 15);
}

/** Seeded random numbers. Each `stream` of a seed is independent of the others, so work can be split in any way. */
export class Random {
  private readonly generator: ReturnType<typeof xoroshiro128plusFromState>;

  constructor(seed: number, stream = 0) {
    const words = [seed | 0, Math.floor(seed / 2 ** 32), stream | 0, Math.floor(stream / 2 ** 32)];
    for (let k = 0; k < 12; k++) words[k % 4] = scramble(words[k % 4] + words[(k + 3) % 4] + 0x9e3779b9);
    this.generator = xoroshiro128plusFromState(words);
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    return uniformFloat64(this.generator) || this.uniform();
  }

  exponential(): number {
    return -Math.log(this.uniform());
  }

  normal(): number {
    return Math.sqrt(2 * this.exponential()) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** From 0 up to but not including `count`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }
}

/** Draws an index with a probability in proportion to its mass. */
export function chooser(masses: ArrayLike<number>): (random: Random) => number {
  let total = 0;
  const sums = Float64Array.from(masses, (mass) => (total += mass));
  return (random) => {
    const target = random.uniform() * total;
    let [low, high] = [0, sums.length - 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (sums[middle] >= target) high = middle;
      else low = middle + 1;
    }
    return low;
  };
}
