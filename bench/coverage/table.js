// The cells and lines of a Markdown table.
export const percent = (value) => (value === null ? "NA" : (100 * value).toFixed(1).replace("-", "−"));
export const line = (cells) => `| ${cells.join(" | ")} |`;
