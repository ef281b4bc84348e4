import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { Agent } from 'node:https';
import { text } from 'node:stream/consumers';
import { type ConnectionOptions, connect } from 'node:tls';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { gateway } from '../../src/translate/testing/gateway-api.ts';
import { resource } from '../../src/translate/testing/objects.ts';
import { type Certificate, makeCa, makeCertificate } from '../cluster/certificates.ts';
import { startEcho } from '../cluster/echo.ts';
import { GATEWAY_ADDRESS, innerPort, useListenerGateway } from './support/listener-gateway.ts';
import { caMap, configMapRef, keySecret, serviceAt } from './support/tls-backends.ts';

const [ca, otherCa] = await Promise.all([makeCa('Clients'), makeCa('Others')]);
const intermediate = await makeCa('Intermediate', { ca });
const [any, wild, exact, exactRsa, shop, alice, bob, carol] = await Promise.all([
  makeCertificate(['any']),
  makeCertificate(['*.example.com']),
  makeCertificate(['a.example.com']),
  makeCertificate(['a.example.com'], { keyType: 'rsa' }),
  makeCertificate(['shop.test']),
  makeCertificate(['alice'], { ca }),
  makeCertificate(['bob'], { ca: otherCa }),
  makeCertificate(['carol'], { ca: intermediate }),
]);
const SERVERS = { any, wild, exact, 'exact-rsa': exactRsa, shop };

const edge = useListenerGateway();

beforeEach(async () => {
  const echo = await startEcho({ name: 'web' });
  await edge.apply(
    Object.entries(SERVERS).map(([name, certificate]) => keySecret(name, certificate)),
    [caMap('ca', ca), caMap('other-ca', otherCa), serviceAt('web', echo.port)],
    resource('HTTPRoute', 'web', {
      parentRefs: [{ name: 'edge' }],
      rules: [{ backendRefs: [{ name: 'web', port: 443 }] }],
    }),
  );
  return echo.close;
});

function https(port: number, hostname: string | undefined, ...secrets: string[]): object {
  const certificateRefs = secrets.map((id) => {
    const [name, namespace] = id.split('/').reverse();
    return { name, namespace };
  });
  return {
    name: `${secrets[0]?.replace('/', '-')}-${port}`,
    port,
    protocol: 'HTTPS',
    hostname,
    tls: { certificateRefs },
  };
}

/** The name of the certificate that a handshake gets. */
function served(url: string, options = {}): Promise<string | undefined> {
  const isShown =
    (shown?: X509Certificate) =>
    ([, { cert }]: [string, Certificate]) =>
      new X509Certificate(cert).fingerprint === shown?.fingerprint;
  return edge.request(url, options).then(
    ({ certificate }) => Object.entries(SERVERS).find(isShown(certificate))?.[0],
    () => 'closed',
  );
}

function keptConnection(): Agent {
  const agent = new Agent({ keepAlive: true, maxSockets: 1, maxCachedSessions: 0 });
  onTestFinished(() => agent.destroy());
  return agent;
}

describe('certificates', () => {
  test('go by port and by the narrowest hostname, at any depth and with no SNI', async () => {
    const on443 = [https(443, undefined, 'any', 'shop'), https(443, '*.example.com', 'wild')];
    await edge.apply(gateway([...on443, https(443, 'a.example.com', 'exact'), https(8444, 'a.example.com', 'wild')]));
    const expected = {
      'a.example.com': 'exact',
      'A.Example.com': 'exact',
      'b.example.com': 'wild',
      'x.y.a.example.com': 'wild',
      'example.com': 'any',
      'shop.test': 'shop',
      '192.0.2.1': 'any',
      'a.example.com:8444': 'wild',
      'b.example.com:8444': 'closed',
      [`_.${innerPort('https', 443)}.port.invalid:8444`]: 'closed',
    };
    for (const [host, name] of Object.entries(expected)) expect(await served(`https://${host}/`), host).toBe(name);
  });

  test('go by the type of key that a client can use', async () => {
    await edge.apply(gateway([https(443, 'a.example.com', 'exact', 'exact-rsa')]));
    expect(await served('https://a.example.com/', { sigalgs: 'rsa_pss_rsae_sha256' })).toBe('exact-rsa');
    expect(await served('https://a.example.com/', { sigalgs: 'ecdsa_secp256r1_sha256' })).toBe('exact');
  });

  test.each(['ReferenceGrant/keys/grant', 'Secret/keys/exact'])(
    'end with %s, and no wider one stands in',
    async (key) => {
      const from = [{ group: 'gateway.networking.k8s.io', kind: 'Gateway', namespace: 'default' }];
      await edge.apply(
        resource('ReferenceGrant', 'keys/grant', { from, to: [{ group: '', kind: 'Secret' }] }),
        keySecret('keys/exact', exact),
        gateway([https(443, '*.example.com', 'wild'), https(443, 'a.example.com', 'keys/exact')]),
      );
      const agent = keptConnection();
      expect(await edge.status('https://a.example.com/', { agent })).toBe(200);
      await edge.delete(key);
      expect(await edge.status('https://a.example.com/', { agent })).toBe('closed');
      expect(await edge.status('https://a.example.com/')).toBe('closed');
      expect(await edge.status('https://a.example.com/', { servername: 'b.example.com' })).toBe(421);
      expect(await edge.status('https://b.example.com/')).toBe(200);
    },
  );

  test('are renewed under an open connection', async () => {
    await edge.apply(gateway([https(443, undefined, 'any')]));
    const agent = keptConnection();
    await edge.request('https://a.test/', { agent });
    await edge.apply(keySecret('any', shop));
    expect([await edge.status('https://a.test/', { agent }), await served('https://a.test/')]).toEqual([200, 'shop']);
  });
});

test('a request for the host of another listener gets 421, and one for the host of none gets 404', async () => {
  await edge.apply(gateway([https(443, '*.example.com', 'wild'), https(443, 'a.example.com', 'exact')]));
  const ask = (servername: string, host: string) => edge.status(`https://${host}/`, { servername });
  expect(await ask('b.example.com', 'c.d.example.com')).toBe(200);
  expect(await ask('b.example.com', 'a.example.com')).toBe(421);
  expect(await ask('b.example.com', 'A.example.com.')).toBe(421);
  expect(await ask('a.example.com', 'b.example.com')).toBe(421);
  expect(await ask('a.example.com', 'other.test')).toBe(404);
});

describe('client certificates', () => {
  const [STRICT, OTHER, FALLBACK, LAX] = [443, 8444, 8445, 8446];
  const check = (name: string, mode?: string) => ({ validation: { caCertificateRefs: [configMapRef(name)], mode } });
  const perPort = [
    { port: OTHER, tls: check('other-ca') },
    { port: FALLBACK, tls: check('ca', 'AllowInsecureFallback') },
    { port: LAX, tls: {} },
  ];
  const listeners = [STRICT, OTHER, FALLBACK, LAX].map((port) => https(port, undefined, 'any'));
  const checking = gateway(listeners, { tls: { frontend: { default: check('ca'), perPort } } });
  const ask = (port: number, client?: object) => edge.status(`https://a.test:${port}/`, { ...client });

  /** One request on a connection of its own. */
  async function visit(port: number, options: ConnectionOptions) {
    const target = { host: GATEWAY_ADDRESS, port: innerPort('https', port), servername: 'a.test' };
    const socket = connect({ ...target, rejectUnauthorized: false, ...options });
    const visited = { session: undefined as Buffer | undefined, resumed: false, served: false };
    socket.on('session', (session) => Object.assign(visited, { session }));
    try {
      await once(socket, 'secureConnect');
      visited.resumed = socket.isSessionReused();
      socket.write('GET / HTTP/1.0\r\nHost: a.test\r\n\r\n');
      visited.served = (await text(socket)).startsWith('HTTP/1.1 200');
    } catch {
      socket.destroy();
    }
    return visited;
  }

  test('are asked for by port', async () => {
    await edge.apply(checking);
    const answers = (port: number) => Promise.all([alice, bob, undefined].map((client) => ask(port, client)));
    expect(await answers(STRICT)).toEqual([200, 'closed', 'closed']);
    expect(await answers(OTHER)).toEqual(['closed', 200, 'closed']);
    expect(await answers(FALLBACK)).toEqual([200, 200, 200]);
    expect(await answers(LAX)).toEqual([200, 200, 200]);
  });

  test('may come from an intermediate CA, which may be the only one trusted', async () => {
    await edge.apply(checking);
    expect(await ask(STRICT, { key: carol.key, cert: carol.cert + intermediate.cert })).toBe(200);
    expect(await ask(STRICT, carol)).toBe('closed');
    await edge.apply(caMap('ca', intermediate));
    expect([await ask(STRICT, carol), await ask(STRICT, alice)]).toEqual([200, 'closed']);
  });

  test.each(['TLSv1.2', 'TLSv1.3'] as const)('are not skipped by a %s session from elsewhere', async (maxVersion) => {
    await edge.apply(checking);
    const origins: [number, object][] = [
      [LAX, {}],
      [FALLBACK, {}],
      [OTHER, bob],
      [STRICT, alice],
    ];
    let session: Buffer | undefined;
    for (const [port, client] of origins) {
      ({ session } = await visit(port, { maxVersion, ...client }));
      // A session may be good for one use only, so each try has its own.
      expect(await visit(port, { maxVersion, session })).toMatchObject({ resumed: true, served: true });
      ({ session } = await visit(port, { maxVersion, ...client }));
      if (port !== STRICT) expect((await visit(STRICT, { maxVersion, session })).served).toBe(false);
    }
    await edge.apply(caMap('ca', otherCa));
    expect((await visit(STRICT, { maxVersion, session })).served).toBe(false);
  });

  test('are checked again on an open connection when the CAs change', async () => {
    await edge.apply(gateway(listeners));
    const [anonymous, known] = [{ agent: keptConnection() }, { agent: keptConnection(), ...alice }];
    expect(await ask(STRICT, anonymous)).toBe(200);
    await edge.apply(checking);
    expect([await ask(STRICT, anonymous), await ask(STRICT, known)]).toEqual(['closed', 200]);
    await edge.apply(caMap('ca', otherCa, ca));
    expect(await ask(STRICT, known)).toBe(200);
    await edge.apply(caMap('ca', otherCa));
    expect(await ask(STRICT, known)).toBe('closed');
  });

  test('are not skipped by an HTTP/2 connection from before they were asked for', async () => {
    await edge.apply(gateway(listeners));
    const address = `https://${GATEWAY_ADDRESS}:${innerPort('https', STRICT)}`;
    const session = connectHttp2(address, { servername: 'a.test', rejectUnauthorized: false });
    onTestFinished(() => session.destroy());
    const status = async () =>
      (await once(session.request({ ':authority': 'a.test' }).resume(), 'response'))[0][':status'];
    expect(await status()).toBe(200);
    await edge.apply(checking);
    expect(await status()).toBe(421);
  });

  test('close the ports whose CA has gone, and no other', async () => {
    await edge.apply(checking);
    await edge.delete('ConfigMap/default/ca');
    const answers = await Promise.all([ask(STRICT, alice), ask(FALLBACK, alice), ask(OTHER, bob), ask(LAX)]);
    expect(answers).toEqual(['closed', 'closed', 200, 200]);
  });
});
