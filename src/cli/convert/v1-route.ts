import { isMap, isNode, isSeq, type Node, type Pair, type YAMLMap } from 'yaml';
import type { Labels } from '../../api/objects.ts';
import { describeProblem } from '../../api/problem.ts';
import { ANNOTATION_PREFIX } from '../../api/trim.ts';
import type { Plugins } from '../../apisix/objects.ts';
import { translate } from '../../kinds.ts';
import { render } from '../../render/render.ts';
import { EMPTY_LOOKUP } from '../../translate/shared/lookup.ts';
import type { Editor } from './editor.ts';
import { keepPluginsOff } from './routes.ts';

/** A v1 route took the plugin annotations of an Ingress, so they are translated as those of one. */
function annotatedPlugins(editor: Editor, manifest: unknown): Plugins {
  const node = editor.get(manifest, 'metadata', 'annotations');
  const annotations: Labels = {};
  for (const { key } of isMap(node) ? node.items : []) {
    const name = editor.text(key) ?? '';
    if (name.startsWith(ANNOTATION_PREFIX)) annotations[name] = editor.text(node, name) ?? '';
  }
  if (Object.keys(annotations).length === 0) return {};
  const spec = { defaultBackend: { service: { name: 'any', port: { number: 80 } } } };
  const { items, problems } = translate(
    { kind: 'Ingress', metadata: { namespace: 'default', name: 'any', annotations }, spec },
    EMPTY_LOOKUP,
    { installation: 'any', ingressClass: 'any', namespace: 'default' },
  );
  for (const problem of problems.filter(({ path }) => path[0] === 'metadata'))
    editor.remark(problem.reason === 'Warning' ? 'warning' : 'error', node, describeProblem(problem));
  const plugins = render(items, {})[0]?.body.plugins ?? {};
  const made = Object.keys(plugins).join(', ') || 'none';
  editor.remark('warning', node, `v2 reads no annotations, so each rule gets the plugins that they asked for: ${made}`);
  return plugins;
}

function addPlugins(editor: Editor, path: YAMLMap, annotated: Plugins): void {
  const own = editor.items(editor.get(path, 'plugins'));
  keepPluginsOff(editor, editor.get(path, 'plugins'));
  for (const set of own.flatMap((plugin) => editor.find(plugin, 'config_set') ?? []))
    editor.remark('error', set.pair.key, 'v2 has no config_set; write it as config, a map, by hand');
  const enabled = own.filter((plugin) => /^(true|y|yes|on)$/i.test(editor.text(plugin, 'enable') ?? ''));
  const added = Object.entries(annotated)
    .filter(([name]) => !enabled.some((plugin) => editor.text(plugin, 'name') === name))
    // A config that could not be made must not be valid, or the route would go out without it.
    .map(([name, config]) => editor.data({ name, enable: true, config: config ?? 'write this by hand' }));
  if (added.length === 0) return;
  const written = editor.find(path, 'plugins');
  if (written?.map === path && isSeq(written.pair.value)) written.pair.value.items.push(...added);
  else path.set('plugins', editor.list(...own, ...added));
}

const commentOf = (node: unknown): string[] => (isNode(node) && node.commentBefore ? [node.commentBefore] : []);

/** Why the rules cannot be taken apart, if they cannot. */
function obstacleIn(editor: Editor, rules: unknown[]): unknown {
  const onlyHas = (node: unknown, ...fields: string[]): boolean =>
    isMap(node) && !node.anchor && node.items.every(({ key }) => fields.includes(editor.text(key) ?? ''));
  return rules.find((rule) => {
    const http = editor.find(rule, 'http')?.pair.value;
    const paths = editor.find(http, 'paths')?.pair.value;
    if (!onlyHas(rule, 'host', 'http') || !onlyHas(http, 'paths') || !isSeq(paths) || paths.anchor) return true;
    return !paths.items.every((path) => onlyHas(path, 'path', 'backend', 'plugins') && editor.find(path, 'path'));
  });
}

/** Each path of each host becomes a named rule. Returns whether it could. */
export function convertV1Route(editor: Editor, manifest: unknown): boolean {
  const rules = editor.find(editor.get(manifest, 'spec'), 'rules');
  if (!rules) return true;
  const obstacle = obstacleIn(editor, editor.items(rules.pair.value));
  if (obstacle) {
    const cure = 'write out its anchors, and keep to host and http.paths with path, backend and plugins';
    editor.remark('error', obstacle, `this rule cannot be converted; ${cure}`);
    return false;
  }
  const annotated = annotatedPlugins(editor, manifest);
  const names = new Set<string>();
  const converted = editor.items(rules.pair.value).flatMap((rule) => {
    const [host, http] = [editor.find(rule, 'host')?.pair, editor.find(rule, 'http')?.pair];
    const paths = editor.find(http?.value, 'paths')?.pair;
    const heading = [rule, host?.key, http?.key, http?.value, paths?.key, paths?.value].flatMap(commentOf);
    return (editor.items(paths?.value) as YAMLMap[]).map((entry, index) => {
      const path = editor.find(entry, 'path')?.pair as Pair;
      const hostName = editor.text(rule, 'host');
      const stem = `${hostName ?? ''}${editor.text(entry, 'path') ?? ''}`.toLowerCase().replace(/[^a-z0-9]+/g, '-');
      const base = stem.slice(0, 60).replace(/^-|-$/g, '') || 'all';
      let name = base;
      for (let serial = 2; names.has(name); serial++) name = `${base}-${serial}`;
      names.add(name);

      const hosts = hostName && editor.pair('hosts', editor.list(index === 0 ? host?.value : editor.data(hostName)));
      editor.remove(entry, path);
      editor.rename(path, 'paths', true);
      editor.add(entry, 'name', editor.data(name));
      editor.add(entry, 'match', editor.map(hosts || undefined, path), 'name');
      const backend = editor.find(entry, 'backend');
      if (backend) editor.rename(backend.pair, 'backends', true);
      addPlugins(editor, entry, annotated);
      entry.commentBefore = [...(index === 0 ? heading : []), ...commentOf(entry)].join('\n') || undefined;
      const closing = [paths?.value, http?.value, rule].flatMap((node) => (node as Node).comment ?? []);
      if (entry === editor.items(paths?.value).at(-1))
        entry.comment = [entry.comment ?? [], closing].flat().join('\n') || undefined;
      return entry;
    });
  });
  editor.rename(rules.pair, 'http');
  const list = editor.resolve(rules.pair.value);
  if (isSeq(list)) list.items = converted;
  return true;
}
