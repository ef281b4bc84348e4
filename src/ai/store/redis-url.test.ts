import { once } from 'node:events';
import { createServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../lib/listen.ts';
import { Connection } from './connection.ts';
import { parseRedisUrl } from './redis-url.ts';

test('reads the nodes, the login and the database', () => {
  expect(parseRedisUrl('rediss+sentinel://me:p%40ss@first/2?master=main&node=[::1]:7')).toMatchObject({
    topology: 'sentinel',
    nodes: [
      { host: 'first', port: 26379 },
      { host: '::1', port: 7 },
    ],
    tls: { servername: 'first' },
    login: { username: 'me', password: 'p@ss' },
    db: 2,
  });
  expect(parseRedisUrl('rediss://127.0.0.1?family=4').tls).toEqual({});
  expect(parseRedisUrl('redis+cluster://first').tls).toBeUndefined();
});

test.each([
  'http://redis',
  'redis://',
  'redis://:100%@redis',
  'redis+cluster://a:1,b:2',
  'redis+cluster://a/1',
  'redis+cluster://a?nodes=b',
  'redis+cluster://a?node=b/c',
  'redis+sentinel://a',
  'redis+sentinel://a/main?master=main',
])('%s is refused', (url) => {
  expect(parseRedisUrl(url)).toBeUndefined();
});

test.each(['rediss://HOST', 'rediss+cluster://HOST', 'rediss+sentinel://HOST?master=main'])(
  '%s names the server in its handshake',
  async (url) => {
    const server = createServer({
      SNICallback: (name, done) => {
        server.emit('name', name);
        done(new Error('no certificate'));
      },
    });
    const { port } = await listen(server, { host: '127.0.0.1', port: 0 }, 'test');
    const connection = new Connection(url.replace('HOST', `localhost:${port}`));
    onTestFinished(() => {
      connection.close();
      server.close();
    });
    expect(await once(server, 'name')).toEqual(['localhost']);
  },
);
