#!/bin/sh
# The commands that wrote the files in this folder, run from the project's root with the build of 521bb30.
# Never run them again: the files stand for those that users have kept.
set -eu
out=test/compatibility/521bb30
cosmesis="examples/data/cosmesis.csv"
lifetime='Surv(lower, upper, type = "interval2") ~ treat'

censopt fit $cosmesis --formula "$lifetime" --family weibull --ci profile --trace --save $out/formula.json
censopt fit examples/ascites.csv --model examples/ascites.model --solver all --save $out/latent.json
censopt fit examples/data/superalloy.csv --formula 'Surv(kcycles, failed) ~ bs(log(pseudostress), df = 4)' \
  --family lognormal --robust --save $out/spline.json
censopt fit examples/ascites.csv --formula 'Surv(end, died) ~ onset + factor(age > 55)' --family weibull \
  --interval 'onset=(last_free,first_seen]' --origin onset --ci bootstrap --replicates 99 --save $out/bootstrap.json
censopt npmle $cosmesis --interval 't=(lower,upper]' --by treat --save $out/npmle-grouped.json
censopt npmle examples/data/linear.csv --interval 'z=[z_lo,z_hi]' --interval 'v=[v_lo,v_hi]' --ranges \
  --save $out/npmle-bivariate.json
censopt solve $out/program.model --save $out/program.json

censopt predict $out/formula.json $cosmesis --type survival --at 24 >$out/formula.csv
censopt predict $out/latent.json examples/ascites.csv --type latent >$out/latent.csv
censopt predict $out/spline.json examples/data/superalloy.csv --type quantile >$out/spline.csv
censopt predict $out/bootstrap.json examples/ascites.csv --type lp >$out/bootstrap.csv

censopt study $out/design.json --replicates 8 --checkpoint $out/design.jsonl --json >$out/design-study.json
censopt study --fit $out/spline.json --data examples/data/superalloy.csv --replicates 8 \
  --checkpoint $out/spline.jsonl --json >$out/spline-study.json

# findings.json is what `findings` in program.ts returned.
