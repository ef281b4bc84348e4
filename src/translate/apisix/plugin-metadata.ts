import { parse } from 'yaml';
import { pluginMetadataFile } from '../../api/plugin-sets.ts';
import { readContent } from '../shared/references.ts';
import type { Scope } from '../shared/scope.ts';
import { copyConfig } from './plugins.ts';

const FILE = 'config.yaml';

function readYaml(scope: Scope, text: string | undefined): unknown {
  if (text === undefined) return scope.fail('InvalidSpec', 'is required');
  try {
    return parse(text, { logLevel: 'error' }) ?? [];
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const line = (error as { linePos?: { line: number }[] }).linePos?.[0]?.line;
    return scope.fail('InvalidSpec', `is not valid YAML${line ? `; see its line ${line}` : ''}`);
  }
}

export function translatePluginMetadata(root: Scope): void {
  const configMap = readContent(root, 'ConfigMap', root.metadata.namespace, root.metadata.name);
  const scope = root.at('data', FILE);
  const content = configMap && readYaml(scope, configMap.data[FILE]);
  const clusters = scope.failed ? undefined : scope.parse(pluginMetadataFile, content);
  if (!clusters) {
    scope.result.unreadable = true;
    return;
  }
  const { clusterName = 'default' } = scope.options;
  for (const [index, { cluster = clusterName, plugins }] of clusters.entries()) {
    if (cluster !== clusterName) {
      scope.at(index, 'cluster').warn(`is not used, as this operator serves the cluster named ${clusterName}`);
      continue;
    }
    for (const [position, { name, metadata }] of (plugins ?? []).entries()) {
      const unit = scope.unitAt(index, 'plugins', position);
      const settings = copyConfig(unit.at('metadata'), metadata) ?? {};
      if (unit.claim(`metadata ${name}`, `the metadata of ${name}`))
        unit.emit({ kind: 'pluginMetadata', id: name, settings });
    }
  }
}
