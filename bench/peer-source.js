// The peers' results: measured now or, for the slow ones, kept in a file from an earlier run.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { measurePeers } from "./measure.js";

/** A result holds only for the same data, peer and processor. */
function keyOf(workload, data) {
  const hash = createHash("sha256").update(cpus()[0]?.model ?? "");
  for (const path of [data, ...["peers.R", "mixture.cpp"].map((name) => new URL(`peers/${name}`, import.meta.url))])
    hash.update(readFileSync(path));
  return `${workload.peer}:${workload.kind}:${workload.rows}:${hash.digest("hex").slice(0, 16)}`;
}

/** With `runs` 0, R is not run. A result from the file has the date of its run as `reused`. */
export function peerSource({ runs, file }) {
  const kept = file && existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
  const ofThisRun = new Map();
  return (workload, data) => {
    const key = keyOf(workload, data);
    if (ofThisRun.has(key)) return ofThisRun.get(key);
    if (key in kept) return kept[key].peers.map((peer) => ({ ...peer, reused: kept[key].date }));
    const peers = measurePeers(workload.peer, data, runs);
    ofThisRun.set(key, peers);
    if (file && workload.isPeerSlow && peers.length > 0) {
      kept[key] = { date: new Date().toISOString().slice(0, 10), peers };
      writeFileSync(file, `${JSON.stringify(kept, null, 2)}\n`);
    }
    return peers;
  };
}
