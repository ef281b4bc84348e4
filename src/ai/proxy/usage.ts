import { asObject, type JsonObject } from '../../lib/json.ts';

export interface TokenUsage {
  prompt: number;
  completion: number;
  estimated: boolean;
}

const BYTES_PER_TOKEN = 4;
/** Encoded media, whose size says nothing of its tokens, and labels that no model wrote. */
const NOT_TEXT = new Set(['image_url', 'input_audio', 'audio', 'file', 'logprobs', 'index', 'role', 'finish_reason']);

function count(value: unknown): number | undefined {
  return Number.isSafeInteger(value) && (value as number) >= 0 ? (value as number) : undefined;
}

export function reportedUsage(answer: JsonObject): TokenUsage | undefined {
  const usage = asObject(answer.usage);
  const [prompt, completion, total] = [usage.prompt_tokens, usage.completion_tokens, usage.total_tokens].map(count);
  if ((prompt ?? completion ?? total) === undefined) return undefined;
  const promptTokens = prompt ?? Math.max(0, (total ?? 0) - (completion ?? 0));
  // Some providers count reasoning in the total only.
  return { prompt: promptTokens, completion: Math.max(completion ?? 0, (total ?? 0) - promptTokens), estimated: false };
}

/** The bytes of text in a value of any depth. A number is taken for a token's id. */
export function textBytes(root: unknown): number {
  let bytes = 0;
  const pending = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value === 'string') bytes += Buffer.byteLength(value);
    else if (typeof value === 'number') bytes += BYTES_PER_TOKEN;
    else if (Array.isArray(value)) for (const item of value) pending.push(item);
    else for (const [name, child] of Object.entries(asObject(value))) if (!NOT_TEXT.has(name)) pending.push(child);
  }
  return bytes;
}

/** For when the provider reports nothing. Without it, hanging up just before the end of a stream would be free. */
export function estimatedUsage({ messages, tools, input }: JsonObject, completionBytes: number): TokenUsage {
  const tokens = (bytes: number) => Math.ceil(bytes / BYTES_PER_TOKEN);
  return { prompt: tokens(textBytes([messages, tools, input])), completion: tokens(completionBytes), estimated: true };
}
