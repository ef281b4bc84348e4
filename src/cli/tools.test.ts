import { expect, test } from 'vitest';
import { app, resource, route, WEB } from '../translate/testing/objects.ts';
import { cli } from './testing/cli.ts';

test.each([
  [['--restricted'], true],
  [['--restricted', 'true'], true],
  [['--restricted', 'false'], false],
])('explain %j leaves the URL after it alone', async (flags, restricted) => {
  const plugins = [{ name: 'file-logger', config: { path: 'log' } }];
  const files = { 'all.yaml': [...app('web'), route('r', { plugins })] };
  const { stdout } = await cli(['explain', '--no-cluster', ...flags, 'http://a.test/'], files);
  expect([stdout.includes('a.test'), stdout.includes('restricted mode')]).toEqual([true, restricted]);
});

test('validate --strict fails a misspelt plugin', async () => {
  const files = { 'all.yaml': [...app('web'), route('r', { plugins: [{ name: 'limit-cuont' }] })] };
  expect(await cli(['validate', '--strict'], files)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('limit-count'),
  });
});

test.each([
  ['none', 1],
  ['9000,9100', 0],
])('with --stream-ports %s, validate of a rule for 9100 exits with %i', async (ports, code) => {
  const stream = [{ name: 'sql', protocol: 'TCP', match: { ingressPort: 9100 }, backend: WEB }];
  const files = { 'all.yaml': [...app('web'), resource('ApisixRoute', 'r', { stream })] };
  expect(await cli(['validate', '--stream-ports', ports], files)).toMatchObject({ code });
});
