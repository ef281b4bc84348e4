import { realpathSync } from 'node:fs';
import { type AnyObject, keyOfObject } from '../../api/objects.ts';
import { apply } from '../../manifests/admit.ts';
import { manifestFiles, statsOf } from '../../manifests/files.ts';
import { InputError } from '../../manifests/input-error.ts';
import { type Manifest, parseManifests } from '../../manifests/parse.ts';
import { readBounded, readStream } from '../../manifests/read.ts';
import { UsageError } from '../settings.ts';
import { type LocatedProblem, locate, problemOfError } from './located.ts';

export const STDIN = '<stdin>';

export interface InputFile {
  name: string;
  read(): Promise<Buffer>;
}

/** The files that `-f` names, each once. */
export function inputFiles(paths: string[]): InputFile[] {
  const files = new Map<string, InputFile>();
  for (const path of paths) {
    if (path === '-') {
      files.set(STDIN, { name: STDIN, read: () => readStream(process.stdin, STDIN) });
      continue;
    }
    if (/^https?:\/\//.test(path)) throw new UsageError('-f: takes no URL; download it, or pipe it to "-f -"');
    const names = manifestFiles(path);
    if (names.length === 0) throw new UsageError(`${path}: has no .yaml, .yml or .json files`);
    for (const name of names) {
      const identity = statsOf(name)?.isFile() ? realpathSync(name) : name;
      if (!files.has(identity)) files.set(identity, { name, read: async () => readBounded(name) });
    }
  }
  return [...files.values()];
}

/** What the files define. */
export interface Input {
  objects: Map<string, AnyObject>;
  /** By the key of each object. */
  origins: Map<string, Manifest>;
  /** Definitions that a later one has replaced. */
  shadowed: [AnyObject, Manifest][];
  problems: LocatedProblem[];
  /** How many objects are of unrelated kinds. */
  passedOver: number;
}

function add(input: Input, manifest: Manifest, namespace: string): void {
  const { objects, problems } = apply(manifest, namespace);
  for (const problem of problems) input.problems.push(locate(problem, manifest));
  if (objects.length + problems.length === 0 && manifest.object.kind) input.passedOver++;
  for (const object of objects) {
    const key = keyOfObject(object);
    const earlier = input.origins.get(key);
    if (earlier) {
      const message = `is defined again, and replaces the one at ${earlier.file}:${earlier.lineOf([])}; remove one`;
      input.problems.push(locate({ reason: 'Warning', path: [], message }, manifest, key));
      input.shadowed.push([input.objects.get(key) as AnyObject, earlier]);
    }
    input.objects.set(key, object);
    input.origins.set(key, manifest);
  }
}

/** Reads on after a fault, so that one run finds them all. With no paths, it is empty. */
export async function readInput(paths: string[] = [], namespace = 'default'): Promise<Input> {
  const input: Input = { objects: new Map(), origins: new Map(), shadowed: [], problems: [], passedOver: 0 };
  for (const { name, read } of inputFiles(paths)) {
    try {
      for (const manifest of parseManifests(await read(), name)) add(input, manifest, namespace);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      input.problems.push(problemOfError(error));
    }
  }
  // A pipeline whose first step failed must not pass.
  if (paths.length > 0 && input.objects.size + input.problems.length + input.passedOver === 0)
    throw new UsageError(
      `${paths.join(', ').replace(/^-$/, STDIN)}: has no Kubernetes objects with apiVersion and kind`,
    );
  return input;
}
