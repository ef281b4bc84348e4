// What a provider answers in OpenAI's Responses API and in Anthropic's Messages API. An answer costs 30 tokens.
import { randomUUID } from 'node:crypto';
import type { ProviderCall } from './provider.ts';

export const typed = (type: string, fields = {}) => `event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`;

export function responseEvents() {
  const part = { type: 'output_text', text: 'Hello there', annotations: [] };
  const item = { id: `msg_${randomUUID()}`, type: 'message', role: 'assistant', content: [part] };
  const usage = { input_tokens: 10, output_tokens: 20, total_tokens: 30 };
  const response = { id: `resp_${randomUUID()}`, object: 'response', error: null, output: [item], usage };
  const at = { output_index: 0, content_index: 0 };
  const events = [
    typed('response.created', { response: { ...response, output: [], usage: null } }),
    typed('response.output_item.added', { ...at, item: { ...item, content: [] } }),
    typed('response.content_part.added', { ...at, part: { ...part, text: '' } }),
    typed('response.output_text.delta', { ...at, delta: part.text }),
    typed('response.completed', { response }),
  ];
  return { response, events };
}

export function answerResponses(call: ProviderCall) {
  const { response, events } = responseEvents();
  const [, id, rest] = /\/responses\/([^/?]+)(\/input_items)?/.exec(call.url) ?? [];
  if (call.body.stream) call.write(events.join('')).then(() => call.response.end());
  else if (rest) call.json(200, { object: 'list', data: [{ id: 'msg_input' }], has_more: false });
  else if (id === 'input_tokens') call.json(200, { object: 'response.input_tokens', input_tokens: 10 });
  else call.json(200, { ...response, id: id ?? response.id });
}

const usage = { input_tokens: 4, cache_read_input_tokens: 6, output_tokens: 20 };
const MESSAGE = {
  id: 'msg_1',
  type: 'message',
  role: 'assistant',
  content: [{ type: 'text', text: 'Hello there' }],
  usage,
};

export const MESSAGE_EVENTS = [
  typed('message_start', { message: { ...MESSAGE, content: [], usage: { ...usage, output_tokens: 1 } } }),
  typed('content_block_start', { index: 0, content_block: { type: 'text', text: '' } }),
  typed('ping'),
  typed('content_block_delta', { index: 0, delta: { type: 'text_delta', text: 'Hello there' } }),
  typed('content_block_stop', { index: 0 }),
  typed('message_delta', { delta: { stop_reason: 'end_turn' }, usage: { input_tokens: null, output_tokens: 20 } }),
  typed('message_stop'),
];

export function answerMessages(call: ProviderCall) {
  if (call.url.endsWith('/count_tokens')) call.json(200, { input_tokens: 10 });
  else if (call.body.stream) call.write(MESSAGE_EVENTS.join('')).then(() => call.response.end());
  else call.json(200, MESSAGE, { 'request-id': 'req_1' });
}
