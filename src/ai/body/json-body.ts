import type { JsonObject } from '../../lib/json.ts';
import type { Allowance } from './budget.ts';
import { HeldBytes } from './held-bytes.ts';
import { type Item, Outline } from './outline.ts';
import { JsonScanner } from './scanner.ts';
import { inTurns, SMALL_BYTES } from './turns.ts';

const PIECE_BYTES = 16 * 1024;
const LARGEST_VALUE = 64 * 1024;
/** Stands for a value that is too large to parse, and passes no check of its type. */
const OVERSIZED = Symbol('oversized');

type Part = Buffer | { start: number; end: number };

/** A JSON object that is held once, as the bytes that came, and is never parsed as a whole. */
export class JsonBody {
  readonly #bytes: HeldBytes;
  readonly #outline: Outline;
  readonly #scanner: JsonScanner;
  readonly #allowance: Allowance;

  /** The allowance is closed when the body is released. */
  constructor(allowance: Allowance, maxBytes: number, listName?: string) {
    this.#allowance = allowance;
    this.#bytes = new HeldBytes(maxBytes);
    this.#outline = new Outline(this.#bytes, listName);
    this.#scanner = new JsonScanner(this.#outline);
  }

  /** Good until the release. */
  get bytes(): Buffer {
    return this.#bytes.view;
  }

  get names(): string[] {
    return [...this.#outline.members.keys()];
  }

  get items(): readonly Item[] {
    return this.#outline.items;
  }

  append(chunk: Buffer): void {
    this.#allowance.growTo(this.bytes.length + chunk.length);
    this.#bytes.append(chunk);
    this.#scanner.write(chunk);
  }

  end(): void {
    this.#scanner.end();
  }

  value(name: string): unknown {
    const member = this.#outline.members.get(name);
    if (!member) return undefined;
    const { valueStart, end } = member;
    return end - valueStart > LARGEST_VALUE ? OVERSIZED : JSON.parse(this.bytes.toString('utf8', valueStart, end));
  }

  /** The bytes of text in these members. Known after the release too. */
  textBytes(names: readonly string[]): number {
    return names.reduce((sum, name) => sum + (this.#outline.members.get(name)?.textBytes ?? 0), 0);
  }

  /**
   * The object with some members set. All others keep their text, which parsing and printing would not do for a 64-bit
   * `seed` or the order of a schema's properties. The new members go last, where they also win with a provider that
   * reads `Model` as `model`.
   */
  with(changes: JsonObject): { length: number; content: Buffer | AsyncIterable<Buffer> } {
    const comma = Buffer.from(',');
    const kept = [...this.#outline.members].filter(([name]) => !Object.hasOwn(changes, name));
    const parts: Part[] = [
      Buffer.from('{'),
      ...kept.flatMap(([, member]) => [member, comma]),
      Buffer.from(JSON.stringify(changes).slice(1)),
    ];
    const length = parts.reduce((sum, part) => sum + ('end' in part ? part.end - part.start : part.length), 0);
    const pieces = this.#pieces(parts);
    return {
      length,
      content: length <= SMALL_BYTES ? Buffer.concat([...pieces]) : inTurns(pieces, length, PIECE_BYTES),
    };
  }

  release(): void {
    this.#bytes.release();
    this.#outline.items.length = 0;
    this.#allowance.close();
  }

  /** Copies, since a socket may still hold one when the body is released. */
  *#pieces(parts: Part[]): Generator<Buffer> {
    for (const part of parts) {
      if (!('end' in part)) yield part;
      else {
        for (let at = part.start; at < part.end; at += PIECE_BYTES) {
          if (this.bytes.length === 0) throw new Error('the provider answered before it had read the request');
          yield Buffer.copyBytesFrom(this.bytes, at, Math.min(PIECE_BYTES, part.end - at));
        }
      }
    }
  }
}
