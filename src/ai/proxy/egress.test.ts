import { EnvHttpProxyAgent } from 'undici';
import { expect, test } from 'vitest';
import { Egress } from './egress.ts';

test.each([
  ['10.0.0.0/8, fd00::/8', 'http://10.1.2.3', false],
  ['10.0.0.0/8, fd00::/8', 'http://[fd00::1]:8000', false],
  ['10.0.0.0/8, fd00::/8', 'http://192.0.2.1', true],
  ['a,*', 'https://provider.test', false],
  ['', 'http://localhost:11434', false],
  ['', 'https://provider.test', true],
])('with NO_PROXY=%s, %s is proxied: %s', (NO_PROXY, url, expected) => {
  const egress = new Egress({ HTTP_PROXY: 'proxy.test:3128', NO_PROXY });
  expect(egress.dispatcherFor(new URL(url)) instanceof EnvHttpProxyAgent).toBe(expected);
});

test('a range that is none is named', () => {
  expect(() => new Egress({ HTTP_PROXY: 'proxy.test', NO_PROXY: '10.0.0.0/80' })).toThrow(
    'NO_PROXY: 10.0.0.0/80 must be',
  );
});
