// For taking JSON text apart without parsing it.

const BACKSLASH = 0x5c;

/** Where the string that opens at this position closes, or the length of the text if it never does. */
export function endOfString(json: string, openingQuote: number): number {
  for (let quote = json.indexOf('"', openingQuote + 1); quote >= 0; quote = json.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (json.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote;
  }
  return json.length;
}
