/** Is told of each part of a JSON text, by its offsets in bytes. */
export interface JsonVisitor {
  open(kind: 'object' | 'array', start: number): void;
  close(end: number): void;
  name(start: number, end: number): void;
  /** `size` is that of its text in UTF-8, with the escapes resolved. */
  string(start: number, end: number, size: number): void;
  scalar(kind: 'number' | 'literal', start: number, end: number): void;
}

export class NotJsonError extends Error {}

type NumberState = 'minus' | 'zero' | 'integer' | 'point' | 'fraction' | 'e' | 'sign' | 'exponent';
type Gap = 'value' | 'value or close' | 'name' | 'name or close' | 'colon' | 'comma or close' | 'end';
type State = Gap | 'string' | 'escape' | 'hex' | 'literal' | 'number';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
const LITERALS: Record<string, string> = { t: 'true', f: 'false', n: 'null' };
const WHOLE_NUMBERS = new Set<NumberState>(['zero', 'integer', 'fraction', 'exponent']);

/** Undefined if the character is no part of the number. */
function inNumber(state: NumberState, char: string): NumberState | undefined {
  const digit = char.charCodeAt(0) - 0x30;
  if (digit >= 0 && digit <= 9) {
    if (state === 'minus') return char === '0' ? 'zero' : 'integer';
    if (state === 'point') return 'fraction';
    if (state === 'e' || state === 'sign') return 'exponent';
    return state === 'zero' ? undefined : state;
  }
  const isInteger = state === 'zero' || state === 'integer';
  if (char === '.') return isInteger ? 'point' : undefined;
  if (char === 'e' || char === 'E') return isInteger || state === 'fraction' ? 'e' : undefined;
  return state === 'e' && (char === '+' || char === '-') ? 'sign' : undefined;
}

function utf8Size(codeUnit: number): number {
  if (codeUnit < 0x80) return 1;
  return codeUnit < 0x800 || (codeUnit >= 0xd800 && codeUnit < 0xe000) ? 2 : 3;
}

/**
 * Checks JSON chunk by chunk, and builds no values. JSON.parse needs the whole text at once, takes many times its size
 * and cannot be interrupted. Whether the bytes are UTF-8 is not checked here.
 */
export class JsonScanner {
  readonly #visitor: JsonVisitor;
  readonly #closers: ('}' | ']')[] = [];
  #state: State = 'value';
  #offset = 0;
  #markBytes = 0;
  // Of the string, number or literal under way:
  #start = 0;
  #isName = false;
  #size = 0;
  #number: NumberState = 'zero';
  #letters = '';

  constructor(visitor: JsonVisitor) {
    this.#visitor = visitor;
  }

  write(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length; at++) {
      if (this.#state === 'string') at = this.#skipText(chunk, at);
      if (at < chunk.length) this.#step(chunk[at] as number, this.#offset + at);
    }
    this.#offset += chunk.length;
  }

  end(): void {
    this.#step(SPACE, this.#offset);
    if (this.#state !== 'end') throw new NotJsonError();
  }

  #skipText(chunk: Uint8Array, from: number): number {
    let at = from;
    for (; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      if (byte === QUOTE || byte === BACKSLASH || byte < SPACE) break;
    }
    this.#size += at - from;
    return at;
  }

  #step(byte: number, at: number): void {
    const char = String.fromCharCode(byte);
    if (at === this.#markBytes && byte === BYTE_ORDER_MARK[at]) this.#markBytes++;
    else if (at === this.#markBytes && at > 0 && at < BYTE_ORDER_MARK.length) throw new NotJsonError();
    else this.#state = this.#after(char, at);
  }

  #after(char: string, at: number): State {
    switch (this.#state) {
      case 'string':
        if (char === '\\') return 'escape';
        if (char !== '"') throw new NotJsonError();
        if (this.#isName) this.#visitor.name(this.#start, at + 1);
        else this.#visitor.string(this.#start, at + 1, this.#size);
        return this.#isName ? 'colon' : this.#afterValue();
      case 'escape':
        this.#letters = '';
        if (char === 'u') return 'hex';
        if (!'"\\/bfnrt'.includes(char)) throw new NotJsonError();
        this.#size++;
        return 'string';
      case 'hex':
        if (!'0123456789abcdefABCDEF'.includes(char)) throw new NotJsonError();
        this.#letters += char;
        if (this.#letters.length < 4) return 'hex';
        this.#size += utf8Size(Number.parseInt(this.#letters, 16));
        return 'string';
      case 'literal':
        if (char !== this.#letters[at - this.#start]) throw new NotJsonError();
        if (at + 1 - this.#start < this.#letters.length) return 'literal';
        this.#visitor.scalar('literal', this.#start, at + 1);
        return this.#afterValue();
      case 'number': {
        const next = inNumber(this.#number, char);
        if (next) {
          this.#number = next;
          return 'number';
        }
        if (!WHOLE_NUMBERS.has(this.#number)) throw new NotJsonError();
        this.#visitor.scalar('number', this.#start, at);
        return this.#inGap(this.#afterValue(), char, at);
      }
      default:
        return this.#inGap(this.#state, char, at);
    }
  }

  #inGap(gap: Gap, char: string, at: number): State {
    if (char === ' ' || char === '\n' || char === '\r' || char === '\t') return gap;
    const closer = this.#closers.at(-1);
    if (char === closer && (gap === 'comma or close' || gap === 'value or close' || gap === 'name or close')) {
      this.#closers.pop();
      this.#visitor.close(at + 1);
      return this.#afterValue();
    }
    if (gap === 'comma or close' && char === ',') return closer === '}' ? 'name' : 'value';
    if (gap === 'colon' && char === ':') return 'value';
    this.#start = at;
    this.#size = 0;
    this.#isName = gap === 'name' || gap === 'name or close';
    if (this.#isName && char === '"') return 'string';
    if (gap === 'value' || gap === 'value or close') return this.#beginValue(char, at);
    throw new NotJsonError();
  }

  #beginValue(char: string, at: number): State {
    if (char === '"') return 'string';
    if (char === '{' || char === '[') {
      this.#closers.push(char === '{' ? '}' : ']');
      this.#visitor.open(char === '{' ? 'object' : 'array', at);
      return char === '{' ? 'name or close' : 'value or close';
    }
    const number = char === '-' ? 'minus' : inNumber('minus', char);
    if (number) {
      this.#number = number;
      return 'number';
    }
    this.#letters = LITERALS[char] ?? '';
    if (!this.#letters) throw new NotJsonError();
    return 'literal';
  }

  #afterValue(): Gap {
    return this.#closers.length > 0 ? 'comma or close' : 'end';
  }
}
