import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { gateway, gatewayClass, HTTP_LISTENER } from '../../translate/testing/gateway-api.ts';
import { app, resource } from '../../translate/testing/objects.ts';
import { cli } from '../testing/cli.ts';

const route = (name: string, parentRef: object = { name: 'edge' }, spec: object = {}) =>
  resource('HTTPRoute', name, {
    parentRefs: [parentRef],
    rules: [{ matches: [{ path: { value: `/${name}` } }], backendRefs: [{ name: 'web', port: 80 }] }],
    ...spec,
  });
const files = (...objects: (object | object[])[]) => ({ 'all.yaml': [...objects.flat(), ...app('web')] });
const TWO = files(gateway(), gateway(undefined, {}, 'side'), route('cart'), route('admin', { name: 'side' }));

describe('validate', () => {
  test('needs no flag, and no class in the files', async () => {
    expect(await cli(['validate', '--strict'], TWO)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('No problems'),
    });
  });

  test('names the field of a fault in any Gateway', async () => {
    const { code, stdout } = await cli(
      ['validate'],
      files(
        gateway(),
        gateway([{ ...HTTP_LISTENER, protocol: 'FTP' }], {}, 'side'),
        route('cart', { name: 'edge', port: 81 }),
      ),
    );
    expect(stdout).toMatch(/error: Gateway default\/side: spec.listeners\[0\].protocol: must be one of/);
    expect(stdout).toMatch(/error: HTTPRoute default\/cart: spec.parentRefs\[0\]: .* no listener on port 81/);
    expect(code).toBe(1);
  });

  test.each([
    { name: 'far', namespace: 'infra', sectionName: 'https' },
    { kind: 'ListenerSet', name: 'far' },
  ])('checks a route whose parent %j is not in the files', async (parentRef) => {
    const sound = await cli(['validate'], files(route('cart', parentRef)));
    expect(sound.stdout).toMatch(
      /warning: .*spec.parentRefs\[0\]: \w+ \w+\/far is not in the files\n\n0 errors, 1 warning/,
    );
    const faulty = await cli(['validate'], files(route('cart', parentRef, { rules: [{ matchs: [] }] })));
    expect([faulty.code, faulty.stdout]).toEqual([1, expect.stringContaining('spec.rules[0].matchs')]);
  });

  test("passes over another controller's Gateway and its routes, and warns of a class that it cannot see", async () => {
    const theirs = [gateway([{ ...HTTP_LISTENER, protocol: 'FTP' }], { gatewayClassName: 'x' }), route('cart')];
    expect((await cli(['validate', '--strict'], files(theirs, gatewayClass('x', 'example.com/x')))).code).toBe(0);
    expect((await cli(['validate'], files(theirs))).stdout).toContain('GatewayClass x is not in the files');
  });

  test('checks a policy that no route uses', async () => {
    const policy = resource('BackendTLSPolicy', 'p', { targetRefs: [{ group: '', kind: 'Service', name: 'web' }] });
    expect((await cli(['validate'], files(policy))).stdout).toContain('spec.validation: is required');
  });
});

describe('translate', () => {
  test('gives the objects of one Gateway', async () => {
    const { stdout } = await cli(['translate', '--gateway', 'side'], TWO);
    expect([stdout.includes('/admin'), stdout.includes('/cart')]).toEqual([true, false]);
  });

  test('asks which is meant', async () => {
    await expect(cli(['translate'], TWO)).rejects.toThrow('name one of default/edge, default/side');
    await expect(cli(['translate', '--gateway', 'other/edge'], TWO)).rejects.toThrow('other/edge is not a Gateway');
  });
});

describe('explain', () => {
  const listeners = [
    HTTP_LISTENER,
    { ...HTTP_LISTENER, name: 'alt', port: 8080 },
    { ...HTTP_LISTENER, name: 'shop', hostname: 'shop.test' },
  ];
  const FILES = files(gateway(listeners), route('cart', { name: 'edge', sectionName: 'http' }));

  test("goes by the listener of the URL's port and host", async () => {
    const taken = await cli(['explain', 'http://any.test/cart/1'], FILES);
    expect([taken.code, taken.stdout]).toEqual([
      0,
      expect.stringMatching(/✓ HTTPRoute default\/cart[\s\S]*Service default\/web:80/),
    ]);
    expect((await cli(['explain', 'http://any.test:8080/cart/1'], FILES)).code).toBe(1);
    const isolated = await cli(['explain', 'http://shop.test/cart/1'], FILES);
    expect([isolated.code, isolated.stdout]).toEqual([1, expect.stringContaining('answers 404')]);
    await expect(cli(['explain', 'https://any.test/'], FILES)).rejects.toThrow(
      'it takes http on port 80, http on port 8080',
    );
  });

  test('takes the name of a Gateway as a word of its own', async () => {
    const { code, stdout } = await cli(['explain', 'http://any.test/admin', '--gateway', 'side'], TWO);
    expect([code, stdout]).toEqual([0, expect.stringContaining('HTTPRoute default/admin')]);
  });

  test('judges regular expressions, and the names of headers as they are sent', async () => {
    const pattern = (value: string) => ({ type: 'RegularExpression', value });
    const matches = [{ path: pattern('/v[0-9]/.+'), headers: [{ name: 'X-Tier', ...pattern('gold|silver') }] }];
    const rules = [{ matches, backendRefs: [{ name: 'web', port: 80 }] }];
    const manifests = files(gateway(), route('api', undefined, { rules }));
    const resultOf = async (path: string, header = 'X-Tier: gold') => {
      const { stdout } = await cli(['explain', `http://any.test${path}`, '-H', header, '-o', 'json'], manifests);
      return JSON.parse(stdout).result;
    };
    expect(await resultOf('/v1/cart')).toBe('matched');
    expect(await resultOf('/v1/a%0Ab')).toBe('matched');
    expect(await resultOf('/v12/cart')).toBe('unmatched');
    expect(await resultOf('/v1/cart', 'X-Tier: golden')).toBe('unmatched');
    expect(await resultOf('/v1/cart', 'X_Tier: gold')).toBe('unmatched');
  });
});

test('examples/gateway-api lacks only the Secret that it says to make', async () => {
  const pathOf = (example: string) => fileURLToPath(new URL(`../../../examples/${example}`, import.meta.url));
  const { stdout } = await cli(['validate', '-f', pathOf('quickstart/app.yaml')], pathOf('gateway-api'));
  expect(stdout).toMatch(/^.*Secret default\/edge-tls.*\n\n0 errors, 1 warning/);
});
