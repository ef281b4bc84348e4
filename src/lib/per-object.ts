/**
 * Works something out once for each object of the store. An object is replaced when it changes, and thousands of
 * rules may name the same large one.
 */
export function perObject<K extends object, V>(work: (object: K) => V): (object: K) => V {
  const results = new WeakMap<K, V>();
  return (object) => {
    if (!results.has(object)) results.set(object, work(object));
    return results.get(object) as V;
  };
}
