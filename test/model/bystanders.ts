import type { Edit } from './edits.ts';

// Resources that no generated edit concerns. Only their endpoints and Secrets change.

export const STEADY_HOST = 'steady.test';
export const STEADY_ADDRESSES = ['10.244.201.1', '10.244.201.2', '10.244.201.3'];
export const STEADY_KEYS = ['open', 'locked'].map((rule) => `routes/apisix_ar_default_steady_${rule}`);

export function steadyEndpoints(addresses: string[]): Edit {
  const content = {
    metadata: { labels: { 'kubernetes.io/service-name': 'steady' } },
    addressType: 'IPv4',
    ports: [{ name: 'http', port: 8080 }],
    endpoints: addresses.map((address) => ({ addresses: [address], conditions: { ready: true } })),
  };
  return { kind: 'EndpointSlice', id: 'steady-1', content };
}

const rule = (name: string, path: string, rest = {}) => ({
  name,
  match: { hosts: [STEADY_HOST], paths: [path] },
  backends: [{ serviceName: 'steady', servicePort: 80 }],
  ...rest,
});

const keptRoute = (fields: object): Edit => ({
  kind: 'ApisixRoute',
  id: 'kept',
  content: { spec: { http: [rule('main', '/kept/*', fields)] } },
});

const keptConsumer = (fields: object): Edit => ({
  kind: 'ApisixConsumer',
  id: 'kept',
  content: { spec: { authParameter: { keyAuth: { secretRef: { name: 'kept' } } }, ...fields } },
});

/** Once the bystanders are live, these leave earlier versions that alone use the Service and the Secret `kept`. */
export const BREAK_KEPT = [keptRoute, keptConsumer].map((make) =>
  make({ plugins: [{ name: 'limit-cuont', enable: true }] }),
);

export const BYSTANDERS: Edit[] = [
  { kind: 'Secret', id: 'kept', content: { data: { key: btoa('kept-1') } } },
  keptConsumer({}),
  { kind: 'Service', id: 'kept', content: { spec: { ports: [{ name: 'http', port: 80 }] } } },
  keptRoute({ backends: [{ serviceName: 'kept', servicePort: 80 }] }),
  { kind: 'Service', id: 'steady', content: { spec: { ports: [{ name: 'http', port: 80 }] } } },
  steadyEndpoints(STEADY_ADDRESSES),
  {
    kind: 'ApisixRoute',
    id: 'steady',
    content: {
      spec: {
        http: [rule('open', '/*'), rule('locked', '/locked/*', { authentication: { enable: true, type: 'keyAuth' } })],
      },
    },
  },
];
