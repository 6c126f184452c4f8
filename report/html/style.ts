/** The report's style sheet. Borders and bold carry the warnings, as printers leave backgrounds out. */
export const STYLE = `
body { font: 15px/1.45 system-ui, Helvetica, Arial, sans-serif; color: #222; background: #fff; margin: 0; }
main { max-width: 82rem; margin: 0 auto; padding: 1.5rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; margin: 0 0 0.5rem; }
h2 { font-size: 1.15rem; margin: 1.8rem 0 0.6rem; border-bottom: 1px solid #ccc; break-after: avoid; }
h3 { font-size: 1rem; margin: 1rem 0 0; break-after: avoid; }
p, ul { max-width: 52rem; margin: 0.4rem 0; }
pre { font: 12.5px/1.4 ui-monospace, Menlo, Consolas, monospace; overflow-x: auto; margin: 0.8rem 0; }
.table { overflow-x: auto; margin: 0.6rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 0.2rem 0.7rem; text-align: right; border-bottom: 1px solid #e2e2e2; }
td { white-space: nowrap; }
thead th { border-bottom: 1.5px solid #222; }
tbody th { font-weight: normal; }
th:first-child { text-align: left; padding-left: 0; }
.failure { border: 4px solid #b30000; background: #fff0f0; padding: 0.6rem 1rem; margin: 1rem 0; }
.failure strong { display: block; color: #b30000; font-size: 1.5rem; }
.warnings { border-left: 4px solid #e69f00; padding-left: 1.8rem; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr)); gap: 1rem; }
figure { margin: 0; max-width: 640px; }
figcaption { font-size: 0.85rem; color: #555; }
figure.main { margin: 1rem 0; }
.narrow { display: none; }
@media screen and (max-width: 520px) {
  main { padding: 0.75rem; }
  table { font-size: 0.75rem; }
  th, td { padding: 0.2rem 0.3rem; }
  /* A shadow marks an edge that cuts a table, lest a cut number pass for a whole one. White covers it at the end. */
  .table, pre { background: linear-gradient(#fff, #fff) right / 1rem 100% no-repeat local,
    linear-gradient(to left, #0006, #0000) right / 1rem 100% no-repeat; }
  .wide { display: none; }
  .narrow { display: block; }
}
figure, tr, .failure { break-inside: avoid; }
@page { margin: 15mm; }
@media print {
  body { font-size: 10pt; }
  main { padding: 0; }
  pre { font-size: 8pt; white-space: pre-wrap; }
  .table { overflow: visible; }
  .plots { display: block; }
  .plots svg { width: 145mm; }
}
`;
