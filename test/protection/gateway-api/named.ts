import type { Edit, Scenario, Step } from '../scenario.ts';
import type { ListenerSketch, RuleSketch, Sketch } from './manifests.ts';

// Each starts from one listener on port 80, where an open rule takes every request.

const each = (...edits: Edit<Sketch>[]) => edits.flatMap((edit): Step<Sketch>[] => [{ edit }, 'rest']);
const listening = (...listeners: ListenerSketch[]): Edit<Sketch> => ({ 'Gateway/edge': { listeners } });
const admin = (rule: RuleSketch, section?: string): Edit<Sketch> => ({
  'HTTPRoute/admin': { section, rules: [{ paths: ['/admin'], backends: [{ name: 'b1' }], ...rule }] },
});
const config = (...plugins: string[]): Edit<Sketch> => ({ 'PluginConfig/p': { plugins } });
const provisioned = (steps: Step<Sketch>[]): Scenario<Sketch> => ({
  mode: 'module',
  plane: 'provisioned',
  batch: 1,
  steps,
});

export const NAMED_GATEWAY: Record<string, Scenario<Sketch>> = {
  'a listener for a protected route is added on a port that is in use': provisioned(
    each({ ...listening({}, { name: 'shop', hostname: 'a.shop.test' }), ...admin({ auth: 'authz' }, 'shop') }),
  ),
  'a PluginConfig is missing, made, refused by the gateway, and deleted': provisioned(
    each(admin({ config: 'p' }), config('key-auth'), config('key-auth', 'key-auht'), { 'PluginConfig/p': null }),
  ),
  'client certificates are asked for, and their CA breaks': provisioned(
    each(
      listening({ port: 443 }),
      { 'Gateway/edge': { listeners: [{ port: 443 }], clientPorts: [443] } },
      { 'ConfigMap/ca': { junk: true } },
    ),
  ),
  'a rule gets a backend that wants TLS, whose CA breaks, and another loses its grant': provisioned(
    each(
      { 'BackendTLSPolicy/b1': {}, ...admin({ backends: [{ name: 'b1' }, { name: 'far' }] }) },
      { 'ConfigMap/ca': null },
      { 'ReferenceGrant/far': null },
    ),
  ),
  'a rule is added for a backend that is in use, with a BackendTLSPolicy whose CA is slow': provisioned([
    ...each({ 'HTTPRoute/open': { rules: [{ paths: ['/billing'], backends: [{ name: 'b1' }] }] } }),
    // In this order, as only an edit that finds the operator at rest binds its next write.
    { edit: { 'BackendTLSPolicy/b1': { ca: 'Secret' }, ...admin({}) } },
    { secrets: 'slow' },
    'rest',
  ]),
  'a new port is to get the inner port of one that the pod still serves': provisioned([
    ...each(listening({ port: 443 }, { port: 80 })),
    { edit: listening({ port: 80 }) },
    'provision',
    { edit: { 'Gateway/edge': { listeners: [{ port: 80 }, { port: 8443 }], clientPorts: [8443] } } },
    'provision',
  ]),
};
