/** `--plot`: each plot as an SVG file of its own. */
import { InvalidArgumentError } from "commander";
import { plot, PLOT_KINDS, type PlotKind, type PlotOptions, takesOption } from "../../report/plots/plot.ts";
import { writeAtomically } from "../../src/node/files.ts";
import type { Result } from "../../src/result/result.ts";

export interface PlotRequest {
  readonly kind: PlotKind;
  readonly name?: string;
  readonly path: string;
}

function plotRequests(text: string, earlier: readonly PlotRequest[] = []): PlotRequest[] {
  const [, word, name, path] = /^([^:=]+)(?::([^=]+))?=(.+)$/s.exec(text) ?? [];
  const kind = PLOT_KINDS.find((each) => each === word);
  if (!kind)
    throw new InvalidArgumentError(
      `Give a kind and a file, as in forest=ratios.svg or fitted:sex=curves.svg. The kinds are ${PLOT_KINDS.join(", ")}.`,
    );
  if (/\.(?:png|pdf|jpe?g|eps|tiff?)$/i.test(path))
    throw new InvalidArgumentError("A plot is written as SVG. Give a file that ends in .svg.");
  return [...earlier, { kind, name, path }];
}

export const PLOT_FLAG = [
  "--plot <kind=file>",
  "write a plot as SVG, as in forest=ratios.svg or fitted:sex=curves.svg; may be repeated",
  plotRequests,
] as const;

export async function writePlots(
  result: Result,
  requests: readonly PlotRequest[],
  { data, seed }: Pick<PlotOptions, "data" | "seed"> = {},
): Promise<void> {
  for (const { kind, name, path } of requests) {
    const options = {
      kind,
      name,
      ...(takesOption(kind, "data") && { data }),
      ...(takesOption(kind, "seed") && { seed }),
    };
    await writeAtomically(path, `${await plot(result, options)}\n`);
  }
}
