/** The two sides of `name=text`, where the name may stand in backticks. */
export function splitPair(text: string): readonly [name: string, text: string] | undefined {
  const match = /^\s*(?:`([^`]+)`|([^=`]*[^=`<>!\s]))\s*=(?!=)(.*\S.*)$/s.exec(text);
  return match ? [match[1] ?? match[2], match[3].trim()] : undefined;
}
