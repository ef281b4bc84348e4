import { nameOfKey } from '../../api/objects.ts';
import { type FieldPath, fieldName } from '../../api/problem.ts';
import { asObject } from '../../lib/json.ts';
import type { InputError } from '../../manifests/input-error.ts';
import type { Manifest } from '../../manifests/parse.ts';
import { type Paint, painter, printable } from '../output.ts';

/** A problem with its place. This is the shape that `-o json` prints. */
export interface LocatedProblem {
  severity: 'error' | 'warning';
  reason: string;
  file?: string;
  line?: number;
  resource?: string;
  field?: string;
  message: string;
}

export const isError = ({ severity }: LocatedProblem): boolean => severity === 'error';

function nameOf({ object: { kind, metadata } }: Manifest): string | undefined {
  const { namespace, name } = asObject(metadata);
  const words = [kind, [namespace, name].filter((part) => typeof part === 'string' && part).join('/')];
  return words.filter((word) => typeof word === 'string' && word).join(' ') || undefined;
}

/** `manifest` is absent for an object of the cluster, and `key` for a manifest that was not admitted. */
export function locate(
  { reason, path, message }: { reason: string; path: FieldPath; message: string },
  manifest: Manifest | undefined,
  key?: string,
): LocatedProblem {
  return {
    severity: reason === 'Warning' ? 'warning' : 'error',
    reason,
    file: manifest?.file,
    line: manifest?.lineOf(path),
    resource: key ? nameOfKey(key) : manifest && nameOf(manifest),
    field: fieldName(path) || undefined,
    message,
  };
}

export function problemOfError({ file, line, fault }: InputError): LocatedProblem {
  return { severity: 'error', reason: 'Unreadable', file, line, message: fault };
}

/** In the order of the files. With `strict`, each is an error. */
export function arrange(problems: LocatedProblem[], strict = false): LocatedProblem[] {
  return problems
    .map((located): LocatedProblem => (strict ? { ...located, severity: 'error' } : located))
    .sort((a, b) => (a.file ?? '').localeCompare(b.file ?? '') || (a.line ?? 0) - (b.line ?? 0));
}

/** One line that starts as a compiler's does, so that editors and CI can link it. */
export function describeLocated(
  { severity, file, line, resource, field, message }: LocatedProblem,
  paint: Paint,
): string {
  const place = file ? `${paint('bold', printable(line ? `${file}:${line}:` : `${file}:`))} ` : '';
  const level = paint(severity === 'error' ? 'red' : 'yellow', `${severity}:`);
  return `${place}${level} ${printable([resource, field, message].filter(Boolean).join(': '))}`;
}

/** For commands whose result is something else. */
export function tell(problems: LocatedProblem[]): void {
  for (const located of problems) process.stderr.write(`${describeLocated(located, painter(process.stderr))}\n`);
}
