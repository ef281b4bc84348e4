import type { Resource } from '../../api/objects.ts';
import type { FieldPath, Problem } from '../../api/problem.ts';

/** The entries of a Secret, or undefined if there is none. */
export type ReadSecret = (namespace: string, name: string) => Record<string, string> | undefined;

const BEARER_TOKEN = /^[\x21-\x7e]+$/;

/** Reads the keys of one resource, and collects what is wrong with it. */
export class Reading {
  readonly problems: Problem[] = [];
  readonly id: string;
  readonly #namespace: string;
  readonly #readSecret: ReadSecret;

  constructor({ metadata }: Resource, readSecret: ReadSecret) {
    this.id = `${metadata.namespace}/${metadata.name}`;
    this.#namespace = metadata.namespace;
    this.#readSecret = readSecret;
  }

  /** White space around a key, such as the line break that `echo` adds, is no part of it. */
  key(text: string, path: FieldPath): string | undefined {
    const key = text.trim();
    if (BEARER_TOKEN.test(key)) return key;
    const message = 'cannot be a Bearer key; use printable ASCII, on one line and with no spaces';
    this.problems.push({ reason: 'InvalidSecret', path, message });
    return undefined;
  }

  secretKey(name: string, entry: string, path: FieldPath): string | undefined {
    const data = this.#readSecret(this.#namespace, name);
    const text = data && Object.hasOwn(data, entry) ? data[entry] : undefined;
    if (text?.trim()) return this.key(text, path);
    const fault = data ? `has nothing under "${entry}"; add the key` : 'does not exist; create it';
    this.problems.push({ reason: 'SecretNotFound', path, message: `Secret ${this.#namespace}/${name} ${fault}` });
    return undefined;
  }
}
