// For taking JSON text apart without parsing it.

const [QUOTE, BACKSLASH, OPEN, CLOSE] = [0x22, 0x5c, 0x7b, 0x7d];

/** Where the string that opens at this position closes, or the length of the text if it never does. */
export function endOfString(json: string, openingQuote: number): number {
  for (let quote = json.indexOf('"', openingQuote + 1); quote >= 0; quote = json.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (json.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote;
  }
  return json.length;
}

/** The text of each outermost object. */
export function objectsIn(json: string): string[] {
  const objects: string[] = [];
  let [depth, start] = [0, 0];
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) at = endOfString(json, at);
    else if (code === OPEN && depth++ === 0) start = at;
    else if (code === CLOSE && --depth === 0) objects.push(json.slice(start, at + 1));
  }
  if (depth !== 0) throw new SyntaxError('the JSON text is cut short');
  return objects;
}
