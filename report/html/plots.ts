/** A report's pictures. Their notes are captions, which a browser wraps. */
import { checkDeadline } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { escaped } from "../markup.ts";
import type { Figure, Figures, Source } from "../plots/figure.ts";
import { figuresOf, PLOT_KINDS, type PlotKind } from "../plots/plot.ts";
import { asSvg } from "../plots/drawing/render.ts";

const MOST_OF_A_KIND = 20;
const PHONE_WIDTH = 380;

/** The first picture of these kinds leads the page. */
const MAIN: readonly PlotKind[] = ["npmle", "stress", "fitted", "forest", "survival", "latent"];

/** Beyond this, Turnbull's estimate takes far longer than the rest of the page. */
const MOST_FOR_TURNBULL = 10_000;

function isSlow(kind: PlotKind, { result }: Source): boolean {
  if (!("df" in result) || (kind !== "fitted" && kind !== "probability")) return false;
  const counts = result.censoring?.response;
  return result.n > MOST_FOR_TURNBULL && counts !== undefined && counts.left + counts.interval > 0;
}

interface Pictures {
  readonly main: string;
  readonly others: readonly string[];
  readonly omitted: readonly string[];
}

function reasonOf(error: unknown): string {
  if (error instanceof InputError) return error.message;
  throw error;
}

function figuresIfAny(kind: PlotKind, source: Source): Figures {
  try {
    return figuresOf(kind, source);
  } catch (error) {
    reasonOf(error);
    return new Map();
  }
}

/** The main picture is drawn again for a phone, unless its rows' labels need the width. */
async function markupOf(figure: Figure, isMain: boolean): Promise<string> {
  const bare = { ...figure, notes: [] };
  const wide = await asSvg(bare);
  const picture =
    isMain && !figure.y.levels
      ? `<div class="wide">${wide}</div><div class="narrow">${await asSvg(bare, PHONE_WIDTH)}</div>`
      : wide;
  const caption = figure.notes.length > 0 ? `<figcaption>${escaped(figure.notes.join(" "))}</figcaption>` : "";
  return `<figure${isMain ? ' class="main"' : ""}>${picture}${caption}</figure>`;
}

/** A kind that does not apply is passed over. One that applies and cannot be drawn is listed with its reason. */
export async function picturesOf(source: Source): Promise<Pictures> {
  let main = "";
  const others: string[] = [];
  const omitted = new Set<string>();
  for (const kind of PLOT_KINDS) {
    const all = [...figuresIfAny(kind, source).values()];
    if (all.length > 0 && isSlow(kind, source)) {
      omitted.add(
        `The ${kind} plot is slow for so many rows, and is not drawn here. Ask for it with --plot, or plot().`,
      );
      continue;
    }
    if (all.length > MOST_OF_A_KIND)
      omitted.add(`Only the first ${MOST_OF_A_KIND} of ${all.length} ${kind} plots are drawn.`);
    for (const make of all.slice(0, MOST_OF_A_KIND)) {
      checkDeadline();
      try {
        if (!main && MAIN.includes(kind)) main = await markupOf(await make(), true);
        else others.push(await markupOf(await make(), false));
      } catch (error) {
        omitted.add(`Not drawn: ${reasonOf(error)}`);
      }
    }
  }
  return { main, others, omitted: [...omitted] };
}
