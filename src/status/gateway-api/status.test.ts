import { describe, expect, test } from 'vitest';
import type { Condition, Resource, Status } from '../../api/objects.ts';
import type { Problem, Reason } from '../../api/problem.ts';
import type { ListenerVerdict, ParentVerdict } from '../../model/verdict.ts';
import type { StatusRule } from '../rule.ts';
import { SUPPORTED_FEATURES } from './features.ts';
import type { Finding, GatewayApiContext } from './finding.ts';
import { GATEWAY_STATUS, LISTENER_SET_STATUS } from './gateway.ts';
import { POLICY_STATUS } from './policy.ts';
import { ROUTE_STATUS } from './route.ts';

const US = 'example.com/us';
const GROUP = 'gateway.networking.k8s.io';

const resourceWith = (status?: Status, generation = 1, spec: object = {}): Resource => ({
  kind: 'HTTPRoute',
  metadata: { namespace: 'default', name: 'r', generation },
  spec,
  status,
});
const problem = (reason: Reason, ...path: (string | number)[]): Problem => ({ reason, path, message: 'is wrong' });
const words = (conditions: Condition[] = []) =>
  conditions.map(({ type, status, reason }) => `${type} ${status} ${reason}`);

function next(
  rule: StatusRule,
  resource: Resource,
  findings: Partial<Finding>[],
  more: Partial<GatewayApiContext> = {},
) {
  const whole = findings.map((finding) => ({ problems: [], ...finding }));
  const gatewayApi = { controllerName: US, findings: whole, isSettled: () => true, ...more };
  const now = new Date(`202${resource.metadata.generation}-01-01T00:00:00Z`);
  return rule.next(resource, undefined, { installation: 'apisix', now, gatewayApi });
}

test('the features are sorted, and within what a status may hold', () => {
  expect(SUPPORTED_FEATURES).toEqual([...new Set(SUPPORTED_FEATURES)].sort().slice(0, 64));
});

describe('a route', () => {
  const ref = (name: string) => ({ group: GROUP, kind: 'Gateway', name });
  const parent = (name: string, refusal?: string): ParentVerdict => ({
    ref: ref(name),
    parent: `Gateway/default/${name}`,
    listeners: [],
    refusal: refusal ? { reason: refusal, message: 'no' } : undefined,
  });
  const on = (name: string, more: Partial<Finding> = {}) => ({ verdict: { parents: [parent(name)] }, ...more });
  const entry = (name: string, controllerName = US) => ({ parentRef: ref(name), controllerName, conditions: [] });
  const names = (status?: Status) => status?.parents?.map((one) => `${one.parentRef?.name} ${one.controllerName}`);
  const [ACCEPTED, RESOLVED] = ['Accepted True Accepted', 'ResolvedRefs True ResolvedRefs'];
  const PARTLY = 'PartiallyInvalid True UnsupportedValue';
  const refused = [{ reason: 'GatewayRejected', message: 'no' }];

  test.each<[Partial<Finding>, string[]]>([
    [{ problems: [problem('Warning'), problem('Conflict')] }, [ACCEPTED, RESOLVED]],
    [{ problems: [problem('BackendNotFound', 'spec', 'rules', 0)] }, [ACCEPTED, 'ResolvedRefs False BackendNotFound']],
    [{ problems: [problem('IncompatibleFilters', 'spec', 'rules', 0)] }, [ACCEPTED, RESOLVED, PARTLY]],
    [{ refused }, [ACCEPTED, RESOLVED, PARTLY]],
    [{ refused, refusedWhole: true }, ['Accepted False UnsupportedValue', RESOLVED]],
    [
      {
        verdict: { parents: [parent('a', 'NoMatchingParent')] },
        problems: [problem('NoMatchingParent', 'spec', 'parentRefs', 0), problem('InvalidSpec', 'spec', 'rules', 0)],
      },
      ['Accepted False NoMatchingParent', RESOLVED],
    ],
  ])('%j', (finding, expected) => {
    expect(words(next(ROUTE_STATUS, resourceWith(), [on('a', finding)])?.parents?.[0]?.conditions)).toEqual(expected);
  });

  test('is written once, and a new generation moves only the times of what changed', () => {
    const first = next(ROUTE_STATUS, resourceWith(), [on('a')]);
    expect(next(ROUTE_STATUS, resourceWith(first), [on('a')])).toBeUndefined();
    const second = next(ROUTE_STATUS, resourceWith(first, 2), [on('a', { problems: [problem('InvalidKind')] })]);
    expect(second?.parents?.[0]?.conditions).toMatchObject([
      { observedGeneration: 2, lastTransitionTime: '2021-01-01T00:00:00Z' },
      { observedGeneration: 2, lastTransitionTime: '2022-01-01T00:00:00Z' },
    ]);
  });

  test("keeps others' entries, and drops those of ours that are stale or repeated", () => {
    const parents = [entry('gone'), entry('a'), entry('a', 'them'), entry('a')];
    expect(names(next(ROUTE_STATUS, resourceWith({ parents }), [on('b'), on('a')]))).toEqual([
      `a ${US}`,
      'a them',
      `b ${US}`,
    ]);
  });

  test('is not Accepted before the pods answer, and one slow Gateway delays no other', () => {
    expect(next(ROUTE_STATUS, resourceWith(), [on('a', { pending: true })])).toBeUndefined();
    expect(names(next(ROUTE_STATUS, resourceWith(), [on('a', { pending: true }), on('b')]))).toEqual([`b ${US}`]);
  });

  test('keeps an entry that is not ours to judge for as long as the reference stands', () => {
    const resource = resourceWith({ parents: [entry('a'), entry('b')] }, 1, { parentRefs: [{ name: 'a' }] });
    expect(names(next(ROUTE_STATUS, resource, [], { isSettled: () => false }))).toEqual([`a ${US}`]);
  });

  test('takes no place from others in a full list', () => {
    const parents = Array.from({ length: 32 }, (_, index) => entry(`g${index}`, 'them'));
    expect(next(ROUTE_STATUS, resourceWith({ parents }), [on('a')])).toBeUndefined();
  });
});

describe('a Gateway', () => {
  const listener = (more: Partial<ListenerVerdict> = {}) => ({ name: 'l', supportedKinds: ['HTTPRoute'], ...more });
  const finding = (more: Partial<Finding> = {}, listeners = [listener()]): Partial<Finding> => ({
    verdict: { listeners },
    addresses: [{ ip: '192.0.2.1' }, { hostname: 'lb.test' }],
    ...more,
  });
  const cause = (reason: string) => ({ reason, message: 'because' });
  const said = (...findings: Partial<Finding>[]) => words(next(GATEWAY_STATUS, resourceWith(), findings)?.conditions);
  const served = () => next(GATEWAY_STATUS, resourceWith(), [finding()]);

  test.each([
    ['InvalidParameters', 'Accepted False InvalidParameters', 'Programmed False Invalid'],
    ['UnsupportedAddress', 'Accepted False UnsupportedAddress', 'Programmed False Invalid'],
    ['AddressNotUsable', 'Accepted True Accepted', 'Programmed False AddressNotUsable'],
  ])('that is unserved for %s', (reason, ...expected) => {
    expect(said(finding({ unserved: cause(reason) })).slice(0, 2)).toEqual(expected);
  });

  test('with a bad listener serves the others', () => {
    const bad = listener({ name: 'bad', fault: cause('Invalid'), unresolved: cause('InvalidCertificateRef') });
    const status = next(GATEWAY_STATUS, resourceWith(), [finding({}, [listener(), bad])]);
    expect(words(status?.conditions)).toEqual([
      'Accepted True ListenersNotValid',
      'Programmed True Programmed',
      'ResolvedRefs False ListenersNotResolved',
    ]);
    expect(status?.listeners?.map(({ conditions }) => words(conditions)[1])).toEqual([
      'Programmed True Programmed',
      'Programmed False Invalid',
    ]);
  });

  test('is not Programmed before its Service has every port', () => {
    expect(said(finding({}, [listener({ unexposed: true })]))[1]).toBe('Programmed False Pending');
  });

  test('shows an address once it is Programmed, and keeps it through an outage', () => {
    const down = finding({ unserved: cause('Pending') });
    const addresses = [
      { type: 'IPAddress', value: '192.0.2.1' },
      { type: 'Hostname', value: 'lb.test' },
    ];
    expect(next(GATEWAY_STATUS, resourceWith(), [down])?.addresses).toEqual([]);
    expect(next(GATEWAY_STATUS, resourceWith(served()), [down])?.addresses).toEqual(addresses);
  });

  test('counts routes while its pods are busy, but says nothing of a new generation', () => {
    const busy = finding({ pending: true, attached: () => 7 });
    const status = next(GATEWAY_STATUS, resourceWith(served()), [busy]);
    expect([status?.listeners?.[0]?.attachedRoutes, status?.conditions]).toEqual([7, served()?.conditions]);
    expect(next(GATEWAY_STATUS, resourceWith(served(), 2), [busy])).toBeUndefined();
  });

  test("drops a condition that no longer applies, and keeps another program's", () => {
    const conditions = ['InsecureFrontendValidationMode', 'example.com/Scanned'].map((type) => ({
      type,
      status: 'True',
    }));
    const types = next(GATEWAY_STATUS, resourceWith({ conditions }), [finding()])?.conditions?.map(({ type }) => type);
    expect(types).toEqual(['Accepted', 'Programmed', 'ResolvedRefs', 'example.com/Scanned']);
  });

  test('that we let go is reset only if no other controller has it', () => {
    expect(next(GATEWAY_STATUS, resourceWith(served()), [])).toBeUndefined();
    const status = next(GATEWAY_STATUS, resourceWith(served()), [], { isAbandoned: true });
    expect([words(status?.conditions), status?.addresses]).toEqual([
      ['Accepted Unknown Pending', 'Programmed Unknown Pending'],
      [],
    ]);
  });

  test('that is not accepted has no accepted ListenerSet', () => {
    const status = next(LISTENER_SET_STATUS, resourceWith(), [finding({ unserved: cause('InvalidParameters') })]);
    expect(words(status?.conditions)).toEqual([
      'Accepted False ParentNotAccepted',
      'Programmed False ParentNotAccepted',
    ]);
  });
});

describe('a policy', () => {
  const policy = (status?: Status) =>
    resourceWith(status, 1, { targetRefs: [{ group: '', kind: 'Service', name: 'web' }] });

  test.each<[Reason[], string[]]>([
    [['Conflict'], ['Accepted False Conflicted', 'ResolvedRefs True ResolvedRefs']],
    [
      ['InvalidKind', 'NoValidCACertificate'],
      ['Accepted False NoValidCACertificate', 'ResolvedRefs False InvalidKind'],
    ],
  ])('with %j', (reasons, expected) => {
    const status = next(POLICY_STATUS, policy(), [{ problems: reasons.map((reason) => problem(reason)) }]);
    expect(words(status?.ancestors?.[0]?.conditions)).toEqual(expected);
  });

  test('has an ancestor for each plane that uses it, and no more than 16', () => {
    const both = next(POLICY_STATUS, policy(), [{ owner: 'Gateway/infra/edge' }, {}]);
    expect(both?.ancestors?.map(({ ancestorRef }) => ancestorRef)).toEqual([
      { group: GROUP, kind: 'Gateway', namespace: 'infra', name: 'edge' },
      { group: '', kind: 'Service', namespace: 'default', name: 'web' },
    ]);
    expect(next(POLICY_STATUS, policy(both), [])).toEqual({ ancestors: [] });
    const many = Array.from({ length: 20 }, (_, index) => ({ owner: `Gateway/infra/g${index}` }));
    expect(next(POLICY_STATUS, policy(), many)?.ancestors).toHaveLength(16);
  });
});
