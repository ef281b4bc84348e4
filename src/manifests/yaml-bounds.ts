import { type Document, isAlias, isCollection, isMap, isNode, isPair, isScalar, type Node, type Scalar } from 'yaml';
import { LARGEST_FILE_BYTES } from './read.ts';

const MOST_ALIASES = 10_000;
// To resolve an alias, the library looks at every anchor and alias before it. This many looks take about a second.
const MOST_LOOKS = 200_000_000;
export const DEEPEST = 200;
export const TOO_DEEP = `is nested more than ${DEEPEST} levels deep; flatten it`;
// What a node costs beside its text, so that a million empty ones count too.
const NODE_BYTES = 16;

export type Refuse = (offset: number, fault: string) => never;

/**
 * Checks the documents of one file in linear time, before any alias is expanded. The library's own checks take
 * quadratic time for repeated keys, and count neither merge keys nor the length of what an alias repeats.
 */
export class Bounds {
  private aliases = 0;
  private repeatedBytes = 0;
  private anchorsAndAliases = 0;
  private looks = 0;
  /** What it costs to repeat each anchor's node, which is undefined while we are inside it. */
  private readonly anchors = new Map<string, { size: number; looks: number } | undefined>();

  constructor(
    private readonly refuse: Refuse,
    private readonly isJson: boolean,
  ) {}

  check(document: Document): void {
    this.anchors.clear();
    this.anchorsAndAliases = 0;
    this.sizeOf(document.contents);
  }

  private sizeOf(node: unknown): number {
    if (isPair(node)) return this.sizeOf(node.key) + this.sizeOf(node.value);
    if (!isNode(node)) return 0;
    if (isAlias(node) || node.anchor) this.anchorsAndAliases++;
    if (isAlias(node)) return this.repeat(node, node.source);
    if (node.anchor) this.anchors.set(node.anchor, undefined);
    if (isMap(node)) this.checkKeys(node.items.map(({ key }) => key));
    if (isScalar(node) && this.isNotANumber(node)) this.fail(node, 'has a number that is not finite; correct it');
    const looksBefore = this.looks;
    let size = NODE_BYTES;
    if (isCollection(node)) for (const item of node.items) size += this.sizeOf(item);
    else size += node.source?.length ?? 0;
    if (node.anchor) this.anchors.set(node.anchor, { size, looks: this.looks - looksBefore });
    return size;
  }

  /** These would reach the gateway as null, or as text. */
  private isNotANumber({ value, type }: Scalar): boolean {
    if (typeof value === 'number') return !Number.isFinite(value);
    return this.isJson && type === 'PLAIN' && /^(NaN|-?Infinity)$/.test(String(value));
  }

  private repeat(alias: Node, anchor: string): number {
    if (!this.anchors.has(anchor)) this.fail(alias, 'has an alias with no anchor; quote a value that starts with "*"');
    const { size, looks } =
      this.anchors.get(anchor) ?? this.fail(alias, 'has an alias inside its own anchor; remove it');
    this.repeatedBytes += size;
    // A merge key resolves the aliases inside its value again.
    this.looks += this.anchorsAndAliases + looks;
    if (++this.aliases > MOST_ALIASES) this.fail(alias, `has over ${MOST_ALIASES} aliases; split it`);
    if (this.repeatedBytes > LARGEST_FILE_BYTES) this.fail(alias, 'has aliases that expand to over 16 MiB; use fewer');
    if (this.looks > MOST_LOOKS) this.fail(alias, 'has too many anchors for its aliases; remove some, or split it');
    return size;
  }

  private checkKeys(keys: unknown[]): void {
    const seen = new Set<unknown>();
    for (const key of keys) {
      if (isCollection(key)) this.fail(key, 'has a map or list as a key; if it is a template, render it first');
      if (!isScalar(key) || key.source === '<<') continue;
      if (seen.has(String(key.value))) this.fail(key, 'repeats a key; remove one, or put "---" between two objects');
      seen.add(String(key.value));
    }
  }

  private fail(node: Node, fault: string): never {
    return this.refuse(node.range?.[0] ?? 0, fault);
  }
}
