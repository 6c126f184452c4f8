/** A vector that is mostly zeros, by its other entries. */
export interface Sparse {
  readonly places: readonly number[];
  readonly values: readonly number[];
}

export function sparseOf(vector: Float64Array): Sparse {
  const places: number[] = [];
  const values: number[] = [];
  for (let j = 0; j < vector.length; j++) {
    if (vector[j] === 0) continue;
    places.push(j);
    values.push(vector[j]);
  }
  return { places, values };
}

export function dotSparse({ places, values }: Sparse, dense: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < places.length; k++) sum += values[k] * dense[places[k]];
  return sum;
}

/** y += factor · x, in place. */
export function addSparse(y: Float64Array, factor: number, { places, values }: Sparse): void {
  for (let k = 0; k < places.length; k++) y[places[k]] += factor * values[k];
}
