import { once } from 'node:events';
import { type Agent, createServer, request, type ServerResponse } from 'node:http';
import { finished } from 'node:stream/promises';
import { event, word } from '../../src/ai/testing/provider.ts';
import { listen } from '../../src/lib/listen.ts';

export function answer(response: ServerResponse): void {
  response.writeHead(200, { 'content-type': 'text/event-stream' }).end(word('Hello') + event('[DONE]'));
}

export async function startProvider(onRead: (response: ServerResponse) => void) {
  const server = createServer((incoming, response) => incoming.resume().on('end', () => onRead(response)));
  const { port } = await listen(server, { host: '127.0.0.1', port: 0, backlog: 4096 }, 'provider');
  return { server, baseURL: `http://127.0.0.1:${port}/v1` };
}

/** The status, once the whole body has been sent and the whole answer read. */
export async function send(url: string, name: string, body: Buffer, agent?: Agent): Promise<number> {
  const sending = request(`${url}/v1/chat/completions`, {
    agent,
    method: 'POST',
    headers: { 'x-api-key': `${name}-key` },
  });
  const [[response]] = await Promise.all([once(sending, 'response'), once(sending.end(body), 'finish')]);
  await finished(response.resume());
  return response.statusCode;
}
