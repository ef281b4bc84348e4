const MASK = '[redacted]';
/** Anything shorter is a placeholder for a provider that wants no key, such as `none`, and is also an ordinary word. */
const SHORTEST_REAL_KEY = 8;

export interface Redactor {
  /** For what a model wrote. */
  answer(text: string): string;
  /** The same for bytes, which are decoded only if they hold a key. */
  copyOfAnswer(bytes: Buffer): Buffer;
  /** For errors, headers and logs, where even a short key is removed if it stands as a word. */
  error(text: string): string;
}

function spellings(key: string): string[] {
  const inJson = JSON.stringify(key).slice(1, -1);
  return [...new Set([inJson.replaceAll('/', '\\/'), inJson, key, encodeURIComponent(key)])];
}

function pattern(key: string): string {
  const anySpelling = spellings(key)
    .map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'))
    .join('|');
  return key.length < SHORTEST_REAL_KEY ? `(?<!\\w)(?:${anySpelling})(?!\\w)` : anySpelling;
}

function remover(keys: readonly string[]): (text: string) => string {
  if (keys.length === 0) return (text) => text;
  // Longest first, since one key may begin with another.
  const patterns = keys.toSorted((a, b) => b.length - a.length).map(pattern);
  const anyKey = new RegExp(patterns.join('|'), 'g');
  return (text) => text.replace(anyKey, MASK);
}

/** Removes provider keys from what a provider sends: some quote the key that they were given. */
export function redactorFor(keys: readonly string[]): Redactor {
  const realKeys = keys.filter((key) => key.length >= SHORTEST_REAL_KEY);
  const answer = remover(realKeys);
  const sought = realKeys.flatMap(spellings);
  return {
    answer,
    copyOfAnswer: (bytes) =>
      sought.some((text) => bytes.includes(text)) ? Buffer.from(answer(`${bytes}`)) : Buffer.copyBytesFrom(bytes),
    error: remover(keys),
  };
}
