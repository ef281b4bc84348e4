import type { Hook } from '../proxy/call.ts';
import { ApiError } from '../proxy/errors.ts';

export function modelNotAllowed(what: string): ApiError {
  const message = `This API key may not use ${what}; its consumer needs it in spec.ai.allowedModels`;
  return new ApiError(403, 'model_not_allowed', message);
}

export const allowedModels: Hook = ({ consumer, model }) => {
  if (consumer.mayUse(model.name)) return undefined;
  throw modelNotAllowed(`model '${model.name}'`);
};
