import type { IncomingMessage, ServerResponse } from 'node:http';
import { dialectOf } from '../apis/endpoints.ts';
import { drain } from '../body/read.ts';
import type { Exchange, Reply } from './call.ts';
import { parseObject } from './refusal.ts';
import { Standings } from './standings.ts';

function send({ request, response, dialect, standings }: Exchange, { status, headers, body }: Reply): void {
  drain(request);
  if (!response.headersSent) {
    response.writeHead(status, { ...headers, ...standings.headers(), 'content-length': Buffer.byteLength(body) });
    response.end(body);
  } else if (body.length === 0) response.end();
  else {
    // A stream under way cannot change its status.
    const json = parseObject(`${body}`);
    response.end(dialect.errorEvent(json?.error ? json : { error: json ?? { message: `${body}` } }));
  }
}

/** Sends what `answer` gives, and returns it. A client that leaves it unread for `stallMs` is dropped. */
export async function runExchange(
  request: IncomingMessage,
  response: ServerResponse,
  stallMs: number,
  answer: (exchange: Exchange) => Promise<Reply>,
): Promise<Reply> {
  const hangUp = new AbortController();
  const releases: (() => void)[] = [];
  const closed = new Promise<void>((resolve) => {
    const { socket } = request;
    const onClose = (): void => {
      socket.off('close', onClose);
      if (!response.writableEnded) hangUp.abort();
      resolve();
    };
    response.once('close', onClose);
    // A pipelined request that waits for its turn is not told that the connection has closed.
    if (!response.socket) socket.once('close', onClose);
  });
  const exchange: Exchange = {
    request,
    response,
    dialect: dialectOf(request),
    signal: hangUp.signal,
    standings: new Standings(),
    startedAt: performance.now(),
    atEnd: (release) => releases.push(release),
  };
  const reply = await answer(exchange);
  response.setTimeout(stallMs);
  send(exchange, reply);
  closed.then(() => {
    for (const release of releases) release();
  });
  return reply;
}
