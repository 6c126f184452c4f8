// Prints the seconds of one Math.exp, on arguments like a kernel's, from the best of many passes.
const values = Float64Array.from({ length: 50_000 }, (_, k) => -4 + 5 * Math.sin(k));
const results = new Float64Array(values.length);

function pass() {
  const start = performance.now();
  for (let k = 0; k < values.length; k++) results[k] = Math.exp(values[k]);
  return (performance.now() - start) / 1000 / values.length;
}

console.log(Math.min(...Array.from({ length: 100 }, pass)));
