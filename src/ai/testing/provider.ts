import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { answerMessages, answerResponses } from './other-apis.ts';

export const USAGE = { prompt_tokens: 10, completion_tokens: 20, total_tokens: 30 };

export const event = (data: unknown) => `data: ${typeof data === 'string' ? data : JSON.stringify(data)}\n\n`;
export const word = (content: string) =>
  event({ object: 'chat.completion.chunk', choices: [{ index: 0, delta: { content } }] });

/** One request to the provider, with the means to answer it in steps. */
export class ProviderCall {
  readonly key: string;
  readonly body: any;
  cancelled = false;

  constructor(
    readonly url: string,
    readonly headers: IncomingHttpHeaders,
    readonly text: string,
    readonly response: ServerResponse,
  ) {
    this.key = headers.authorization?.replace('Bearer ', '') ?? `${headers['x-api-key']}`;
    this.body = JSON.parse(text || '{}');
    response.once('close', () => {
      this.cancelled = !response.writableEnded;
    });
  }

  json(status: number, body: unknown, headers = {}) {
    this.response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
  }

  write(events: string | Buffer) {
    if (!this.response.headersSent) this.response.writeHead(200, { 'content-type': 'text/event-stream' });
    return new Promise((resolve) => this.response.write(events, resolve));
  }

  endStream() {
    if (this.body.stream_options?.include_usage) this.write(event({ choices: [], usage: USAGE }));
    this.response.end(event('[DONE]'));
  }

  /** Answers as OpenAI or Anthropic would. */
  answer() {
    const { model, stream } = this.body;
    if (this.url.includes('/responses')) answerResponses(this);
    else if (this.url.includes('/messages')) answerMessages(this);
    else if (stream) {
      this.write(word('Hello') + word(' there'));
      this.endStream();
    } else if (this.url.includes('/embeddings')) {
      const vector = new Float32Array([0.5, 0.25]);
      const embedding =
        this.body.encoding_format === 'base64' ? Buffer.from(vector.buffer).toString('base64') : [...vector];
      this.json(200, { model, data: [{ index: 0, embedding }], usage: { prompt_tokens: 4, total_tokens: 4 } });
    } else {
      const choices = [{ index: 0, message: { role: 'assistant', content: 'Hello there' }, finish_reason: 'stop' }];
      this.json(200, { object: 'chat.completion', model, choices, usage: USAGE });
    }
  }
}

/** A provider on loopback. Replace `onCall` to make it slow or faulty. */
export async function startProvider(host = '127.0.0.1') {
  const server = createServer(async (request, response) => {
    const call = new ProviderCall(request.url, request.headers, await text(request), response);
    provider.calls.push(call);
    provider.onCall(call);
  });
  await once(server.listen({ port: 0, host, backlog: 4096 }), 'listening');
  const provider = {
    baseURL: `http://${host}:${(server.address() as AddressInfo).port}/v1`,
    calls: [] as ProviderCall[],
    onCall: (call: ProviderCall): unknown => call.answer(),
    /** Leaves the answers to the test. */
    hold() {
      provider.onCall = () => {};
    },
    close() {
      server.close().closeAllConnections();
    },
  };
  return provider;
}
