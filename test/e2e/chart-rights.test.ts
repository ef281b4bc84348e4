import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { KINDS } from '../../src/api/kinds.ts';
import { isResource, ROWS } from '../../src/kinds.ts';
import { OWNED_KINDS } from '../../src/provision/metadata.ts';
import { run } from '../cluster/run.ts';
import { toolPath } from '../cluster/tools.ts';
import { render } from './support/chart.ts';
import { lastRelease, WHY_NO_RELEASE } from './support/last-release.ts';

// With a selector, so that every row of the table but Gateway API's is in use.
const VALUES = { namespaceSelector: { served: 'yes' } };
const OPTIONS: any = { namespaceSelector: () => true };
const IN_USE = ROWS.filter(([, { watch }]) => watch.onlyIf?.(OPTIONS) !== false);
const EVENTS = ['create', 'list', 'patch'].map((verb) => `${verb} events.`);

/** As `verb resource.group`. */
function rightsFor(rows: typeof ROWS): string[] {
  return rows.flatMap(([kind, { watch, serve }]) => {
    const { plural, group } = KINDS[kind];
    // A status that meets a conflict is made again from the fresh object.
    const verbs = ['list', 'watch', ...(watch.content === 'on demand' || serve?.status ? ['get'] : [])];
    const status = serve?.status ? [`patch ${plural}/status.${group}`] : [];
    return [...verbs.map((verb) => `${verb} ${plural}.${group}`), ...status];
  });
}

const expand = (rules: any[], verbs = 'verbs'): string[] =>
  rules.flatMap((rule) =>
    rule[verbs].flatMap((verb) =>
      rule.resources.flatMap((name) => rule.apiGroups.map((group) => `${verb} ${name}.${group}`)),
    ),
  );
const granted = (objects: any[]) =>
  expand(objects.filter(({ kind }) => kind === 'ClusterRole').flatMap(({ rules }) => rules));

test('the chart grants what the table of kinds needs and no more, and its webhook takes every resource', async () => {
  const objects = await render(VALUES);
  expect(granted(objects).sort()).toEqual([...rightsFor(IN_USE), ...EVENTS].sort());
  const [{ rules }] = objects.find(({ kind }) => kind === 'ValidatingWebhookConfiguration').webhooks;
  const reviewed = IN_USE.filter(([kind]) => isResource(kind)).map(([kind]) => KINDS[kind]);
  const named = reviewed.map(({ version, plural, group }) => `${version} ${plural}.${group}`);
  expect(expand(rules, 'apiVersions')).toEqual(expect.arrayContaining(named));
  expect(rules.flatMap(({ resources }) => resources).sort()).toEqual(reviewed.map(({ plural }) => plural).sort());
});

test('with Gateway API on, it grants its kinds and what a Gateway is made of, and no more', async () => {
  const objects = await render({ gatewayAPI: { enabled: true } });
  const made = Object.values(OWNED_KINDS).flatMap(({ plural, group }) =>
    ['get', 'list', 'watch', 'create', 'patch', 'delete'].map((verb) => `${verb} ${plural}.${group}`),
  );
  expect(new Set(granted(objects))).toEqual(new Set([...rightsFor(ROWS), ...EVENTS, ...made]));
  const [{ rules }] = objects.find(({ kind }) => kind === 'ValidatingWebhookConfiguration').webhooks;
  const reviewed = ROWS.filter(([kind]) => isResource(kind)).map(([kind]) => KINDS[kind].plural);
  expect(rules.flatMap(({ resources }) => resources).sort()).toEqual(reviewed.sort());

  const narrowed = granted(await render({ gatewayAPI: { enabled: true }, watchNamespaces: ['shop'] }));
  expect(narrowed.filter((right) => !/ (gatewayclasses|namespaces)\b/.test(right))).toEqual([]);
});

test("the last release's rights do for every kind that is not marked dispensable", async ({ skip }) => {
  skip(WHY_NO_RELEASE !== undefined, WHY_NO_RELEASE);
  const chart = join(await lastRelease(), 'charts/apisix-operator');
  const { stdout } = await run(toolPath('helm'), ['template', chart, '--values', '-'], {
    input: JSON.stringify(VALUES),
  });
  const had = granted(parseAllDocuments(stdout).flatMap((document) => document.toJS() ?? []));
  const needed = rightsFor(ROWS.filter(([, { watch }]) => !watch.dispensable));
  expect(needed.filter((right) => !had.includes(right))).toEqual([]);
});
