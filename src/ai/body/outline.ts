import { BYTES_PER_TOKEN, NOT_TEXT } from '../proxy/usage.ts';
import type { HeldBytes } from './held-bytes.ts';
import { type JsonVisitor, NotJsonError } from './scanner.ts';

const DEEPEST = 1000;
const MOST_MEMBERS = 1000;
const MOST_IDS = 10_000;
const LONGEST_NAME = 2048;

/** The message says which bound was passed. */
export class TooComplexError extends Error {}

/** A member of the outermost object, by its offsets. */
export interface Member {
  start: number;
  valueStart: number;
  end: number;
  textBytes: number;
}

/** An object with an id, in the list `input` or `output` of the Responses API. */
export interface Item {
  ids: string[];
  type?: string;
  role?: string;
}

/** Providers written in Go read `ID` as `id`. */
export function foldCase(name: string): string {
  return name.toUpperCase().toLowerCase();
}

/** All that the gateway needs to know of a JSON object. Its size is bounded, whatever the object holds. */
export class Outline implements JsonVisitor {
  /** Of two with one name the last stays, as in JSON.parse. */
  readonly members = new Map<string, Member>();
  readonly items: Item[] = [];
  readonly #bytes: HeldBytes;
  readonly #listName: string | undefined;
  #depth = 0;
  /** The depth of the name under which nothing is text. */
  #mutedAt = Number.POSITIVE_INFINITY;
  #member: Member = { start: 0, valueStart: 0, end: 0, textBytes: 0 };
  #memberName = '';
  #name = '';
  #item: Item = { ids: [] };
  #idCount = 0;

  /** Items are collected from the member called `listName`. */
  constructor(bytes: HeldBytes, listName?: string) {
    this.#bytes = bytes;
    this.#listName = listName;
  }

  open(kind: 'object' | 'array', start: number): void {
    if (this.#depth > 0 || kind !== 'object') this.#value(start, start, 0);
    if (++this.#depth > DEEPEST) throw new TooComplexError(`is nested more than ${DEEPEST} levels deep`);
    this.#name = '';
    if (this.#inItem()) this.#item = { ids: [] };
  }

  close(end: number): void {
    if (--this.#depth < this.#mutedAt) this.#mutedAt = Number.POSITIVE_INFINITY;
    if (this.#depth === 1) this.#member.end = end;
  }

  name(start: number, end: number): void {
    this.#name = this.#text(start, end);
    if (this.#depth <= this.#mutedAt) this.#mutedAt = NOT_TEXT.has(this.#name) ? this.#depth : Number.POSITIVE_INFINITY;
    if (this.#depth > 1) return;
    if (end - start > LONGEST_NAME) throw new TooComplexError(`has a field name of over ${LONGEST_NAME} bytes`);
    this.#memberName = this.#name;
    this.#member = { start, valueStart: end, end, textBytes: 0 };
    this.members.set(this.#name, this.#member);
    if (this.members.size > MOST_MEMBERS) throw new TooComplexError(`has more than ${MOST_MEMBERS} fields`);
  }

  string(start: number, end: number, size: number): void {
    this.#value(start, end, size);
    if (!this.#inItem()) return;
    if (this.#name === 'type' || this.#name === 'role') this.#item[this.#name] = this.#text(start, end);
    if (foldCase(this.#name) !== 'id') return;
    if (++this.#idCount > MOST_IDS) throw new TooComplexError(`has more than ${MOST_IDS} items with an id`);
    if (this.#item.ids.push(this.#text(start, end)) === 1) this.items.push(this.#item);
  }

  /** A number is taken for a token's id. */
  scalar(kind: 'number' | 'literal', start: number, end: number): void {
    this.#value(start, end, kind === 'number' ? BYTES_PER_TOKEN : 0);
  }

  #value(start: number, end: number, textBytes: number): void {
    if (this.#depth === 0) throw new NotJsonError();
    if (this.#depth < this.#mutedAt) this.#member.textBytes += textBytes;
    if (this.#depth > 1) return;
    this.#member.valueStart = start;
    this.#member.end = end;
  }

  #inItem(): boolean {
    return this.#depth === 3 && this.#memberName === this.#listName;
  }

  /** Empty for a string too long to be a name or an id. */
  #text(start: number, end: number): string {
    if (end - start > LONGEST_NAME) return '';
    const raw = this.#bytes.view.toString('utf8', start + 1, end - 1);
    return raw.includes('\\') ? JSON.parse(`"${raw}"`) : raw;
  }
}
