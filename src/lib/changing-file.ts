import { readFileSync } from 'node:fs';
import { decodeText } from './text-encoding.ts';

const REREAD_MS = 1000;

/** Gives the current text of a file that may be replaced, such as a mounted Secret. Throws if it is missing at first. */
export function changingFile(path: string): () => string {
  const read = (): string => decodeText(readFileSync(path)).trim();
  let text = read();
  let readAt = performance.now();
  return () => {
    if (performance.now() - readAt > REREAD_MS) {
      readAt = performance.now();
      try {
        text = read() || text;
      } catch {
        // In the middle of being replaced: the last text is the best there is.
      }
    }
    return text;
  };
}
