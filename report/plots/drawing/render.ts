/** Loads the drawing libraries when the first plot is wanted, and writes a picture out as text. */
import { InputError } from "../../../src/base/errors.ts";
import { escaped } from "../../markup.ts";
import type { Figure } from "../figure.ts";

/** These hold only pixels, for which two decimals are plenty. */
const GEOMETRY = /^(?:d|transform|c?[xy][12]?|r|width|height)$/;

/** linkedom's own writer leaves & and < in attributes, which is not XML. */
function written(node: Node, namespace = ""): string {
  if (node.nodeType === node.TEXT_NODE) return escaped(node.textContent ?? "");
  const { localName, attributes, childNodes } = node as Element;
  const pairs = Array.from(attributes, ({ name, value }) => {
    const short = GEOMETRY.test(name) ? value.replace(/(\.\d\d)\d+(?![\de])/g, "$1") : value;
    return name.startsWith("xmlns") ? "" : ` ${name}="${escaped(short)}"`;
  });
  const opening = `<${localName}${namespace}${pairs.join("")}`;
  if (childNodes.length === 0) return `${opening}/>`;
  return `${opening}>${Array.from(childNodes, (child) => written(child)).join("")}</${localName}>`;
}

async function drawOn(figure: Figure, document: Document, width?: number): Promise<SVGSVGElement> {
  const { draw } = await import("./draw.ts");
  return draw(figure, document, width);
}

export async function asElement(figure: Figure): Promise<SVGSVGElement> {
  if (typeof document !== "undefined") return drawOn(figure, document);
  throw new InputError(
    'The format "element" needs a browser\'s document, and there is none here. Use the format "svg".',
  );
}

export async function asSvg(figure: Figure, width?: number): Promise<string> {
  const page = typeof document === "undefined" ? (await import("./document.ts")).blankDocument() : document;
  return written(await drawOn(figure, page, width), ' xmlns="http://www.w3.org/2000/svg"');
}
