/**
 * Lists and records that always have one layout, for code that runs in every iteration of every refit.
 *
 * V8 discards optimised code when a layout changes, and every thread must then compile it again. `Array.map` gives
 * another layout once its caller is optimised, and `{ ...record, more }` gives a new one each time.
 */

/** As `list.map(change)`. */
export function mapped<Item, Result>(list: ArrayLike<Item>, change: (item: Item, index: number) => Result): Result[] {
  const results: Result[] = [];
  for (let index = 0; index < list.length; index++) results.push(change(list[index], index));
  return results;
}

/** As `{ ...record, ...changes }`. */
export function merged<Base extends object, Changes extends object>(record: Base, changes: Changes): Base & Changes {
  return Object.assign({}, record, changes);
}
