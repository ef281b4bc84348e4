import * as z from 'zod';

const TEN_YEARS_IN_SECONDS = 10 * 365 * 86_400;

const count = z.int().min(0);
const strategy = z.enum(['ordered', 'round-robin', 'random']);

const secretKeyRef = z.strictObject({
  name: z.string().min(1).describe("A Secret in the model's namespace."),
  key: z.string().min(1).describe('The entry of that Secret that holds the provider key.'),
});

const rateLimit = z.strictObject({
  rpm: count.optional().describe('Requests per minute.'),
  rpd: count.optional().describe('Requests per day.'),
  tpm: count.optional().describe('Tokens per minute, prompt and completion together.'),
  tpd: count.optional().describe('Tokens per day, prompt and completion together.'),
  concurrency: count.optional().describe('Requests in progress at one time.'),
});

const customWindow = z.strictObject({
  seconds: z.int().min(1).max(TEN_YEARS_IN_SECONDS).describe('The length of the window.'),
  requests: count.describe('Requests allowed in that time.'),
});

const limits = z.strictObject({
  minute: count.optional().describe('Requests per minute.'),
  hour: count.optional().describe('Requests per hour.'),
  day: count.optional().describe('Requests per day.'),
  month: count.optional().describe('Requests per 30 days.'),
  custom: z.array(customWindow).optional().describe('Limits over windows of other lengths.'),
});

const providerModel = z.strictObject({
  name: z.string().min(1).describe("The provider's name for the model."),
  limits: limits.optional().describe('What each key may use of this model. All limits must hold. Default: none.'),
});

const frozenPair = z.strictObject({
  secretKeyRef: secretKeyRef.optional().describe('One of `keys`. Default: every key.'),
  model: z.string().min(1).optional().describe('The name of one of `models`. Default: every model.'),
  until: z.iso.datetime({ offset: true }).optional().describe('When the freeze ends, in RFC 3339. Default: never.'),
});

const baseURL = z
  .string()
  .regex(/^https?:\/\/[^\s/?#@]+([/?][^\s#]*)?$/, {
    error: 'must be an http or https URL with no user, password or fragment, such as https://api.example.com/v1',
    abort: true,
  })
  .refine((text) => URL.canParse(text), 'has an invalid host or port');

const modelFields = z.strictObject({
  ingressClassName: z.string().optional().describe('The ingress class whose AI gateway serves this model.'),
  name: z.string().min(1).max(253).optional().describe('The name that clients ask for. Default: `metadata.name`.'),
  baseURL: baseURL.describe(
    "The provider's API, up to but not including `/chat/completions`, `/responses` or `/messages`.",
  ),
  keys: z
    .array(z.strictObject({ secretKeyRef: secretKeyRef.describe('Where the key is kept.') }))
    .min(1)
    .describe('Provider keys.'),
  keyHeader: z
    .enum(['authorization', 'x-api-key'])
    .optional()
    .describe('Where a key is sent. Default: `x-api-key` for `/messages`, else `authorization`, as a Bearer token.'),
  models: z.array(providerModel).min(1).describe('Provider models that answer for this name.'),
  keyStrategy: strategy.optional().describe('Which key is tried first. Default: `ordered`.'),
  modelStrategy: strategy.optional().describe('Which provider model is tried first. Default: `ordered`.'),
  borrowing: z
    .boolean()
    .optional()
    .describe('When no pair has room, let a full window borrow from the next longer one. Default: false.'),
  frozen: z.array(frozenPair).optional().describe('Pairs of key and provider model that are not to be used.'),
  streamUsage: z
    .boolean()
    .optional()
    .describe('Ask for token usage in streams. Turn off if the provider rejects `stream_options`. Default: true.'),
  rateLimit: rateLimit.optional().describe('Limits on this model as a whole, over all consumers.'),
});

export type ModelSpec = z.infer<typeof modelFields>;
export type RateLimit = z.infer<typeof rateLimit>;
export type SecretKeyRef = z.infer<typeof secretKeyRef>;

export function isSameRef(a: SecretKeyRef, b: SecretKeyRef): boolean {
  return a.name === b.name && a.key === b.key;
}

function checkNames({ keys, models, frozen = [] }: ModelSpec, context: z.RefinementCtx): void {
  const report = (path: (string | number)[], message: string) => context.addIssue({ code: 'custom', path, message });
  const names = models.map(({ name }) => name);
  names.forEach((name, index) => {
    if (names.indexOf(name) < index) report(['models', index, 'name'], 'repeats an earlier model; remove one of them');
  });
  frozen.forEach(({ secretKeyRef: ref, model }, index) => {
    if (ref && !keys.some((key) => isSameRef(key.secretKeyRef, ref))) {
      report(['frozen', index, 'secretKeyRef'], 'must be one of spec.keys');
    }
    if (model !== undefined && !names.includes(model)) {
      report(['frozen', index, 'model'], `must be one of spec.models: ${names.join(', ')}`);
    }
  });
}

export const modelSpec = modelFields
  .superRefine(checkNames)
  .describe('A model that the AI gateway serves, and the provider keys and models behind it.');

export const consumerAi = z
  .strictObject({
    allowedModels: z
      .array(z.string().min(1))
      .optional()
      .describe(
        'The models that this consumer may call, by the names that clients ask for; `*` is all. Default: none.',
      ),
    rateLimit: rateLimit.optional().describe('Limits on this consumer, over all its keys and all models.'),
  })
  .describe("Access to the AI gateway, where the consumer's key-auth keys are its Bearer keys.");
