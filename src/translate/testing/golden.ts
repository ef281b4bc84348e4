import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { Document, isScalar, visit } from 'yaml';
import { makeCertificate } from '../../../test/cluster/certificates.ts';
import { unusableCertificate } from '../../sync/protection/unusable-certificate.ts';
import { app } from './objects.ts';
import { objectsOf, Scene } from './scene.ts';

const PLACEHOLDER = /<(cert|key) of ([^>]+)>/g;

/** The PEM text for each `<cert of NAMES>` and `<key of NAMES>`, so that no private key is kept in a file. */
async function pemsFor(text: string): Promise<Map<string, string>> {
  const unusable = unusableCertificate() as any;
  const pems = new Map<string, string>([
    ['<unusable cert>', unusable.cert],
    ['<unusable key>', unusable.key],
  ]);
  for (const names of new Set([...text.matchAll(PLACEHOLDER)].map((match) => match[2] as string))) {
    const { cert, key } = await makeCertificate(names.split(' '));
    pems.set(`<cert of ${names}>`, cert).set(`<key of ${names}>`, key);
  }
  return pems;
}

function mapText(value: unknown, change: (text: string) => string): any {
  return JSON.parse(JSON.stringify(value), (_, item) => (typeof item === 'string' ? change(item) : item));
}

/** Ownership is the same everywhere and has a test of its own, so only the mark of a guard is shown. */
function withoutOwnership({ labels = {}, ...body }: any): object {
  const kept = Object.entries(labels).filter(([key]) => !/^apisix-operator($|\/source|\/target)/.test(key));
  return kept.length > 0 ? { ...body, labels: Object.fromEntries(kept) } : body;
}

function print(value: object): string {
  const document = new Document(value);
  const inline = (_: unknown, node: any) => {
    const flat = node.items.every((item: any) => isScalar(item) || isScalar(item.value));
    node.flow = flat && JSON.stringify(node).length < 90;
  };
  visit(document, { Seq: inline, Map: inline });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

export async function goldenOutput(text: string): Promise<string> {
  const pems = await pemsFor(text);
  const documents = mapText(objectsOf(text), (item) => item.replace(PLACEHOLDER, (found) => pems.get(found) ?? found));
  const { options, apps = {} } = documents.find((one: any) => !one.kind) ?? {};
  const scene = await new Scene(options).apply(
    Object.entries(apps).map(([id, shape]) => app(id, shape ?? {})),
    documents.filter((one: any) => one.kind),
  );
  const objects = [...scene.held.keys()].sort().map((key) => [key, withoutOwnership(scene.held.get(key)?.body)]);
  const problems = [...scene.engine.reports.keys()]
    .sort()
    .map((key) => [key, scene.problems(key)] as const)
    .filter(([, found]) => found.length > 0);
  const output = { objects: Object.fromEntries(objects), problems: Object.fromEntries(problems) };
  return print(
    mapText(output, (item) =>
      [...pems].reduce((out, [name, pem]) => out.replaceAll(pem, name).replaceAll(pem.trim(), name), item),
    ),
  );
}

/**
 * One test for each `NAME.in.yaml` of a folder: what an empty gateway comes to hold, and what each resource is told,
 * must be `NAME.out.yaml`, which `vitest -u` writes. A document with no kind may give the engine's `options`, and
 * `apps`: the arguments of `app()`, as a map.
 */
export function goldenTests(folder: URL): void {
  const inputs = readdirSync(folder).filter((file) => file.endsWith('.in.yaml'));
  test.each(inputs)('%s', async (file) => {
    const path = fileURLToPath(new URL(file, folder));
    const output = await goldenOutput(readFileSync(path, 'utf8'));
    await expect(output).toMatchFileSnapshot(path.replace(/\.in\.yaml$/, '.out.yaml'));
  });
}
