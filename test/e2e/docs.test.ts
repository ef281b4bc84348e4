import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { gatewayParametersSpec } from '../../src/api/gateway-parameters.ts';
import { gatewayApiCrds } from '../tools/gateway-api.ts';
import { useWorld } from './support/index.ts';
import { REPOSITORY } from './support/operator.ts';

const pages = ['README.md', ...readdirSync(join(REPOSITORY, 'docs')).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: readFileSync(join(REPOSITORY, page), 'utf8') }));

const manifests = pages.flatMap(({ page, text }) =>
  [...text.matchAll(/^ *```ya?ml\n(.*?)^ *```/gms)]
    .filter(([, block]) => /^ *apiVersion:/m.test(block))
    .map(({ 1: block, index }) => ({ place: `${page}:${text.slice(0, index).split('\n').length}`, block })),
);

describe('the manifests that the docs show', () => {
  const world = useWorld({ gateway: { stream: true } });

  test('are found', async () => {
    await world.installCrds(gatewayApiCrds('experimental'));
    expect(manifests.length).toBeGreaterThan(5);
  });

  test.for(manifests)('$place is applied and accepted', async ({ block }) => {
    const objects = parseAllDocuments(block).map((document) => document.toJS());
    for (const { metadata } of objects) {
      if (metadata.namespace) await world.api.apply({ kind: 'Namespace', metadata: { name: metadata.namespace } });
    }
    await world.apply(block);
    for (const { kind, metadata, spec } of objects.filter(({ kind }) => kind.startsWith('Apisix'))) {
      if (kind === 'ApisixGatewayParameters') {
        gatewayParametersSpec.parse(spec);
        continue;
      }
      const id = `${metadata.namespace ?? 'default'}/${metadata.name}`;
      const accepted = await world.condition(kind, id, { type: 'Accepted' });
      expect(accepted).toMatchObject({ status: 'True' });
      // The Services and Secrets that an example names need not exist, but none of its fields may go unused.
      expect((await world.condition(kind, id, { type: 'Ready' })).message).not.toContain('Warning');
    }
    await world.cluster.kubectl(['delete', '--wait=false', '-f', '-'], { input: block });
  });
});

test.for(pages)('the links of $page lead somewhere', ({ page, text }) => {
  const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)[^)]*\)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(REPOSITORY, dirname(page), target)))).toEqual([]);
});
