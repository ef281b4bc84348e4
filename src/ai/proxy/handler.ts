import type { IncomingMessage, ServerResponse } from 'node:http';
import { isObject } from '../../lib/json.ts';
import { type Route, routeOf } from '../apis/endpoints.ts';
import { describeModels, modelNotFound } from '../apis/models.ts';
import { notStored } from '../apis/stored-responses.ts';
import { JsonBody } from '../body/json-body.ts';
import { readBody, tooLarge } from '../body/read.ts';
import type { Catalog, Model } from '../catalog/catalog.ts';
import type { Consumer } from '../catalog/consumer.ts';
import { modelNotAllowed } from '../hooks/allowed-models.ts';
import { keyOf } from '../hooks/follow-ups.ts';
import { refuseIfSpent } from '../hooks/rate-limit.ts';
import type { Store } from '../store/store.ts';
import type { Call, Exchange, Hook, Reply } from './call.ts';
import { ApiError, comeBackIn } from './errors.ts';
import { runExchange } from './exchange.ts';
import type { Forwarding } from './forward.ts';
import { errorReply, jsonReply, runPipeline } from './pipeline.ts';

/** About what the sockets and state of a request take. It bounds their number. */
const REQUEST_BYTES = 32 * 1024;
/** Reading a body up to this size costs less than a trip to Redis. */
const SMALL_BODY = 64 * 1024;

export interface ProxyOptions extends Forwarding {
  /** Undefined until the models and consumers have all been read. */
  catalog(): Catalog | undefined;
  hooks: readonly Hook[];
  store: Store;
  maxBodyBytes: number;
}

/** A request whose URL and key are good. */
type Visit = Exchange & { route: Route; consumer: Consumer };

function authenticate({ headers }: IncomingMessage, catalog: Catalog): Consumer {
  const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  const keys = [bearer, headers['x-api-key']].filter((key) => typeof key === 'string');
  const consumer = keys.map((key) => catalog.consumerWith(key)).find(Boolean);
  if (consumer) return consumer;
  const missing = 'Missing API key; send it as "Authorization: Bearer <key>" or "x-api-key: <key>"';
  throw new ApiError(401, 'invalid_api_key', keys.length > 0 ? 'Invalid API key' : missing, {
    'www-authenticate': 'Bearer',
  });
}

function findModel(name: unknown, catalog: Catalog): Model {
  if (typeof name !== 'string' || name === '') {
    throw new ApiError(400, 'missing_model', 'The request needs the field "model"; /v1/models lists the names');
  }
  const model = catalog.models.get(name);
  if (!model) throw modelNotFound(400, name);
  return model;
}

/** Whatever can be refused without the body is refused before it is read. */
async function callWithBody(visit: Visit, catalog: Catalog, options: ProxyOptions): Promise<Call> {
  const { request, response, consumer, route } = visit;
  const { maxBodyBytes, budget, store } = options;
  const stated = Number(request.headers['content-length'] ?? Number.NaN);
  if (stated > maxBodyBytes) throw tooLarge(maxBodyBytes);
  if (Number.isNaN(stated) || stated > SMALL_BODY) {
    if (!consumer.mayUseAny) throw modelNotAllowed('any model');
    await refuseIfSpent(consumer.quota, store, visit.standings);
  }

  const allowance = budget.allowance(consumer.id, 'request');
  allowance.growTo(stated || 0);
  const body = new JsonBody(allowance, stated || maxBodyBytes, route.endpoint.followsUp && 'input');
  visit.atEnd(() => body.release());
  if (request.headers.expect) response.writeContinue();
  await readBody(request, body, maxBodyBytes, options.timeoutMs);

  // The gateway adds to this field, and must not take its own failure at that for the provider's.
  if (!isObject(body.value('stream_options') ?? {})) {
    const message = '"stream_options" must be an object such as {"include_usage": true}';
    throw new ApiError(400, 'invalid_stream_options', message);
  }
  return { ...visit, body, model: findModel(body.value('model'), catalog) };
}

async function callForStored(visit: Visit, catalog: Catalog, { stored }: ProxyOptions): Promise<Call> {
  const { id = '' } = visit.route;
  const [origin] = await stored.originsOf([id]);
  const model = origin && catalog.models.get(origin.model);
  if (origin?.consumer !== visit.consumer.id || !model) throw notStored(id);
  return { ...visit, model, pinnedKey: keyOf(origin, model) };
}

/** Answers one request to the public listener. Resolves once its counts are settled, and never rejects. */
export async function handle(request: IncomingMessage, response: ServerResponse, options: ProxyOptions): Promise<void> {
  // Only names from the catalog become labels, so clients cannot make the metrics grow.
  const labels = { endpoint: '', consumer: '', model: '' };

  const answer = async (exchange: Exchange): Promise<Reply> => {
    const route = routeOf(request);
    const { path, subject } = route.endpoint;
    labels.endpoint = path;
    const catalog = options.catalog();
    if (!catalog) throw new ApiError(503, 'not_ready', 'The AI gateway is starting', comeBackIn(0));
    const consumer = authenticate(request, catalog);
    labels.consumer = consumer.id;
    if (subject === 'catalog') return jsonReply(200, describeModels(catalog, consumer, exchange.dialect, route.id));

    const place = options.budget.allowance(consumer.id, 'request');
    place.growTo(REQUEST_BYTES);
    exchange.atEnd(place.close);
    const prepare = subject === 'body' ? callWithBody : callForStored;
    const call = await prepare({ ...exchange, route, consumer }, catalog, options);
    labels.model = call.model.name;
    return runPipeline(call, options.hooks, options);
  };

  const { status } = await runExchange(request, response, options.timeoutMs, (exchange) =>
    answer(exchange).catch((error) => errorReply(error, exchange.dialect, options.log)),
  );
  options.metrics.requests.inc({ ...labels, status });
}
