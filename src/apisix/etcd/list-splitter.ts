import { StringDecoder } from 'node:string_decoder';
import { asArray } from '../../lib/json.ts';
import { endOfString } from '../../lib/json-text.ts';

const [QUOTE, OPEN_LIST, CLOSE_LIST, OPEN, CLOSE] = [0x22, 0x5b, 0x5d, 0x7b, 0x7d];
// Inside the answer, and inside its list.
const ENTRY_DEPTH = 2;

/** Cuts `{"list":[…]}` into the texts of its entries as it arrives, so that a long list is never held whole. */
export class ListSplitter {
  private readonly decoder = new StringDecoder();
  /** What has come since the last entry ended or the current one began, and how much of it has been scanned. */
  private rest = '';
  private scanned = 0;
  private depth = 0;
  /** The answer so far, with `[]` in the place of each run of entries. */
  private frame = '';
  private runs = 0;

  constructor(private readonly onEntry: (text: string) => void) {}

  write(chunk: Buffer): void {
    const text = this.rest + this.decoder.write(chunk);
    let [start, at] = [0, this.scanned];
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) {
        const end = endOfString(text, at);
        if (end === text.length) break;
        at = end;
      } else if ((code === OPEN || code === OPEN_LIST) && this.depth++ === ENTRY_DEPTH) {
        this.precedeEntry(text.slice(start, at));
        start = at;
      } else if ((code === CLOSE || code === CLOSE_LIST) && --this.depth === ENTRY_DEPTH) {
        this.onEntry(text.slice(start, at + 1));
        start = at + 1;
      }
    }
    this.rest = text.slice(start);
    this.scanned = at - start;
  }

  /** Whether what came was one whole list, and all the entries were its own. */
  wasWhole(): boolean {
    try {
      const { list } = JSON.parse(this.frame + this.rest);
      // Some releases write an empty list as `{}`.
      return list !== undefined && asArray(list).filter(Array.isArray).length === this.runs;
    } catch {
      return false;
    }
  }

  private precedeEntry(between: string): void {
    if (between === ',') return;
    this.frame += `${between}[]`;
    this.runs++;
  }
}
