import type { Dispatcher } from 'undici';
import { asObject } from '../../lib/json.ts';
import type { MemoryBudget } from '../body/budget.ts';
import { JsonBody } from '../body/json-body.ts';
import { NotJsonError } from '../body/scanner.ts';
import { inTurns } from '../body/turns.ts';
import type { Redactor } from '../catalog/redact.ts';
import type { Call, Reply } from './call.ts';
import { ApiError } from './errors.ts';
import { errorIn, ProviderRefusal, statusOf } from './refusal.ts';
import { COMPLETION_FIELDS, estimatedUsage, reportedUsage } from './usage.ts';

const LARGEST_ANSWER = 128 * 2 ** 20;
const LARGEST_ERROR = 2 ** 20;

/** A provider's answer whose headers have come. */
export interface Answer {
  source: Dispatcher.ResponseData;
  /** Those that the client is to get. */
  headers: Record<string, string>;
  redact: Redactor;
  /** Set if the provider stores this answer. */
  recordIds: ((ids: unknown[]) => Promise<void>) | undefined;
}

export async function readRefusal({ source, headers, redact }: Answer): Promise<ProviderRefusal> {
  const { statusCode: status, body } = source;
  const chunks: Buffer[] = [];
  // The body could not change what these mean, and is not waited for.
  if (status < 400 || status >= 500 || status === 401 || status === 429) body.dump().catch(() => {});
  else {
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      if (size > LARGEST_ERROR) break;
      chunks.push(chunk);
    }
  }
  const text = Buffer.concat(chunks).toString();
  return new ProviderRefusal({ status, headers, body: redact.error(text) }, errorIn(text), source.headers);
}

async function fill(body: JsonBody, chunks: AsyncIterable<Buffer>): Promise<void> {
  try {
    for await (const chunk of inTurns(chunks)) {
      if (body.bytes.length + chunk.length > LARGEST_ANSWER) {
        throw new Error(`the answer is larger than ${LARGEST_ANSWER} bytes`);
      }
      body.append(chunk);
    }
    body.end();
  } catch (error) {
    throw error instanceof NotJsonError ? new Error('the answer is not a JSON object; check spec.baseURL') : error;
  }
}

/** Reads an answer that is no stream. */
export async function readAnswer(call: Call, answer: Answer, budget: MemoryBudget): Promise<Reply> {
  const { source, headers, redact, recordIds } = answer;
  if (source.statusCode === 204 && call.route.method === 'DELETE') return { status: 204, headers, body: '' };
  const allowance = budget.allowance(call.consumer.id, 'answer');
  const body = new JsonBody(allowance, LARGEST_ANSWER, recordIds && 'output');
  const estimate = () => estimatedUsage(call.body, body.textBytes(COMPLETION_FIELDS));
  let reply: Reply;
  try {
    await fill(body, source.body);
    const error = body.value('error');
    // A response that has failed is still a response, with an id and usage.
    if (error && body.value('object') !== 'response') {
      const refusal = { status: statusOf(asObject(error)), headers, body: redact.error(`${body.bytes}`) };
      throw new ProviderRefusal(refusal, asObject(error), source.headers);
    }
    if (call.response.headersSent) throw new Error('the answer is not a stream');
    call.usage = reportedUsage(asObject(body.value('usage'))) ?? estimate();
    await recordIds?.([body.value('id'), ...body.items.flatMap(({ ids }) => ids)]);
    reply = { status: source.statusCode, headers, body: redact.copyOfAnswer(body.bytes) };
  } catch (error) {
    // There was no room for the answer, but the provider has done the work.
    if (error instanceof ApiError) call.usage = estimate();
    throw error;
  } finally {
    body.release();
  }
  // The copy takes the body's place until the client has it.
  call.body?.release();
  allowance.growTo(reply.body.length);
  call.atEnd(allowance.close);
  return reply;
}
