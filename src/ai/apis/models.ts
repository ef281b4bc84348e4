import type { JsonObject } from '../../lib/json.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Consumer } from '../catalog/consumer.ts';
import { ApiError } from '../proxy/errors.ts';
import type { Dialect } from './dialect.ts';

export function modelNotFound(status: 400 | 404, name: string): ApiError {
  return new ApiError(status, 'model_not_found', `Model '${name.slice(0, 253)}' not found; /v1/models lists the names`);
}

/** The models that the consumer may use, or the one of them with this name. */
export function describeModels(catalog: Catalog, consumer: Consumer, dialect: Dialect, name?: string): JsonObject {
  const models = [...catalog.models.values()].filter((model) => consumer.mayUse(model.name));
  if (name === undefined) return dialect.modelList(models.map(dialect.model));
  const model = models.find((each) => each.name === name);
  if (!model) throw modelNotFound(404, name);
  return dialect.model(model);
}
