import { asObject, type JsonObject } from '../../lib/json.ts';

export interface TokenUsage {
  prompt: number;
  completion: number;
  estimated: boolean;
}

interface Prompt {
  textBytes(names: readonly string[]): number;
}

export const BYTES_PER_TOKEN = 4;
const PROMPT_FIELDS = ['messages', 'tools', 'input', 'instructions', 'system'];
export const COMPLETION_FIELDS = ['choices', 'output', 'content'];
/** Encoded media, whose size says nothing of its tokens, and labels that no model wrote. */
export const NOT_TEXT = new Set([
  ...['image_url', 'input_audio', 'audio', 'file', 'file_data', 'source', 'signature', 'encrypted_content'],
  ...['logprobs', 'index', 'role', 'type', 'finish_reason'],
]);

function count(value: unknown): number | undefined {
  return Number.isSafeInteger(value) && (value as number) >= 0 ? (value as number) : undefined;
}

/** Anthropic leaves what it caches out of `input_tokens`. */
function inputTokens(usage: JsonObject): number | undefined {
  const input = count(usage.input_tokens);
  const cached = (count(usage.cache_creation_input_tokens) ?? 0) + (count(usage.cache_read_input_tokens) ?? 0);
  return input === undefined ? undefined : input + cached;
}

/** Reads the `usage` of any of the APIs. */
export function reportedUsage(usage: JsonObject): TokenUsage | undefined {
  const prompt = count(usage.prompt_tokens) ?? inputTokens(usage);
  const completion = count(usage.completion_tokens) ?? count(usage.output_tokens);
  const total = count(usage.total_tokens);
  if ((prompt ?? completion ?? total) === undefined) return undefined;
  const promptTokens = prompt ?? Math.max(0, (total ?? 0) - (completion ?? 0));
  // Some providers count reasoning in the total only.
  return { prompt: promptTokens, completion: Math.max(completion ?? 0, (total ?? 0) - promptTokens), estimated: false };
}

/** The bytes of text in a value of any depth. */
function textBytes(root: unknown): number {
  let bytes = 0;
  const pending = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value === 'string') bytes += Buffer.byteLength(value);
    else if (Array.isArray(value)) for (const item of value) pending.push(item);
    else for (const [name, child] of Object.entries(asObject(value))) if (!NOT_TEXT.has(name)) pending.push(child);
  }
  return bytes;
}

/** For when the provider reports nothing. Without it, hanging up just before the end of a stream would be free. */
export function estimatedUsage(prompt: Prompt | undefined, completionBytes: number): TokenUsage {
  const tokens = (bytes = 0) => Math.ceil(bytes / BYTES_PER_TOKEN);
  return { prompt: tokens(prompt?.textBytes(PROMPT_FIELDS)), completion: tokens(completionBytes), estimated: true };
}

/** Follows the tokens of a stream in any of the APIs. */
export class StreamMeter {
  /** Anthropic reports the prompt in its first event, and may leave it out of its last. */
  #opening: JsonObject = {};
  #reported: TokenUsage | undefined;
  #completionBytes = 0;

  add(event: JsonObject): void {
    this.#completionBytes += textBytes(event.choices ?? event.delta);
    if (event.type === 'message_start') this.#opening = asObject(asObject(event.message).usage);
    const usage = Object.entries(asObject(event.usage ?? asObject(event.response).usage));
    if (usage.length === 0) return;
    const given = Object.fromEntries(usage.filter(([, value]) => value !== null));
    this.#reported = reportedUsage({ ...this.#opening, ...given }) ?? this.#reported;
  }

  usage(prompt: Prompt | undefined): TokenUsage {
    if (this.#reported) return this.#reported;
    const estimate = estimatedUsage(prompt, this.#completionBytes);
    return { ...estimate, prompt: inputTokens(this.#opening) || estimate.prompt };
  }
}
