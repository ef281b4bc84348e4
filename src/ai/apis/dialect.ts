import type { IncomingHttpHeaders } from 'node:http';
import type { JsonObject } from '../../lib/json.ts';
import type { Model } from '../catalog/catalog.ts';
import type { ApiError } from '../proxy/errors.ts';

/** What differs between the APIs that the gateway serves. It translates none into another. */
export interface Dialect {
  /** Where the provider expects its key, unless the model says otherwise. */
  keyHeader: 'authorization' | 'x-api-key';
  /** Those of the client's headers that are part of the request's meaning. */
  passedHeaders(headers: IncomingHttpHeaders): Record<string, string>;
  errorBody(error: ApiError): JsonObject;
  /** An error's body as the last event of a stream, in the form that the API's own clients raise. */
  errorEvent(body: JsonObject): string;
  model(model: Model): JsonObject;
  modelList(data: JsonObject[]): JsonObject;
}
