import { notStored, type Origin, type StoredResponses } from '../apis/stored-responses.ts';
import type { JsonBody } from '../body/json-body.ts';
import { foldCase } from '../body/outline.ts';
import type { Model } from '../catalog/catalog.ts';
import type { Hook } from '../proxy/call.ts';
import { ApiError } from '../proxy/errors.ts';

const CHECKED_FIELDS = ['previous_response_id', 'input', 'conversation', 'background', 'store'];

function unsupported(field: string, cure: string): ApiError {
  return new ApiError(400, 'unsupported_parameter', `The AI gateway does not take "${field}"; ${cure}`);
}

function checkFields(body: JsonBody): void {
  for (const name of body.names) {
    const folded = foldCase(name);
    if (folded !== name && CHECKED_FIELDS.includes(folded)) throw unsupported(name, `write "${folded}"`);
  }
  // The gateway cannot tell whose a conversation is, and would never see the tokens of a response in the background.
  if (body.value('conversation')) throw unsupported('conversation', 'use "previous_response_id"');
  if (body.value('background')) throw unsupported('background', 'use "stream" for a long answer');
}

/** The ids that a request names, the most telling first. For one that is `needed`, it has no content of its own. */
function references(body: JsonBody): { id: string; needed: boolean }[] {
  const previous = body.value('previous_response_id') ?? undefined;
  if (previous !== undefined && typeof previous !== 'string') throw unsupported('previous_response_id', 'give an id');
  const items = body.items.flatMap(({ ids, type, role }) =>
    ids.map((id) => ({ id, needed: type === 'item_reference' || !(type || role) })),
  );
  return [...(previous ? [{ id: previous, needed: true }] : []), ...items.reverse()];
}

export function keyOf(origin: Origin, model: Model | undefined): string {
  const key = model?.provider?.keyWith(origin.keyDigest);
  if (key !== undefined) return key;
  const message = `This was stored through model '${origin.model}', under a provider key that the model asked for lacks`;
  throw new ApiError(410, 'response_unreachable', `${message}; send the conversation in "input"`);
}

/** Lets a request name only what its own consumer has stored, and keeps it on the provider key that holds that. */
export function followUps(stored: StoredResponses): Hook {
  return async (call) => {
    const { body, model, consumer } = call;
    if (!call.route.endpoint.followsUp || !body) return undefined;
    checkFields(body);
    const named = references(body);
    const origins = await stored.originsOf(named.map(({ id }) => id));
    let preferred: string | undefined;
    for (const [at, { id, needed }] of named.entries()) {
      const origin = origins[at];
      if (origin ? origin.consumer !== consumer.id : needed) throw notStored(id);
      if (origin && needed) call.pinnedKey ??= keyOf(origin, model);
      else if (origin) preferred ??= model.provider?.keyWith(origin.keyDigest);
    }
    call.pinnedKey ??= preferred;

    const previous = body.value('previous_response_id') as string | null | undefined;
    const earlierTokens = previous ? await stored.tokensOf(previous) : 0;
    return async () => {
      const { usage, storedId } = call;
      // Else hanging up just before the end would make the stored prompt free. The later hooks count this sum.
      if (usage?.estimated) usage.prompt += earlierTokens;
      if (usage && storedId) await stored.recordTokens(storedId, usage.prompt + usage.completion);
    };
  };
}
