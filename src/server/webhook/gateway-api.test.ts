import { expect, test } from 'vitest';
import { trim } from '../../api/trim.ts';
import type { Operator } from '../../operator/operator.ts';
import { CONTROLLER, gateway, gatewayScene, HTTP_LISTENER, listenerSet } from '../../translate/testing/gateway-api.ts';
import { resource } from '../../translate/testing/objects.ts';
import { OPTIONS } from '../../translate/testing/scene.ts';
import { Reviewer } from './reviewer.ts';

async function review(manifest: any) {
  const { store, engine } = await gatewayScene(
    gateway(undefined, { allowedListeners: { namespaces: { from: 'All' } } }),
  );
  const operator = {
    store,
    settings: { ...OPTIONS, controllerName: CONTROLLER },
    planes: new Map([['edge', { settings: engine.options }]]),
    source: { sees: () => true },
    unreadiness: () => undefined,
  };
  return new Reviewer(operator as unknown as Operator).review(trim(manifest.kind, manifest));
}

const FTP = [{ ...HTTP_LISTENER, protocol: 'FTP' }];
const HTTPS = [{ name: 'https', port: 443, protocol: 'HTTPS', tls: { certificateRefs: [{ name: 'unread' }] } }];
const route = (parentRef: object) => resource('HTTPRoute', 'r', { parentRefs: [parentRef] });

test.each([
  ['a new Gateway', gateway(FTP, {}, 'new'), 'spec.listeners[0].protocol'],
  ['a new ListenerSet', listenerSet('more', [HTTP_LISTENER]), 'has the port and hostname of the listener http'],
  ['a route', route({ name: 'edge', sectionName: 'none' }), 'has no listener named none'],
  ['a policy', resource('BackendTLSPolicy', 'p', { targetRefs: [] }), 'spec.targetRefs'],
])('a fault of %s is a warning, never a refusal', async (_, manifest, words) => {
  expect(await review(manifest)).toEqual({
    faults: [],
    warnings: expect.arrayContaining([expect.stringContaining(words)]),
  });
});

test.each([
  ['a sound route', route({ name: 'edge' })],
  ['a certificate, which it does not read', gateway(HTTPS, {}, 'new')],
  ["another controller's Gateway", gateway(FTP, { gatewayClassName: 'theirs' }, 'new')],
  ["another controller's route", route({ name: 'theirs', sectionName: 'none' })],
])('nothing is said of %s', async (_, manifest) => {
  expect(await review(manifest)).toEqual({ faults: [], warnings: [] });
});
