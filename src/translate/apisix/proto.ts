import { protoSpec } from '../../api/proto.ts';
import { markedId } from '../../model/names.ts';
import { readContent } from '../shared/references.ts';
import type { Scope } from '../shared/scope.ts';

// APISIX's own bound.
const LONGEST_CONTENT = 1024 * 1024;

function checkText(scope: Scope, text: string): string | undefined {
  // APISIX answers a service without a package with a bare 500.
  const code = text.replace(/\/\/.*|\/\*[\s\S]*?(\*\/|$)|"[^"\n]*"/g, ' ');
  return /\bpackage\s+[\w.]+\s*;/.test(code) ? text : scope.fail('InvalidSpec', 'has no package statement; add one');
}

function checkDescriptorSet(scope: Scope, text: string): string | undefined {
  const base64 = text.replace(/\s+/g, '');
  return /^[A-Za-z0-9+/]+={0,2}$/.test(base64)
    ? base64
    : scope.fail('InvalidSpec', 'must be base64; encode the .pb file');
}

function fromConfigMap(scope: Scope, { name, key }: { name: string; key: string }): string | undefined {
  const { namespace } = scope.metadata;
  const configMap = readContent(scope, 'ConfigMap', namespace, name);
  const what = `ConfigMap ${namespace}/${name}`;
  if (!configMap) return undefined;
  const [text, binary] = [configMap.data[key], configMap.binaryData[key]];
  if (typeof binary === 'string') return checkDescriptorSet(scope, binary);
  if (typeof text !== 'string') return scope.fail('ReferenceNotFound', `${what} has no key "${key}"; add it`);
  return text.includes(';') ? checkText(scope, text) : checkDescriptorSet(scope, text);
}

export function translateProto(scope: Scope, input: unknown): void {
  const spec = scope.parse(protoSpec, input ?? {});
  let content: string | undefined;
  if (spec?.content) content = checkText(scope.at('content'), spec.content);
  else if (spec?.descriptorSet) content = checkDescriptorSet(scope.at('descriptorSet'), spec.descriptorSet);
  else if (spec?.configMapKeyRef) content = fromConfigMap(scope.at('configMapKeyRef'), spec.configMapKeyRef);
  if (content && content.length > LONGEST_CONTENT)
    scope.fail('InvalidSpec', `is over ${LONGEST_CONTENT} bytes; split it`);
  const id = markedId(scope.options, scope.metadata.namespace, scope.metadata.name);
  scope.emit({ kind: 'proto', id, content });
}
