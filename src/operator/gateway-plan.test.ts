import { expect, test } from 'vitest';
import { keyOf, keyOfObject } from '../api/objects.ts';
import { trim } from '../api/trim.ts';
import { parseLabelSelector } from '../lib/label-selector.ts';
import { EMPTY_LOOKUP, type Options } from '../translate/shared/lookup.ts';
import { CONTROLLER, gateway, gatewayClass } from '../translate/testing/gateway-api.ts';
import { controllerMark, planOf } from './gateway-plan.ts';

const OPTIONS: Options = { installation: 'a', ingressClass: 'a', namespace: 'ops', controllerName: CONTROLLER };

function plan(manifests: any[], options: Partial<Options> = {}): string {
  const objects = manifests.map((one) => trim(one.kind, one));
  const get: any = (kind: string, namespace: string, name: string) =>
    objects.find((one) => keyOfObject(one) === keyOf(kind, namespace, name));
  const found = planOf(objects[0] as any, { ...EMPTY_LOOKUP, get }, { ...OPTIONS, ...options });
  return found.is === 'frozen' ? `${found.why.reason}: ${found.why.message}` : found.is;
}

const edge: any = gateway();
const deleted = { ...edge, metadata: { ...edge.metadata, deletionTimestamp: '2026-01-01T00:00:00Z' } };
const parametersRef = { group: 'apisix.apache.org', kind: 'ApisixGatewayParameters', name: 'p' };
const classWith = (ref: object) => ({ ...gatewayClass(), spec: { controllerName: CONTROLLER, parametersRef: ref } });
const parameters = (spec: object) => ({ kind: parametersRef.kind, metadata: { name: 'p' }, spec });
const tuned = gateway(undefined, { infrastructure: { parametersRef } });

test.each([
  [/^wanted/, [edge, gatewayClass()]],
  [/^wanted/, [edge, classWith({ ...parametersRef, namespace: 'default' }), parameters({ image: 'a' })]],
  [/^unwanted/, [edge, gatewayClass('apisix', 'example.com/other')]],
  [/^Pending: GatewayClass apisix does not exist/, [edge]],
  [/^Pending: it is being deleted/, [deleted, gatewayClass()]],
  [/^Pending: none of its listeners/, [gateway([{ name: 'a', port: 1, protocol: 'SCTP' }]), gatewayClass()]],
  [/^InvalidParameters: .* GatewayClass apisix: needs the namespace/, [edge, classWith(parametersRef)]],
  [/^InvalidParameters: .*: must name an ApisixGatewayParameters/, [edge, classWith({ ...parametersRef, group: '' })]],
  [
    /^InvalidParameters: .*service\.externalIPs: is not a known/,
    [tuned, gatewayClass(), parameters({ service: { externalIPs: [] } })],
  ],
  [
    /^InvalidParameters: .* sets volumes, serviceAccountName,/,
    [tuned, gatewayClass(), parameters({ volumes: [], serviceAccountName: 'a' })],
  ],
  [
    /^UnsupportedAddress: spec\.addresses\[1\]/,
    [gateway(undefined, { addresses: [{}, { value: 'a' }] }), gatewayClass()],
  ],
])('the plan is %s', (wanted, manifests) => {
  expect(plan(manifests)).toMatch(wanted);
});

test('a namespace that is not selected gets no pods, and the installation that selects it marks its own', () => {
  expect(plan([edge, gatewayClass()], { namespaceSelector: parseLabelSelector(['shard=a']) })).toBe('unwanted');
  const others = [{}, { installation: 'b' }, { namespace: 'b' }, { controllerName: 'example.com/b' }];
  expect(new Set(others.map((other) => controllerMark({ ...OPTIONS, ...other }))).size).toBe(others.length);
});
