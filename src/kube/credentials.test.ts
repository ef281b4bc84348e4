import { readFileSync, rmSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { makeCa, makeCertificate } from '../../test/cluster/certificates.ts';
import { CredentialSource } from './credentials.ts';
import { scratchFiles, scriptedServer, until, WIDGETS } from './testing/scripted-server.ts';

const lastAuthorization = (server) => server.requests.at(-1).incoming.headers.authorization;
const base64 = (text: string) => Buffer.from(text).toString('base64');

function skipAhead(ms: number) {
  const now = performance.now.bind(performance);
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + ms);
  onTestFinished(() => spy.mockRestore());
}

/** A plugin that notes each run in a file, and whose token names the run. */
function plugin(status = {}) {
  const runs = scratchFiles().write('runs', '');
  const script = `
    const fs = require('fs');
    fs.appendFileSync(process.env.RUNS, process.env.KUBERNETES_EXEC_INFO + '\\n');
    const token = 'run-' + fs.readFileSync(process.env.RUNS, 'utf8').trim().split('\\n').length;
    console.log(JSON.stringify({ status: { token, ...${JSON.stringify(status)} } }));`;
  const apiVersion = 'client.authentication.k8s.io/v1';
  const exec = { apiVersion, command: process.execPath, args: ['-e', script], env: [{ name: 'RUNS', value: runs }] };
  return {
    exec,
    runs: () =>
      readFileSync(runs, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
  };
}

test('a rotated token is picked up after a minute', async () => {
  const { write } = scratchFiles();
  const server = await scriptedServer((request) => request.list('1'));
  const client = server.client({ user: { tokenFile: write('token', 'old\n') } });
  await client.list(WIDGETS);
  expect(lastAuthorization(server)).toBe('Bearer old');
  write('token', 'new\n');
  skipAhead(61_000);
  await until(async () => {
    await client.list(WIDGETS);
    expect(lastAuthorization(server)).toBe('Bearer new');
  });
});

test('a token file that vanishes leaves the known token in use', async () => {
  const tokenFile = scratchFiles().write('token', 'old');
  const server = await scriptedServer((request) => request.list('1'));
  const client = server.client({ user: { tokenFile } });
  await client.list(WIDGETS);
  rmSync(tokenFile);
  skipAhead(61_000);
  await client.list(WIDGETS);
  await client.list(WIDGETS);
  expect(lastAuthorization(server)).toBe('Bearer old');
});

test('a refused token is read anew at once, and tried once', async () => {
  const { write } = scratchFiles();
  let valid = 'Bearer old';
  const server = await scriptedServer((request) =>
    request.incoming.headers.authorization === valid ? request.list('1') : request.answer(401),
  );
  const client = server.client({ user: { tokenFile: write('token', 'old') } });
  await client.list(WIDGETS);
  write('token', 'new');
  valid = 'Bearer new';
  await client.list(WIDGETS);
  valid = 'none';
  await expect(client.list(WIDGETS)).rejects.toMatchObject({ status: 401 });
  expect(server.requests).toHaveLength(5);
});

test('an exec plugin runs once for many requests, and again when its token is refused', async () => {
  const { exec, runs } = plugin({ expirationTimestamp: '2999-01-01T00:00:00Z' });
  let valid = 'Bearer run-1';
  const server = await scriptedServer((request) =>
    request.incoming.headers.authorization === valid ? request.list('1') : request.answer(401),
  );
  const client = server.client({ user: { exec: { ...exec, provideClusterInfo: true } } });
  const several = () => Promise.all([1, 2, 3].map(() => client.list(WIDGETS)));
  await several();
  valid = 'Bearer run-2';
  await several();
  const spec = { interactive: false, cluster: { server: server.url } };
  expect(runs()).toEqual(Array(2).fill({ apiVersion: exec.apiVersion, kind: 'ExecCredential', spec }));
});

test('a failing plugin is named, with what it said', async () => {
  const exec = { command: process.execPath, args: ['-e', 'console.error("please log in"); process.exit(1)'] };
  const client = (await scriptedServer()).client({ user: { exec } });
  await expect(client.list(WIDGETS)).rejects.toThrow(`plugin ${process.execPath} failed: please log in`);
});

test("a plugin's prompt is shown while it waits", async () => {
  const { folder, write } = scratchFiles();
  const script = `
    console.error('open the browser');
    const answer = () => process.stdout.write('{"status":{"token":"late"}}', () => process.exit());
    setInterval(() => require('fs').existsSync(process.argv[1]) && answer(), 20);`;
  const shown = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => shown.mockRestore());
  const server = await scriptedServer((request) => request.list('1'));
  const exec = { command: process.execPath, args: ['-e', script, `${folder}/logged-in`] };
  const listed = server.client({ user: { exec } }).list(WIDGETS);
  await until(() => expect(shown).toHaveBeenCalledWith('open the browser\n'));
  write('logged-in', '');
  expect([await listed, lastAuthorization(server)]).toEqual([[], 'Bearer late']);
});

test.each([
  [undefined, 1],
  ['2000-01-01T00:00:00Z', 2],
])('a token that expires at %s has been asked for %i times after a minute', async (expirationTimestamp, times) => {
  const { exec } = plugin({ expirationTimestamp });
  const source = new CredentialSource({ cluster: {}, user: { exec } } as any, new AbortController().signal);
  const first = await source.current();
  skipAhead(61_000);
  await until(async () => expect(await source.current()).not.toBe(first));
  expect((await source.current()).headers.Authorization).toBe(`Bearer run-${times}`);
});

test.each([
  [{ command: 'no-such-plugin', installHint: 'Ask your team' }, 'it is not installed. Ask your team'],
  [{ command: 'echo', args: ['{"status":{"tokn":"hunter2"}}'] }, /with a certificate and its key$/],
  [{ command: 'echo', interactiveMode: 'Always' }, 'standard input is not a terminal'],
])('the plugin %j fails with the cause, and is not run beside a token', async (exec, cause) => {
  const server = await scriptedServer((request) => request.list('1'));
  await expect(server.client({ user: { exec } }).list(WIDGETS)).rejects.toThrow(cause);
  expect(await server.client({ user: { exec, token: 'stored' } }).list(WIDGETS)).toEqual([]);
});

test('an intermediate CA is trusted for what it signed alone, and an address can be the server name', async () => {
  const root = await makeCa();
  const [ca, sibling] = await Promise.all(['ours', 'theirs'].map((name) => makeCa(name, { ca: root })));
  const { cert, key } = await makeCertificate(['10.96.0.1', 'fd00::1'], { ca });
  const server = await scriptedServer((request) => request.list('1'), { cert: cert + ca.cert, key });
  const list = async (pem: string, name = '10.96.0.1') =>
    server.client({ cluster: { 'certificate-authority-data': base64(pem), 'tls-server-name': name } }).list(WIDGETS);
  expect([await list(ca.cert), await list(root.cert), await list(ca.cert, 'fd00::1')]).toEqual([[], [], []]);
  await expect(list(sibling.cert)).rejects.toThrow('issuer');
  await expect(list(ca.cert, '10.96.0.2')).rejects.toThrow('altnames');
  await expect(list('not PEM')).rejects.toThrow('holds no PEM certificate');
});

test('an OIDC token that is still valid is sent', async () => {
  const token = `${btoa('{}')}.${Buffer.from('{"exp":99999999999}').toString('base64url')}.signature`;
  const server = await scriptedServer((request) => request.list('1'));
  await server.client({ user: { 'auth-provider': { name: 'oidc', config: { 'id-token': token } } } }).list(WIDGETS);
  expect(lastAuthorization(server)).toBe(`Bearer ${token}`);
});

test('impersonation is passed on', async () => {
  const server = await scriptedServer((request) => request.list('1'));
  await server.client({ user: { token: 't', as: 'reader', 'as-groups': ['a', 'b'] } }).list(WIDGETS);
  expect(server.requests[0].incoming.headersDistinct).toMatchObject({
    'impersonate-user': ['reader'],
    'impersonate-group': ['a', 'b'],
  });
});

test('TLS checks the CA and the server name, and presents a certificate from a file or a plugin', async () => {
  const ca = await makeCa();
  const [serving, own] = await Promise.all(['api.test', 'operator'].map((name) => makeCertificate([name], { ca })));
  const tls = { cert: serving.cert, key: serving.key, ca: ca.cert, requestCert: true };
  const server = await scriptedServer((request) => request.list('1'), tls);
  const list = (cluster, user) => server.client({ cluster, user }).list(WIDGETS);
  const trusted = { 'certificate-authority-data': base64(ca.cert), 'tls-server-name': 'api.test' };
  const files = { 'client-certificate': own.certFile, 'client-key': own.keyFile };

  expect(await list(trusted, files)).toEqual([]);
  expect(
    await list(trusted, { exec: plugin({ clientCertificateData: own.cert, clientKeyData: own.key }).exec }),
  ).toEqual([]);
  expect(await list({ 'insecure-skip-tls-verify': true }, files)).toEqual([]);
  await expect(list({ 'certificate-authority': ca.certFile }, files)).rejects.toThrow('altnames');
  await expect(list({ 'tls-server-name': 'api.test' }, files)).rejects.toThrow('certificate');
  await expect(list(trusted, {})).rejects.toThrow();
  expect(server.requests).toHaveLength(3);
});
