/** Places the rows to predict for in the clusters whose rows have been observed. */
import type { ClusterEvidence } from "../../models/fitted/cells.ts";
import { Evidence } from "../../models/fitted/clusters/evidence.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { InputError } from "../../src/base/errors.ts";
import { listRows } from "../../src/binding/checks/wording.ts";
import { tableFor, type Data } from "../../src/data/from.ts";
import { walk } from "../../src/expressions/node.ts";

/** `firsts` has a row of the history for each new row, or −1. */
function refuseOtherLaws(reopened: Reopened, observed: Reopened, firsts: Int32Array): void {
  const { rows, priors, shared } = reopened;
  const laws = shared.flatMap((index) => priors[index] ?? []);
  reopened.refuseAbsent(laws);
  for (const { value } of walk(laws).filter(({ op }) => op === "column")) {
    const { name } = rows.columns.list[value];
    const [now, then] = [reopened, observed].map((each) => each.rows.columns.table.column(name) ?? []);
    const row = firsts.findIndex((first, k) => first >= 0 && String(now[k]) !== String(then[first]));
    if (row < 0) continue;
    throw rows.error(
      row,
      `${name} is ${now[row]}, but ${then[firsts[row]]} in row ${observed.rows.number(firsts[row])} of the history. The law of what a cluster shares uses it, so it must be the same in both.`,
    );
  }
}

export function historyOf(reopened: Reopened, history: Data): { evidence: ClusterEvidence; warnings: string[] } {
  const { fitted, rows } = reopened;
  if (!reopened.isClustered)
    throw new InputError(
      `The option "history" is for a model whose rows share a latent, and this one's do not. Leave it out.`,
    );
  const observed = new Reopened(fitted, tableFor(fitted.result, history));
  const evidence = new Evidence(observed);
  const { members, skip } = evidence;
  const known = new Map(observed.clusters().labels.flatMap((label, k) => (members[k].length > 0 ? [[label, k]] : [])));
  const { column, labels, ids: own } = reopened.clusters();
  const ids = own.map((id, row) => {
    const cluster = id < 0 ? -1 : known.get(labels[id]);
    if (cluster !== undefined) return cluster;
    throw rows.error(
      row,
      `${column} is ${labels[id]}, and the history has no complete row of that cluster. Add its rows, or predict for the population by leaving "history" out.`,
    );
  });
  refuseOtherLaws(
    reopened,
    observed,
    ids.map((id) => members[id]?.[0] ?? -1),
  );
  const unused = [...skip.keys()].filter((row) => skip[row] !== 0);
  const warning = `${unused.length} of the history's ${skip.length} rows lack a value or have weight 0, and take no part (${listRows(observed.rows, unused)}).`;
  return { evidence: evidence.forRows(ids), warnings: unused.length > 0 ? [warning] : [] };
}
