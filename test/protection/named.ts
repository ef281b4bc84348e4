import type { Edit, RuleSketch, Scenario, Step } from './scenario.ts';

// Ways in which a protected request was once served open.

const hosts = ['a.shop.test'];
const route = (...rules: RuleSketch[]) => ({ rules: rules.map((rule) => ({ hosts, backend: 1, ...rule })) });
const admin = (...plugins: string[]) => route({ paths: ['/admin/*'], plugins });
const OPEN: Edit = { 'ApisixRoute/open': route({ backend: 0 }) };
const each = (...edits: Edit[]): Step[] => edits.flatMap((edit): Step[] => [{ edit }, 'rest']);
const BOTH_RESTART: Step[] = ['stopOperator', 'emptyGateway', 'startOperator', 'rest'];
const globally = (plugin: string): Edit => ({ 'ApisixGlobalRule/g': { plugins: [plugin] } });
const filler = (name: string, length: number): Edit => ({
  [`ApisixRoute/${name}`]: route(...Array.from({ length }, (_, n) => ({ paths: [`/${name}${n}`] }))),
});
const WILDCARD: Edit = { 'ApisixTls/wide': { hosts: ['*.shop.test'] } };
const MUTUAL: Edit = { 'ApisixTls/mutual': { hosts, secret: 'cert2', client: true } };
const cramped = (capacity: number): Step[] => [{ capacity }, 'stopOperator', 'startOperator'];

export const NAMED: Record<string, Omit<Scenario, 'mode'>> = {
  'a kept version is not overtaken when its neighbours go': {
    steps: each(
      {
        ...OPEN,
        'ApisixRoute/post': route({ methods: ['POST'], plugins: ['key-auth:secret'] }),
        'ApisixRoute/get': route({ methods: ['GET'], header: '1' }, { methods: ['GET'], header: '2' }),
      },
      { 'Secret/header': null },
      { 'ApisixRoute/get': null },
    ),
  },
  'a faulty edit adds a path to a protected rule': {
    steps: each(
      { ...OPEN, 'ApisixRoute/admin': admin('key-auth') },
      { 'ApisixRoute/admin': route({ paths: ['/admin/*', '/billing/*'], plugins: ['key-auth'], invalid: true }) },
    ),
  },
  'client certificates are asked for under a wildcard, before the Secret is issued': {
    steps: each({ ...OPEN, ...WILDCARD, 'Secret/cert2': null }, MUTUAL),
  },
  'a global address list gets a typo, and operator and gateway restart': {
    steps: [...each({ ...OPEN, ...globally('ip-restriction') }, globally('ip-restriction:/33')), ...BOTH_RESTART],
  },
  'a global auth plugin was never valid': { steps: each(OPEN, globally('key-auht')) },
  'all is applied anew, the global rule first': {
    steps: [
      ...each(
        { ...OPEN, ...globally('key-auth:secret') },
        { 'ApisixRoute/open': null },
        { 'ApisixGlobalRule/g': null },
      ),
      { secrets: 'slow' },
      ...each(globally('key-auth:secret'), OPEN),
    ],
  },
  'a protected rule is added to a full store': {
    steps: [...cramped(4000), ...each(OPEN, filler('f', 20), { 'ApisixRoute/admin': admin('key-auth') })],
  },
  'a full store is refilled': {
    steps: [
      ...each({ ...OPEN, ...WILDCARD, ...MUTUAL, ...filler('f', 8), 'ApisixRoute/admin': admin('key-auth') }),
      // What is left out depends on the sizes.
      ...[3000, 4000, 5000, 6000, 7000].flatMap((capacity) => [{ capacity }, ...BOTH_RESTART]),
    ],
  },
  "a new rule's Secret is slow": {
    steps: [...each(OPEN), { secrets: 'slow' }, ...each({ 'ApisixRoute/admin': admin('key-auth:secret') })],
  },
  "a new rule's Secret may not be read": {
    steps: [...each(OPEN), { secrets: 'denied' }, ...each({ 'ApisixRoute/admin': admin('key-auth:secret') })],
  },
  'a Secret is missing, and the gateway has no fault-injection': {
    noFaultInjection: true,
    steps: each({ ...OPEN, 'Secret/header': null }, { 'ApisixRoute/admin': admin('key-auth:secret') }),
  },
};
